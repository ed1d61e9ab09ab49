"""Each kind of duty, and the terms that hold its deadline and how often it may arise."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

from tollbook.tariffs.calendar import DAY, add_business_days, add_months
from tollbook.tariffs.terms import Terms

_Clock = Callable[[date, int, Terms], date]


def _days_after(day: date, count: int, _: Terms) -> date:
    return day + count * DAY


def _days_before(day: date, count: int, _: Terms) -> date:
    return day - count * DAY


def _months_after(day: date, count: int, _: Terms) -> date:
    return add_months(day, count)


def _months_before(day: date, count: int, _: Terms) -> date:
    return add_months(day, -count)


def _within_first_days(day: date, count: int, _: Terms) -> date:
    return day + (count - 1) * DAY


def _within_first_months(day: date, count: int, _: Terms) -> date:
    return add_months(day, count) - DAY


@dataclass(frozen=True)
class Rule:
    title: str
    term: str  # the deadline's count; a tariff in which it is “none” or “no” lacks the duty
    clock: _Clock | None = None  # None where the tariff sets no deadline
    times_a_year: str = ""  # the terms that limit how often it may arise
    once_in_months: str = ""
    postponable_by: str = ""  # the term that limits how far its due date may be put back
    only_if: str = ""  # a switch that must be on as well

    def applies(self, terms: Terms) -> bool:
        values = [getattr(terms, name) for name in (self.term, self.only_if) if name]
        return all(value is not None and value is not False for value in values)

    def due(self, day: date, terms: Terms) -> date | None:
        return self.clock(day, getattr(terms, self.term), terms) if self.clock else None

    def limit(self, terms: Terms) -> tuple[int, int] | None:
        """At most this many, in any run of this many months."""
        if self.times_a_year and (times := getattr(terms, self.times_a_year)) is not None:
            return times, 12
        if self.once_in_months and (months := getattr(terms, self.once_in_months)):
            return 1, months
        return None


RULES = {
    "bill_detail": Rule("Give the detail to verify a bill", "verification_days", _days_after),
    "confirm_order": Rule(
        "Confirm an order",
        "confirmation_business_days",
        add_business_days,
        only_if="access_order_rules",
    ),
    "written_cancellation": Rule("Get a cancellation in writing", "written_cancellation_days", _days_after),
    "assignment": Rule("Acknowledge an assignment", "assignment_days", _days_after),
    "pvu_update": Rule("Receive a PVU update", "pvu_update_days", _within_first_days),
    "wireless_report": Rule("Receive a wireless report", "wireless_report_months", _within_first_months),
    "verify_pvu_a": Rule(
        "Verify the customer's PVU", "pvu_verifications_a_year", times_a_year="pvu_verifications_a_year"
    ),
    "verify_pvu_b": Rule(
        "Show the basis of our PVU", "pvu_verifications_a_year", times_a_year="pvu_verifications_a_year"
    ),
    "piu_audit": Rule("Get the data for a PIU audit", "piu_audit_days", _days_after, "piu_audits_a_year"),
    "meet_point_notice": Rule("Give notice of a meet-point change", "meet_point_notice_days", _days_before),
    "number_notice": Rule("Give notice of a number change", "number_change_notice_months", _months_before),
    "file_contract": Rule("File a contract with the commission", "contracts_are_filed"),
    "bna_manual": Rule("Answer a BNA request by mail", "bna_manual_business_days", add_business_days),
    "bna_mechanized": Rule(
        "Answer a mechanized BNA request", "bna_mechanized_business_days", add_business_days
    ),
    "recording_audit": Rule(
        "Host a recording audit",
        "recording_audit_notice_days",
        _days_after,
        once_in_months="recording_audit_months",
        postponable_by="recording_audit_delay_days",
    ),
    "audit_findings": Rule("Get a recording audit's findings in writing", "audit_findings_days", _days_after),
    "recording_format_notice": Rule(
        "Give notice of a new recording format", "recording_format_notice_months", _months_before
    ),
    "tsp_revalidation": Rule("Have a TSP code revalidated", "tsp_revalidation_months", _months_after),
    "tsp_completion": Rule("Confirm a completed TSP order to the program", "tsp_completion_confirmed"),
    "new_path": Rule("Give a new critical facility's path", "new_path_business_days", add_business_days),
    "existing_path": Rule(
        "Give an existing critical facility's path", "existing_path_business_days", add_business_days
    ),
    "path_change_notice": Rule(
        "Give notice of a critical path change", "path_change_notice_days", _days_before
    ),
    "path_change_report": Rule(
        "Report an unplanned critical path change", "path_change_report_days", _days_after
    ),
}


def kind_choices() -> list[tuple[str, str]]:
    return [(kind, rule.title) for kind, rule in RULES.items()]


def too_close(day: date, others: Iterable[date], *, times: int, months: int) -> list[date] | None:
    """The other dates that, with `day`, would make more than `times` within some run of `months`."""
    dates = sorted([day, *others])
    for first in range(len(dates) - times):
        run = dates[first : first + times + 1]
        if day in run and run[-1] < add_months(run[0], months):
            run.remove(day)
            return run
    return None
