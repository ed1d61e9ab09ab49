"""The new tariff's pages, the price grid, and hiding tariffs."""

import re
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.urls import reverse

from tests.books import calls, total
from tests.console.staff import signed_in
from tollbook.core.admin.display import page_url
from tollbook.tariffs import price_grid, term_guide, terms
from tollbook.tariffs.models import Rate, Tariff, Term
from tollbook.tariffs.queries import terms_on

ADD, CHOOSE = "/admin/tariffs/tariff/add/", "/admin/tariffs/tariff/choose/"
VERMONT = {
    "code": "vt",
    "name": "Made up",
    "cited_as": "VT No. 1",
    "state": "vt",
    "time_zone": "America/New_York",
}
SWITCHING = "price__local_switching__originating"


@pytest.fixture
def editor(books):
    return signed_in("editor", "Tariff editor")


def tariff(code):
    return Tariff.objects.get(code=code)


def grid(code):
    return reverse("admin:tariffs_prices", args=[tariff(code).pk])


def enter(client, page, **boxes):
    previewed = client.post(page, boxes).context["previewed"]
    return client.post(page, boxes | {"previewed": previewed or ""}, follow=True)


def second_page(client, like):
    """What a browser would send from it, untouched."""
    details = VERMONT | {"like": tariff(like).pk if like else ""}
    response = client.post(ADD, details | {"step": "details"})
    shown = {field.name: field.value() for field in response.context["contents"] if field.value() is not None}
    return response, details | shown | {"step": "contents"}


def test_every_term_is_in_one_group_with_help_and_words_for_its_choices():
    helped = [name for helps in term_guide.groups().values() for name, text in helps.items() if text]
    assert sorted(helped) == sorted(terms.DEFINITIONS)
    assert not [words for name in helped for _, words in term_guide.choices(name) if words.islower()]


def test_a_model_is_shown_before_it_is_copied_and_its_prices_never_are(editor):
    response, form = second_page(editor, "WV")
    assert "Compare WV Local Tariff §2.IV.A.4(b)" in response.text
    assert not Tariff.objects.filter(code="VT").exists()
    changes = {"due_days": "25", "due_days__section": "2.4", "deposit_months": "", "elements": ["did_block"]}
    assert editor.post(ADD, form | changes).url == grid("VT")
    new, model = (terms_on(tariff(code), tariff(code).today()) for code in ("VT", "WV"))
    differing = {n: getattr(new, n) for n in terms.DEFINITIONS if getattr(new, n) != getattr(model, n)}
    assert differing == {"due_days": 25, "deposit_months": None}
    assert set(new.citations.values()) == {"", "VT No. 1 §2.4"}
    assert {element.code for element in tariff("VT").elements.all()} == {"did_block", "did_installation"}
    assert not Rate.objects.filter(element__tariff__code="VT").exists()


def test_a_bad_term_or_a_taken_code_stores_nothing(editor):
    _, form = second_page(editor, None)
    assert "number from 0 to 100" in editor.post(ADD, form | {"default_piu_percent": "101"}).text
    assert "already exists" in editor.post(ADD, form | {"code": "ny"}).text
    assert Tariff.objects.count() == 6


def test_interstate_prices_from_the_grid_release_held_minutes(books, editor):
    books.new_york()
    assert grid("FCC") in editor.get("/admin/").text
    books.ingest(calls("2026-03-10,60000,O,TG1,6175550111"))
    assert books.bill("2026-03-31")[0]["held"]
    for page in ("admin:billing_held", "admin:compliance_rate_check"):
        assert grid("FCC") in editor.get(reverse(page)).text
    boxes = {
        SWITCHING: "$0.005",
        "price__carrier_common_line__originating": "0",
        "section__local_switching": "6.1",
    }
    assert "2 prices stored" in enter(editor, grid("FCC"), effective="2026-01-01", **boxes).text
    [line] = [line for line in books.bill("2026-04-30")[0]["lines"] if line["element"] == "local_switching"]
    assert (line["amount"], line["citation"]) == ("5.00", "FCC Access Tariff §6.1")


def test_the_preview_has_the_old_price_of_that_date_and_what_follows_a_general_one(editor):
    rates = Rate.objects.count()
    shown = editor.post(grid("NY"), {"effective": "2026-01-01", SWITCHING: "0.005"}).context["preview"]
    assert [row[1:] for row in shown.rows] == [
        ["", "$0.006275", "$0.005"],
        ["Follows a more general price", "$0.006275", "$0.005"],  # toll-free minutes
    ]
    box = next(name for name in editor.get(grid("MD")).context["form"].fields if "query_basic" in name)
    shown = editor.post(grid("MD"), {"effective": "2022-08-01", box: "0.001"}).context["preview"]
    assert shown.rows[0][2:] == ["$0.002224", "$0.001"]
    assert Rate.objects.count() == rates


def test_every_shipped_price_has_a_box_of_its_own(books):
    for each in Tariff.objects.all():
        prices = price_grid.tariff_prices(each)
        boxes = {
            (cell.element.code, cell.scope.scope)
            for place in price_grid.places(prices)
            for section in price_grid.sections(each, place, prices)
            for row in section.rows
            for cell in row
        }
        assert {(price.element, price.scope) for price in prices.prices} <= boxes


def test_the_grid_corrects_a_billed_price_only_with_a_reason(books, editor):
    books.new_york()
    books.ingest(calls("2026-03-10,60000,O,TG1,5185550111"))
    [bill], rates = books.bill("2026-03-31"), Rate.objects.count()
    boxes = {"effective": "2014-10-23", SWITCHING: "0.007275", "price__expedite": "10"}
    assert "needs a reason" in enter(editor, grid("NY"), **boxes).text
    assert Rate.objects.count() == rates
    assert bill["number"] in enter(editor, grid("NY"), reason="Mistyped", **boxes).text
    assert total(books.bill("2026-04-30")[0], "usage") == 1  # 1,000 minutes, each $0.001 more


def test_a_place_takes_prices_of_its_own_and_a_general_price_is_warned_of(editor):
    enter(editor, f"{grid('FCC')}?state=vt&area=North+East", effective="2026-01-01", **{SWITCHING: "0.004"})
    rate = Rate.objects.get(element__tariff__code="FCC")
    assert (rate.state, rate.area, rate.rate) == ("VT", "north_east", Decimal("0.004"))
    response = editor.post(f"{grid('NY')}?area=", {"effective": "2026-01-01", SWITCHING: "0.004"})
    assert "too general to win" in response.text
    assert editor.get(f"{grid('FCC')}?state=Vermont").url == grid("FCC")


@pytest.mark.parametrize("box", ["", "-1", "free", "0,005", "NaN", "0.00000001", "1e12"])
def test_the_grid_refuses_what_is_no_price(editor, box):
    response = editor.post(grid("FCC"), {"effective": "2026-01-01", SWITCHING: box})
    assert response.context["form"].errors and not response.context["preview"]


def test_hidden_tariffs_leave_lists_and_choices_until_they_are_shown_again(books, admin_client):
    books.new_york()
    admin_client.post(CHOOSE, {"shown": ["NY", "UT"]}, follow=True)
    books.run("init")
    pages = [
        *(f"tariffs/{model}/" for model in ("tariff", "rate", "term", "element")),
        *("accounts/account/", "accounts/account/add/", "accounts/factor/add/", "orders/order/add/"),
        "compliance/federalcap/check/",
        "autocomplete/?app_label=tariffs&model_name=rate&field_name=element&term=MT",
    ]

    def naming_montana():
        return [
            page for page in pages if re.search(r"\bMT\b|Montana", admin_client.get(f"/admin/{page}").text)
        ]

    assert naming_montana() == []
    assert "MT" not in {finding["tariff"] for finding in books.json("lint")}
    term = admin_client.get(page_url(Term.objects.filter(tariff__code="MT").first()))
    assert tariff("MT") in term.context["adminform"].form.fields["tariff"].queryset
    with pytest.raises(CommandError, match="MT is hidden"):
        books.open_account("MT1", "MT")
    admin_client.post(CHOOSE, {"shown": ["NY", "MT"]})
    assert naming_montana() == pages


def test_a_tariff_in_use_cannot_be_hidden(books, editor):
    books.new_york()
    assert "account NY1 is billed under it" in editor.post(CHOOSE, {"shown": ["UT"]}).text
    with pytest.raises(ValidationError, match="cannot be hidden"):
        Tariff.objects.filter(code="FCC").update(hidden=True)
    assert not Tariff.objects.filter(hidden=True).exists()
