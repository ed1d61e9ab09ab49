from typing import Any

from tollbook.core import commands, locks
from tollbook.runs import embedded, schedule
from tollbook.runs.logs import log, log_to_stderr


class Command(commands.Command):
    help = "Do all that the schedule has due, in this process, and exit."

    def handle(self, **_: Any) -> None:
        log_to_stderr()
        with locks.exclusive("cron", wait=False) as ours:
            if not ours:
                log.info("An earlier `tollbook cron` is still at work.")
                return
            schedule.look_for_work()
            embedded.work_off()
