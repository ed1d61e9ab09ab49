"""Notes each change to a fact that issued bills used, and names it on the lines that it corrects."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from tollbook.accounts.models import Account
from tollbook.billing.models import Restatement
from tollbook.billing.rating.wording import listed
from tollbook.billing.restating import WATCHED, Reach, Scope
from tollbook.core import actor, alerts, audit
from tollbook.core.charges import LineKind
from tollbook.core.models import Record
from tollbook.invoices.models import RULES_VERSION, Invoice, Line, RatedPeriod
from tollbook.invoices.reductions import item_of_line
from tollbook.tariffs.calendar import spelled
from tollbook.usage.models import Batch

_Cause = dict[str, str]  # its `text` is for the customer; `who` and `why` are for staff alone


def bills_resting_on(before: Record | None, after: Record | None) -> QuerySet[Invoice]:
    """The issued bills with a line that either version of the record can bear on."""
    lines = Q(pk=None)
    for whose, scope in _reaches(before, after):
        lines |= scope.as_filter() & (Q(account__in=Account.objects.filter(whose)) if whose else Q())
    return Invoice.objects.filter(pk__in=Line.objects.filter(lines).values("invoice")).defer("header", "held")


def says_the_past_was_wrong(record: Record) -> bool:
    """Whether saving it would edit a fact that has no date, and that issued bills used."""
    watch, before = WATCHED.get(type(record)), record.stored()
    edited = watch and before and watch.changed(before, record, undated=True)
    return bool(edited) and bills_resting_on(before, record).exists()


def note_change(before: Record | None, after: Record | None) -> None:
    """Either is None for a record that is added or deleted."""
    record = after or before
    assert record
    watch = WATCHED[type(record)]
    fields = watch.changed(before, after) if before and after else []
    if (before and after and not fields) or not Invoice.objects.exists():
        return
    undated = bool(
        watch.changed(before, after, undated=True) if before and after else before and watch.undated
    )
    numbers = defaultdict(list)
    for account_id, number in bills_resting_on(before, after).values_list("account", "number"):
        numbers[account_id].append(number)
    if not numbers:
        return
    fact, scopes = _fact(before, after, fields), [scope.as_json() for _, scope in _reaches(before, after)]
    accounts = Account.objects.filter(pk__in=numbers).annotate(last=Max("invoices__date")).order_by("ban")
    Restatement.objects.bulk_create(
        Restatement(
            account=account,
            last_bill=account.last,
            fact=fact,
            scope=scopes,
            who=actor.current().name,
            reason=record.reason_given,
            needs_reason=undated,
        )
        for account in accounts
    )
    if undated or watch.back_dating_warns or (before and after and set(fields) - {"ends", "closed"}):
        used = "; ".join(f"{account} ({listed(numbers[account.pk])})" for account in accounts)
        waits = " No reason was given, so the next scheduled bill waits for approval."
        alerts.warn(
            f"{fact} Issued bills used it: {used}. The next bill makes any correction."
            + (waits if undated and not record.reason_given else "")
        )


def unexplained_edits(account: Account, previous: Invoice | None) -> Iterator[str]:
    edits = (
        account.restatements.filter(last_bill=previous.date, needs_reason=True, reason="") if previous else []
    )
    for edit in edits:
        yield f"{edit.fact} Issued bills used it, and {edit.who} gave no reason on {_day(edit.when)}."


def add_causes(lines: Sequence[Line], previous: Invoice | None, periods: Sequence[RatedPeriod]) -> None:
    """Puts the causes first among the steps of each line that corrects an earlier bill."""
    if previous is None:
        return
    rated = set(previous.account.rated_periods.values_list("end", flat=True))
    corrected = {item_of_line(line) for line in lines if line.is_correction}
    changed = [line for line in lines if line.usage_period in rated or item_of_line(line) in corrected]
    if not changed:
        return
    finder = _Finder(previous, periods)
    for line in sorted(changed, key=lambda line: line.kind == LineKind.TAX):
        if causes := finder.causes_of(line):
            line.add_causes(causes)


class _Finder:
    def __init__(self, previous: Invoice, periods: Sequence[RatedPeriod]) -> None:
        self._previous, self._account = previous, previous.account
        self._edits = [
            (
                [Scope(**scope) for scope in edit.scope],
                _cause(f"On {_day(edit.when)}: {edit.fact}", edit.who, edit.reason),
            )
            for edit in self._account.restatements.filter(last_bill=previous.date)
        ]
        self._calls = {period.end: list(self._call_causes(period)) for period in periods}
        self._taxed: dict[date, list[_Cause]] = defaultdict(list)

    def causes_of(self, line: Line) -> list[_Cause]:
        """Taxes come last, since they follow the charges of their period."""
        found = [cause for scopes, cause in self._edits if any(scope.covers(line) for scope in scopes)]
        period_end = self._account.cycle.bill_date_from(line.start or self._previous.date)
        if line.kind == LineKind.TAX:
            found += self._taxed[period_end]
        elif line.usage_period:
            calls = self._calls.get(line.usage_period, [])
            # Calls on other routes move this one's minutes only through the floor.
            own = [cause for groups, cause in calls if line.trunk_group in groups]
            found += own if own or found else [cause for _, cause in calls]
        else:
            self._taxed[period_end] += found
        found = found or self._other_causes(line, period_end)
        return list({cause["text"]: cause for cause in found}.values())

    def _other_causes(self, line: Line, period_end: date) -> list[_Cause]:
        decisions = self._account.old_usage_decisions.filter(
            period_end=period_end, last_bill=self._previous.date
        )
        if decision := decisions.last():
            return [_cause("It was past the back-billing limit, and has been released.", "", decision.reason)]
        if self._previous.rules_version < RULES_VERSION:
            return [_cause("It is worked out again, under corrected billing rules and today's records.")]
        if not line.is_correction and any(row["to"] == str(line.end) for row in self._previous.held):
            return [_cause("It was held on earlier bills, and what it lacked has now been entered.")]
        return []

    def _call_causes(self, period: RatedPeriod) -> Iterator[tuple[set[str], _Cause]]:
        """Each with the trunk groups that it bears on."""
        before = self._account.rated_periods.filter(end=period.end).last()
        if before is None:
            return
        now, then = set(period.batches), set(before.batches)
        batches = list(Batch.objects.filter(pk__in=now ^ then).select_related("file").order_by("id"))
        every = set(self._account.lines.filter(usage_period=period.end).values_list("trunk_group", flat=True))
        for batch in batches:
            file = batch.file
            if batch.pk in then and file.backed_out:
                text = f"On {_day(file.backed_out)}, call records that had been billed were withdrawn."
                yield every, _cause(text, "", f"{file}: {file.back_out_reason}")
            elif batch.pk in now:
                totals = batch.totals.filter(day__range=(period.start, period.end))
                groups = set(totals.values_list("trunk_group__name", flat=True))
                text = (
                    batch.restated
                    or f"On {_day(file.taken_in)}, more call records for this period were taken in."
                )
                yield groups, _cause(text, "" if batch.restated else file.taken_in_by, str(file))


def _cause(text: str, who: str = "", why: str = "") -> _Cause:
    return {"text": text, "who": who, "why": why}


def _day(moment: datetime) -> str:
    return spelled(timezone.localdate(moment))


def _reaches(before: Record | None, after: Record | None) -> list[Reach]:
    found = (WATCHED[type(version)].reach(version) for version in (before, after) if version)
    return [reach for reach in found if reach]


def _fact(before: Record | None, after: Record | None, fields: list[str]) -> str:
    record = before or after
    assert record
    name = f"{record._meta.verbose_name} {record}"
    if not (before and after):
        return f"The {name} was {'entered' if after else 'withdrawn'}."
    changes = "; ".join(
        f"{label} from {old or 'blank'} to {new or 'blank'}"
        for label, (old, new) in audit.difference(before, after, fields).items()
    )
    return f"The {name} was changed: {changes}."
