"""The office's daily questions and month end, in a real browser."""

import csv
import re
from datetime import date
from io import BytesIO

from PIL import Image

from tests.console.desk import LAST, day
from tests.console.staff import PASSWORD

TODAY = date.today().isoformat()
CHARGES = "ban,reference,description,amount,date"


def test_from_three_bills_to_a_closed_month(site, desk):
    accounts = (f"{row},{row[:2]},31,{day(1)}" for row in ["NY1,Alpha", "NY2,Alpha", "MD1,Beta"])
    work = ["NY1,A,Splicing,100", "NY1,B,Testing,50", "NY2,A,Splicing,200", "MD1,A,Splicing,400"]
    site.prepare(
        site.loading("company", "name", "Example Telephone"),
        site.loading("accounts", "ban,customer,tariff,bill_day,opened", *accounts),
        site.loading("charges", CHARGES, *(f"{row},{day(5)}" for row in work)),
    )
    desk.page.goto("/")
    desk.fill(username="analyst", password=PASSWORD)
    desk.go("Sign in")
    add_a_logo(desk)
    enter_an_opening_balance(desk)
    issue_the_bills(desk, site)
    dispute_and_correct(desk, site)
    take_cash(desk)
    give_back_and_give_up(desk)
    try_a_price_and_a_finding(desk)
    merge_and_export(desk)
    read_the_accountants_reports(desk)
    close_the_month(desk)
    return_a_check(desk)
    pass_an_account_on(desk, site)
    assert desk.faults == []
    site.run("verify")


def balance_is(desk, ban, amount):
    desk.search(ban)
    desk.sees(re.compile(rf"Balance\s+{re.escape(amount)}\s+Past due"))


def open_the_bill(desk, ban):
    desk.search(ban)
    desk.follow(desk.page.locator("a[href*='/invoices/invoice/'][href$='/change/']").first)


def add_a_logo(desk):
    picture = BytesIO()
    Image.new("RGB", (120, 40), "teal").save(picture, "PNG")
    desk.go("Settings")
    desk.page.set_input_files(
        "#id_new_logo", {"name": "logo.png", "mimeType": "image/png", "buffer": picture.getvalue()}
    )
    desk.go("Save", "Settings")
    assert desk.page.get_by_alt_text("The logo").evaluate("picture => picture.naturalWidth") == 120


def enter_an_opening_balance(desk):
    desk.page.goto("/admin/receivables/openingbalance/add/")
    desk.fill(account="MD1", reference="OLD-1", date=day(1), due=TODAY, principal="25")
    desk.go("Save")
    balance_is(desk, "MD1", "$25.00")


def issue_the_bills(desk, site):
    desk.search("NY1")
    desk.go("Issue 1 due bill", "Issue its due bills")
    site.run("cron")
    site.run("bill")
    balance_is(desk, "NY1", "$150.00")
    desk.page.get_by_label("New note").fill("Payables desk moved")
    desk.go("Add the note")
    desk.sees("Payables desk moved")


def dispute_and_correct(desk, site):
    open_the_bill(desk, "NY1")
    desk.go("Open a dispute")
    desk.go("Choose all that match")
    desk.sees("Lines chosen: 2, for $150.00")
    desk.go("Clear the choice")
    desk.page.get_by_label("Testing").check()
    desk.sees("Lines chosen: 1, for $50.00")
    desk.fill(reference="CLAIM-1", reason="Nobody tested")
    desk.go("Open")
    desk.sees("$50.00 of bill")
    site.load("charges", CHARGES, f"NY1,B,Testing,20,{day(5)}")
    open_the_bill(desk, "NY1")
    desk.go("Send a corrected statement", "Preview")
    desk.sees("$120.00 is unpaid")
    desk.go("Confirm")
    desk.sees("The statement goes on paper")


def take_cash(desk):
    desk.search("NY1")
    desk.go("Alpha", "Record one payment for its accounts")
    desk.fill(reference="CHK-1", amount="250")
    desk.go("Propose a split")
    desk.page.get_by_label("To NY1").fill("100")
    desk.page.get_by_label("To NY2").fill("150")
    desk.go("Save", "Payments", "Batches of checks", "Enter a day's checks")
    desk.fill(control_total="70", **{"form-0-ban": "MD1", "form-0-reference": "CHK-2", "form-0-amount": "70"})
    desk.go("Record the checks", "Payment CHK-2 on MD1", "Move to another account")
    desk.fill(account="NY2", reason="Keyed to the wrong carrier")
    desk.go("Move to another account")
    balance_is(desk, "NY2", "-$20.00")  # 200 − 150 − 70


def give_back_and_give_up(desk):
    desk.go("Refund")
    desk.fill(reason="Overpaid")
    desk.go("Save")
    balance_is(desk, "NY2", "$0.00")
    desk.go("Take a deposit")
    desk.fill(reference="DEP-1", amount="300", monthly_estimate="200")
    desk.go("Save", "DEP-1", "Release", "Preview", "Confirm")
    balance_is(desk, "NY2", "-$300.00")
    desk.search("MD1")
    desk.go("Take an advance payment")
    desk.fill(reference="ADV-1", amount="40", one_time_charges="40", monthly_charges="0")
    desk.go("Save")
    balance_is(desk, "MD1", "$385.00")  # 25 + 400 − 40
    desk.go("Write off")
    desk.fill(reason="Not worth a suit")
    desk.go("Save")
    balance_is(desk, "MD1", "$0.00")
    desk.sees("Written off")


def try_a_price_and_a_finding(desk):
    desk.page.goto("/admin/tariffs/rate/add/")
    desk.fill(element="FCC local_switching", rate="0.002", effective=day(1), citation="Made up")
    desk.go("What if…")
    desk.sees("Nothing is saved yet")
    desk.page.goto("/admin/accounts/signallingfinding/add/")
    desk.fill(customer="Alpha", tariff="NY", evidence="Calling numbers were stripped")
    desk.go("Save")
    desk.sees("Nothing is saved yet")
    desk.go("Confirm and save")
    desk.sees("Alpha in NY")


def merge_and_export(desk):
    desk.search("NY1")
    desk.go("Alpha", "Merge")
    desk.fill(merged="Beta", reason="Alpha bought it")
    desk.go("Preview", "Confirm")
    desk.sees("Formerly Beta")
    desk.sees(re.compile(r"all accounts\s+-\$250\.00"))  # 50 − 300
    desk.go("Send a statement", "Send a statement")
    desk.sees("Statement of all accounts")
    desk.page.goto("/admin/invoices/invoice/?status=disputed")
    with desk.page.expect_download() as download:
        desk.page.locator("a[href*='export=csv']").click()
    rows = csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines())
    assert [(row["BAN"], row["Unpaid"]) for row in rows] == [("NY1", "50.00")]


def read_the_accountants_reports(desk):
    for report, shown in [
        ("Receivables roll-forward", "$400.00"),  # billed to MD1
        ("Tax billed", "what the range added to taxes payable"),
        ("Usage not yet billed", "It posts nothing"),
    ]:
        desk.go("Reports")
        desk.follow(desk.page.get_by_role("link", name=report))
        desk.sees(shown)


def close_the_month(desk):
    desk.go("Ledger", "Closings", "Close a month")
    desk.fill(through=LAST.isoformat())
    desk.go("Preview", "Confirm")
    desk.sees("The ledger is closed through")
    desk.follow(desk.page.locator("#result_list tbody a").first)
    desk.go("Reopen")
    desk.fill(reason="A late check")
    desk.go("Reopen")
    desk.sees("Reopened.")


def return_a_check(desk):
    desk.go("Payments", "Receipts", "CHK-1", "Record a return", "Record a return")
    balance_is(desk, "NY1", "$150.00")
    balance_is(desk, "NY2", "-$150.00")  # its share of 150 is owed again


def pass_an_account_on(desk, site):
    site.load("accounts", "ban,customer,tariff,bill_day,opened", f"NY3,Gamma,NY,31,{TODAY}")
    desk.search("NY2")
    desk.go("Edit")
    desk.fill(customer="Gamma")
    desk.go("Save")
    desk.sees("Confirm that NY2 passes from Alpha to Gamma")
    desk.fill(other_customer=True)
    desk.go("Save")
    desk.sees("Bills already issued stay with Alpha")
