from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from tests.books import calls
from tollbook.core.admin.display import page_url
from tollbook.tariffs.models import Rate, Tariff, Term


def test_init_keeps_what_staff_changed_or_deleted(books):
    Rate.objects.filter(element__code="ani").update(rate=Decimal("0.5"))
    Rate.objects.filter(element__code="recording").delete()
    books.run("init")
    assert [rate.rate for rate in Rate.objects.filter(element__code__in=["ani", "recording"])] == [
        Decimal("0.5")
    ]


def test_the_rate_sheet_reads_as_of_a_date_at_full_precision(books, admin_client):
    page = page_url(Tariff.objects.get(code="MD"))
    then, now = (admin_client.get(page, {"on": day}).text for day in ("2022-07-01", "2023-08-01"))
    assert ("$0.004248" in then, "$0.002224" in then, "$0.002224" in now) == (False, True, False)


def test_a_sixth_state_needs_no_code(books, admin_client):
    form = {
        "code": "vt",
        "name": "Made up",
        "cited_as": "VT No. 1",
        "state": "VT",
        "time_zone": "America/New_York",
    }
    admin_client.post(reverse("admin:tariffs_tariff_add"), form | {"like": Tariff.objects.get(code="NY").pk})
    books.load("rates", "tariff,element,rate,effective\nVT,local_switching,0.02,2026-01-01")
    books.load("offices", "clli,state,v,h\nBURLVTXADS0,VT,4270,1808")
    books.open_account("VT1", "VT")
    books.load("trunk-groups", "trunk_group,ban,service,end_office\nTG1,VT1,direct,BURLVTXADS0")
    books.ingest(calls("2026-03-10,6000,O,TG1,8025550111"))
    [line] = books.bill("2026-03-31")[0]["lines"]
    assert (line["amount"], line["jurisdiction"], line["citation"]) == ("2.00", "intrastate", "VT No. 1")


@pytest.mark.parametrize(
    ("name", "value"), [("due_days", "soon"), ("default_piu_percent", "101"), ("holidays", "Arbor Day")]
)
def test_a_term_takes_only_its_kind_of_value(books, name, value):
    term = Term.objects.get(tariff__code="NY", name=name)
    term.value = value
    with pytest.raises(ValidationError, match="The value must be"):
        term.store()
