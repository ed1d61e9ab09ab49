from datetime import date

import pytest
import time_machine
from django.core.management import CommandError

from tollbook.accounts.models import Account
from tollbook.compliance import attention, chores
from tollbook.compliance.duties.operations import mark_done
from tollbook.compliance.duties.rules import RULES
from tollbook.compliance.models import Contract, Duty
from tollbook.core import lookup
from tollbook.orders.models import Assignment, Order, Service
from tollbook.orders.operations.orders import record_event, undo_last_event
from tollbook.orders.operations.services import acknowledge_assignment
from tollbook.tariffs.models import Tariff, Term
from tollbook.tariffs.queries import terms_on

# Which tariffs have each duty, and its due date if it arises on Friday 2026-05-22, before Memorial Day.
PRINTED = {
    "bill_detail": ("NY MT UT WV", "2026-06-21"),
    "confirm_order": ("NY MT UT MD", "2026-05-27"),
    "written_cancellation": ("NY MT UT MD", "2026-06-01"),
    "assignment": ("NY MT UT WV", "2026-06-06"),
    "pvu_update": ("NY MT UT", ...),  # these two arise with a quarter
    "wireless_report": ("NY MT UT MD", ...),
    "verify_pvu_a": ("NY MT UT", None),
    "verify_pvu_b": ("NY MT UT", None),
    "piu_audit": ("NY MT UT", "2026-06-21"),
    "meet_point_notice": ("NY MT UT MD", "2026-04-22"),
    "number_notice": ("NY MT UT WV", "2025-11-22"),
    "file_contract": ("NY MD", None),
    "bna_manual": ("NY", "2026-06-08"),
    "bna_mechanized": ("NY", "2026-06-02"),
    "recording_audit": ("NY", "2026-07-06"),
    "audit_findings": ("NY", "2026-06-21"),
    "recording_format_notice": ("NY", "2025-11-22"),
    "tsp_revalidation": ("NY", "2028-05-22"),
    "tsp_completion": ("NY", None),
    "new_path": ("NY", "2026-06-01"),
    "existing_path": ("NY", "2026-06-15"),
    "path_change_notice": ("NY", "2026-05-21"),
    "path_change_report": ("NY", "2026-05-23"),
}


@pytest.fixture(autouse=True)
def _today():
    with time_machine.travel("2026-06-10 16:00 +0000"):
        yield


def enter(books, kind, day, ban="NY1"):
    return books.load("duties", f"ban,kind,date\n{ban},{kind},{day}")


def duties(kind):
    """(due, done) of each."""
    rows = Duty.objects.filter(kind=kind).order_by("id").values_list("due", "done")
    return [tuple(day and day.isoformat() for day in row) for row in rows]


def order(books):
    books.new_york()
    books.load(
        "orders", "order,ban,element,quantity,applied,end_office\nA1,NY1,trunk,1,2026-05-22,ALBYNYXADS0"
    )
    return Order.objects.get()


def service(books):
    books.new_york()
    books.load("services", "service,ban,element,quantity,starts\nS1,NY1,facility,1,2026-03-02")
    return Service.objects.get()


@pytest.mark.parametrize("code", ["NY", "MT", "UT", "MD", "WV"])
def test_each_tariff_has_its_own_duties_and_deadlines(db, code):
    terms = terms_on(Tariff.objects.get(code=code), date(2026, 5, 22))
    for kind, rule in RULES.items():
        tariffs, due = PRINTED[kind]
        assert rule.applies(terms) == (code in tariffs), kind
        if code in tariffs:
            assert "§" in terms.cite(rule.term), kind
            assert due is ... or rule.due(date(2026, 5, 22), terms) == (due and date.fromisoformat(due)), kind


def test_a_duty_is_on_the_home_until_it_is_done(books, admin_client):
    def home(day):
        return [
            (i.count, i.urgent, i.detail)
            for i in attention.items(day)
            if i.title == RULES["bill_detail"].title
        ]

    books.new_york()
    account = Account.objects.get()
    admin_client.post(
        "/admin/compliance/duty/add/", {"account": account.pk, "kind": "bill_detail", "date": "2026-05-22"}
    )
    duty = Duty.objects.get()
    assert duty.citation == "NY PSC No. 1 §2.IV.A.4"
    assert home(date(2026, 6, 20)) == [(1, False, "Next due Jun 21, 2026.")]
    assert home(date(2026, 6, 22)) == [(1, True, "1 overdue, since Jun 21, 2026.")]
    assert {admin_client.get(item.url).status_code for item in attention.items(date(2026, 6, 22))} == {200}
    admin_client.post(f"/admin/compliance/duty/{duty.pk}/mark-done/", {"day": "2026-06-09"})
    assert duties("bill_detail") == [("2026-06-21", "2026-06-09")]
    assert home(date(2026, 6, 22)) == []


def test_deadlines_are_dated_terms(books):
    books.new_york()
    Term(
        tariff=Tariff.objects.get(code="NY"), name="verification_days", value="7", effective=date(2026, 6, 1)
    ).store()
    enter(books, "bill_detail", "2026-05-31")
    enter(books, "bill_detail", "2026-06-01")
    assert duties("bill_detail") == [("2026-06-30", None), ("2026-06-08", None)]
    assert "nothing changed" in enter(books, "bill_detail", "2026-06-01")


def test_a_corrected_date_moves_the_deadline_unless_one_was_agreed(books):
    books.new_york()
    enter(books, "recording_audit", "2026-05-22")
    duty = lookup.update(Duty.objects.get(), {"date": date(2026, 5, 23)})
    assert duty.due == date(2026, 7, 7)
    lookup.update(duty, {"due": date(2026, 7, 20)})
    assert lookup.update(duty, {"about": "March"}).due == date(2026, 7, 20)


def test_a_duty_that_the_tariff_lacks_is_refused(books):
    books.open_account("MD1", "MD")
    with pytest.raises(CommandError, match="MD Access Tariff has no such duty"):
        enter(books, "piu_audit", "2026-05-22", "MD1")


@pytest.mark.parametrize(
    ("kind", "earlier", "too_soon", "allowed"),
    [
        ("piu_audit", ["2025-06-01"], "2026-05-31", "2026-06-01"),
        ("piu_audit", ["2026-06-01"], "2025-06-02", "2025-06-01"),
        ("verify_pvu_a", ["2025-06-01", "2026-01-05"], "2026-05-31", "2026-06-01"),
        ("verify_pvu_b", ["2025-06-01", "2026-01-05"], "2025-09-01", "2026-06-01"),
        ("recording_audit", ["2025-12-01"], "2026-05-31", "2026-06-01"),
    ],
)
def test_frequency_limits_hold_across_a_customers_accounts(books, kind, earlier, too_soon, allowed):
    books.new_york()
    books.open_account("NY2")
    for day in earlier:
        enter(books, kind, day)
    with pytest.raises(CommandError, match=r"allows \d in \d+ months"):
        enter(books, kind, too_soon, "NY2")
    assert "1 added" in enter(books, kind, allowed, "NY2")


def test_an_order_must_be_confirmed(books):
    placed = order(books)
    assert duties("confirm_order") == [("2026-05-27", None)]
    record_event(order=placed, event="confirm", day=date(2026, 5, 26))
    assert duties("confirm_order") == [("2026-05-27", "2026-05-26")]
    undo_last_event(order=placed)
    assert duties("confirm_order") == [("2026-05-27", None)]
    placed.delete()
    assert not Duty.objects.exists()


def test_a_spoken_cancellation_must_follow_in_writing(books):
    placed = order(books)
    record_event(order=placed, event="cancel", day=date(2026, 6, 1))
    assert duties("written_cancellation") == []
    record_event(order=placed, event="cancel", day=date(2026, 6, 1), spoken=True)
    assert duties("written_cancellation") == [("2026-06-11", None)]
    mark_done(duty=Duty.objects.get(kind="written_cancellation"), day=date(2026, 6, 5))
    placed.save()
    assert duties("written_cancellation") == [("2026-06-11", "2026-06-05")]


def test_an_assignment_must_be_acknowledged(books):
    old = service(books)
    books.open_account("NY2")
    dates = {"notified": date(2026, 6, 1), "effective": date(2026, 7, 1)}
    assignment = Assignment(
        service=old, assignee=Account.objects.get(ban="NY2"), new_name="S2", **dates
    ).store()
    assert duties("assignment") == [("2026-06-16", None)]
    acknowledge_assignment(assignment=assignment, day=date(2026, 6, 9))
    assert duties("assignment") == [("2026-06-16", "2026-06-09")]


def test_a_tsp_code_is_revalidated_every_two_years(books):
    priority = {"tsp_code": "TSP00001A-03", "tsp_level": 3, "tsp_validated": date(2024, 7, 1)}
    circuit = lookup.update(service(books), priority)
    assert duties("tsp_revalidation") == [("2026-07-01", None)]
    lookup.update(circuit, {"tsp_validated": date(2026, 6, 8), "ends": date(2026, 8, 31)})
    assert duties("tsp_revalidation") == [("2026-07-01", "2026-06-08"), ("2028-06-08", None)]
    chores.daily(date(2026, 9, 1))
    assert duties("tsp_revalidation") == [("2026-07-01", "2026-06-08")]


def test_a_critical_facility_is_owed_its_path(books):
    priority = {"tsp_code": "TSP00001A-03", "tsp_level": 3, "tsp_validated": date(2026, 1, 5)}
    circuit = lookup.update(service(books), priority | {"critical_facilities_since": date(2026, 2, 20)})
    assert duties("new_path") == [("2026-03-09", None)]
    lookup.update(circuit, {"critical_facilities_since": date(2026, 4, 1)})
    assert (duties("new_path"), duties("existing_path")) == ([], [("2026-04-22", None)])


def test_pvu_updates_are_awaited_each_quarter(books):
    books.new_york()
    books.open_account("NY2")  # it has never given a PVU, so none is awaited
    books.load("factors", "kind,percent,ban,reported\npvu_a,10,NY1,2026-04-10")
    for day in (date(2026, 6, 30), date(2026, 7, 1), date(2026, 7, 2), date(2026, 10, 1)):
        chores.daily(day)
    assert duties("pvu_update") == [("2026-07-15", None), ("2026-10-15", None)]
    with time_machine.travel("2026-10-12 16:00 +0000"):
        books.load("factors", "kind,percent,ban,reported\npvu_a,12,NY1,2026-10-12")
    assert duties("pvu_update") == [("2026-07-15", "2026-10-12"), ("2026-10-15", "2026-10-12")]


def test_a_wireless_carrier_reports_each_quarter(books):
    books.open_account("MD1", "MD", kind="cmrs")
    chores.daily(date(2026, 6, 10))
    assert duties("wireless_report") == [("2026-06-30", None)]
    books.load("factors", "kind,percent,ban,reported\nintra_mta,60,MD1,2026-06-10")
    chores.daily(date(2026, 7, 1))
    assert duties("wireless_report") == [("2026-06-30", "2026-06-10"), ("2026-09-30", None)]


def test_a_meet_point_change_needs_notice(books):
    books.new_york()
    heading = "trunk_group,ban,service,end_office,billing_percent,starts,ends\n"
    rows = "TG1,NY1,direct,ALBYNYXADS0,100,,2026-07-31\nTG1,NY1,direct,ALBYNYXADS0,60,2026-08-01,"
    books.load("trunk-groups", heading + rows)
    assert duties("meet_point_notice") == [("2026-07-02", None)]
    assert Duty.objects.get().about == "TG1: billing percentage 100 to 60"


def test_overwriting_a_billed_percentage_needs_notice_at_once(books):
    books.new_york()
    row = "trunk_group,ban,service,end_office,billing_percent\nTG1,NY1,direct,ALBYNYXADS0,"
    books.load("trunk-groups", row + "80")
    assert duties("meet_point_notice") == []
    books.bill("2026-03-31")
    books.load("trunk-groups", row + "60")
    assert duties("meet_point_notice") == [("2026-06-10", None)]


def test_contracts_are_filed_in_new_york_and_maryland(books):
    for code in ("NY", "MD", "UT"):
        books.open_account(f"{code}1", code)
        books.load("contracts", f"ban,reference,starts\n{code}1,{code}-C,2026-04-01")
    assert sorted(Duty.objects.values_list("account__ban", flat=True)) == ["MD1", "NY1"]
    books.load("contracts", "ban,reference,starts,filed\nMD1,MD-C,2026-04-01,2026-04-03")
    mark_done(duty=Duty.objects.get(done=None), day=date(2026, 4, 6))
    assert duties("file_contract") == [(None, "2026-04-06"), (None, "2026-04-03")]
    assert Contract.objects.get(reference="NY-C").filed == date(2026, 4, 6)


def test_a_recording_audit_is_put_back_15_days_at_most_and_followed_by_its_findings(books):
    def audit(due="", done=""):
        books.load("duties", f"ban,kind,date,due,done\nNY1,recording_audit,2026-04-01,{due},{done}")

    books.new_york()
    audit()  # 45 days on is May 16
    with pytest.raises(CommandError, match="put back 15 days, to May 31"):
        audit("2026-06-01")
    audit("2026-05-31")
    assert duties("audit_findings") == []
    audit("2026-05-31", "2026-06-03")
    assert duties("audit_findings") == [("2026-07-03", None)]


def test_a_completed_tsp_order_is_confirmed_to_the_program(books):
    record_event(order=order(books), event="ready", day=date(2026, 6, 1))
    assert duties("tsp_completion") == []
    priority = {"tsp_code": "TSP0A2M6C-03", "tsp_level": 3, "tsp_validated": date(2026, 5, 1)}
    lookup.update(Service.objects.get(), priority)
    assert duties("tsp_completion") == [(None, None)]
