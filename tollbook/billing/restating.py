"""Which records issued bills rest on, and which lines each can bear on."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Any

from django.db.models import Q

from tollbook.accounts.models import (
    Account,
    CallFeature,
    Factor,
    KindChange,
    Office,
    OfficeChange,
    SignallingFinding,
    TrunkGroup,
)
from tollbook.core.charges import LineKind
from tollbook.core.models import Record
from tollbook.invoices.models import Line
from tollbook.orders.models import (
    BnaOrder,
    Disconnect,
    OneTimeCharge,
    Order,
    OrderEvent,
    Outage,
    Service,
    SpecialConstruction,
    Tax,
    TaxExemption,
)
from tollbook.tariffs.calendar import DAY
from tollbook.tariffs.models import PER_MINUTE, Element, Rate, Term, Unit

_USAGE, _TAX, _LATE = [LineKind.USAGE], [LineKind.TAX], [LineKind.LATE_CHARGE]
_MONTHLY = [LineKind.RECURRING, LineKind.MINIMUM_PERIOD, LineKind.OUTAGE_CREDIT, LineKind.SURRENDER_CREDIT]


@dataclass(frozen=True)
class Scope:
    """Lines that meet every condition given. One that names places is met at any of them."""

    kinds: list[Any] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)  # or how they begin, up to a colon
    elements: list[str] = field(default_factory=list)
    end_offices: list[str] = field(default_factory=list)
    trunk_groups: list[str] = field(default_factory=list)
    first: str = ""  # ISO dates, so that a scope can be stored
    last: str = ""

    def during(self, first: date | None, last: date | None = None) -> "Scope":
        return replace(self, first=str(first or ""), last=str(last or ""))

    def as_filter(self) -> Q:
        keys, places = Q(), Q()
        for key in self.keys:
            keys |= Q(key=key) | Q(key__startswith=f"{key}:")
        if self.end_offices or self.trunk_groups:
            places = Q(end_office__in=self.end_offices) | Q(trunk_group__in=self.trunk_groups)
        given = {
            "kind__in": self.kinds,
            "element__in": self.elements,
            "end__gte": self.first,
            "start__lte": self.last,
        }
        return keys & places & Q(**{name: value for name, value in given.items() if value})

    def covers(self, line: Line) -> bool:
        placed = line.end_office in self.end_offices or line.trunk_group in self.trunk_groups
        return (
            (not self.kinds or line.kind in self.kinds)
            and (not self.keys or any(f"{line.key}:".startswith(f"{key}:") for key in self.keys))
            and (not self.elements or line.element in self.elements)
            and (placed or not (self.end_offices or self.trunk_groups))
            and self.first <= str(line.end or date.max)
            and str(line.start or date.min) <= (self.last or str(date.max))
        )

    def as_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}


Reach = tuple[Q, Scope]  # which accounts, and which of their lines


@dataclass(frozen=True)
class Watch:
    reach: Callable[[Any], Reach | None]
    undated: str = ""  # the fields whose edit says that the past was wrong
    dated: str = ""  # the other fields that bear on amounts
    back_dating_warns: bool = False  # whether a new record that reaches issued bills is worth a warning

    def changed(self, before: Record, after: Record, *, undated: bool = False) -> list[str]:
        names = self.undated.split() + ([] if undated else self.dated.split())
        return [name for name in names if after.differs(before, name)]


def _office(office: Office) -> Reach:
    groups = TrunkGroup.objects.filter(tandem=office.pk).values_list("name", flat=True)
    return Q(), Scope(end_offices=[office.clli], trunk_groups=list(groups))


def _office_itself(office: Office) -> Reach:
    first_change = min(office.change_days(), default=None)
    return Q(), _office(office)[1].during(None, first_change and first_change - DAY)


def _trunk_group(group: TrunkGroup) -> Reach:
    whose = Q(pk=group.account_id) if group.account_id else Q()
    return whose, Scope(trunk_groups=[group.name]).during(group.starts, group.ends)


def _factor(factor: Factor) -> Reach:
    whose = Q(pk=factor.account_id) if factor.account_id else Q(tariff=factor.tariff_id)
    kinds = _USAGE + (_MONTHLY if factor.kind == Factor.Kind.PIU else [])
    scope = Scope(kinds=kinds, trunk_groups=[factor.trunk_group.name] if factor.trunk_group else [])
    start = factor.effective or factor.reported or date.min
    # It starts with a period, so never with the one in which it came.
    period = factor.account.cycle.period_of(start - DAY) if factor.account else None
    return whose, scope.during(period.end + DAY if period and start > period.start else start)


def _priced_by(element: Element) -> Q:
    return Q(tariff=element.tariff_id) if element.tariff.state else Q()


def _rate(rate: Rate) -> Reach:
    whose = Q(ban=rate.ban) if rate.ban else _priced_by(rate.element)
    # A contract's price can take the place of other elements, which its minutes borrowed.
    any_usage = rate.ban and rate.element.unit in PER_MINUTE
    scope = Scope(kinds=_USAGE) if any_usage else Scope(elements=[rate.element.code])
    return whose, scope.during(rate.effective, rate.ends)


def _element(element: Element) -> Reach:
    by_use = element.unit in (*PER_MINUTE, Unit.QUERY)
    return _priced_by(element), Scope(kinds=_USAGE) if by_use else Scope(elements=[element.code])


def _term(term: Term) -> Reach | None:
    kinds = next((kinds for names, kinds in _TERMS.items() if term.name in names.split()), None)
    return kinds and (Q(tariff=term.tariff_id), Scope(kinds=kinds).during(term.effective))  # type: ignore[return-value]


def _service(service: Service) -> Reach:
    keys = [f"{kind}:{service.pk}" for kind in ("monthly", "minimum", "termination")]
    outages = Outage.objects.filter(service=service.pk).values_list("kind", "pk")
    return Q(pk=service.account_id), Scope(keys=keys + [f"{kind}:{pk}" for kind, pk in outages])


def _keyed(account_id: int, *keys: str) -> Reach:
    return Q(pk=account_id), Scope(keys=list(keys))


def _from(reach: Reach, day: date) -> Reach:
    return reach[0], reach[1].during(day)


_TERMS = {
    "terminating_measured_from minute_rounding terminating_at_interstate_rates unknown_floor_percent "
    "default_intra_mta_percent pvu_applies_to altered_signalling": _USAGE,
    "default_piu_percent piu_notice_business_days": _USAGE + _MONTHLY,
    "prorate_part_months days_in_month charge_minimum_period outage_credit outage_span_hours "
    "outage_minimum_hours surrender_minutes surrender_divisor": _MONTHLY,
    "outage_credits_tax": _TAX,
    "access_order_rules standard_interval_business_days date_change_limit_days expedite_days "
    "expedite_change_business_days missed_date_days charge_abandoned_installation special_access_free_hours "
    "engineering_overrun_percent": [LineKind.ONE_TIME],
    "late_factor_percent late_charge_on_disputed dispute_grace_days": _LATE,
}

WATCHED: dict[type[Record], Watch] = {
    Office: Watch(_office_itself, undated="area v h state clli"),
    OfficeChange: Watch(
        lambda change: _from(_office(change.office), change.effective),
        undated="area v h effective",
        back_dating_warns=True,
    ),
    Account: Watch(lambda account: (Q(pk=account.pk), Scope()), undated="kind", dated="closed"),
    KindChange: Watch(
        lambda change: (Q(pk=change.account_id), Scope().during(change.effective)),
        undated="kind effective",
        back_dating_warns=True,
    ),
    TrunkGroup: Watch(_trunk_group, undated="service end_office tandem billing_percent terminations"),
    Factor: Watch(_factor, undated="percent kind account trunk_group tariff reported effective"),
    SignallingFinding: Watch(
        lambda row: (Q(customer=row.customer_id, tariff=row.tariff_id), Scope(kinds=_USAGE)),
        dated="found ends",
    ),
    CallFeature: Watch(
        lambda row: (Q(pk=row.account_id), Scope(elements=["recording", "ani"])),
        undated="account element end_office starts",
        dated="ends",
    ),
    Rate: Watch(
        _rate, dated="rate element effective ends ban area state traffic direction miles_over miles_to"
    ),
    Element: Watch(
        _element, undated="unit on_direct on_tandem on_tandem_only only_in_area not_in_area minimum_months"
    ),
    Term: Watch(_term, undated="value name effective"),
    Service: Watch(
        _service,
        undated="account element quantity starts end_office trunk_group minimum_months billed_through",
        dated="ends",
    ),
    Disconnect: Watch(lambda part: _from(_service(part.service), part.ends), dated="ends quantity"),
    SpecialConstruction: Watch(
        lambda built: _keyed(built.service.account_id, f"termination:{built.service_id}"),
        undated="cost salvage life_months discount_percent reuse",
    ),
    Outage: Watch(
        lambda outage: _keyed(outage.service.account_id, f"outage:{outage.pk}", f"surrender:{outage.pk}"),
        dated="start end kind exclusion allowed",
    ),
    Order: Watch(
        lambda order: _keyed(order.account_id, f"order:{order.pk}"),
        dated="element quantity end_office applied requested agreed_start",
    ),
    OrderEvent: Watch(
        lambda event: _keyed(event.order.account_id, f"order:{event.order_id}"),
        dated="date event new_date by amount",
    ),
    OneTimeCharge: Watch(
        lambda charge: _keyed(charge.account_id, f"charge:{charge.pk}"),
        dated="date amount element quantity end_office taxable known_intrastate",
    ),
    BnaOrder: Watch(
        lambda row: (Q(pk=row.account_id), Scope(elements=["bna_setup", "bna_manual", "bna_mechanized"])),
        dated="basis date interstate_percent",
    ),
    Tax: Watch(
        lambda tax: (Q(tariff=tax.tariff_id), Scope(kinds=_TAX).during(tax.effective)),
        undated="percent per_line lines on_one_time element account_kind effective",
        dated="ends",
    ),
    TaxExemption: Watch(lambda row: (Q(pk=row.account_id), Scope(kinds=_TAX)), dated="tax starts ends"),
}
