"""Every contract price here is made up."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError

from tests.books import total
from tollbook.compliance.models import Contract, Duty
from tollbook.tariffs.models import Element, Rate

CONTRACTS = "ban,reference,starts,ends,kind,covers_interstate\n"
RATES = "tariff,element,rate,effective,ban,ends\n"
CALLS = "start,seconds,direction,trunk_group,calling,called\n"


def port(books):
    books.open_account("MD1", "MD")
    books.load("services", "service,ban,element,quantity,starts\nP1,MD1,tandem_port,1,2026-03-01")


def utah(books):
    """1,000 intrastate minutes in March and in April, and 100 terminating ones in March."""
    books.load("offices", "clli,state,v,h\nSLKCUTXADS0,UT,7576,7065")
    books.open_account("UT1", "UT")
    books.load("trunk-groups", "trunk_group,ban,service,end_office\nTG1,UT1,direct,SLKCUTXADS0")
    books.load("rates", RATES + "FCC,local_switching,0.01,2026-01-01")
    calls = [f"2026-{month}-{day} 10:00:00,15000,O" for month in ("03", "04") for day in range(10, 14)]
    books.ingest(
        CALLS + "\n".join(f"{c},TG1,8015550100,8015550111" for c in [*calls, "2026-03-09 10:00:00,6000,T"])
    )


@pytest.mark.parametrize("first", ["contracts", "rates"])
def test_a_contracts_prices_lapse_with_it(books, first):
    port(books)
    sheets = {
        "contracts": CONTRACTS + "MD1,C-7,2026-03-01,2026-04-30",
        "rates": RATES + "MD,tandem_port,200,2026-03-01,MD1",
    }
    for kind in sorted(sheets, key=lambda kind: kind != first):
        books.load(kind, sheets[kind])
    march, april = books.bill("2026-04-30")
    assert [(line["amount"], line["citation"]) for line in march["lines"]] == [("200.00", "Contract C-7")] * 2
    assert total(april, "recurring") == 300  # May, at the tariff's price
    assert all("nothing changed" in books.load(kind, text) for kind, text in sheets.items())


def test_prices_follow_the_term_when_it_changes(books):
    port(books)
    books.load("contracts", CONTRACTS + "MD1,C-7,2026-03-01,2026-12-31")
    books.load("rates", RATES + "MD,tandem_port,200,2026-03-01,MD1")
    books.bill("2026-03-31")
    books.load("contracts", CONTRACTS + "MD1,C-7,2026-03-01,2026-03-31")
    [april] = books.bill("2026-04-30")
    assert total(april, "recurring") == 100 + 300  # April's correction, and May
    books.load("contracts", CONTRACTS + "MD1,C-7,2026-03-01,")
    assert Rate.objects.get(ban="MD1").ends is None


def test_a_price_stays_inside_the_term(books):
    port(books)
    books.load("contracts", CONTRACTS + "MD1,C-7,2026-03-01,2026-12-31")
    with pytest.raises(CommandError, match="within the term of contract C-7"):
        books.load("rates", RATES + "MD,tandem_port,200,2026-03-01,MD1,2027-06-30")
    books.load("rates", RATES + "MD,tandem_port,200,2026-09-01,MD1")
    with pytest.raises(CommandError, match="would start outside the term"):
        books.load("contracts", CONTRACTS + "MD1,C-7,2026-03-01,2026-08-31")


def test_a_price_with_no_contract_to_file_is_doubtful(books):
    def unfiled():
        return [
            f["element"] for f in books.json("lint", "--date", "2026-06-01") if "no contract" in f["problem"]
        ]

    port(books)
    books.load("rates", RATES + "MD,tandem_port,200,2026-03-01,MD1")
    assert unfiled() == ["tandem_port"]
    books.load("contracts", CONTRACTS + "MD1,C-7,2026-03-01")
    assert unfiled() == []


def test_an_agreement_displaces_the_tariff(books):
    utah(books)
    books.load("contracts", CONTRACTS + "UT1,A-1,2026-03-01,2026-03-31,agreement")
    [march] = books.bill("2026-03-31")
    assert total(march, "usage composite_direct") == 0
    assert [held["quantity"] for held in march["held"]] == ["1000", "100"]  # originating, terminating
    books.load("rates", RATES + "UT,composite_direct,0.005,2026-03-01,UT1")
    [april] = books.bill("2026-04-30")
    usage = {(line["amount"], line["citation"]) for line in april["lines"] if line["kind"] == "usage"}
    assert usage == {
        ("5.00", "Agreement A-1"),
        ("0.50", "Agreement A-1"),
        ("16.60", "UT Tariff No. 4 §5.VIII.A"),
    }


@pytest.mark.parametrize(("covers_interstate", "owed"), [("no", "1.00"), ("yes", "0.00")])
def test_bill_and_keep_charges_nothing(books, covers_interstate, owed):
    utah(books)
    books.ingest(CALLS + "2026-03-09 11:00:00,6000,T,TG1,3125550122,8015550111")  # 100 interstate minutes
    books.load("contracts", CONTRACTS + f"UT1,A-1,2026-03-01,,bill_and_keep,{covers_interstate}")
    [march] = books.bill("2026-03-31")
    assert (march["total"], march["held"]) == (owed, [])


def test_only_some_tariffs_give_way_to_an_agreement_and_to_one_at_a_time(books):
    books.open_account("NY1", "NY")
    books.open_account("MT1", "MT")
    with pytest.raises(CommandError, match="does not give way to an agreement"):
        books.load("contracts", CONTRACTS + "NY1,A-1,2026-03-01,,agreement")
    books.load("contracts", CONTRACTS + "MT1,A-1,2026-03-01,,agreement")
    with pytest.raises(CommandError, match="A-1 already runs from Mar 1, 2026"):
        books.load("contracts", CONTRACTS + "MT1,A-2,2026-09-01,,bill_and_keep")


def test_a_price_is_previewed_then_set_on_the_contracts_page(books, admin_client):
    port(books)
    books.bill("2026-03-31")
    books.load("contracts", CONTRACTS + "MD1,C-7,2026-03-01,2026-12-31")
    page = f"/admin/compliance/contract/{Contract.objects.get().pk}/"
    element = Element.objects.get(tariff__code="MD", code="tandem_port")
    answers = {"element": element.pk, "rate": "250", "effective": "2026-03-01"}
    shown = admin_client.post(page + "set-price/", answers)
    assert "correct earlier ones by -$100.00" in shown.text
    assert not Rate.objects.filter(ban="MD1").exists()
    admin_client.post(page + "set-price/", answers | {"previewed": shown.context["previewed"]})
    assert list(Rate.objects.filter(ban="MD1").values_list("rate", "ends")) == [
        (Decimal(250), date(2026, 12, 31))
    ]
    assert "$250.00" in admin_client.get(page + "change/").text


@pytest.mark.parametrize(("billed", "status"), [(True, 403), (False, 302)])
def test_a_contract_is_deleted_with_its_prices_unless_a_bill_used_them(books, admin_client, billed, status):
    port(books)
    books.load("contracts", CONTRACTS + "MD1,C-7,2026-03-01")
    books.load("rates", RATES + "MD,tandem_port,200,2026-03-01,MD1")
    if billed:
        books.bill("2026-03-31")
    url = f"/admin/compliance/contract/{Contract.objects.get().pk}/delete/"
    assert admin_client.post(url, {"post": "yes"}).status_code == status
    assert Rate.objects.filter(ban="MD1").exists() == Duty.objects.exists() == billed
