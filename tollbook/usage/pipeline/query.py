import re
from dataclasses import dataclass


@dataclass
class _Step:
    join: str
    columns: dict[str, str]


class Query:
    """A query built in steps. Each adds columns, once, that later steps can use by name."""

    def __init__(self, source: str, *columns: str) -> None:
        self._source, self._given = source, set(columns)
        self._steps: list[_Step] = []

    def add(self, join: str = "", /, **columns: str) -> None:
        """In `join`, the rows so far are `r`."""
        last = self._steps[-1] if self._steps else None
        if last and not (join or last.join or _words(*columns.values()) & last.columns.keys()):
            last.columns |= columns
        else:
            self._steps.append(_Step(join, columns))

    def select(self, *names: str, **columns: str) -> str:
        """Each step passes on only what later ones use: DuckDB takes long to plan wide, deep queries."""
        kept = ", ".join([*names, *(f"{sql} AS {name}" for name, sql in columns.items())])
        wanted, selects = _words(*names, *columns.values()), []
        for place, step in reversed(list(enumerate(self._steps))):
            made = {name: sql for name, sql in step.columns.items() if name in wanted}
            before = self._given.union(*(each.columns for each in self._steps[:place]))
            passed = [f"r.{name}" for name in sorted(wanted & before)]
            if made:
                selects.append(
                    (", ".join([*passed, *(f"{sql} AS {name}" for name, sql in made.items())]), step)
                )
                wanted |= _words(step.join, *made.values())
        query = self._source
        for selected, step in reversed(selects):
            query = f"SELECT {selected}\nFROM ({query}) r {step.join}"
        return f"SELECT {kept}\nFROM ({query})"


def _words(*expressions: str) -> set[str]:
    return set(re.findall(r"\w+", " ".join(expressions)))


def case(*branches: tuple[str, str], otherwise: str = "NULL") -> str:
    """DuckDB works out a branch only for the rows that reach it, so cheap, common cases go first."""
    whens = " ".join(
        f"WHEN {condition} THEN {value}" for condition, value in branches if condition != "false"
    )
    return f"CASE {whens} ELSE {otherwise} END" if whens else otherwise
