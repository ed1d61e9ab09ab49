"""Records which bills are wanted. Whoever has time issues them."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import OuterRef, Subquery
from django.utils import timezone

from tollbook.accounts.models import Account
from tollbook.billing.planning import pending_dates
from tollbook.core import actor, locks
from tollbook.invoices.models import Invoice
from tollbook.runs.logs import log
from tollbook.runs.models import Outcome, Run
from tollbook.tariffs.calendar import DAY

_Wanted = list[tuple[Account, date]]


def start_scheduled_run() -> Run | None:
    """For each bill date that has ended, plus the wait for late records, and that nobody has asked for."""
    cut_off = timezone.now() - timedelta(hours=settings.TOLLBOOK_BILL_WAIT_HOURS)
    return _start_for_new_dates(lambda account: timezone.localdate(cut_off, account.tariff.zone) - DAY)


def start_run_now(*, through: date, accounts: list[Account] | None = None) -> Run | None:
    """As the schedule would, with review, but without its wait."""
    return _start_for_new_dates(lambda account: min(through, account.tariff.last_ended_day()), accounts)


def start_explicit_run(*, accounts: Iterable[Account], through: date | None) -> Run | None:
    """For every bill not yet issued, also those that wait for approval or are parked."""
    wanted = [
        (account, day)
        for account in accounts
        for day in pending_dates(account, min(through or date.max, account.tariff.last_ended_day()))
    ]
    with transaction.atomic():
        if run := _start(wanted):
            run.outcomes.filter(invoice=None).update(
                state=Outcome.State.WAITING, reviewed=False, tries=0, requested_by=run.started_by
            )
    return run


def _start_for_new_dates(through: Callable[[Account], date], only: list[Account] | None = None) -> Run | None:
    def latest(model: type[Invoice | Outcome]) -> Subquery:
        return Subquery(model.objects.filter(account=OuterRef("pk")).order_by("-date").values("date")[:1])

    accounts = Account.objects.select_related("tariff").annotate(
        billed=latest(Invoice), asked=latest(Outcome)
    )
    if only is not None:
        accounts = accounts.filter(pk__in=[account.pk for account in only])
    with locks.exclusive("start a run"):
        wanted: _Wanted = []
        for account in accounts:
            known = max(filter(None, [account.billed, account.asked]), default=account.opened - DAY)
            # Most sweeps find nothing, and must not pay a query an account to learn it.
            if account.cycle.bill_date_from(known + DAY) <= through(account):
                wanted += [(account, day) for day in pending_dates(account, through(account)) if day > known]
        return _start(wanted)


def _start(wanted: _Wanted) -> Run | None:
    if not wanted:
        return None
    by, dates = actor.current().name, [day for _, day in wanted]
    keys = {(account.pk, day) for account, day in wanted}
    with transaction.atomic():
        locks.until_commit("outcomes")
        new = [Outcome(account_id=account, date=day, requested_by=by) for account, day in sorted(keys)]
        Outcome.objects.bulk_create(new, batch_size=500, ignore_conflicts=True)
        rows = Outcome.objects.filter(date__range=(min(dates), max(dates))).order_by()
        ours = [
            pk for pk, account, day in rows.values_list("pk", "account", "date") if (account, day) in keys
        ]
        run = Run.objects.create(started_by=by, through=max(dates))
        link = Run.outcomes.through
        link.objects.bulk_create([link(run=run, outcome_id=pk) for pk in ours], batch_size=500)
    log.info("%s started, through %s. Bills wanted: %s", run, run.through, len(ours))
    return run
