from typing import Self


class Query:
    """A query built in steps. Each adds columns, once, that later steps can use by name."""

    def __init__(self, sql: str) -> None:
        self.sql = sql

    def add(self, join: str = "", /, **columns: str) -> Self:
        """In `join`, the rows so far are `r`."""
        added = ", ".join(f"{expression} AS {name}" for name, expression in columns.items())
        self.sql = f"SELECT r.*, {added}\nFROM ({self.sql}) r {join}"
        return self

    def keep(self, *names: str, where: str = "true", **columns: str) -> Self:
        kept = [*names, *(f"{expression} AS {name}" for name, expression in columns.items())]
        self.sql = f"SELECT {', '.join(kept)}\nFROM ({self.sql}) WHERE {where}"
        return self


def case(*branches: tuple[str, str], otherwise: str = "NULL") -> str:
    """DuckDB works out a branch only for the rows that reach it, so cheap, common cases go first."""
    whens = " ".join(
        f"WHEN {condition} THEN {value}" for condition, value in branches if condition != "false"
    )
    return f"CASE {whens} ELSE {otherwise} END" if whens else otherwise
