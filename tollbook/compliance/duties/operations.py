"""Keeps duties in step with the facts that imply them."""

from datetime import date
from typing import Any

from django.db import models, transaction

from tollbook.accounts.models import TrunkGroup
from tollbook.compliance.duties.implied import SOURCES, Implied, meet_point_change, raised_by
from tollbook.compliance.duties.rules import RULES
from tollbook.compliance.models import Contract, Duty
from tollbook.core.errors import Refused
from tollbook.core.models import unchecked
from tollbook.tariffs.queries import terms_on

# Raised duties are written in bulk, and so kept out of the audit log: it already has the facts behind them.


@transaction.atomic
def refresh(record: models.Model, *, today: date) -> None:
    """Raise what the record implies, settle what it shows done, and drop what it no longer implies."""
    raised = {(duty.kind, duty.key): duty for duty in raised_by(record)}
    for implied in SOURCES[type(record)](record, today):
        duty = raised.pop((implied.kind, implied.key), None)
        if duty:
            _bring_up_to_date(duty, implied)
        elif not implied.done and (values := _values(implied)):
            source = {"source_model": record._meta.label_lower, "source_id": record.pk, "key": implied.key}
            Duty._base_manager.bulk_create(
                [Duty(kind=implied.kind, **source, **values)], ignore_conflicts=True
            )
    for duty in raised.values():
        if not duty.done:
            with unchecked():  # staff may not delete a duty that Tollbook raised
                duty.delete()


def forget(record: models.Model) -> None:
    """The record is going. What was done stays, as if staff had entered it."""
    with unchecked():  # as above
        raised_by(record).filter(done=None).delete()
        raised_by(record).update(source_model="", source_id=None)


def note_changed_meet_point(before: TrunkGroup, after: TrunkGroup) -> None:
    """A billed customer's percentage was overwritten, so its notice is due at once."""
    account = after.account
    if account and before.billing_percent != after.billing_percent and account.invoices.exists():
        today, about = account.tariff.today(), meet_point_change(before, after)
        if values := _values(Implied(account=account, kind="meet_point_notice", date=today, about=about)):
            Duty._base_manager.bulk_create([Duty(kind="meet_point_notice", **values | {"due": today})])


@transaction.atomic
def mark_done(*, duty: Duty, day: date, outcome: str = "") -> Duty:
    if duty.done:
        raise Refused("This duty is already done.")
    duty.done, duty.outcome = day, outcome
    duty.store()
    if duty.source_model == Contract._meta.label_lower:
        contract = Contract.objects.get(pk=duty.source_id or 0)
        contract.filed = day
        contract.store()
    return duty


def _values(implied: Implied) -> dict[str, Any]:
    """Empty if the account's tariff has no such duty."""
    rule, terms = RULES[implied.kind], terms_on(implied.account.tariff, implied.date)
    if not rule.applies(terms):
        return {}
    return {
        "account": implied.account,
        "date": implied.date,
        "about": implied.about[:200],
        "due": rule.due(implied.date, terms),
        "citation": terms.cite(rule.term),
    }


def _bring_up_to_date(duty: Duty, implied: Implied) -> None:
    changes: dict[str, Any] = {}
    if (duty.date, duty.account_id) != (implied.date, implied.account.pk):
        changes = _values(implied)
    elif duty.about != implied.about[:200]:
        changes["about"] = implied.about[:200]
    # An outcome means that staff closed it themselves, which no fact undoes.
    if duty.done != implied.done and not (duty.done and duty.outcome):
        changes["done"] = implied.done
    if changes:
        Duty._base_manager.filter(pk=duty.pk).update(**changes)
