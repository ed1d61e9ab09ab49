"""What staff should know about calls that were billed all the same."""

from collections.abc import Sequence
from pathlib import Path

from tollbook.usage.pipeline.workspace import Workspace, parquet

SECONDS_DIFFER, CLOCK_IN_GMT, CLOCK_ELSEWHERE, START_MAY_BE_CUT = 1, 2, 3, 4
_WRONG_DAY = "so calls may be on the wrong day. Back the file out and take it in again with"
_SENTENCES = {
    SECONDS_DIFFER: "The seconds are more than two from what the times give. The seconds were billed.",
    CLOCK_IN_GMT: f"The Unix time in the call's id shows that the times are in GMT, {_WRONG_DAY} --timezone UTC.",
    CLOCK_ELSEWHERE: "The Unix time in the call's id shows that the times are in another time zone than "
    f"was assumed, {_WRONG_DAY} the switch's --timezone.",
    START_MAY_BE_CUT: "The file ends in this call's start, with no line ending. If it was cut short, back it out "
    "before taking in the whole file, or the call is billed twice.",
}
_MOST_TRUNKS = 200


def sentences(space: Workspace, paths: Sequence[Path]) -> list[str]:
    if not paths:
        return []
    rows = space.rows(
        f"""SELECT remark, min(line), count(DISTINCT line) - 1 FROM {parquet(paths)}
        WHERE cause IS NULL AND remark IS NOT NULL GROUP BY remark ORDER BY remark"""
    )
    return [
        f"Line {line}{f' (and {more:,} more)' if more else ''}: {_SENTENCES[remark]}"
        for remark, line, more in rows
    ]


def unremarked(space: Workspace, paths: Sequence[Path]) -> set[Path]:
    query = f"SELECT DISTINCT file_index FROM {parquet(paths)} WHERE cause IS NULL AND remark IS NOT NULL"
    return set(paths) - {paths[place] for (place,) in space.rows(query)}


def unknown_trunks(space: Workspace, paths: Sequence[Path]) -> dict[str, int]:
    """The other sides of transit calls that were billed on one, in lower case, with their counts of records."""
    if not paths:
        return {}
    return dict(
        space.rows(
            f"""SELECT unknown_trunk, count(*) FROM {parquet(paths)} WHERE cause IS NULL AND unknown_trunk IS NOT NULL
            GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT {_MOST_TRUNKS}"""
        )
    )
