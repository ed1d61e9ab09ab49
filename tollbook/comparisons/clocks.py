"""Finds how far the payer's clock is from ours, from calls between the same two numbers."""

from collections import Counter
from dataclasses import dataclass

from tollbook.invoices.wording import counted
from tollbook.usage.pipeline.workspace import Workspace

HOUR = 3600
FARTHEST = 15 * HOUR
NEARLY = 120  # seconds from a whole hour, within which a clock is believed on little evidence
_VOTERS, _FEWEST_VOTERS, _MOST_VOTES = 20_000, 20, 2_000_000
_SAME_LENGTH = (
    4  # such a call's weight. One with another length votes once for its start and once for its end.
)


@dataclass(frozen=True)
class Offset:
    """Their clock is so many seconds ahead, for the calls that it shows from `first` to `last`."""

    seconds: int
    first: int
    last: int

    def __str__(self) -> str:
        hours, rest = nearest_hour(abs(self.seconds))
        words = [counted(hours, "hour")] if hours else []
        if rest:
            words.append(
                f"{('less ' if rest < 0 else 'and ') if hours else ''}{counted(abs(rest), 'second')}"
            )
        if not words:
            return "the same as ours"
        return f"{' '.join(words)} {'ahead of' if self.seconds > 0 else 'behind'} ours"


def nearest_hour(seconds: int) -> tuple[int, int]:
    """And the seconds from it."""
    hours = (seconds + HOUR // 2) // HOUR
    return hours, seconds - hours * HOUR


def likeliest(
    space: Workspace, ours: str, theirs: str, *, since: int, until: int
) -> tuple[int | None, int | None]:
    """The offset, in seconds, that would pair most of these calls, and any other that would pair nearly as many.

    Ours start from `since` to `until`.
    """
    reach = FARTHEST * 1000
    space.rows(
        f"""CREATE OR REPLACE TABLE voters AS SELECT id, numbers, moment, milliseconds FROM {theirs}
            WHERE moment BETWEEN {since - reach} AND {until + reach} ORDER BY hash(id) LIMIT {_VOTERS};
        CREATE OR REPLACE TABLE rivals AS
            SELECT numbers, moment, milliseconds FROM {ours} SEMI JOIN voters USING (numbers)"""
    )
    # Numbers that talk all day say little and cost much, so the rarest vote first.
    votes = space.rows(
        f"""WITH chosen AS (
            FROM voters JOIN (SELECT numbers, count(*) AS calls FROM rivals GROUP BY numbers) USING (numbers)
            WINDOW rarest AS (ORDER BY calls, hash(id))
            QUALIFY sum(calls) OVER rarest <= {_MOST_VOTES} OR row_number() OVER rarest <= {_FEWEST_VOTERS}
        ), gaps AS MATERIALIZED (
            SELECT t.moment - o.moment AS gap, t.milliseconds - o.milliseconds AS longer, abs(longer) <= 1000 AS same
            FROM chosen t JOIN rivals o USING (numbers) WHERE abs(t.moment - o.moment) <= {reach}
        )
        SELECT round(gap / 1000)::INT, sum(weight) FROM (
            SELECT gap, if(same, {_SAME_LENGTH}, 1) AS weight FROM gaps
            UNION ALL SELECT gap + longer, 1 FROM gaps WHERE NOT same AND abs(longer) < {NEARLY * 1000}
        ) GROUP BY 1"""
    )
    space.rows("DROP TABLE voters; DROP TABLE rivals")
    return _winner(Counter(dict(votes)))


def _winner(votes: Counter[int]) -> tuple[int | None, int | None]:
    """Where calls come at even intervals, many offsets fit. The one nearest a whole hour is then taken."""

    def support(second: int) -> int:
        return sum(votes[second + step] * (3 - abs(step)) for step in range(-2, 3))

    def oddness(second: int) -> int:
        return min(abs(nearest_hour(second)[1]), NEARLY)

    believed = [s for s in votes if oddness(s) < NEARLY or support(s) > 3 * _SAME_LENGTH]
    if not believed:
        return None, None
    best = max(believed, key=lambda s: (support(s) * (4 * NEARLY - oddness(s)), -abs(s)))
    close = (s for s in believed if abs(s - best) >= 60 and support(s) * 10 >= support(best) * 9)
    return best, max(close, key=support, default=None)


def shift(offsets: list[Offset]) -> str:
    """SQL for how many milliseconds one of their calls is ahead: by the offset that was seen nearest to it."""
    if len(offsets) < 2:
        return str(offsets[0].seconds * 1000 if offsets else 0)
    choices = ", ".join(
        f"[greatest({o.first} - moment, moment - {o.last}, 0), {o.last - o.first}, {o.seconds * 1000}]"
        for o in offsets
    )
    return f"least({choices})[3]"
