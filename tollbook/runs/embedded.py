"""The schedule in one process, with no broker."""

import os
import time

from django.conf import settings
from django.db import connection

from tollbook.runs import schedule
from tollbook.runs.failures import cause_of
from tollbook.runs.logs import log


def work_off() -> None:
    """Give every task that is ready one turn."""
    tried: set[schedule.Task] = set()
    while tasks := [task for task in schedule.ready() if task not in tried]:
        # Look again every few seconds, so that what staff just asked for does not wait behind a long run.
        look_again = time.monotonic() + 3
        for task in tasks:
            tried.add(task)
            schedule.perform(*task)
            if time.monotonic() > look_again:
                schedule.show_life()
                break


def run_forever(*, parent: int | None = None) -> None:
    """With `parent`, only while that process lives."""
    next_sweep = 0.0
    while parent in (None, os.getppid()):
        try:
            if time.monotonic() >= next_sweep:
                next_sweep = time.monotonic() + settings.TOLLBOOK_SWEEP_SECONDS
                schedule.look_for_work()
            work_off()
        except Exception as error:
            log.warning("The schedule will try again: %s", cause_of(error))
            connection.close()
            time.sleep(max(0, next_sweep - time.monotonic()))
        time.sleep(1)
