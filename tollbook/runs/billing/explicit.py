"""What `tollbook bill` does: issues at once, here or on Celery's workers, and waits for the end."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import TypeVar

from django.conf import settings
from django.core.management.base import OutputWrapper
from django.db import connection

from tollbook.accounts.models import Account
from tollbook.core import locks
from tollbook.core.errors import Refused
from tollbook.core.progress import counted, progress_bar
from tollbook.invoices.models import Invoice
from tollbook.runs.billing import issuing
from tollbook.runs.billing.starting import start_explicit_run
from tollbook.runs.failures import DATABASE_AWAY
from tollbook.runs.models import Outcome, Run

# Held while a command bills in its own process. The schedule stands back, so numbers follow date and BAN.
LOCK = "bill command"
_DATABASE_PATIENCE = 120  # seconds

T = TypeVar("T")


@dataclass
class Result:
    issued: list[Invoice] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


def bill_here(
    *, accounts: list[Account], through: date | None, stderr: OutputWrapper | None = None
) -> Result:
    with locks.exclusive(LOCK):
        run = start_explicit_run(accounts=accounts, through=through)
        issued = [invoice for pk in counted(_waiting(run), stderr, "Billing") for invoice in issuing.bill(pk)]
        return Result(issued, _parked(run) + _draw_missing(accounts, stderr))


def bill_on_workers(*, accounts: list[Account], through: date | None, stderr: OutputWrapper) -> Result:
    from tollbook.runs.broker import send

    if not send([]):
        raise Refused(
            "The broker cannot be reached. Check that it runs and that CELERY_BROKER_URL is right, "
            "or leave out --queue."
        )
    run = start_explicit_run(accounts=accounts, through=through)
    _see_through(run, stderr)
    issued = Invoice.objects.filter(outcome__runs=run).order_by("date", "account__ban") if run else []
    return _despite_restarts(lambda: Result(list(issued), _parked(run) + _draw_missing(accounts, stderr)))


def _see_through(run: Run | None, stderr: OutputWrapper) -> None:
    """Send the run's bills to the workers, and return when none is waiting."""
    from tollbook.runs.broker import send

    left, most, stalls, resend_at = 0, 0, 0, 0.0
    with progress_bar(stderr, "Billing") as progress:
        while waiting := _despite_restarts(lambda: _waiting(run)):
            if len(waiting) < left:
                resend_at, stalls = time.monotonic() + settings.TOLLBOOK_SWEEP_SECONDS, 0
            elif time.monotonic() >= resend_at:
                # Nothing has moved for a whole sweep: a worker or the broker may have lost the tasks.
                send(("bill", pk) for pk in waiting)
                stalls += 1
                resend_at = time.monotonic() + settings.TOLLBOOK_SWEEP_SECONDS * min(stalls, 4)
                if stalls == 3:
                    stderr.write(f"Bills still waiting: {len(waiting)}. Is `tollbook worker` running?")
            left, most = len(waiting), max(most, len(waiting))
            if progress:
                progress(most - left, most)
            time.sleep(1 if left > 20 else 0.25)  # asking often would take time from the workers


def _waiting(run: Run | None) -> list[int]:
    if run is None:
        return []
    waiting = Outcome.objects.filter(runs=run, state=Outcome.State.WAITING).workable()
    return list(waiting.values_list("pk", flat=True))


def _parked(run: Run | None) -> list[str]:
    parked = run.outcomes.filter(state=Outcome.State.PARKED).select_related("account") if run else []
    return [f"{outcome.account}: {' '.join(outcome.cause.splitlines())}" for outcome in parked]


def _draw_missing(accounts: list[Account], stderr: OutputWrapper | None) -> list[str]:
    wanted = {account.pk: account for account in accounts}
    missing = [i for i in Invoice.objects.filter(document=None) if i.account_id in wanted]
    return [
        f"{wanted[invoice.account_id]}: bill {invoice} is issued, but has no PDF yet. {cause}"
        for invoice in counted(missing, stderr, "Drawing PDFs")
        if (cause := issuing.draw(invoice))
    ]


def _despite_restarts(read: Callable[[], T]) -> T:
    give_up = time.monotonic() + _DATABASE_PATIENCE
    while True:
        try:
            return read()
        except DATABASE_AWAY:
            if time.monotonic() > give_up:
                raise
            connection.close()
            time.sleep(1)
