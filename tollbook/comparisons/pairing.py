"""Pairs the calls of `ours` and `theirs`, one to one, by their numbers and times.

It fills the table `pairs`, and leaves the others in `only_ours` and `only_theirs`. Surer pairs are made first.
"""

from collections.abc import Callable
from dataclasses import dataclass

from tollbook.comparisons import clocks
from tollbook.comparisons.clocks import Offset
from tollbook.usage.pipeline.workspace import Workspace

LONGEST_RING = 120_000
_HOUR = clocks.HOUR * 1000
_MOST_OFFSETS = 6


@dataclass(frozen=True)
class _Rule:
    """`gap` is how much later their call starts, once the clocks agree, and `longer` how much longer it lasts."""

    window: int  # milliseconds
    condition: str = "true"
    key: str = "numbers"


_SAME_LENGTH = "abs(longer) <= 1000"
_TIGHT = _Rule(5_000)
# One side may give the time of answer as the start, and then the ends agree. A spreadsheet drops the seconds.
_WIDE = _Rule(
    LONGEST_RING - 1,
    f"abs(gap) <= 15000 OR (abs(gap) < 60000 AND {_SAME_LENGTH}) OR abs(gap + longer) <= 2000",
)
_LOOSE = _Rule(59_999)  # only where many calls needed the wide rule
_CALLER_LOST = _Rule(5_000, f"{_SAME_LENGTH} AND called_known AND one_caller", key="hash(called)")


class Pairing:
    def __init__(
        self, space: Workspace, *, since: int, until: int, from_seizure: bool, clocks_change: int | None
    ) -> None:
        """The period runs from `since` to `until`. `clocks_change` is the start of the day on which they do, if any."""
        self._space, self._since, self._until = space, since, until
        self._from_seizure, self._clocks_change = from_seizure, clocks_change
        self._ours, self._theirs, self._round = "ours", "theirs", 0
        self.offsets: list[Offset] = []
        self.count = self.callers_lost = 0
        self._rival: int | None = None

    @property
    def doubt(self) -> Offset | None:
        """An offset that fits about as well as the one that was taken."""
        if self._rival is None or any(abs(each.seconds - self._rival) <= 5 for each in self.offsets):
            return None
        return Offset(self._rival, self._since, self._until)

    def run(self, advance: Callable[[], None]) -> None:
        self._space.rows(
            """CREATE TABLE pairs (
                ours BIGINT, theirs BIGINT, moment BIGINT, gap INT, length UINTEGER, longer BIGINT,
                trunk_group INT, originating BOOLEAN, their_trunk INT, their_originating BOOLEAN, round TINYINT)"""
        )
        while len(self.offsets) < _MOST_OFFSETS and self._try_another_offset():
            advance()
        if not self.offsets:
            self._keep()
        shift, tight = clocks.shift(self.offsets), self.count
        if 4 * self._pair_rest(_WIDE, shift) > tight:
            self._pair_rest(_LOOSE, shift)
        self.callers_lost = self._pair_rest(_CALLER_LOST, shift)

    def _try_another_offset(self) -> bool:
        space = self._space
        seconds, rival = clocks.likeliest(
            space, self._ours, self._theirs, since=self._since, until=self._until
        )
        if not self.offsets:
            self._rival = rival
        if seconds is None or not (count := self._pair(_TIGHT, str(seconds * 1000))):
            # Where only the ends agree, the offset pairs nothing until the wide rule.
            if seconds is not None and not self.offsets:
                self.offsets.append(Offset(seconds, self._since, self._until))
                self._keep()
            return False
        [(first, last, alike, exact)] = space.rows(
            f"""SELECT min(moment), max(moment), count_if({_SAME_LENGTH}), count_if(abs(gap) <= 1500)
            FROM pairs WHERE round = {self._round}"""
        )
        offset = Offset(seconds, first, last)
        if self.offsets and not self._is_believable(offset, count, alike, exact):
            space.rows(f"DELETE FROM pairs WHERE round = {self._round}")
            return False
        self.offsets.append(offset)
        self.count += count
        self._keep()
        return True

    def _is_believable(self, offset: Offset, count: int, alike: int, exact: int) -> bool:
        """A second offset holds for some stretch of time, as after daylight saving, or for a second switch."""
        main = self.offsets[0]
        hours, rest = clocks.nearest_hour(offset.seconds - main.seconds)
        if abs(rest) >= clocks.NEARLY:
            return False
        if abs(hours) == 1 and abs(rest) <= 2 and self._change_lies_between(main, offset):
            return True
        [(others,)] = self._space.rows(
            f"""SELECT count(*) FROM pairs
            WHERE round < {self._round} AND moment BETWEEN {offset.first} AND {offset.last}"""
        )
        # Starts that are spread evenly are ringing times, and no clock.
        second_switch = alike >= max(10, self.count // 10) and exact * 3 > count * 2
        return second_switch or (alike >= 3 and count > 3 * others)

    def _change_lies_between(self, *offsets: Offset) -> bool:
        """Give or take the hours by which the payer's time zone may differ from ours."""
        if self._clocks_change is None:
            return False
        early, late = sorted(offsets, key=lambda offset: offset.first)
        change, leeway = self._clocks_change + 2 * _HOUR, 9 * _HOUR
        return (
            early.last - early.seconds * 1000 < change + leeway
            and late.first - late.seconds * 1000 > change - leeway
        )

    def _pair_rest(self, rule: _Rule, shift: str) -> int:
        if count := self._pair(rule, shift):
            self.count += count
            self._keep()
        return count

    def _pair(self, rule: _Rule, shift: str) -> int:
        """Calls are joined within slots of time, so that numbers that talk all day cost no more than others."""
        self._round += 1
        window, width = rule.window, 24 * rule.window
        early, late = (f"(moment - {shift} + {edge}) // {width}" for edge in (-window, window))
        as_we_measure = (
            "t.milliseconds"
            if self._from_seizure
            else "if(t.originating = o.originating, t.milliseconds, coalesce(t.other_milliseconds, t.milliseconds))"
        )
        [(found,)] = self._space.rows(
            f"""INSERT INTO pairs
            SELECT ours, theirs, moment, gap, length, longer, trunk_group, originating, their_trunk, their_originating,
                {self._round}
            FROM (
                SELECT o.id AS ours, t.id AS theirs, t.moment, t.moment - t.shift - o.moment AS gap,
                    o.milliseconds AS length, {as_we_measure} - o.milliseconds AS longer, o.trunk_group, o.originating,
                    t.trunk_group AS their_trunk, t.originating AS their_originating,
                    o.called IS NOT NULL AS called_known, (o.calling IS NULL) <> (t.calling IS NULL) AS one_caller
                FROM (
                    SELECT *, {shift} AS shift, hash({rule.key}, {early}) AS slot FROM {self._theirs}
                    UNION ALL
                    SELECT *, {shift}, hash({rule.key}, {late}) FROM {self._theirs} WHERE {late} > {early}
                ) t JOIN (SELECT *, hash({rule.key}, moment // {width}) AS slot FROM {self._ours}) o USING (slot)
            ) WHERE abs(gap) <= {window} AND ({rule.condition})"""
        )
        return found and found - self._settle_rivals()

    def _settle_rivals(self) -> int:
        """Of the pairs that share a call, the closest stands. Returns how many went."""
        space, latest = self._space, f"round = {self._round}"
        shared = " OR ".join(
            f"{side} IN (SELECT {side} FROM pairs WHERE {latest} QUALIFY {side} = lag({side}) OVER (ORDER BY {side}))"
            for side in ("ours", "theirs")
        )
        [(gone,)] = space.rows(
            f"CREATE OR REPLACE TABLE rival_pairs AS SELECT rowid AS place, * FROM pairs WHERE {latest} AND ({shared})"
        )
        if not gone:
            return 0
        space.rows("DELETE FROM pairs WHERE rowid IN (SELECT place FROM rival_pairs)")
        order = f"ORDER BY abs(gap) + if({_SAME_LENGTH}, 0, {_TIGHT.window}), abs(longer), ours, theirs"
        best = f"""CREATE OR REPLACE TABLE best AS SELECT * EXCLUDE (place) FROM rival_pairs
            QUALIFY row_number() OVER (PARTITION BY ours {order}) = 1
                AND row_number() OVER (PARTITION BY theirs {order}) = 1"""
        while kept := space.rows(best)[0][0]:
            gone -= kept
            space.rows(
                """INSERT INTO pairs FROM best;
                DELETE FROM rival_pairs WHERE ours IN (SELECT ours FROM best) OR theirs IN (SELECT theirs FROM best)"""
            )
        return gone

    def _keep(self) -> None:
        for side, rest in (("ours", self._ours), ("theirs", self._theirs)):
            self._space.rows(
                f"""CREATE OR REPLACE TABLE only_{side} AS FROM {rest}
                WHERE id NOT IN (SELECT {side} FROM pairs WHERE round = {self._round})"""
            )
        self._ours, self._theirs = "only_ours", "only_theirs"
