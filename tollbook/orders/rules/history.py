"""Plays an order's events in date order, to find its dates, its state and what it is charged for (NY §6.II)."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from tollbook.core.errors import Refused
from tollbook.core.money import ZERO, dollars, plain
from tollbook.orders.rules.schedule import cited
from tollbook.orders.rules.steps import (
    ABANDONED,
    ENGINEERING,
    OPEN,
    Due,
    Event,
    OrderFacts,
    State,
    Step,
    check_service_date,
    engineering_cap,
    standard_date,
)
from tollbook.tariffs.calendar import DAY, add_business_days, spelled
from tollbook.tariffs.terms import Terms


@dataclass
class History:
    order: OrderFacts
    terms: Terms
    state: str = State.INCOMPLETE
    original: date | None = None  # the first service date, which limits later changes
    agreed: date | None = None
    changed: date | None = None  # when the agreed date last moved
    confirmed: date | None = None
    tested: date | None = None
    ready: date | None = None
    starts: date | None = None
    cancelled: date | None = None
    lapses: date | None = None  # set once the customer has asked for too late a date
    lapsed: bool = False
    expedited: bool = False  # the date first asked for
    estimate: Decimal | None = None
    estimate_accepted: bool = False
    dues: list[Due] = field(default_factory=list)
    remarks: dict[tuple[date, str], str] = field(default_factory=dict)  # on an event, by its day and step
    faults: list[str] = field(default_factory=list)
    _rush: int | None = None  # where in `dues` the expedite for the present date is

    @property
    def confirmation_due(self) -> date | None:
        if not self.order.applied or not self.terms.access_order_rules:
            return None
        return add_business_days(self.order.applied, self.terms.confirmation_business_days, self.terms)

    @property
    def negotiated(self) -> bool:
        return bool(self.order.applied and self.original != standard_date(self.order.applied, self.terms))

    def receive(self, applied: date) -> None:
        self.state = State.RECEIVED
        self.original = self.agreed = self.order.requested or standard_date(applied, self.terms)
        self.expedited = bool(self.order.requested) and self._is_soon(self.original)

    def take(self, event: Event) -> None:
        self.pass_to(event.day - DAY)
        if self.lapsed and event.step == Step.CANCEL:
            self._remark(
                event, "The order had already lapsed, so this changes nothing", "date_change_limit_days"
            )
            return
        self._check_turn(event)
        getattr(self, f"_{event.step}")(event)

    def pass_to(self, day: date) -> None:
        """An order that is still open on the 31st day is canceled that day (NY §6.II.D.1)."""
        if self.state in OPEN and self.lapses and self.lapses <= day:
            self.state, self.cancelled, self.lapsed = State.CANCELLED, self.lapses, True
            self._charge_cancellation(self.lapses, "canceled, as the customer asked for too late a date")
        if self.state == State.READY and self.starts and self.starts <= day:
            self.state = State.IN_SERVICE

    def _check_turn(self, event: Event) -> None:
        name, applied = self.order.name, self.order.applied
        step = f"“{event.step}” on {spelled(event.day)} is out of order"
        if self.cancelled:
            how = ", as the customer had asked for too late a date" if self.lapsed else ""
            raise Refused(f"{step}: {name} was canceled on {spelled(self.cancelled)}{how}.")
        if self.ready:
            raise Refused(
                f"{step}: {name} was ready on {spelled(self.ready)}. Change or end its service instead."
            )
        if not applied and event.step != Step.CANCEL:
            raise Refused(f"{step}: {name} is incomplete and has no application date.")
        if applied and event.day < applied:
            raise Refused(f"{step}: {name} was not applied for until {spelled(applied)}.")
        if event.step == Step.CONFIRM and self.confirmed:
            raise Refused(f"{step}: {name} was already confirmed on {spelled(self.confirmed)}.")

    def _confirm(self, event: Event) -> None:
        self.confirmed = event.day
        self.state = State.TESTED if self.tested else State.CONFIRMED
        if event.new_date and event.new_date != self.agreed:
            assert self.order.applied
            check_service_date(event.new_date, self.order.applied, self.terms)
            self.original = self.agreed = event.new_date
            self.expedited = self.expedited and self._is_soon(event.new_date)

    def _test(self, event: Event) -> None:
        self.state, self.tested = State.TESTED, event.day

    def _design_change(self, event: Event) -> None:
        if not event.by_company:
            self._charge("design_change", event.day, "design change")

    def _change_date(self, event: Event) -> None:
        assert event.new_date and self.original
        terms, new = self.terms, spelled(event.new_date)
        limit = self.original + terms.date_change_limit_days * DAY
        by_rules = terms.access_order_rules and not event.by_company
        if by_rules and event.new_date > limit:
            self.lapses = self.lapses or max(limit + DAY, event.day)
            self._remark(
                event,
                f"Not made and not charged: {new} is over {terms.date_change_limit_days} days past the original "
                f"date. If the order is still open on {spelled(self.lapses)}, it is canceled",
                "date_change_limit_days",
            )
            return
        self.agreed, self.changed, self._rush = event.new_date, event.day, None
        if by_rules:
            self._charge("date_change", event.day, f"service date moved to {new}")
            if event.new_date < add_business_days(event.day, terms.expedite_change_business_days, terms):
                self._rush = len(self.dues)
                self._charge("expedite", event.day, f"service date moved to {new} at short notice")

    def _estimate(self, event: Event) -> None:
        if self.estimate_accepted:
            raise Refused(f"{self.order.name} already has an accepted estimate, which caps the charge.")
        self.estimate = event.amount

    def _accept_estimate(self, event: Event) -> None:
        if self.estimate is None or self.estimate_accepted:
            raise Refused(
                f"{self.order.name} has no estimate waiting to be accepted on {spelled(event.day)}."
            )
        self.estimate_accepted = True

    def _engineering(self, event: Event) -> None:
        if not self.estimate_accepted:
            raise Refused(
                "Additional engineering is charged only once the customer has accepted an estimate."
            )
        assert self.estimate is not None and event.amount is not None
        overrun = self.terms.engineering_overrun_percent
        cap = engineering_cap(self.estimate, self.terms)
        before = sum((due.amount or ZERO for due in self.dues if due.tag.startswith(ENGINEERING)), ZERO)
        amount = min(event.amount, cap - before)
        arithmetic = f"{dollars(event.amount)} of work"
        if amount < event.amount:
            used = f" less {dollars(before)} already charged" if before else ""
            limit = f"the {dollars(self.estimate)} estimate + {plain(overrun)}%"
            arithmetic += f", capped at {limit}{used} = {dollars(amount)}"
        self.dues.append(
            Due(
                element="",
                tag=f"{ENGINEERING}:{event.day}",
                day=event.day,
                why="Additional engineering",
                amount=amount,
                arithmetic=arithmetic,
                citation=self.terms.cite("engineering_overrun_percent"),
            )
        )

    def _ready(self, event: Event) -> None:
        assert self.agreed
        order = self.order
        self.state, self.ready = State.READY, event.day
        self.starts = starts = order.agreed_start or event.day + DAY
        missed = (
            f"the company missed the agreed date, {spelled(self.agreed)}" if event.day > self.agreed else ""
        )
        if missed and self._rush is not None:
            self.dues[self._rush] = replace(self.dues[self._rush], waived=missed)
        why = f"service from {spelled(starts)}"
        unwanted = "the customer gave up the service after its first bill" if order.unwanted_since else ""
        self._charge("access_order", starts, why, tag="start", waived=unwanted)
        if order.installation:
            self.dues.append(
                Due(element=order.installation, tag="start", day=starts, why=why, quantity=order.quantity)
            )
        if self.expedited:
            self._charge("expedite", starts, self._first_date, tag="first", waived=missed)

    def _cancel(self, event: Event) -> None:
        self.state, self.cancelled = State.CANCELLED, event.day
        if free := self._why_free(event):
            self._remark(event, f"No cancellation charge: {free}", "missed_date_days")
            return
        self._charge_cancellation(event.day, "canceled by the customer")
        if event.amount:
            self.dues.append(
                Due(
                    element="",
                    tag=ABANDONED,
                    day=event.day,
                    why="Installation canceled midway",
                    amount=event.amount,
                    citation=self.terms.cite("charge_abandoned_installation"),
                )
            )

    def _why_free(self, event: Event) -> str:
        """NY §6.I.B and §6.II.E."""
        order, terms = self.order, self.terms
        if event.by_company:
            return "the company canceled"
        if not order.applied or not self.agreed:
            return "the order was never complete"
        if not self.lapses and (event.day - self.agreed).days > terms.missed_date_days:
            return f"the company was over {terms.missed_date_days} days past the agreed date"
        if self.estimate is not None and not self.estimate_accepted:
            return "the customer declined the additional engineering"
        if order.special_access and not self.expedited and self._rush is None:
            if (event.day - order.applied).days * 24 <= terms.special_access_free_hours:
                return f"special access, canceled within {terms.special_access_free_hours} hours"
            if self.negotiated and not self.confirmed:
                return "special access, canceled before a negotiated date was accepted"
        return ""

    def _charge_cancellation(self, day: date, why: str) -> None:
        self._charge("cancellation", day, why, tag="end")
        if self.expedited:
            self._charge("expedite", day, self._first_date, tag="first")

    @property
    def _first_date(self) -> str:
        assert self.order.requested
        return f"first asked for {spelled(self.order.requested)}"

    def _is_soon(self, day: date) -> bool:
        assert self.order.applied
        return (day - self.order.applied).days <= self.terms.expedite_days

    def _charge(self, element: str, day: date, why: str, *, tag: str = "", waived: str = "") -> None:
        if self.terms.access_order_rules:
            self.dues.append(Due(element=element, tag=tag or str(day), day=day, why=why, waived=waived))

    def _remark(self, event: Event, text: str, term: str) -> None:
        self.remarks[event.day, event.step] = cited(text, self.terms.cite(term))


def replay(
    order: OrderFacts, events: Iterable[Event], terms: Terms, *, on: date, strict: bool = False
) -> History:
    """The order on the day `on`, after all of `events`.

    One that is out of order is refused if `strict`. Otherwise it is passed over and listed in `faults`: an edit
    to the tariff's terms can leave such an event on record, and must not stop a bill.
    """
    if order.unwanted_since and order.unwanted_since > on:
        order = replace(order, unwanted_since=None)
    history = History(order, terms)
    if order.applied:
        history.receive(order.applied)
    for event in sorted(events, key=lambda event: event.position):
        try:
            history.take(event)
        except Refused as refusal:
            if strict:
                raise
            history.faults += refusal.problems
    history.pass_to(on)
    return history
