import re
from decimal import Decimal

import pytest

from tests.console.staff import confirm, signed_in, upload
from tollbook.accounts.models import Account
from tollbook.console.models import Approval
from tollbook.core.models import Change
from tollbook.orders.models import OneTimeCharge
from tollbook.receivables.models import Adjustment, Dispute


@pytest.fixture
def asker(books):
    """The limit is $100. NY1 owes $500, and NY2 has overpaid by $500."""
    books.load("company", "name,second_person_above\nExample Telephone,100")
    books.open_account("NY1")
    books.open_account("NY2")
    books.load("charges", "ban,reference,date,amount,description\nNY1,C1,2026-03-10,500,Made-up work")
    books.load("payments", "ban,reference,received,amount\nNY2,CHK-1,2026-03-10,500")
    books.bill("2026-03-31")
    return signed_in("asker", "Receivables", "Orders")


@pytest.fixture
def second(db):
    return signed_in("second", "Receivables")


def adjust(client, amount, kind="credit"):
    account = Account.objects.get(ban="NY2" if kind == "refund" else "NY1")
    form = {"account": account.pk, "kind": kind, "amount": amount, "date": "2026-04-05", "reason": "Agreed"}
    return client.post("/admin/receivables/adjustment/add/", form, follow=True)


def decide(client, verb, **data):
    return client.post(f"/admin/console/approval/{Approval.objects.get().pk}/{verb}/", data, follow=True)


@pytest.mark.parametrize("kind", ["credit", "write_off", "refund"])
def test_a_cent_above_the_limit_waits_for_someone_else(asker, second, kind):
    assert "$100.01 needs a second person" in adjust(asker, "100.01", kind).text
    assert not Adjustment.objects.exists()
    assert "Waiting for a second person" in second.get("/admin/").text
    assert decide(asker, "approve").status_code == 403
    decide(second, "approve")
    decide(second, "approve")
    assert Adjustment.objects.get().amount == Decimal("100.01")
    assert Change.objects.get(model="receivables.adjustment").who == "asker, approved by second"


@pytest.mark.parametrize(("amount", "kind"), [("100.00", "credit"), ("900.00", "debit")])
def test_the_limit_itself_and_any_debit_need_nobody(asker, amount, kind):
    adjust(asker, amount, kind)
    assert Adjustment.objects.get().amount == Decimal(amount)
    assert not Approval.objects.exists()


def test_asking_twice_makes_one_request_and_declining_does_nothing(asker, second):
    adjust(asker, "200")
    adjust(asker, "200")
    decide(second, "decline", reason="No grounds")
    decide(second, "approve")
    assert Approval.objects.get().state == "declined"
    assert not Adjustment.objects.exists()


def test_the_asker_can_withdraw(asker):
    adjust(asker, "200")
    decide(asker, "withdraw")
    assert Approval.objects.get().state == "withdrawn"


def test_a_request_lapses_with_the_askers_right(asker, second):
    adjust(asker, "200")
    asker.staff.groups.clear()
    assert "asker may no longer do this" in decide(second, "approve").text
    assert not Adjustment.objects.exists()


def test_upholding_a_large_dispute_waits(books, asker, second):
    books.load("disputes", "ban,reference,bill_date,opened,amount\nNY1,D1,2026-03-31,2026-04-02,300")
    url = f"/admin/receivables/dispute/{Dispute.objects.get().pk}/resolve/"
    form = {"day": "2026-04-10", "upheld": "250", "resolution": "Our error"}
    previewed = re.search(r'name="previewed" value="(\w+)"', asker.post(url, form).text)[1]
    asker.post(url, form | {"previewed": previewed})
    assert Dispute.objects.get().resolved is None
    decide(second, "approve")
    assert Dispute.objects.get().upheld == 250


def test_a_sheet_does_not_get_round_the_rule(asker, second):
    page = upload(asker, "charges", "ban,reference,date,amount,description\nNY1,C2,2026-04-02,-150,Goodwill")
    assert "$150.00 needs a second person" in confirm(asker, page).text
    assert not OneTimeCharge.objects.filter(reference="C2").exists()
    decide(second, "approve")
    assert OneTimeCharge.objects.get(reference="C2").amount == -150
