"""Which PIU, PVU or wireless factor a period uses (NY §2.III.H.4, §2.III.K, §5.VIII.K)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tollbook.core.money import plain
from tollbook.tariffs.calendar import DAY, Cycle, add_business_days, spelled
from tollbook.tariffs.terms import Terms

NAMES = {
    "piu": "PIU",
    "piu_8yy": "Toll-free PIU",
    "pvu_a": "Customer's PVU",
    "pvu_b": "Company's PVU",
    "intra_mta": "IntraMTA share",
}


@dataclass(frozen=True, kw_only=True)
class FactorInForce:
    kind: str
    percent: Decimal
    trunk_group: str = ""
    starts: date | None = None  # None for the tariff's default
    reported: date | None = None

    @property
    def name(self) -> str:
        return NAMES[self.kind]

    def as_json(self) -> dict[str, str]:
        texts = {name: getattr(self, name) for name in ("kind", "name", "trunk_group", "source")}
        return texts | {"percent": plain(self.percent)}

    @property
    def source(self) -> str:
        if self.starts is None:
            return "the default, as none is in force"
        owner = f"for trunk group {self.trunk_group}" if self.trunk_group else "for the account"
        parts = [
            "for the tariff" if self.kind == "pvu_b" else owner,
            f"reported {spelled(self.reported)}" if self.reported else "",
            f"in force from {spelled(self.starts)}",
        ]
        return ", ".join(filter(None, parts))


def first_day(*, kind: str, reported: date, cycle: Cycle, terms: Terms) -> date:
    """A reported factor starts with a period, so that a revision never reaches back."""
    is_piu = kind in ("piu", "piu_8yy")
    earliest = (
        add_business_days(reported, terms.piu_notice_business_days, terms) if is_piu else reported + DAY
    )
    period = cycle.period_of(earliest)
    return period.start if period.start >= earliest else period.end + DAY


class FactorBook:
    """One account's factors, with the company's PVU for its tariff."""

    def __init__(self, factors: Iterable[FactorInForce]) -> None:
        self.factors = sorted(factors, key=lambda f: (bool(f.trunk_group), f.starts, f.reported or date.min))

    def on(self, day: date, kind: str, terms: Terms, *, trunk_group: str = "") -> FactorInForce:
        """A trunk group's beats the account's, then the latest to take effect, then the later report."""
        for factor in reversed(self.started(day)):
            if factor.kind == kind and factor.trunk_group.casefold() in ("", trunk_group.casefold()):
                return factor
        if kind == "piu_8yy":
            return self.on(day, "piu", terms, trunk_group=trunk_group)
        defaults = {"piu": terms.default_piu_percent, "intra_mta": terms.default_intra_mta_percent}
        return FactorInForce(kind=kind, percent=defaults.get(kind, Decimal(0)))

    def started(self, day: date) -> list[FactorInForce]:
        return [factor for factor in self.factors if (factor.starts or date.min) <= day]
