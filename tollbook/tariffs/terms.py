"""The numbers and switches that differ between tariffs. Each is stored as a dated `Term` row."""

from dataclasses import Field, dataclass, field, fields
from decimal import Decimal, InvalidOperation
from typing import Any, get_args, get_origin

from tollbook.core.errors import Refused

HOLIDAYS = (
    "New Year's Day", "Washington's Birthday", "Memorial Day", "Independence Day",
    "Labor Day", "Columbus Day", "Thanksgiving Day", "Christmas Day",
)  # fmt: skip
OTHER_HOLIDAYS = ("Martin Luther King Jr. Day", "Juneteenth National Independence Day", "Veterans Day")
CUTOFF_GROUNDS = {
    "non_payment": "Non-payment",
    "non_compliance": "Another breach of the tariff",
    "fraud": "Service obtained or used fraudulently",
    "interference": "Interference with the network",
    "hazard": "Immediate danger to life or property",
    "authority": "Order of a court, commission or other authority",
    "unauthorized_restoration": "Service restored without authority",
    "unsafe_violation": "Breach of a rule or law that puts safety or the service at risk",
    "no_access": "Access to our equipment refused",
    "equipment": "Equipment that fails FCC specifications",
    "subterfuge": "Service obtained by subterfuge",
}
NONE = "none"


def _term(default: Any, label: str, *choices: str, least: int = 0) -> Any:
    """`default` is what a new tariff starts with."""
    return field(default=default, metadata={"label": label, "choices": choices, "least": least})


@dataclass(frozen=True)
class Terms:
    """One tariff's terms on one day."""

    citations: dict[str, str] = field(default_factory=dict, repr=False)

    # Calendar
    holidays: tuple[str, ...] = _term(HOLIDAYS, "Holidays", *HOLIDAYS, *OTHER_HOLIDAYS)
    due_days: int = _term(30, "Days from the bill date to the due date")
    due_by_next_bill: bool = _term(True, "Due by the next bill date if that comes sooner")
    bill_receipt_days: int | None = _term(20, "Days a customer must have a bill before it is due")
    late_issue_days: int = _term(20, "Days to pay that a bill issued late is given")
    verification_days: int | None = _term(30, "Days to give the detail that verifies a bill")

    # Usage
    terminating_measured_from: str = _term(
        "answer", "Terminating calls are measured from", "answer", "seizure"
    )
    minute_rounding: str = _term("half_up", "Rounding of a line's minutes", "half_up", "up")
    toll_free_codes: tuple[str, ...] = _term(
        ("800", "833", "844", "855", "866", "877", "888"), "Toll-free codes"
    )
    terminating_at_interstate_rates: bool = _term(True, "Terminating minutes take interstate rates")
    unknown_floor_percent: Decimal | None = _term(Decimal(7), "Floor for minutes without origin, percent")
    default_piu_percent: Decimal = _term(Decimal(50), "PIU when none is reported")
    default_intra_mta_percent: Decimal = _term(Decimal(50), "Wireless intraMTA share when none is reported")
    piu_notice_business_days: int = _term(15, "Business days before a revised PIU can start")
    pvu_applies_to: str = _term("both", "PVU applies to", "both", "terminating", NONE)
    altered_signalling: str = _term(
        NONE, "Altered signaling re-rates traffic at", "intrastate", "highest", NONE
    )
    back_billing_months: int | None = _term(24, "Back-billing limit, months", least=1)

    # Monthly charges and credit allowances
    prorate_part_months: bool = _term(True, "Part of a month is prorated")
    days_in_month: int = _term(30, "Days in a month, for prorating", least=1)
    charge_minimum_period: bool = _term(True, "Leaving early costs the rest of the minimum period")
    termination_liability: bool = _term(False, "Special construction carries a termination liability")
    unwanted_service_days: int | None = _term(None, "Days after the first bill to give up a service")
    critical_facilities: bool = _term(False, "Critical facilities administration is offered")
    outage_credit: str = _term("formula", "Outage credit is set by", "formula", "staff")
    outage_span_hours: int = _term(24, "Hours in a span of outage", least=1)
    outage_minimum_hours: int = _term(8, "Hours of outage that earn a span's credit")
    outage_exclusions: tuple[str, ...] = _term((), "Outages that earn no credit, each as “letter: cause”")
    outage_credits_tax: bool = _term(False, "An outage credit gives back per-line surcharges too")
    surrender_minutes: int | None = _term(30, "Minutes in a unit of surrender", least=1)
    surrender_divisor: int = _term(1440, "Units of surrender in a month", least=1)

    # Orders
    access_order_rules: bool = _term(True, "Orders follow the access service request rules")
    confirmation_business_days: int = _term(2, "Business days to confirm an order")
    standard_interval_business_days: int = _term(10, "Standard interval, business days")
    negotiated_limit_months: int = _term(6, "Months a negotiated date may pass the standard one")
    date_change_limit_days: int = _term(30, "Days a service date may move past the original")
    expedite_days: int = _term(5, "A first date within this many days is an expedite")
    expedite_change_business_days: int = _term(5, "A changed date before this business day is an expedite")
    missed_date_days: int = _term(30, "Days the company may miss a date before canceling is free")
    charge_abandoned_installation: bool = _term(False, "An installation canceled midway is charged")
    special_access_free_hours: int = _term(48, "Hours to cancel a special access order free")
    engineering_overrun_percent: Decimal = _term(Decimal(10), "Engineering may pass its estimate by, percent")

    # Late charges, deposits and cut-off
    late_factor_percent: Decimal | None = _term(Decimal("1.5"), "Late factor, percent a month")
    late_charge_on_disputed: bool = _term(True, "Late charges run on amounts in dispute")
    dispute_grace_days: int = _term(0, "Days added to the due date of a promptly disputed amount")
    deposit_months: int | None = _term(2, "Deposit cap, months of charges")
    deposit_interest: bool = _term(False, "Deposits earn interest")
    deposit_other_security: bool = _term(False, "Letters of credit and guarantees can stand for a deposit")
    deposit_return: str = _term("may", "After a good record, a deposit may or must go back", "may", "must")
    deposit_return_months: int = _term(12, "Months of that record", least=1)
    deposit_late_bills: int = _term(0, "Late bills that such a record may have")
    deposit_return_if_not_suspended: bool = _term(
        False, "Those months without a suspension also count as one"
    )
    advance_payment_months: int | None = _term(None, "Advance payment cap, months beyond one-time charges")
    reminder_days: int | None = _term(5, "Days after its due date before a bill brings a reminder", least=1)
    cutoff_notice_days: int = _term(30, "Days of notice before cut-off")
    cutoff_notice_certified: bool = _term(True, "That notice goes by certified mail")
    cutoff_past_due_days: int = _term(0, "Days after its due date before a bill counts toward cut-off")
    cutoff_grounds: tuple[str, ...] = _term(
        ("non_payment", "non_compliance"), "Grounds for cut-off after notice", *CUTOFF_GROUNDS
    )
    cutoff_grounds_at_once: tuple[str, ...] = _term(
        ("interference",), "Grounds for cut-off without notice", *CUTOFF_GROUNDS
    )
    restoration_needs_payment: bool = _term(False, "Service cut off for non-payment waits for the balance")

    # Duties and contracts. A tariff without the duty has “none”.
    written_cancellation_days: int | None = _term(None, "Days to confirm a spoken cancellation in writing")
    assignment_days: int | None = _term(None, "Days to acknowledge an assignment")
    transfer_needs_payment: bool = _term(
        False, "A new customer of record waits for the old one's overdue bills"
    )
    pvu_update_days: int | None = _term(None, "Days after a quarter ends to update a PVU", least=1)
    wireless_report_months: int | None = _term(None, "Months between wireless traffic reports", least=1)
    pvu_verifications_a_year: int | None = _term(None, "Times a year that each side may verify a PVU")
    piu_audits_a_year: int | None = _term(None, "Times a year that a PIU may be audited")
    piu_audit_days: int | None = _term(None, "Days for a customer to supply the data behind its PIU")
    meet_point_notice_days: int | None = _term(None, "Days of notice of a meet-point change")
    number_change_notice_months: int | None = _term(None, "Months of notice of a telephone number change")
    contracts_are_filed: bool = _term(False, "Contracts are filed with the commission")
    agreements_displace: bool = _term(False, "A written agreement displaces the tariff")
    bna_manual_business_days: int | None = _term(None, "Business days to answer a BNA request by mail")
    bna_mechanized_business_days: int | None = _term(None, "Business days to answer a mechanized BNA request")
    recording_audit_notice_days: int | None = _term(None, "Days of notice of a recording audit")
    recording_audit_months: int | None = _term(None, "Months between recording audits", least=1)
    recording_audit_delay_days: int | None = _term(None, "Days that a recording audit may be postponed")
    audit_findings_days: int | None = _term(None, "Days after a recording audit for its written findings")
    recording_format_notice_months: int | None = _term(None, "Months of notice of a new recording format")
    tsp_revalidation_months: int | None = _term(None, "Months between revalidations of a TSP code", least=1)
    tsp_completion_confirmed: bool = _term(
        False, "A completed TSP order is confirmed to the program's office"
    )
    new_path_business_days: int | None = _term(None, "Business days to give a new critical facility's path")
    existing_path_business_days: int | None = _term(None, "Business days to give an existing circuit's path")
    path_change_notice_days: int | None = _term(None, "Days of notice of a change to a critical path")
    path_change_report_days: int | None = _term(None, "Days to report an unplanned change to a critical path")

    def cite(self, name: str) -> str:
        return self.citations.get(name, "")


DEFINITIONS: dict[str, Field[Any]] = {f.name: f for f in fields(Terms) if f.metadata}


def term_choices() -> list[tuple[str, str]]:
    return [(name, definition.metadata["label"]) for name, definition in DEFINITIONS.items()]


def to_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return "\n".join(value) or NONE
    return NONE if value is None else str(value)


def from_text(name: str, text: str) -> Any:
    """The typed value of a stored term. Raises `Refused`, saying what is expected, for anything else."""
    definition = DEFINITIONS[name]
    kind, choices = definition.type, definition.metadata["choices"]
    word = text.strip().lower()
    if get_origin(kind) is tuple:
        items = () if word == NONE else tuple(filter(None, map(str.strip, text.splitlines())))
        _require(
            not choices or set(items) <= set(choices), f"one of these on each line: {'; '.join(choices)}"
        )
        _require(
            name != "toll_free_codes" or all(i.isdigit() and len(i) == 3 for i in items), "a code a line"
        )
        return items
    if kind is str:
        _require(not choices or word in choices, f"one of {', '.join(choices)}")
        return word if choices else text.strip()
    if kind is bool:
        _require(word in ("yes", "no"), "yes or no")
        return word == "yes"
    optional = type(None) in get_args(kind)
    if optional and word == NONE:
        return None
    return _number(definition, word.removesuffix("%"), otherwise=f", or “{NONE}”" if optional else "")


def _number(definition: Field[Any], word: str, *, otherwise: str) -> int | Decimal:
    least, most = definition.metadata["least"], 100 if definition.name.endswith("_percent") else 9999
    whole = int in (definition.type, *get_args(definition.type))
    try:
        value = Decimal(word)
        fits = least <= value <= most and (not whole or value == int(value))
    except InvalidOperation:
        fits = False
    _require(fits, f"a {'whole ' if whole else ''}number from {least} to {most}{otherwise}")
    return int(value) if whole else value


def _require(condition: bool, expected: str) -> None:
    if not condition:
        raise Refused(f"The value must be {expected}.")
