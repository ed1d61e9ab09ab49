"""The joints between the parts: what they refuse, and what stays the same from release to release."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db.models import F
from django.db.transaction import TransactionManagementError
from django.template import engines
from djmoney.money import Money

from tests.console.staff import member
from tests.receivables.desk import Desk
from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Company
from tollbook.console import approvals
from tollbook.core import actor, hooks, named
from tollbook.core.errors import Refused
from tollbook.core.forms import DollarField
from tollbook.core.money import dollars
from tollbook.core.second_person import NeedsSecondPerson
from tollbook.receivables import operations, queries
from tollbook.receivables.models import Adjustment, Dispute, Payment
from tollbook.tariffs.models import Tariff

pytestmark = pytest.mark.both_databases

DAY = date(2026, 3, 20)


@pytest.fixture
def desk(books):
    desk = Desk(books)
    desk.bill("03-15")
    return desk


@pytest.mark.parametrize(
    "save",
    [
        lambda values: Adjustment.objects.create(**values),
        lambda values: Adjustment.objects.get_or_create(**values),
        lambda values: Adjustment.objects.bulk_create([Adjustment(**values)]),
        lambda values: values["account"].adjustments.create(**values),
        lambda values: Adjustment(**values).save(),
    ],
)
def test_a_refund_of_no_credit_is_refused_however_it_is_saved(desk, save):
    with pytest.raises(ValidationError, match="of credit to refund"):
        save({"account": desk.account, "kind": "refund", "date": DAY, "amount": 99999, "reason": "Asked"})
    assert queries.balance(desk.account) == 1000


def test_a_check_does_not_outlast_another_write(desk):
    values = {"account": desk.account, "kind": "write_off", "date": DAY, "amount": 1000, "reason": "Gone"}
    first, second = Adjustment(**values), Adjustment(**values)
    first.full_clean()
    second.full_clean()
    first.save()
    with pytest.raises(ValidationError, match="left to write off"):
        second.save()


def test_bulk_updates_and_deletes_meet_the_rules_and_reach_the_ledger(desk):
    desk.pay("03-20", "100")
    Payment.objects.update(amount=F("amount") * 3)
    assert queries.balance(desk.account) == 700
    with pytest.raises(ValidationError):
        Payment.objects.update(returned=date(2026, 3, 1))
    with pytest.raises(Refused, match="interstate tariff"):
        Tariff.objects.filter(code="FCC").delete()
    desk.books.run("verify")


def test_the_account_lock_refuses_to_work_outside_a_transaction():
    with pytest.raises(TransactionManagementError):
        lock_accounts(1)


@pytest.mark.parametrize(
    ("name", "source", "said"),
    [
        ("atention.py", "def items(today): ...", "Call it attention"),
        ("verify.py", "def problem(): ...", "must offer problems"),
        ("bill_extras.py", "def buttons(bill): ...\ndef pannels(bill): ...", "not pannels"),
    ],
)
def test_a_misspelled_offer_is_found(tmp_path, name, source, said):
    (tmp_path / name).write_text(source)
    assert said in next(hooks.misspellings(tmp_path))


def test_the_names_that_jobs_and_approvals_store_stay():
    stored = """bills.export calls.back_out calls.recycle deliveries.put_batch_together deposits.release
        disputes.resolve drop_folder.take_in old_charges.decide records.delete records.save schedule.do_chores
        services.disconnect services.disconnect_part services.give_up uploads.check uploads.confirm uploads.load"""
    assert set(stored.split()) <= set(named.operations())


def test_any_caller_can_ask_for_a_second_person(desk):
    Company(name="Example Telephone", second_person_above=100).store()
    desk.dispute("03-20", "400")
    asker, second = member("asker", "Receivables"), member("second", "Receivables")
    with pytest.raises(NeedsSecondPerson) as stop, actor.acting(name="asker", signed_in=True):
        operations.resolve_dispute(dispute=Dispute.objects.get(), day=DAY, upheld=Decimal(400))
    approval = approvals.ask_for(stop.value.request, user=asker)
    assert (approval.operation, approval.arguments["upheld"]) == ("disputes.resolve", {"decimal": "400"})
    assert Dispute.objects.get().upheld == 0
    approvals.approve(approval=approval, by=second)
    assert queries.balance(desk.account) == 600


@pytest.mark.parametrize(
    ("typed", "amount"), [("1234.5", "1234.5"), (" $1,234.50 ", "1234.50"), ("-$5", "-5")]
)
def test_an_amount_is_typed_as_it_is_printed(typed, amount):
    assert DollarField().clean(typed) == Decimal(amount)


@pytest.mark.parametrize("typed", ["1,23", "1.234", "1.234,50", "NaN", "$", ""])
def test_a_doubtful_amount_is_refused(typed):
    with pytest.raises(ValidationError):
        DollarField().clean(typed)


def test_money_is_printed_half_up_and_in_dollars():
    amounts = [Decimal("0.125"), Decimal("-1234.5"), Decimal("-0.001"), Money("2.675", "USD")]
    assert list(map(dollars, amounts)) == ["$0.13", "-$1,234.50", "$0.00", "$2.68"]


def test_a_carrier_can_override_what_customers_get(settings):
    own = settings.TOLLBOOK_TEMPLATES / "runs/mail/signature.txt"
    own.parent.mkdir(parents=True)
    own.write_text("Yours, the billing office")
    [loader] = engines["django"].engine.template_loaders
    try:
        loader.reset()
        assert (
            engines["django"].get_template("runs/mail/signature.txt").render() == "Yours, the billing office"
        )
    finally:
        own.unlink()
        loader.reset()
