import pytest
from django.core.management import CommandError

from tests.books import OFFICES
from tollbook.accounts.models import Account, Customer, Office, TrunkGroup
from tollbook.core.models import Change

SHEETS = {
    "company": "name,ocn\nExample Telephone,123A",
    "offices": OFFICES,
    "accounts": "ban,customer,tariff,bill_day,opened,acna,cic,email\n"
    '007,Example,ny,31,3/1/2026,exa,288,"a@example.com, b@example.com"',
    "contacts": "customer,role,name\nexample,Billing,Billing desk",
    "trunk-groups": "trunk_group,ban,service,end_office,tandem,billing_percent\n"
    "TG1,7,Tandem,albynyxads0,ALBYNYXB01T,62.5%",
    "factors": "kind,percent,ban,tariff,reported\nPIU,30,007,,2026-01-05\npvu_b,10,,NY,2026-01-05",
    "call-features": "ban,element,starts\n007,ani,2026-03-01",
    "rates": "tariff,element,rate,effective,ban\nFCC,Local Switching,$0.0012345,2026-01-01,007",
}


def test_loading_every_sheet_again_changes_nothing(books):
    for kind, text in SHEETS.items():
        assert "added" in books.load(kind, text)
    for kind, text in SHEETS.items():
        assert "nothing changed" in books.load(kind, text)
    account = Account.objects.get()
    assert (account.carrier_cic, account.carrier_acna, len(account.recipients)) == ("0288", "EXA", 2)


def test_every_bad_row_is_named_and_none_is_loaded(books):
    with pytest.raises(CommandError) as refusal:
        books.load(
            "accounts",
            """
            ban,customer,tariff,bill_day,opened
            A,Example,NY,31,2026-03-01
            B,Example,ZZ,31,2026-03-01
            C,Example,NY,32,2026-03-01
            D,Example,FCC,31,2026-03-01
            E,Example,NY,31,2026-02-30
            A,Example,NY,15,2026-03-01
            """,
        )
    causes = ["no tariff “ZZ”", "bill_day", "state tariff", "opened", "Line 2 gives the same ban"]
    for line, (message, cause) in enumerate(zip(str(refusal.value).splitlines(), causes, strict=False), 3):
        assert f"line {line}: " in message
        assert cause in message
    assert not Customer.objects.exists()


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("factors", "kind,percent,ban,reported\npiu,30.5,NY1,2026-01-05", "whole number"),
        ("factors", "kind,percent,ban,reported\npvu_a,101,NY1,2026-01-05", "100"),
        ("factors", "kind,percent,ban\npiu,30,NY1", "needs the date"),
        ("factors", "kind,percent,ban,reported\npvu_b,10,NY1,2026-01-05", "has a state tariff"),
        (
            "trunk-groups",
            "trunk_group,ban,service,end_office\nTG2,,direct,ALBYNYXADS0",
            "account .* or is shared",
        ),
        (
            "trunk-groups",
            "trunk_group,ban,service,end_office,starts\nTG1,NY1,direct,ALBYNYXADS0,2026-05-01",
            "already in use",
        ),
        (
            "rates",
            "tariff,element,rate,effective\nFCC,local_switching,-1,2026-01-01",
            "greater than or equal to 0",
        ),
        (
            "rates",
            "tariff,element,rate,effective\nFCC,local_switching,0.00000001,2026-01-01",
            "7 decimal places",
        ),
        ("rates", "tariff,element,rate,effective\nFCC,local_switching,1,", "effective is blank"),
        ("rates", "tariff,element,rate,effective\nFCC,switching,1,2026-01-01", "no element “switching”"),
        ("rates", "tariff,element,rate,effective,ban\nUT,facility,1,2026-01-01,NY1", "could never apply"),
    ],
)
def test_a_row_that_breaks_a_rule_is_refused(books, kind, text, cause):
    books.new_york()
    with pytest.raises(CommandError, match=f"line 2: .*{cause}"):
        books.load(kind, text)


def test_a_trunk_group_changes_hands_on_a_date(books):
    books.new_york()
    books.open_account("NY2")
    books.load(
        "trunk-groups",
        """
        trunk_group,ban,service,end_office,starts,ends
        TG1,NY2,direct,ALBYNYXADS0,2026-05-01,
        TG1,NY1,direct,ALBYNYXADS0,,2026-04-30
        """,
    )
    assert [group.account.ban for group in TrunkGroup.objects.all()] == ["NY1", "NY2"]


def test_a_change_is_logged_with_who_before_after_and_why(books):
    books.load("offices", OFFICES)
    moved = "clli,state,v,h\nROCHNYXADS0,NY,4914,2195"
    assert "V: 4913 → 4914" in books.load("offices", moved, "--preview")
    assert Office.objects.get(clli="ROCHNYXADS0").v == 4913
    books.load("offices", moved, "--reason", "Surveyed")
    change = Change.objects.first()
    assert (change.fields, change.reason) == ({"V": ["4913", "4914"]}, "Surveyed")
    assert "command line" in change.who


def test_doubtful_rows_load_with_a_warning(books):
    books.load("rates", "tariff,element,rate,effective\nNY,local_switching,0.001,2026-04-01")
    assert "too general to win" in books.warnings
    books.load("offices", "clli,state,v,h,area\nALBYNYXADS0,NY,4640,1630,verison")
    assert "frontier, verizon" in books.warnings
