"""What a comparison found. It is stored as JSON, so amounts are strings and lengths are milliseconds."""

from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Any, Self

from tollbook.core.money import dollars, rounded
from tollbook.invoices.wording import counted

COUNTS = ("matched", "differing", "only_ours", "only_theirs")


@dataclass(kw_only=True)
class Tally:
    """Some of the calls: a day's, an end office's, a trunk group's, or all."""

    name: str = ""
    matched: int = 0
    differing: int = 0
    only_ours: int = 0
    only_theirs: int = 0
    ours: int = 0  # milliseconds
    theirs: int = 0  # milliseconds, in which a pair that matches has our length
    amount: str = ""  # blank for a day, since minutes are rounded once for the whole period

    def add(self, figures: dict[str, int]) -> None:
        for name, figure in figures.items():
            setattr(self, name, getattr(self, name) + figure)

    @property
    def paired(self) -> int:
        return self.matched + self.differing

    @property
    def differences(self) -> int:
        return self.differing + self.only_ours + self.only_theirs

    @property
    def minutes(self) -> tuple[Decimal, Decimal, Decimal]:
        """Ours, theirs, and ours less theirs."""
        ours, theirs, more = (
            rounded(Decimal(length) / 60_000, 1)
            for length in (self.ours, self.theirs, self.ours - self.theirs)
        )
        return ours, theirs, more


@dataclass(frozen=True, kw_only=True)
class Result:
    total: Tally
    days: list[Tally]
    end_offices: list[Tally]
    trunk_groups: list[Tally]
    offsets: list[int]  # seconds by which their clock is ahead, the commonest first
    clock: str
    tolerance: str  # seconds
    outside_period: int = 0
    other_accounts: int = 0
    unreadable: int = 0
    lines: list[int] = field(default_factory=list)  # positions on the bill
    causes: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # reasons to doubt the figures

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        values: dict[str, Any] = {each.name: stored[each.name] for each in fields(cls) if each.name in stored}
        lists: dict[str, Any] = {
            name: [Tally(**row) for row in stored[name]] for name in ("days", "end_offices", "trunk_groups")
        }
        values["total"] = Tally(**stored["total"])
        return cls(**values | lists)

    @property
    def claim(self) -> str:
        """The reason for a dispute that rests on this result."""
        return " ".join([self.summary, *self.causes])

    @property
    def amount(self) -> Decimal:
        return Decimal(self.total.amount)

    @property
    def verdict(self) -> str:
        if not self.amount:
            return "Both sets of records cost the same."
        way = "more" if self.amount > 0 else "less"
        return f"The bill's calls cost {dollars(abs(self.amount))} {way} than the customer's records would."

    @property
    def summary(self) -> str:
        total = self.total
        return (
            f"{self.verdict} Of {counted(total.paired + total.only_ours, 'call')} billed, {total.matched:,} match, "
            f"{total.differing:,} differ in length and {total.only_ours:,} are not in the customer's records, "
            f"which have {counted(total.only_theirs, 'other call')}."
        )

    def as_json(self) -> dict[str, Any]:
        """What the command prints."""

        def row(tally: Tally) -> dict[str, Any]:
            return {name: getattr(tally, name) for name in COUNTS} | (
                {"amount": tally.amount} if tally.amount else {}
            )

        told = (
            "offsets",
            "tolerance",
            "outside_period",
            "other_accounts",
            "unreadable",
            "causes",
            "warnings",
        )
        return row(self.total) | {
            **{name: getattr(self, name) for name in told},
            **{
                name: {tally.name: row(tally) for tally in getattr(self, name)}
                for name in ("days", "end_offices", "trunk_groups")
            },
        }
