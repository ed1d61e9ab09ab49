"""A month of work in a real browser, on a real server and new books."""

import re
from io import BytesIO

from pypdf import PdfReader

from tests.books import calls
from tests.console.desk import LAST, day
from tests.console.staff import PASSWORD


def test_a_month_from_new_books_to_a_resolved_dispute(site, desk):
    desk.page.goto("/")
    desk.fill(username="analyst", password=PASSWORD)
    desk.go("Sign in")
    take_the_first_steps(desk)
    enter_a_rate(desk)
    add_a_customer(desk)
    complete_an_order(desk)
    upload_calls_and_fix_suspense(desk)
    approve_the_bill(desk, site)
    read_the_bill(desk)
    take_a_payment_and_resolve_a_dispute(desk)
    desk.go("Reports")
    desk.follow(desk.page.get_by_role("link", name="Revenue"))
    desk.sees("$396.00")
    desk.go("Audit log")
    desk.sees("Dispute CLAIM-1")
    assert desk.faults == []
    site.run("verify")


def take_the_first_steps(desk):
    steps = desk.page.locator(".tb-first-steps li")
    desk.follow(steps.filter(has_text="Name your company").get_by_text("Type it in"))
    desk.fill(name="Example Telephone")
    desk.go("Save", "Home")
    desk.follow(steps.filter(has_text="Enter your offices").get_by_text("Upload"))
    desk.upload("clli,state,area,v,h\nALBYNYXADS0,NY,verizon,4640,1630")
    desk.sees("1 added")


def enter_a_rate(desk):
    desk.go("Tariffs and rates", "FCC")
    desk.follow(desk.page.locator("tr", has_text="Local switching").get_by_text("Enter a price"))
    desk.fill(rate="0.002", effective=day(1), citation="Made up")
    desk.go("Save")
    desk.sees("$0.002")


def add_a_customer(desk):
    desk.go("Accounts", "Customers", "Add customer")
    desk.fill(name="Example Long Distance")
    desk.go("Save", "Accounts", "Add account")
    desk.fill(ban="NY1", customer="Example Long Distance", tariff="NY", opened=day(1), bill_day="31")
    desk.fill(requires_approval=True, address="1 Example Plaza")
    desk.go("Save")
    desk.sees("paper bills")


def complete_an_order(desk):
    desk.follow(desk.page.get_by_label("Add to orders"))
    desk.fill(
        name="ASR-1", element="Trunk (DS1) (NY)", quantity="1", end_office="ALBYNYXADS0", applied=day(1)
    )
    desk.fill(purchase_order="PO-1", premises="1 Example Plaza", piu="50", trunk_group_name="TG1")
    for role in ("negotiation", "confirmation", "design", "installation", "billing"):
        desk.fill(**{f"{role}_contact": "Order desk, 555-0100"})
    desk.go("Save")
    desk.search("ASR-1")
    desk.go("Confirm")
    desk.fill(day=day(2))
    desk.go("Confirm", "Ready")
    desk.fill(day=day(20))
    desk.go("Preview")
    desk.sees("$393.00")  # NY §6.II.H: $105 for the order and $288 for the trunk
    desk.go("Confirm")
    desk.sees("In service")


def upload_calls_and_fix_suspense(desk):
    desk.go("Call files", "Upload calls")
    desk.upload(calls(f"{day(25)},60000,T,TG1,3125550101", f"{day(25)},30000,T,TG2,3125550101"))
    desk.attend_to("Suspended records")
    desk.sees("TG2")
    desk.go("Network", "Add trunk group")
    desk.fill(name="TG2", account="NY1", service="direct", end_office="ALBYNYXADS0")
    desk.go("Save", "Suspense", "Recycle", "Recycle")
    desk.sees("No records are waiting")


def approve_the_bill(desk, site):
    desk.go("Bill runs", "Start a bill run")
    desk.fill(through=LAST.isoformat())
    desk.go("Start a bill run")
    site.run("cron")
    desk.sees("Waiting for staff")
    desk.attend_to("Bills to approve")
    desk.sees(re.compile(r"On paper.*\$396\.00", re.DOTALL))
    desk.go("NY1")
    desk.sees("$396.00")  # with 1,500 interstate minutes at $0.002
    desk.go("Approve and issue")
    desk.sees("is issued")


def read_the_bill(desk):
    pdf = desk.page.request.get(desk.page.get_by_role("link", name="Open the PDF").get_attribute("href"))
    front = PdfReader(BytesIO(pdf.body())).pages[0].extract_text()
    assert "$396.00" in front
    assert "Example Long Distance" in front
    desk.follow(desk.page.locator("tr", has_text="$2.00").get_by_role("link", name="Local switching").first)
    desk.sees("60,000")
    with desk.page.expect_download() as download:
        desk.page.locator("a[href$='/calls/']").first.click()
    assert "3125550101" in download.value.path().read_text()
    desk.page.go_back()


def take_a_payment_and_resolve_a_dispute(desk):
    desk.go("Open a dispute")
    desk.page.get_by_label("Jurisdiction").select_option("interstate")
    desk.go("Filter")
    desk.sees("2 match, for $3.00")  # 1,000 and 500 minutes at $0.002
    desk.fill(reference="CLAIM-1", amount="96", reason="The trunk came late")
    desk.go("Open")
    desk.search("NY1")
    desk.go("Record a payment")
    desk.fill(reference="CHK-1", amount="300")
    desk.go("Save")
    desk.attend_to("Open disputes")
    desk.go("CLAIM-1", "Resolve")
    desk.fill(upheld="40", resolution="Partly our delay")
    desk.go("Preview", "Confirm")
    desk.search("NY1")
    desk.sees(re.compile(r"Balance\s+\$56\.00"))  # 396 − 300 − 40
    desk.sees("So far")  # the next bill, fetched after the page has opened
