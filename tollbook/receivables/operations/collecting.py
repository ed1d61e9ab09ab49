"""From a reminder to cut-off and back (NY §2.I.H; WV §2.V and §2.VI). Only reminders happen by themselves."""

from datetime import date
from typing import Any

from django.db import transaction

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account
from tollbook.core import lookup
from tollbook.core.errors import Refused
from tollbook.core.money import dollars
from tollbook.orders.operations import end_all
from tollbook.receivables import letters, queries
from tollbook.receivables.ageing import Overdue, overdue, total_of
from tollbook.receivables.history import history
from tollbook.receivables.models import Cutoff, Letter, Notice
from tollbook.receivables.models.collecting import NON_PAYMENT
from tollbook.receivables.operations.money import release_deposit
from tollbook.tariffs.calendar import DAY, spelled
from tollbook.tariffs.queries import terms_on
from tollbook.tariffs.terms import CUTOFF_GROUNDS


@transaction.atomic
def remind(*, account: Account, day: date) -> Letter:
    """At most one a day: asking again gives the same letter."""
    lock_accounts(account.pk)
    if written := account.letters.filter(kind=Letter.Kind.REMINDER, date=day).first():
        return written
    if not (late := _overdue(account, day, due_before=day)):
        raise Refused(f"{account} has nothing past due that is not in dispute.")
    percent = terms_on(account.tariff, day).late_factor_percent
    return letters.write(
        account=account,
        kind=Letter.Kind.REMINDER,
        day=day,
        title="Payment reminder",
        summary=f"{dollars(total_of(late))} is past due on account {account}.",
        facts=_listed(late) | {"late_factor_percent": percent},
    )


@transaction.atomic
def give_notice(
    *,
    account: Account,
    mailed: date,
    ground: str = NON_PAYMENT,
    certified_number: str = "",
    details: str = "",
) -> Notice:
    lock_accounts(account.pk)
    _check_has_come(account, mailed)
    terms = terms_on(account.tariff, mailed)
    if ground not in terms.cutoff_grounds:
        raise Refused(
            f"Tariff {account.tariff} has no notice for this ground. {_grounds(terms.cutoff_grounds)}"
        )
    if terms.cutoff_notice_certified and not certified_number.strip():
        raise Refused(f"In {account.tariff} a notice goes by certified mail. Give its number.")
    late = []
    if ground == NON_PAYMENT:
        days = terms.cutoff_past_due_days
        if not (late := _overdue(account, mailed, due_before=mailed - days * DAY)):
            how_long = f"over {days} days " if days else ""
            raise Refused(f"{account} has nothing {how_long}past due that is not in dispute.")
    elif not details.strip():
        raise Refused("Say what the customer must put right.")
    runs_out = mailed + terms.cutoff_notice_days * DAY
    letter = letters.write(
        account=account,
        kind=Letter.Kind.NOTICE,
        day=mailed,
        title="Notice of refusal and discontinuance of service",
        summary=f"Service on account {account} may be discontinued after {spelled(runs_out)}.",
        facts=_listed(late)
        | {
            "ground": CUTOFF_GROUNDS[ground],
            "details": details,
            "certified_number": certified_number,
            "days": terms.cutoff_notice_days,
            "runs_out": spelled(runs_out),
            "citation": terms.cite("cutoff_notice_days"),
            "commission": account.tariff.commission,
        },
    )
    return Notice(
        account=account,
        ground=ground,
        mailed=mailed,
        certified_number=certified_number,
        runs_out=runs_out,
        amount=total_of(late) if late else None,
        details=details,
        letter=letter,
    ).store()


def withdraw_notice(*, notice: Notice, day: date) -> Notice:
    if day < notice.mailed:
        raise Refused("A notice cannot be withdrawn before it is mailed.")
    return lookup.update(notice, {"withdrawn": day})


@transaction.atomic
def cut_off(
    *,
    account: Account,
    step: str,
    day: date,
    notice: Notice | None = None,
    ground: str = "",
    details: str = "",
) -> Cutoff:
    """Act on a notice that has run out or, with `ground`, on one that the tariff allows without notice.

    Every step refuses new orders. Disconnecting also ends all services, which makes termination charges due.
    """
    lock_accounts(account.pk)
    _check_has_come(account, day)
    if notice:
        _check_notice(account, notice, day)
    else:
        allowed = terms_on(account.tariff, day).cutoff_grounds_at_once
        if ground not in allowed:
            raise Refused(
                f"This needs a written notice that has run its days. Without one: {_grounds(allowed)}"
            )
        if not details.strip():
            raise Refused("Say what happened.")
    if same := account.cutoffs.filter(step=step, restored=None).first():
        raise Refused(f"This is already in force: {same}.")
    cutoff = Cutoff(
        account=account,
        step=step,
        date=day,
        notice=notice,
        ground=notice.ground if notice else ground,
        details=details,
    ).store()
    if step == Cutoff.Step.DISCONNECT:
        end_all(account=account, day=day)
        for deposit in queries.deposits_held(as_of=day).filter(account=account):
            release_deposit(deposit=deposit, day=day)
    return cutoff


@transaction.atomic
def restore(*, cutoff: Cutoff, day: date, restoration: str = "") -> Cutoff:
    """Orders are taken again. Services that were disconnected come back only by a new order (WV §2.VI)."""
    account = cutoff.account
    lock_accounts(account.pk)
    if cutoff.restored:
        raise Refused(f"This was lifted on {spelled(cutoff.restored)}.")
    if day < cutoff.date:
        raise Refused("Service cannot be restored before it was cut off.")
    terms = terms_on(account.tariff, day)
    stopped = cutoff.ground == NON_PAYMENT and cutoff.step != Cutoff.Step.REFUSE_ORDERS
    if stopped and terms.restoration_needs_payment and (late := _overdue(account, day, due_before=day)):
        citation = terms.cite("restoration_needs_payment") or f"tariff {account.tariff}"
        raise Refused(
            f"{account} must first pay the {dollars(total_of(late))} that is past due ({citation})."
        )
    return lookup.update(cutoff, {"restored": day, "restoration": restoration})


def _check_notice(account: Account, notice: Notice, day: date) -> None:
    if notice.account_id != account.pk or notice.withdrawn:
        raise Refused(f"The notice {notice} does not stand against {account}.")
    if day <= notice.runs_out:
        raise Refused(f"The notice runs until the end of {spelled(notice.runs_out)}.")
    if notice.ground == NON_PAYMENT and not queries.unpaid_under([notice], as_of=day)[notice.pk]:
        raise Refused(
            "What the notice was for has been paid or is in dispute. Later bills need a new notice."
        )


def _check_has_come(account: Account, day: date) -> None:
    if day > account.tariff.today():
        raise Refused(f"{spelled(day)} has not come yet. Record this on the day that it is done.")


def _overdue(account: Account, day: date, *, due_before: date) -> list[Overdue]:
    return overdue(history(account, day).allocate(), day, due_before=due_before)


def _listed(late: list[Overdue]) -> dict[str, Any]:
    bills = [
        {
            "name": row.debt.name,
            "date": spelled(row.debt.date),
            "due": spelled(row.debt.due),
            "amount": row.amount,
        }
        for row in late
    ]
    return {"bills": bills, "total": total_of(late)}


def _grounds(names: tuple[str, ...]) -> str:
    return f"Its grounds are: {'; '.join(CUTOFF_GROUNDS[name] for name in names) or 'none'}."
