"""In a real browser: staff compare a payer's file, and a payer goes from invitation to a credited dispute."""

import re
from email import message_from_bytes, policy

from tests.console.desk import LAST, Desk, day
from tests.console.staff import PASSWORD

HEADER = "start,seconds,direction,trunk_group,calling,called"
# 3,000 minutes cost $34.79 + $18.83, and 2,000 cost $23.19 + $12.55.
OURS = [f"{day(number)} 10:00:00,60000,O,TG1,5185550100,2125550101" for number in (10, 11, 12)]
THEIRS = "\n".join([HEADER, *(row.replace("10:00:00", "14:00:09").replace("TG1", "x7") for row in OURS[1:])])
DIFFERENCE = "$17.88"


def bill_and_sign_in(site, desk):
    (site.folder / "calls.csv").write_text("\n".join([HEADER, *OURS]))
    account = f"NY1,Example Long Distance,NY,31,{day(1)}"
    site.prepare(
        site.loading("company", "name,email", "Example Telephone,billing@example.com"),
        site.loading("offices", "clli,state,area,v,h", "ALBYNYXADS0,NY,verizon,4640,1630"),
        site.loading("accounts", "ban,customer,tariff,bill_day,opened", account),
        site.loading("trunk-groups", "trunk_group,ban,service,end_office", "TG1,NY1,direct,ALBYNYXADS0"),
        ["ingest", "calls.csv"],
        ["bill", "--date", LAST],
    )
    desk.page.goto("/admin/")
    desk.fill(username="analyst", password=PASSWORD)
    desk.go("Sign in")
    return f"{LAST.year}-000001"


def choose_file(desk, field="file"):
    desk.page.set_input_files(
        f"#id_{field}", {"name": "theirs.csv", "mimeType": "text/csv", "buffer": THEIRS.encode()}
    )


def test_staff_go_from_a_payers_file_to_a_dispute(site, desk):
    number = bill_and_sign_in(site, desk)
    desk.go("Bills", number, "Compare their records")
    choose_file(desk)
    desk.go("Compare")
    for text in (f"cost {DIFFERENCE} more", "4 hours and 9 seconds ahead", "A missing day"):
        desk.sees(text)
    with desk.page.expect_download() as download:
        desk.page.get_by_text("Differences as CSV").click()
    assert download.value.path().read_text().splitlines()[1].startswith(f"only_ours,{day(10)},TG1")
    desk.go("Open a dispute")
    desk.fill(reference="CLAIM-1")
    desk.go("Open a dispute")
    for text in (f"{DIFFERENCE} of bill {number} is now in dispute", "Line 2", "Compared with theirs.csv"):
        desk.sees(text)
    desk.go("Compare their records")
    choose_file(desk)
    desk.go("Compare")
    desk.sees("Dispute CLAIM-1")
    assert desk.faults == []


def test_a_payer_goes_from_invitation_to_a_credited_dispute(site, desk):
    number = bill_and_sign_in(site, desk)
    desk.go("Settings")
    desk.fill(portal_on=True)
    desk.go("Save", "Portal", "Portal users", "Invite")
    desk.fill(customer="Example Long", email="ap@example.com")
    desk.go("Invite")
    [mail] = (site.home / "outbox").glob("portal-*")
    text = message_from_bytes(mail.read_bytes(), policy=policy.default).get_content()

    phone = desk.page.context.browser.new_page(base_url=site.url, viewport={"width": 360, "height": 740})
    payer = Desk(phone, site.url)

    def go(*names):
        for name in names:
            payer.go(name)
            assert phone.evaluate("document.documentElement.scrollWidth") <= 360, phone.url

    phone.goto(re.search(r"http\S+", text)[0])
    payer.fill(new_password1=PASSWORD, new_password2=PASSWORD)
    go("Set password")
    phone.locator("#id_username").focus()
    phone.keyboard.type("ap@example.com")
    phone.keyboard.press("Tab")
    phone.keyboard.type(PASSWORD)
    with phone.expect_navigation():
        phone.keyboard.press("Enter")
    payer.sees("$53.62")
    go(number, "Local switching")
    payer.sees("3,000 minutes × $0.006275")
    go(f"bill {number}", "Compare your records")
    choose_file(payer)
    go("Compare")
    payer.sees("Comparing theirs.csv")
    site.run("cron")
    payer.sees(f"cost {DIFFERENCE} more")
    go("Dispute the difference")
    payer.fill(reference="CLAIM-2")
    choose_file(payer, "files")
    go("Send")

    desk.attend_to("Disputes from the portal")
    desk.go(f"Dispute CLAIM-2 on bill {number}", "Accept", "Accept", "Resolve")
    desk.fill(upheld=DIFFERENCE, resolution="Your records are right.")
    desk.go("Preview", "Confirm")

    go("Disputes", "CLAIM-2")
    payer.sees("Your records are right.")
    go("Payments", "Factors", "Report for NY1", "Orders", "New ASR for NY1", "Home")
    payer.sees("$35.74")
    go("Sign out")
    assert desk.faults == payer.faults == []
