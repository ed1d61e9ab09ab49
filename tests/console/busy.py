"""Books with a row on every page, in the middle of August 2026. NY1 has some of everything."""

from datetime import date
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.books import OFFICES, calls
from tests.console.staff import bank_file, signed_in, upload
from tollbook.accounts.models import Account, Company, KindChange, Office, OfficeChange, SignallingFinding
from tollbook.api import tokens
from tollbook.billing import old_usage
from tollbook.comparisons import operations as comparisons
from tollbook.console.models import Staff
from tollbook.core.models import Job
from tollbook.orders.models import Assignment, BnaOrder, Disconnect, Service, SpecialConstruction
from tollbook.portal import submissions, users
from tollbook.receivables import operations as receivables
from tollbook.receivables.models import Adjustment, Payment, Receipt, Waiver
from tollbook.runs.billing.starting import start_run_now
from tollbook.runs.delivery import paper
from tollbook.runs.models import Delivery, Feed, Outcome
from tollbook.tariffs.models import Term
from tollbook.usage.models import ColumnMapping, UnknownTrunk
from tollbook.usage.options import Options

NOW = "2026-08-14T16:00:00+00:00"

_SET_UP = {
    "company": "name,email,second_person_above\nExample Telephone,billing@example.com,100",
    "offices": OFFICES + "    BLTMMDXADS0,MD,,5511,1574",
    "accounts": """
        ban,customer,tariff,bill_day,opened,email,requires_approval
        NY1,Example Long Distance,NY,31,2026-03-01,bills@example.com,no
        NY2,Careful Carrier,NY,31,2026-07-01,careful@example.com,yes
        NY3,Plain Carrier,NY,31,2026-05-01,,no
        UT1,Slow Payer,UT,31,2026-03-01,,no
        MD1,Old Calls,MD,31,2026-03-01,,no
        WV1,Corner Shop,WV,31,2026-05-01,,no""",
    "contacts": "customer,role,name\nExample Long Distance,billing,Access cost desk",
    "trunk-groups": """
        trunk_group,ban,service,end_office,tandem
        TG1,NY1,tandem,ALBYNYXADS0,ALBYNYXB01T
        TG3,NY3,direct,ALBYNYXADS0,
        TGM,MD1,direct,BLTMMDXADS0,""",
    "factors": "kind,ban,percent,effective\npiu,NY1,30,2026-03-01\npvu_a,NY1,10,2026-03-01",
    "call-features": "ban,element,starts\nNY1,recording,2026-03-01",
    "exchanges": "npa_nxx,end_office\n518555,ALBYNYXADS0",
    "contracts": "ban,reference,starts,ends\nNY1,ICB-1,2026-03-01,2026-09-30",
    "rates": "tariff,element,rate,effective,ban\nNY,facility,180,2026-03-01,NY1",
    "services": """
        service,ban,element,quantity,starts
        DS3-1,NY1,facility,1,2026-03-01
        DS3-2,NY1,facility,1,2026-03-01
        PRI-1,WV1,pri_voice_data,1,2026-05-01
        PORT-1,MD1,tandem_port,1,2026-03-01""",
    "orders": """
        order,ban,element,quantity,applied,end_office
        ASR-1,NY1,trunk,1,2026-08-03,ALBYNYXADS0
        ASR-2,NY1,trunk,1,2026-08-13,ALBYNYXADS0""",
    "order-events": "order,date,event,amount\nASR-1,2026-08-04,confirm,\nASR-1,2026-08-05,estimate,200",
    "outages": """
        service,start,end
        DS3-1,2026-03-05 08:00,2026-03-05 20:00
        PORT-1,2026-03-05 08:00,2026-03-07 20:00""",
    "charges": "ban,reference,date,amount,description\nUT1,C1,2026-03-10,400,Made-up work",
    "taxes": "tariff,tax,effective,percent\nWV,Made-up tax,2026-03-01,6",
    "tax-exemptions": "ban,starts\nWV1,2026-07-01",
    "opening-balances": "ban,reference,bill_date,due,amount\nNY1,OLD-1,2026-02-28,2026-03-30,50",
    "deposit-rates": "tariff,effective,percent\nNY,2026-01-01,3",
    "deposits": "ban,reference,received,amount,monthly_estimate\nNY1,DEP-1,2026-03-01,300,400",
    "advance-payments": "ban,reference,received,amount,monthly_charges\nMD1,ADV-1,2026-03-01,100,250",
    "duties": "ban,kind,date\nNY1,bill_detail,2026-08-03",
}


def fill(books):
    for kind, text in _SET_UP.items():
        books.load(kind, text)
    accounts = {account.ban: account for account in Account.objects.all()}
    _bill_three_months(books, accounts["MD1"])
    _collect(books, accounts["NY1"], accounts["UT1"])
    _enter_what_has_no_sheet(accounts)
    _leave_work_waiting(accounts["NY1"])
    _open_the_doors(accounts["NY1"])


def carry_on(books):
    """Two more months of NY1, with more of everything that its pages list."""
    for n in range(3, 7):
        for kind, text in {
            "trunk-groups": f"trunk_group,ban,service,end_office\nMORE{n},NY1,direct,ALBYNYXADS0",
            "factors": f"kind,ban,trunk_group,percent,effective\npiu,NY1,MORE{n},{n},2026-06-01",
            "services": f"service,ban,element,quantity,starts\nDS3-{n},NY1,facility,1,2026-06-0{n}",
            "orders": f"order,ban,element,quantity,applied,end_office\nASR-{n},NY1,trunk,1,2026-08-0{n},ALBYNYXADS0",
            "payments": f"ban,reference,received,amount\nNY1,CHK-{n},2026-06-0{n},1",
            "disputes": f"ban,reference,bill_date,opened,amount\nNY1,CLAIM-{n},2026-05-31,2026-06-0{n},1",
            "deposits": f"ban,reference,received,amount,monthly_estimate\nNY1,DEP-{n},2026-06-0{n},5,400",
        }.items():
            books.load(kind, text)
    books.ingest(calls(*(f"2026-0{m}-10,600,O,MORE{n},2125550101" for m in (6, 7) for n in range(3, 7))))
    books.bill("2026-07-31", "--ban", "NY1")


def _bill_three_months(books, old):
    routed = [f"2026-0{month}-10,60000,{way},TG1,2125550101" for month in (3, 4, 5) for way in "OT"]
    text = calls(*routed, "2026-05-10,6000,O,TG3,2125550101", "2026-05-11,60,O,NOWHERE,2125550101")
    books.ingest(text)
    books.ingest(
        "\n".join(text.splitlines()[:2]).replace(",60000,", ",60001,")
    )  # one call again, with other seconds
    books.bill("2026-04-30")
    Term(tariff=old.tariff, name="back_billing_months", value="1", effective=date(2026, 5, 1)).store()
    books.ingest(calls("2026-03-10,6000,O,TGM,4105550101", "2026-04-10,6000,O,TGM,4105550101"))
    books.bill("2026-05-31")
    old_usage.decide(account=old, period_end=date(2026, 4, 30), outcome="release", reason="Agreed")


def _collect(books, payer, debtor):
    books.load("payments", "ban,reference,received,amount\nNY1,CHK-1,2026-04-15,100\nNY3,CHK-2,2026-06-15,1")
    books.load(
        "disputes",
        """
        ban,reference,bill_date,opened,amount,resolved,upheld
        NY1,CLAIM-1,2026-04-30,2026-05-05,20,,
        NY1,CLAIM-2,2026-03-31,2026-04-05,10,2026-06-05,4""",
    )
    evidence = SimpleUploadedFile("claim.txt", b"Made-up evidence")
    receivables.add_note(dispute=payer.disputes.get(resolved=None), text="Their claim", file=evidence)
    books.run("bank", books.file(bank_file("NO NAME GIVEN")))
    Adjustment(account=payer, kind="credit", date=date(2026, 6, 2), amount=5, reason="Goodwill").store()
    Waiver(account=payer, bill_date=date(2026, 3, 31), reason="Goodwill").store()
    receivables.extend_due_date(
        invoice=payer.invoices.get(date="2026-04-30"), arrived=date(2026, 5, 20), proof="Postmark"
    )
    receivables.remind(account=debtor, day=date(2026, 6, 1))
    notice = receivables.give_notice(account=debtor, mailed=date(2026, 6, 2), certified_number="7001")
    receivables.cut_off(account=debtor, notice=notice, step="refuse_orders", day=date(2026, 7, 10))
    receivables.give_notice(account=payer, mailed=date(2026, 6, 2), certified_number="7002")


def _enter_what_has_no_sheet(accounts):
    account, service, day = accounts["NY1"], Service.objects.get(name="DS3-2"), date(2026, 8, 3)
    later = date(2027, 1, 1)
    KindChange(account=account, effective=later, kind="cmrs").store()
    OfficeChange(office=Office.objects.first(), effective=later, area="frontier", v=4640, h=1630).store()
    Disconnect(service=service, ends=later).store()
    other = accounts["NY2"]
    for record in [
        Term(tariff=account.tariff, name="termination_liability", value="yes", effective=date(2026, 3, 1)),
        SignallingFinding(customer=other.customer, tariff=other.tariff, found=day, evidence="Test calls"),
        BnaOrder(account=account, basis="manual", date=day, recipient="Billing desk"),
        SpecialConstruction(service=service, description="Fiber", cost=Decimal(9000), life_months=60),
        Assignment(
            service=service, assignee=other, new_name="DS3-X", notified=day, effective=date(2026, 9, 1)
        ),
        ColumnMapping(name="old-switch", start="1", seconds="2", calling="3", called="4"),
        Feed(folder="albany"),
        UnknownTrunk(name="core-1", own=True),
    ]:
        record.store()
    receivables.save_receipt(receipt=Receipt(customer=other.customer, reference="R1", received=day, amount=1))
    check = Payment(account=other, reference="C1", amount=Decimal(2))
    receivables.enter_checks(received=day, control_total=Decimal(2), checks=[check])
    receivables.close_ledger(through=date(2026, 2, 28))


def _leave_work_waiting(account):
    start_run_now(through=date(2026, 7, 31))
    Outcome.objects.filter(account__ban="NY2").update(state="review", cause="It needs approval.", total=0)
    Outcome.objects.filter(account__ban="WV1", date="2026-06-30").update(state="parked", cause="Made up.")
    Delivery.objects.filter(account__ban="NY3").update(state="paper")
    paper.put_together(batch_id=paper.make_batch().pk)
    Job.objects.create(label="Made-up job", function="none", state="failed", requested_by="system")
    asker = signed_in("asker", "Administrator")
    credit = {"account": account.pk, "kind": "credit", "amount": 101, "date": "2026-08-10", "reason": "Asked"}
    asker.post("/admin/receivables/adjustment/add/", credit)
    upload(asker, "offices", "clli,state,v,h\nTROYNYXADS0,NY,4620,1632")


def _open_the_doors(account):
    Company.objects.update(portal_on=True)
    person, bill = (
        users.invite(customer=account.customer, email="payer@example.com"),
        account.invoices.get(date="2026-04-30"),
    )
    records = calls("2026-04-10,50000,O,TG1,2125550101").encode()
    theirs = SimpleUploadedFile("theirs.csv", records)
    started = comparisons.start(invoice=bill, file=theirs, options=Options(), customer=account.customer)
    comparisons.run(comparison_id=started.pk)
    submissions.submit(
        person=person,
        kind="dispute",
        account=account,
        summary="Dispute SENT-1",
        details={
            "reference": "SENT-1",
            "amount": "1",
            "reason": "Too high",
            "bill_date": "2026-04-30",
            "lines": [],
        },
        shown=[("Reason", "Too high")],
        files=[SimpleUploadedFile("proof.txt", b"Made-up proof")],
    )
    tokens.make(user=Staff.objects.get(username="asker"), name="Accounting")
