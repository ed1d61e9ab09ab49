from typing import Any

from django.dispatch import receiver

from tollbook.accounts.models import Account, TrunkGroup
from tollbook.core.errors import Refused
from tollbook.core.models import checking
from tollbook.usage import consistency
from tollbook.usage.models import DailyTotal

_BACK_OUT = "If those calls are wrong, back their files out first."


@receiver(checking, sender=TrunkGroup)
def trunk_group_agrees_with_its_calls(record: TrunkGroup, before: TrunkGroup | None, **_: Any) -> None:
    if not record.differs(before, "account", "starts", "ends"):
        return
    problems = [
        problem
        for use in consistency.uses(DailyTotal.objects.filter(trunk_group=record))
        for problem in consistency.against_trunk_group(use, record, Account.objects.get(pk=use.account))
    ]
    if problems:
        handover = "To hand a trunk group over, end it after its last call and add a row that starts later."
        raise Refused(" ".join([problems[0], handover, _BACK_OUT]))


@receiver(checking, sender=Account)
def account_agrees_with_its_calls(record: Account, before: Account | None, **_: Any) -> None:
    if not before or not record.differs(before, "opened", "closed", "tariff"):
        return
    uses = consistency.uses(DailyTotal.objects.filter(account=record))
    problems = [problem for use in uses for problem in consistency.against_account(use, record)]
    if uses and (record.tariff.state, record.tariff.time_zone) != (
        before.tariff.state,
        before.tariff.time_zone,
    ):
        problems.append(
            f"{record} has calls whose day and jurisdiction were worked out under {before.tariff}."
        )
    if problems:
        raise Refused(f"{problems[0]} {_BACK_OUT}")
