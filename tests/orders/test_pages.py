import re
from datetime import date
from io import BytesIO

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from tests.console.staff import signed_in
from tests.orders.conftest import Desk
from tollbook.accounts.models import Office
from tollbook.orders import attention
from tollbook.orders.models import Assignment, Order, Outage

CONTACTS = {
    f"{role}_contact": "Order desk, 555-0100"
    for role in ("negotiation", "confirmation", "design", "installation", "billing")
}


@pytest.fixture
def clerk(db):
    return signed_in("orders-desk", "Orders")


def at(record, page="change"):
    return f"/admin/orders/{record._meta.model_name}/{record.pk}/{page}/"


def confirmed(client, url, **data):
    """The preview's page, after confirming what it showed."""
    shown = client.post(url, data).text
    token = re.search(r'name="previewed" value="(\w+)"', shown)
    assert token, re.findall(r'tb-bad">(.*?)<', shown)
    assert client.post(url, data | {"previewed": token[1]}).status_code == 302
    return shown


def test_an_order_from_entry_to_invoice(desk, clerk):
    account = desk.open("MD").account()
    entry = {
        "name": "O1",
        "account": account.pk,
        "element": account.tariff.elements.get(code="tandem_port").pk,
        "quantity": 2,
        "routing": "direct",
        "applied": "2026-03-02",
    }
    assert "waits as incomplete" in clerk.post("/admin/orders/order/add/", entry, follow=True).text
    order = desk.the_order()
    entry |= CONTACTS | {
        "purchase_order": "PO-1",
        "premises": "1 Example St",
        "billing_address": "PO Box 1",
        "piu": 0,
    }
    clerk.post(at(order), entry)
    assert "Confirm by Mar 4, 2026" in clerk.get(at(order)).text
    assert "Confirm it first" in clerk.post(at(order, "ready"), {"day": "2026-03-16"}).text
    clerk.post(at(order, "confirm"), {"day": "2026-03-03", "new_date": "2026-03-16"})
    clerk.post(at(order, "test"), {"day": "2026-03-13"})
    assert desk.the_order().state == "tested"
    assert "This adds $100.00" in confirmed(
        clerk, at(order, "design-change"), day="2026-03-13", by="customer"
    )
    assert "2 × $250.00 = $500.00" in confirmed(clerk, at(order, "ready"), day="2026-03-16")
    assert (
        "was ready on Mar 16" in clerk.post(at(order, "cancel"), {"day": "2026-03-17", "by": "customer"}).text
    )
    assert desk.totals("2026-03-31") == ["1889.00"]


def test_the_timeline_says_what_is_not_charged(desk, clerk):
    desk.open("NY").offices().order(end_office="ALBYNYXADS0").events("03-10 change_date 04-20")
    page = clerk.get(at(desk.the_order())).text
    assert "Not made and not charged" in page
    assert "Lapsed" in page
    assert "NY prints no price" in page


def test_the_confirmation_has_its_three_dates_and_is_revised(books_with_pdfs, clerk):
    desk = Desk(books_with_pdfs).open("MD").order(premises="<b>1 Example St</b>")
    url = at(desk.the_order(), "confirmation-pdf")
    assert clerk.get(url).status_code == 404

    def text():
        return " ".join(PdfReader(BytesIO(clerk.get(url).getvalue())).pages[0].extract_text().split())

    desk.events("03-03 confirm")
    first = text()
    assert "March 2, 2026 March 13, 2026 March 16, 2026" in first
    assert "<b>1 Example St</b>" in first
    assert "$339.00" in first
    desk.events("03-05 change_date 03-25", "03-25 ready")
    assert re.search("Revised firm.*March 24, 2026 March 25, 2026.*439.00", text())
    assert "Service date change: service date moved to Mar 25, 2026" in text()


def test_the_engineering_statement_gives_the_cap(desk, clerk):
    desk.open("MD").order().events("03-03 estimate $1234.56")
    assert b"$1,358.02" in clerk.get(at(desk.the_order(), "estimate-pdf")).getvalue()


def test_a_disconnect_shows_its_cost_and_changes_nothing_until_confirmed(desk, clerk):
    desk.open("WV").services("F1,A1,pri_voice_data,1,2026-03-01,")
    data = {"last_day": "2026-04-30", "ending": "customer"}
    assert (
        "12 months × $675.00 − $1,350.00 served = $6,750.00"
        in clerk.post(at(desk.service(), "disconnect"), data).text
    )
    assert desk.service().ends is None
    confirmed(clerk, at(desk.service(), "disconnect"), **data)
    assert desk.service().ends == date(2026, 4, 30)


def test_a_change_and_an_assignment(desk, clerk):
    desk.open("WV").open("WV", "A2").services(
        "F1,A1,pri_voice_data,1,2026-03-01,", "F2,A1,did_block,1,2026-03-01,"
    )
    shown = confirmed(
        clerk,
        at(desk.service(), "replace"),
        change="move",
        name="O1",
        applied="2026-03-02",
        premises="2 Example St",
    )
    assert "Rest of the minimum period" in shown
    assert (desk.the_order().replaces, desk.service().ends) == (desk.service(), None)
    notice = {
        "assignee": desk.account("A2").pk,
        "new_name": "F3",
        "notified": "2026-03-02",
        "effective": "2026-04-01",
    }
    clerk.post(at(desk.service("F2"), "assign"), notice)
    confirmed(clerk, at(Assignment.objects.get(), "acknowledge"), day="2026-03-03")
    assert "Assigned from" in clerk.get(at(desk.service("F3"))).text


def test_one_outage_for_every_service_at_an_office_on_the_tariffs_clock(desk, clerk):
    desk.facility("UT").load("offices", "clli,state,v,h", "SLKCUTXADS0,UT,7576,7065")
    rows = [
        "F2,A1,facility,1,2026-03-01,,SLKCUTXADS0",
        "GONE,A1,facility,1,2026-03-01,2026-03-05,SLKCUTXADS0",
    ]
    desk.load("services", "service,ban,element,quantity,starts,ends,end_office", *rows)
    data = {
        "services": [desk.service().pk],
        "end_office": Office.objects.get().pk,
        "kind": "outage",
        "start": "2026-03-10T00:00",
    }
    assert "It covers 2 services" in confirmed(clerk, "/admin/orders/outage/add/", **data)
    outage = Outage.objects.get(service__name="F2")
    assert outage.start.isoformat() == "2026-03-10T06:00:00+00:00"
    shown = confirmed(
        clerk, at(outage, "correct"), kind="outage", start="2026-03-10T00:00", end="2026-03-10T08:00"
    )
    assert "This gives back $20.00" in shown
    assert "1/30 × $600.00" in clerk.get(at(outage)).text


def test_staff_decide_a_maryland_credit(desk, clerk):
    desk.facility("MD").outages("F1,2026-03-10 00:00,2026-03-12 00:00")
    confirmed(clerk, at(Outage.objects.get(), "decide"), allowed="40", reason="Two days")
    assert desk.totals("2026-03-31", "outage_credit") == ["-40.00"]


def test_a_viewer_can_do_none_of_it(desk):
    desk.facility("MD").order().events("03-03 confirm")
    desk.outages("F1,2026-03-10 00:00,2026-03-12 00:00")
    viewer = signed_in("viewer", "Viewer")
    order, service, outage = desk.the_order(), desk.service(), Outage.objects.get()
    pages = [
        *(at(order, name) for name in ("ready", "cancel", "change-date", "undo")),
        *(at(service, name) for name in ("disconnect", "replace", "assign", "give-up")),
        *(at(outage, name) for name in ("correct", "decide")),
        "/admin/orders/outage/add/",
    ]
    assert {viewer.post(page).status_code for page in pages} == {403}
    assert {viewer.get(at(record)).status_code for record in (order, service, outage)} == {200}


def test_each_attention_item_opens_its_rows_and_no_list_queries_by_the_row(desk, clerk):
    def fill(n):
        desk.services(f"S{n},A1,tandem_port,1,2026-03-01,")
        desk.outages(f"S{n},2026-03-10 00:00,2026-03-12 00:00")
        Outage(service=desk.service(f"S{n}"), start="2026-04-01T00:00Z").store()
        for kind in ("LATE", "LAPSING", "UNROUTED", "INCOMPLETE"):
            desk.order(order=f"{kind}{n}")
        desk.load("order-events", "order,date,event", f"UNROUTED{n},2026-03-16,ready")
        Order.objects.filter(name=f"LAPSING{n}").update(lapses=date(2026, 4, 16))
        Order.objects.filter(name=f"INCOMPLETE{n}").update(state="incomplete", service_date=None)

    def visit():
        with CaptureQueriesContext(connection) as queries:
            items = list(attention.items(date(2026, 4, 2)))
            listed = [clerk.get(item.url).context["cl"].result_count for item in items]
        return [item.count for item in items], listed, len(queries)

    desk.open("MD")
    with time_machine.travel("2026-04-02 17:00Z"):
        clerk.force_login(clerk.staff)
        fill(1)
        visit()
        _, _, few = visit()
        fill(2), fill(3)
        assert visit() == ([3] * 6, [3] * 6, few)
