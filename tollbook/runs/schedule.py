"""What there is to do. The database is the queue: a task is idempotent, and offered until it is done."""

from collections.abc import Callable
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone

from tollbook.core import actor, hooks, locks
from tollbook.core.errors import Refused
from tollbook.core.jobs import enqueue
from tollbook.core.models import Job
from tollbook.core.named import operation
from tollbook.runs import drop_folder, jobs
from tollbook.runs.billing import explicit, issuing, starting
from tollbook.runs.delivery import sending
from tollbook.runs.failures import DATABASE_AWAY, cause_of
from tollbook.runs.logs import log
from tollbook.runs.models import Heartbeat, Outcome

Task = tuple[str, int]

NAME = "schedule"
_HANDLERS: dict[str, Callable[[int], None]] = {
    "job": jobs.run,
    "bill": issuing.bill_and_draw,
    "delivery": sending.deliver,
}
# Files that never stop coming must not put bills off for ever.
_LONGEST_WAIT_FOR_FILES = timedelta(hours=1)


def look_for_work() -> None:
    """Record what has come due. One step's failure does not stop the next."""
    with locks.exclusive("look for work"), actor.acting(name=NAME):
        show_life()
        for step in (drop_folder.queue_files, _queue_chores, starting.start_scheduled_run):
            try:
                step()
            except DATABASE_AWAY:
                raise
            except Exception as error:
                log.error(
                    "The schedule could not %s: %s", step.__name__.replace("_", " ").strip(), cause_of(error)
                )


def show_life() -> None:
    if not Heartbeat.objects.update(seen=timezone.now()):
        Heartbeat.objects.get_or_create(pk=1, defaults={"seen": timezone.now()})


def ready() -> list[Task]:
    return [
        *(("job", pk) for pk in jobs.ready()),
        *(("bill", pk) for pk in _bills_ready()),
        *(("delivery", pk) for pk in sending.ready()),
    ]


def perform(kind: str, pk: int) -> None:
    _HANDLERS[kind](pk)


@operation("schedule.do_chores")
def do_chores(*, day: str) -> str:
    """Every app's `chores.daily`. One that fails does not stop the others."""
    problems = []
    for module in hooks.modules("chores"):
        try:
            module.daily(date.fromisoformat(day))
        except (*DATABASE_AWAY, OSError):
            raise
        except Exception as error:
            problems.append(f"{module.__name__.split('.')[1].capitalize()}: {cause_of(error)}")
    if problems:
        raise Refused(*problems)
    return "Done."


def _queue_chores() -> None:
    today = timezone.localdate()
    with transaction.atomic():
        if Heartbeat.objects.exclude(chores_day=today).update(chores_day=today):
            enqueue(do_chores, label=f"Daily chores for {today}", day=today)


def _bills_ready() -> list[int]:
    outcomes = Outcome.objects.workable()
    if not outcomes.exists():
        return []
    with locks.exclusive(explicit.LOCK, wait=False) as no_command_at_work:
        if not no_command_at_work:
            return []
    # After downtime, files and chores come first, so that bills have their calls and charges.
    if Job.objects.filter(requested_by=NAME, state__in=jobs.OPEN).exists():
        outcomes = outcomes.exclude(requested_by=NAME, requested__gt=timezone.now() - _LONGEST_WAIT_FOR_FILES)
    return list(outcomes.values_list("pk", flat=True))
