"""What each part of the system says an account owes. Billing compares it with what was billed."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models

from tollbook.core.money import plain


class LineKind(models.TextChoices):
    USAGE = "usage"
    RECURRING = "recurring", "Monthly charge"
    MINIMUM_PERIOD = "minimum_period", "Minimum period"
    ONE_TIME = "one_time", "One-time charge"
    OUTAGE_CREDIT = "outage_credit", "Outage credit"
    SURRENDER_CREDIT = "surrender_credit", "Surrender credit"
    LATE_CHARGE = "late_charge", "Late charge"
    TAX = "tax"


@dataclass(frozen=True, kw_only=True)
class Charge:
    """All that is owed so far for one thing. A credit is negative."""

    key: str  # names that thing on every bill of the account, so it must never depend on the amount
    kind: str
    description: str
    amount: Decimal
    element: str = ""
    direction: str = ""
    jurisdiction: str = ""
    traffic: str = ""
    trunk_group: str = ""
    end_office: str = ""
    start: date | None = None
    end: date | None = None
    quantity: Decimal | None = None
    rate: Decimal | None = None
    rate_row_id: int | None = None
    citation: str = ""
    arithmetic: str = ""  # printed on the bill, so that the payer can recompute the amount
    steps: tuple[str, ...] = ()  # the whole derivation, in plain sentences
    facts: dict[str, Any] = field(default_factory=dict)  # JSON, for pages that need more than sentences


class HoldCode(models.TextChoices):
    """Why something is held. Code decides by this, and never by the words of the reason."""

    NO_RATE = "no_rate"
    NO_INTERSTATE_RATE = "no_interstate_rate"
    NO_INTEREST_RATE = "no_interest_rate"
    OLD_USAGE = "old_usage"
    OLD_CHARGE = "old_charge"


@dataclass(frozen=True)
class Held:
    """Something owed that cannot be billed yet."""

    reason: str
    quantity: Decimal | None = None
    unit: str = ""
    start: date | None = None
    end: date | None = None
    code: str = HoldCode.NO_RATE
    item: str = ""  # of a charge that is past the back-billing limit

    def as_json(self) -> dict[str, str | None]:
        return {
            "reason": self.reason,
            "quantity": None if self.quantity is None else plain(Decimal(self.quantity)),
            "unit": self.unit,
            "from": self.start.isoformat() if self.start else None,
            "to": self.end.isoformat() if self.end else None,
            "code": str(self.code),
            **({"item": self.item} if self.item else {}),
        }


@dataclass
class Owed:
    charges: list[Charge] = field(default_factory=list)
    held: list[Held] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # for staff, before the bill goes

    def __iadd__(self, other: "Owed") -> "Owed":
        self.charges += other.charges
        self.held += other.held
        self.cautions += other.cautions
        return self


class ActivityKind(models.TextChoices):
    PAYMENT = "payment"
    ADJUSTMENT = "adjustment"


@dataclass(frozen=True, kw_only=True)
class Activity:
    """A payment (positive when received) or an adjustment (negative when a credit), as it now stands."""

    key: str
    kind: str
    date: date
    description: str
    amount: Decimal
