"""A comparison from start to end: read, pair, place, price and explain. It stores nothing."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import Q

from tollbook.accounts.models import Customer, TrunkGroup
from tollbook.comparisons import causes, clocks, placing, sides
from tollbook.comparisons.listing import write_calls
from tollbook.comparisons.pairing import Pairing
from tollbook.comparisons.pricing import Priced, price
from tollbook.comparisons.result import Result, Tally
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO, number, plain
from tollbook.invoices.models import Invoice, RatedPeriod
from tollbook.invoices.wording import counted
from tollbook.tariffs.calendar import DAY, Period, spelled
from tollbook.tariffs.queries import terms_on
from tollbook.usage.operations import Waiting
from tollbook.usage.operations.common import Progress
from tollbook.usage.operations.payers import PayersCalls, read_payers_calls
from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.clocks import milliseconds
from tollbook.usage.pipeline.tables import Payer
from tollbook.usage.pipeline.workspace import Workspace, workspace

TOLERANCE, MOST_TOLERANCE = Decimal(1), Decimal(3600)  # seconds
_CAUSES_SHOWN = 10
_READ, _PAIRED, _PRICED = 45, 85, 95  # percent of the work
_NO_ROUTE = "(unknown)"
_FIGURES = ("our_calls", "only_ours", "differing", "only_theirs", "ours", "theirs")
_QUERIES = ("query > 1", "query = 3", "query = 4")


def compare(
    *,
    invoice: Invoice,
    files: Sequence[Waiting],
    tolerance: Decimal = TOLERANCE,
    calls_to: Path | None = None,
    customer: Customer | None = None,
    progress: Progress | None = None,
) -> Result:
    """`calls_to` gets the calls that do not match, as CSV. A `customer` learns nothing of others' trunk groups."""
    if not (tolerance.is_finite() and 0 <= tolerance <= MOST_TOLERANCE):
        raise Refused(f"The tolerance is from 0 to {MOST_TOLERANCE:,} seconds.")
    account, leeway = invoice.account, int(tolerance * 1000)
    rated = invoice.rated_periods.defer("shared").filter(end=invoice.date).first()
    period = Period(rated.start if rated else invoice.period_start, invoice.date)
    terms, zone = terms_on(account.tariff, period.start), account.tariff.zone
    from_seizure = terms.terminating_measured_from == "seizure"
    network = _network(invoice, period, rated, customer, files)

    def reach(percent: int) -> None:
        if progress:
            progress(percent, 100)

    with workspace() as space:
        payer = Payer(account=account, terms=terms, trunk_groups=frozenset(g.pk for g in network.groups))
        read = read_payers_calls(
            space, files, payer, lambda done, whole: reach(done * _READ // max(whole, 1))
        )
        if not read.parts:
            raise Refused(
                "No call could be read, so there is nothing to compare.",
                *read.notes,
                *read.causes[:_CAUSES_SHOWN],
            )
        sides.add_ours(space, rated)
        sides.add_theirs(space, read.parts)
        since, *_, until = midnights = _add_days(space, period, zone)
        changes = next(
            (start for start, end in pairwise(midnights) if end - start != 24 * clocks.HOUR * 1000), None
        )
        pairing = Pairing(space, since=since, until=until, from_seizure=from_seizure, clocks_change=changes)
        pairing.run(lambda: reach(_PAIRED))
        guesses = placing.place(space, network, read.tables, clocks.shift(pairing.offsets))
        rows = _figures(space, leeway)
        routed = [row for row in rows if row[0] is not None]
        priced = price(invoice, period, _totals(routed, "ours"), _totals(routed, "theirs"))
        reach(_PRICED)
        if calls_to:
            write_calls(space, calls_to, tolerance=leeway, routes=priced.routes)
        aside = dict(space.rows("SELECT aside, count(*) FROM placed GROUP BY aside"))
        total, days, offices, groups = _tallies(rows, priced, period)
        found = [
            *causes.missing_days(total, days),
            *causes.one_trunk_group(total, groups),
            *causes.lengths(space, tolerance=leeway, from_seizure=from_seizure),
        ]
    return Result(
        total=total,
        days=days,
        end_offices=offices,
        trunk_groups=groups,
        offsets=[offset.seconds for offset in pairing.offsets],
        clock=_clock(pairing, zone),
        tolerance=plain(tolerance),
        outside_period=aside.get(placing.OUTSIDE, 0),
        other_accounts=aside.get(placing.ELSEWHERE, 0),
        unreadable=read.unreadable,
        lines=priced.lines,
        causes=found,
        notes=list(_notes(read, aside, pairing, priced, period)),
        warnings=[*_warnings(read, total, pairing, priced), *guesses, *_late_calls(invoice, period, total)],
    )


def _network(
    invoice: Invoice,
    period: Period,
    rated: RatedPeriod | None,
    customer: Customer | None,
    files: Sequence[Waiting],
) -> placing.Network:
    used = frozenset(group for group, _ in (rated.routes if rated else ()))
    own = TrunkGroup.objects.filter(Q(account=invoice.account_id) | Q(pk__in=used))
    groups = [g for g in own if g.pk in used or (g.first_day <= period.end and g.last_day >= period.start)]
    others = TrunkGroup.objects.exclude(account=invoice.account_id).exclude(account=None)
    names = (others.filter(account__customer=customer) if customer else others).values_list("name", flat=True)
    return placing.Network(
        groups=groups,
        rated=used,
        others=frozenset(map(placing.spelling, names)),
        fallback=next((file.options.trunk_group for file in files if file.options), ""),
    )


def _add_days(space: Workspace, period: Period, zone: ZoneInfo) -> list[int]:
    """The table `days` says when each begins, and when the last ends. It returns those moments."""
    days = [period.start + n * DAY for n in range((period.end - period.start).days + 2)]
    rows = [
        (day if day in period else None, milliseconds(datetime.combine(day, time(), zone))) for day in days
    ]
    space.table("days", {"day": "DATE", "since": "BIGINT"}, rows)
    return [moment for _, moment in rows]


def _figures(space: Workspace, tolerance: int) -> list[tuple[Any, ...]]:
    """Rows of what a daily total is for, then `_FIGURES`, then our queries and theirs.

    Their calls are ours, less those that only we have, with their lengths where they differ, and plus their own.
    """
    added = [f"sum({name})" for name in _FIGURES]
    added += [
        f"sum({calls}) FILTER ({query})" for calls in ("our_calls", "their_calls") for query in _QUERIES
    ]
    kind = "trunk_group, end_office, day, originating, toll_free, far_end, query"
    return space.rows(
        f"""SELECT trunk_group, end_office, {sums.DIRECTION}, {sums.TRAFFIC}, day, {sums.FAR_END},
            {", ".join(f"coalesce({each}, 0)::BIGINT" for each in added)}
        FROM (
            SELECT {kind}, count(*) AS our_calls, count(*) AS their_calls,
                sum(milliseconds) AS ours, sum(milliseconds) AS theirs FROM ours GROUP BY ALL
            UNION ALL BY NAME SELECT {kind}, 1 AS only_ours, -1 AS their_calls, -milliseconds AS theirs FROM only_ours
            UNION ALL BY NAME SELECT {kind}, 1 AS differing, longer AS theirs
                FROM ours JOIN (SELECT ours AS id, longer FROM pairs WHERE abs(longer) > {tolerance}) USING (id)
            UNION ALL BY NAME SELECT {kind}, 1 AS only_theirs, 1 AS their_calls, milliseconds AS theirs
                FROM placed WHERE aside IS NULL
        ) GROUP BY trunk_group, end_office, day, originating, toll_free, far_end ORDER BY ALL"""
    )


def _totals(rows: list[tuple[Any, ...]], side: str) -> list[tuple[Any, ...]]:
    found = []
    for *key, calls, only_ours, _, only_theirs, ours, theirs, a, b, c, x, y, z in rows:
        measures = (
            (calls, ours, a, b, c) if side == "ours" else (calls - only_ours + only_theirs, theirs, x, y, z)
        )
        if measures[0]:
            found.append((*key, *measures))
    return found


def _tallies(
    rows: list[tuple[Any, ...]], priced: Priced, period: Period
) -> tuple[Tally, list[Tally], list[Tally], list[Tally]]:
    total = Tally(amount=f"{priced.amount:.2f}")
    dates = (period.start + n * DAY for n in range((period.end - period.start).days + 1))
    days: dict[date, Tally] = {day: Tally(name=day.isoformat()) for day in dates}
    offices: dict[str, Tally] = defaultdict(Tally)
    groups: dict[str, Tally] = defaultdict(Tally)
    for row in rows:
        figures = dict(zip(_FIGURES, row[6:], strict=False))
        figures["matched"] = figures.pop("our_calls") - figures["only_ours"] - figures["differing"]
        group, office = priced.routes.get(row[:2], (_NO_ROUTE, _NO_ROUTE))
        for tally in (total, days[row[4]], offices[office], groups[group]):
            tally.add(figures)

    def named(tallies: dict[str, Tally], amounts: dict[str, Decimal]) -> list[Tally]:
        for name, tally in tallies.items():
            tally.name, tally.amount = name, "" if name == _NO_ROUTE else f"{amounts.get(name, ZERO):.2f}"
        return sorted(tallies.values(), key=lambda tally: (-tally.differences, tally.name))

    return total, list(days.values()), named(offices, priced.by_office), named(groups, priced.by_trunk_group)


def _clock(pairing: Pairing, zone: ZoneInfo) -> str:
    if not pairing.count:
        return "No call could be paired, so the customer's clock is not known."
    if len(pairing.offsets) < 2:
        return f"The customer's clock is {(pairing.offsets or [clocks.Offset(0, 0, 0)])[0]}."

    def day(moment: int, offset: clocks.Offset) -> str:
        return spelled(
            (datetime.fromtimestamp(moment // 1000, zone) - timedelta(seconds=offset.seconds)).date()
        )

    ordered = sorted(pairing.offsets, key=lambda offset: offset.first)
    spans = "; ".join(f"{each} from {day(each.first, each)} to {day(each.last, each)}" for each in ordered)
    return f"The customer's clock is {spans}."


def _notes(
    read: PayersCalls, aside: dict[str, int], pairing: Pairing, priced: Priced, period: Period
) -> Iterator[str]:
    for count, text in (
        (aside.get(placing.OUTSIDE), f"Set aside, as outside the period of {period}"),
        (aside.get(placing.ELSEWHERE), "Set aside, as on another account's trunk groups"),
        (read.repeated, "Given more than once, and counted once"),
        (read.skipped, "Skipped, as their format marks them as not calls"),
        (
            pairing.callers_lost,
            "Paired though only one side has the calling number, and placed by the billed record",
        ),
    ):
        if count:
            yield f"{text}: {counted(count, 'record')}."
    if priced.held_seconds:
        minutes = number(abs(priced.held_seconds) / 60, 1)
        side = "billed" if priced.held_seconds > 0 else "customer's"
        yield (
            f"The {side} records also have {minutes} more minutes that the bill held for want of a price. "
            "They are not in the amount."
        )


def _warnings(read: PayersCalls, total: Tally, pairing: Pairing, priced: Priced) -> Iterator[str]:
    if read.unreadable:
        yield (
            f"{counted(read.unreadable, 'record')} could not be read, so any calls among them count as "
            "missing from the customer's records."
        )
        yield from read.causes[:_CAUSES_SHOWN]
    if (
        total.paired * 2 < min(total.paired + total.only_ours, total.paired + total.only_theirs)
        or not total.paired
    ):
        yield (
            "Most calls found no partner. Check that these are the records for this bill, and that their "
            "numbers are whole."
        )
    if pairing.doubt:
        yield f"The calls fit about as well if the customer's clock is {pairing.doubt}, so some may be paired wrongly."
    if not priced.as_billed:
        yield (
            "The bill's calls no longer rate to exactly its lines, since a fact or a rule has changed that "
            "cannot be put back. "
            "Both sides are priced alike, but check the amount against the bill."
        )
    yield from read.notes


def _late_calls(invoice: Invoice, period: Period, total: Tally) -> Iterator[str]:
    later = invoice.account.batches.filter(pk__gt=invoice.last_batch, origin=None, backed_out=False)
    if total.only_theirs and later.filter(first_day__lte=period.end, last_day__gte=period.start).exists():
        yield (
            "More calls for this period came in after the bill. They go on a later one, and here count as "
            "only the customer's."
        )
