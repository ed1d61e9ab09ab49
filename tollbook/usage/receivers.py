from datetime import date
from typing import Any

from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver

from tollbook.accounts.models import Account, TrunkGroup
from tollbook.core.errors import Refused
from tollbook.core.models import checking, doubting
from tollbook.tariffs.models import Term
from tollbook.usage import consistency
from tollbook.usage.models import DailyTotal
from tollbook.usage.operations import restating
from tollbook.usage.pipeline.pools import files_with
from tollbook.usage.queries.transit import files_to_take_again

_BACK_OUT = "If those calls are wrong, back their files out first."
_FILES_NAMED = 20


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
        handover = (
            "To hand a trunk group over, end it after its last call and add a row that starts later. "
            "For a new route, use “Change the route from a day” on its page."
        )
        raise Refused(" ".join([problems[0], handover, _BACK_OUT]))


@receiver(doubting, sender=TrunkGroup)
def _files_with_its_side_unbilled(record: TrunkGroup, **_: Any) -> list[str]:
    names = [file.name for file in files_to_take_again(group=record)]
    more = f", and {len(names) - _FILES_NAMED:,} more" if names[_FILES_NAMED:] else ""
    advice = f"To bill the transit calls that {record} already carried, take these files in again"
    return [f"{advice}: {', '.join(names[:_FILES_NAMED])}{more}."] if names else []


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


@receiver([post_save, post_delete], sender=Term)
def _measure_again(instance: Any, raw: bool = False, **_: Any) -> None:
    names = {term.name for term in (instance, getattr(instance, "_before", None)) if term}
    if restating.MEASURING_TERM in names and not raw:
        restating.remeasure(instance.tariff)


@receiver(doubting, sender=Term)
def _files_to_take_in_again(record: Term, **_: Any) -> list[str]:
    if record.name == restating.MEASURING_TERM:
        files = restating.measured_once(record.tariff, record.effective)
        why = "An earlier release stored one duration for each call of these files, so they keep it"
    elif record.name == "toll_free_codes":
        totals = DailyTotal.objects.filter(
            account__tariff=record.tariff, day__gte=record.effective or date.min
        )
        files = files_with(totals)
        why = "The calls of these files were classed as toll-free or not when they were taken in"
    else:
        return []
    names = list(files.order_by("id").values_list("name", flat=True))
    more = f", and {len(names) - _FILES_NAMED:,} more" if names[_FILES_NAMED:] else ""
    return (
        [f"{why}. Back them out and take them in again: {', '.join(names[:_FILES_NAMED])}{more}."]
        if names
        else []
    )
