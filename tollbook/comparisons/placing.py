"""Gives each call that only the payer has a day, a route and a direction of ours, so that it can be priced.

Their trunk names and directions are learned from the pairs. It fills the table `placed`.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from tollbook.accounts.models import TrunkGroup
from tollbook.invoices.wording import counted, listed
from tollbook.tariffs.models import Routing
from tollbook.usage.pipeline.calls import stored_area, stored_places
from tollbook.usage.pipeline.query import case
from tollbook.usage.pipeline.tables import Tables
from tollbook.usage.pipeline.workspace import Workspace

OUTSIDE, ELSEWHERE = "outside_period", "other_account"  # why a call is set aside

Route = tuple[str, bool]  # the name of a trunk group of ours, and whether the call is originating


@dataclass(frozen=True, kw_only=True)
class Network:
    groups: Sequence[TrunkGroup]  # the account's, in the period
    rated: frozenset[int]  # those that the bill had calls on
    others: frozenset[str]  # the spellings of other accounts'
    fallback: str  # for a name that nothing explains


def spelling(name: str) -> str:
    name = name.strip().lower()
    return name.lstrip("0") if name.isdigit() else name


def place(space: Workspace, network: Network, tables: Tables | None, shift: str) -> list[str]:
    """Returns notes on what was assumed. It reads the table `days`."""
    names = {group.pk: spelling(group.name) for group in network.groups}
    seen: dict[tuple[int, bool], Counter[Route]] = defaultdict(Counter)
    for trunk, theirs, group, ours, count in space.rows(
        "SELECT their_trunk, their_originating, trunk_group, originating, count(*) FROM pairs GROUP BY ALL ORDER BY ALL"
    ):
        seen[trunk, theirs][names[group], ours] += count
    space.rows(
        f"""CREATE TABLE dated AS SELECT t.* REPLACE (d.day AS day)
        FROM (SELECT *, moment - {shift} AS our_moment FROM only_theirs) t
        ASOF LEFT JOIN days d ON our_moment >= d.since"""
    )
    guesser = _Guesser(network, seen)
    kinds = space.rows(
        """SELECT trunk_group, originating, any_value(trunk_label), count(*) FROM dated WHERE day IS NOT NULL
        GROUP BY ALL ORDER BY ALL"""
    )
    space.table(
        "guesses",
        {"trunk": "INT", "theirs": "BOOLEAN", "name": "VARCHAR", "outward": "BOOLEAN", "aside": "VARCHAR"},
        [
            (trunk, theirs, *guesser.guess(trunk, theirs, label, calls))
            for trunk, theirs, label, calls in kinds
        ],
    )
    days = [day for (day,) in space.rows("SELECT day FROM days WHERE day IS NOT NULL")]
    columns = {"name": "VARCHAR", "day": "DATE", "id": "INT", "tandem": "BOOLEAN"}
    space.table("routes", columns, _routes(network, days))
    space.rows(_query(tables))
    space.rows("DROP TABLE dated")
    return list(guesser.notes())


class _Guesser:
    def __init__(self, network: Network, seen: dict[tuple[int, bool], Counter[Route]]) -> None:
        self._network, self._seen = network, seen
        self._own = {spelling(group.name): group.name for group in network.groups}
        agreeing: Counter[bool] = Counter()
        for (_, theirs), routes in seen.items():
            for (_, ours), count in routes.items():
                agreeing[theirs == ours] += count
        self._reversed = agreeing[False] > agreeing[True]
        self._doubts: dict[str, Counter[str]] = defaultdict(Counter)

    def guess(self, trunk: int, theirs: bool, label: str, calls: int) -> tuple[str | None, bool, str | None]:
        """The trunk group, the direction, and why to set the calls aside, if so."""
        name, outward = spelling(label), theirs != self._reversed
        routes = self._seen.get((trunk, theirs)) or Counter(
            {(group, not ours): n for (group, ours), n in self._seen.get((trunk, not theirs), {}).items()}
        )
        if name not in self._own and name in self._network.others and routes.total() < calls:
            return None, outward, ELSEWHERE
        if routes:
            [((group, outward), count)] = routes.most_common(1)
            if count < routes.total() * 0.95:
                self._doubts["mixed"][label] += calls
            return group, outward, None
        if name in self._own:
            return name, outward, None
        fallback = self._fallback()
        self._doubts["assumed" if fallback else "unknown"][label] += calls
        return fallback, outward, None

    def notes(self) -> Iterator[str]:
        if self._reversed:
            yield "Their originating calls are our terminating ones, and the reverse. Ours are used here."
        endings = {
            "mixed": (
                "which pairs with more than one of our routes. They are priced on the commonest, so check "
                "the amount."
            ),
            "assumed": f"which has no paired call. They are priced on {self._own.get(self._fallback() or '')}.",
            "unknown": "which has no paired call. They are not in the amount. Name a trunk group to price them on.",
        }
        for doubt, labels in self._doubts.items():
            trunks = listed(f"“{label[:40]}”" if label else "with no name" for label in labels)
            yield f"They alone have {counted(labels.total(), 'call')} on their trunk {trunks}, {endings[doubt]}"

    def _fallback(self) -> str | None:
        given = spelling(self._network.fallback)
        return given if given in self._own else next(iter(self._own)) if len(self._own) == 1 else None


def _routes(network: Network, days: list[date]) -> Iterator[tuple[str, date, int, bool]]:
    """A trunk group whose route changed has a row for each. Those that the bill used come first."""
    rows = defaultdict(list)
    for group in network.groups:
        rows[spelling(group.name)].append(group)
    for name, groups in rows.items():
        for day in days:
            group = max(groups, key=lambda g: (g.pk in network.rated, g.first_day <= day <= g.last_day))
            yield name, day, group.pk, group.service != Routing.DIRECT


def _query(tables: Tables | None) -> str:
    """A call that goes the other way for us is measured and classed again."""
    payer = (tables and tables.payer) or {"place": "0", "from_seizure": "false"}
    calling, called = stored_places(tables.places if tables else [None])
    codes = ", ".join(["-2", *(tables.toll_free_codes[0] if tables else ())])
    far_place = f"if(outward, {called}, {calling})"
    far_end = case(
        ("NOT turned", "far_end"), (f"free OR {far_place} IS NULL", "3"), (f"{far_place} = {payer['place']}", "1"),
        otherwise="2",
    )  # fmt: skip
    near = "if(outward, coalesce(jip, calling // 10000), coalesce(lrn, called) // 10000)"
    office = (
        f"(SELECT office FROM exchanges WHERE code = {near})" if tables and tables.has_exchanges else "NULL"
    )
    return f"""CREATE TABLE placed AS
        SELECT * REPLACE (
            route AS trunk_group, outward AS originating, free AS toll_free, ({far_end})::TINYINT AS far_end,
            if(turned, if(free, 2, 1), query)::TINYINT AS query,
            coalesce(end_office, if(tandem, {office}, NULL)) AS end_office,
            if(turned AND NOT {payer["from_seizure"]}, coalesce(other_milliseconds, milliseconds), milliseconds)
                AS milliseconds)
        FROM (
            SELECT t.*, r.id AS route, r.tandem, coalesce(g.outward, originating) AS outward,
                coalesce(g.outward <> originating, false) AS turned,
                if(turned, coalesce(g.outward AND {stored_area("called")} IN ({codes}), false), toll_free) AS free,
                if(t.day IS NULL, '{OUTSIDE}', g.aside) AS aside
            FROM dated t LEFT JOIN guesses g ON (g.trunk, g.theirs) = (t.trunk_group, t.originating)
            LEFT JOIN routes r ON (r.name, r.day) = (g.name, t.day)
        )"""
