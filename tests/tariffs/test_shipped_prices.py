"""Every price that the five tariffs print, read from the texts a second time and laid out as they print it."""

from datetime import date
from decimal import Decimal

import pytest

from tollbook.tariffs.models import Rate, Tariff
from tollbook.tariffs.pricing import Situation
from tollbook.tariffs.queries import price_list, terms_on

TODAY = date(2026, 3, 1)
BANDS = [(1, 8), (9, 25), (26, 50), (51, 3000)]  # the first and last mile of each
ORDER_CHARGES = {
    "access_order": "89.00",
    "date_change": "100.00",
    "design_change": "100.00",
    "expedite": "114.00",
    "cancellation": "50.00",
    "misc_order": "50.00",
    "trunk_installation": "250.00",
}
PICS = ("pic_manual", "pic_electronic", "pic_both_manual", "pic_both_electronic")


def originating(section, element, price, **where):
    """A usage price that toll-free and other calls share. None is a cell with no price in it."""
    for traffic in ("8yy", "non_8yy"):
        yield section, element, price, {"direction": "originating", "traffic": traffic} | where


def banded(section, element, prices, **where):
    yield from originating(section, element, None, miles=0, **where)
    for band, price in zip(BANDS, prices.split(), strict=True):
        for miles in band:
            yield from originating(section, element, price, miles=miles, **where)


def flat(section, prices, **where):
    for element, price in dict(prices).items():
        yield section, element, price, where


def new_york():
    for section, element, verizon, frontier in [
        ("5.VIII.A", "carrier_common_line", "0.011596", "0.000000"),
        ("5.VIII.B", "local_switching", "0.006275", "0.010600"),
        ("5.VIII.C", "shared_port", "0.002481", "0.000000"),
        ("5.VIII.D", "tandem_switching", "0.000863", None),
        ("5.VIII.E", "multiplexing", "0.000108", None),
        ("5.VIII.F", "transport_termination", "0.000162", None),
        ("5.VIII.G", "transport_facility", "0.000032", None),
        ("5.VIII.D-G, note 1", "local_transport", None, "0.01060"),
        ("5.VIII.H", "query_basic", "0.004200", "0.00623"),
        ("5.VIII.H", "query_pots", "0.001600", "0.000000"),
        ("5.VIII.H", "query_handling", "0.003500", "0.000000"),
    ]:
        yield from originating(section, element, verizon, area="verizon")
        yield from originating(section, element, frontier, area="frontier")
    yield from flat("5.VIII.I", zip(PICS, ["5.00", "1.25", "2.75", "0.62"], strict=True))
    for element, verizon, frontier in [
        ("access_order", "105.00", "46.63"),
        ("date_change", "25.32", "22.80"),
        ("design_change", "25.32", "46.00"),
        ("trunk_installation", "288.00", None),
        ("expedite", None, None),
        ("cancellation", None, None),
        ("misc_order", None, None),
    ]:
        yield "6.II.H", element, verizon, {"area": "verizon"}
        yield "6.II.H", element, frontier, {"area": "frontier"}
    yield from flat("6.III.D", {"recording": "0.0081", "ani": "0.0121", "bna_setup": "1595.55"})
    yield from flat("6.III.D", {"bna_manual": "0.4800", "bna_mechanized": "0.0200"})


def montana():
    for section, element, qwest, centurytel in [
        ("5.VIII.A", "composite_direct", None, None),
        ("5.VIII.A", "composite_tandem", None, None),
        ("5.VIII.B", "tandem_switching", "0.005480", "0.005535"),
        ("5.VIII.B", "multiplexing", "0.000914", None),
        ("5.VIII.B", "interconnection", None, "0.007610"),
        ("5.VIII.C", "query_basic", "0.003500", "0.011770"),
        ("5.VIII.C", "query_pots", "0.003665", None),
        ("5.VIII.C", "query_handling", "0.000694", None),
    ]:
        yield from originating(section, element, qwest, area="qwest")
        yield from originating(section, element, centurytel, area="centurytel")
    yield from banded(
        "5.VIII.B", "transport_termination", "0.000443 0.000436 0.000438 0.000441", area="qwest"
    )
    yield from banded("5.VIII.B", "transport_facility", "0.000112 0.000047 0.000022 0.000012", area="qwest")
    yield from originating("5.VIII.B", "transport_termination", "0.001863", area="centurytel", miles=30)
    yield from originating("5.VIII.B", "transport_facility", "0.000124", area="centurytel", miles=30)
    yield from flat("5.VIII.D", zip(PICS, ["5.50", "1.25", "2.75", "0.62"], strict=True))
    yield from flat("6.II.H", ORDER_CHARGES)


def utah():
    yield from originating("5.VIII.A", "composite_direct", "0.016597")
    yield from originating("5.VIII.A", "composite_tandem", "0.020748")
    yield from originating("5.VIII.B", "tandem_switching", "0.002592")
    yield from originating("5.VIII.B", "multiplexing", "0.000180")
    yield from banded("5.VIII.B", "transport_termination", "0.000191 0.000245 0.000252 0.000254")
    yield from banded("5.VIII.B", "transport_facility", "0.000019 0.000022 0.000022 0.000022")
    yield from originating("5.VIII.C", "query_basic", "0.004053")
    yield from originating("5.VIII.C", "query_pots", "0.002092")
    yield from originating("5.VIII.C", "query_handling", "0.000685")
    yield from flat("5.VIII.D", zip(PICS, ["5.50", "1.25", "2.75", "0.62"], strict=True))
    yield from flat("6.II.H", ORDER_CHARGES)


def maryland():
    columns = [("originating", "non_8yy"), ("originating", "8yy"), ("terminating", "non_8yy")]
    both = ("", "affil_pcl")
    # A 0 stands for the tariff's asterisk: included in the toll-free tandem switching price.
    for section, element, areas, prices in [
        ("3.8.1", "carrier_common_line", both, "0.000000 0.000000 0.000000"),
        ("3.8.2", "local_switching", both, "0.002406 0.000000 0.000000"),
        ("3.8.2", "shared_port", both, "0.001688 0.000000 0.000000"),
        ("3.8.4", "tandem_switching", [""], "0.001574 0.00100 0.001574"),
        ("3.8.4", "tandem_switching", ["affil_pcl"], "0.001574 0.00100 0.000000"),
        ("3.8.4", "transport_termination", both, "0.000000 0 0.000000"),
        ("3.8.4", "transport_facility", [""], "0.000002 0 0.000002"),
        ("3.8.4", "transport_facility", ["affil_pcl"], "0.000002 0 0.000000"),
        ("3.8.4", "multiplexing", both, "0.000000 0 0.000000"),
    ]:
        for (direction, traffic), price in zip(columns, prices.split(), strict=True):
            for area in areas:
                yield section, element, price, {"area": area, "direction": direction, "traffic": traffic}
    for day, price in [
        (date(2022, 6, 30), "0.004248"),
        (date(2022, 7, 1), "0.0022240"),
        (date(2023, 6, 30), "0.0022240"),
        (date(2023, 7, 1), "0.0002000"),
    ]:
        yield "3.8.3", "query_basic", price, {"direction": "originating", "traffic": "8yy", "day": day}
    yield from flat("3.8.4", {"tandem_port": "300.00", "tandem_port_single": "12.50"} | dict.fromkeys(PICS))
    yield from flat("4.2.8", ORDER_CHARGES)


def west_virginia():
    yield from flat("5.I.G", dict.fromkeys(["pri_voice_data", "pri_data_23b_d", "pri_data_24b"], "675.00"))
    yield from flat("5.I.G", {"pri_installation": "500.00", "did_block": "3.50", "did_installation": "10.00"})


PRINTED = {"NY": new_york, "MT": montana, "UT": utah, "MD": maryland, "WV": west_virginia, "FCC": tuple}


@pytest.mark.parametrize("code", PRINTED)
def test_every_printed_price_ships_with_its_section_and_no_other_does(db, code):
    tariff = Tariff.objects.get(code=code)
    prices = price_list(tariff)
    accounted_for = set()
    for section, element, printed, where in PRINTED[code]():
        situation = Situation(**{name: value for name, value in where.items() if name != "day"})
        found = prices.find(element, where.get("day", TODAY), situation)
        expected = printed and (Decimal(printed), f"{tariff.cited_as} §{section}")
        assert (found and (found.rate, found.citation)) == expected, (element, where)
        accounted_for.add(found and found.id)
    assert [price for price in prices.prices if price.id not in accounted_for] == []


@pytest.mark.parametrize("code", ["NY", "MT", "UT"])
def test_no_terminating_price_is_printed(db, code):
    usage = Rate.objects.filter(element__tariff__code=code).exclude(element__unit__in=["each", "month"])
    assert {rate.direction for rate in usage} == {"originating"}


def test_prices_start_when_their_pages_do(db):
    def starts(code, **filters):
        return {rate.effective for rate in Rate.objects.filter(element__tariff__code=code, **filters)}

    assert starts("NY") == {date(2014, 10, 23)}
    assert starts("WV") == {date(2015, 9, 20)}
    assert starts("MT") == starts("UT") == {None}
    assert starts("MD", element__unit__startswith="m") == {date(2023, 8, 1)}  # by the minute or the month
    assert starts("MD", element__unit="each") == {date(2015, 2, 4)}


# Each term as (value, section) in NY, MT and UT, which share their numbering; in MD; and in WV.
TERMS = {
    "due_days": [(30, "2.IV.A.2(b)"), (30, "2.5.1"), (30, "2.IV.A.4(b)")],
    "bill_receipt_days": [(20, "2.IV.A.2(b)"), None, None],
    "verification_days": [(30, "2.IV.A.4"), None, (30, "2.IV.A.6")],
    "unknown_floor_percent": [(7, "2.III.H.4"), None, None],
    "prorate_part_months": [(True, "2.IV.A.3"), (False, "3.5.1"), (True, "2.IV.A.5")],
    "days_in_month": [(30, "2.I.A.4"), ..., (30, "2.IV.A.5")],
    "outage_minimum_hours": [(8, "2.IV.D.2(a)"), ..., (8, "2.IV.D.2(a)")],
    "surrender_minutes": [(30, "2.IV.D.5"), None, (30, "2.IV.D.4")],
    "surrender_divisor": [(1440, "2.IV.D.5"), ..., (1440, "2.IV.D.4")],
    "late_factor_percent": [(Decimal("1.5"), "2.IV.A.2(b)"), None, (Decimal("1.5"), "2.IV.A.4(b)")],
    "deposit_months": [(2, "2.IV.A.1"), None, (2, "2.IV.A.1")],
    "cutoff_notice_days": [(30, "2.I.H"), ..., (5, "2.V.B")],
    "default_piu_percent": [(50, "2.III.H.4"), (50, "2.13.3"), ...],
    "default_intra_mta_percent": [(50, "2.III.K.3"), (50, "2.13.3"), ...],
    "piu_notice_business_days": [(15, "2.III.H.4"), ..., ...],
    "confirmation_business_days": [(2, "6.I.A"), (2, "4.1.1"), ...],
    "standard_interval_business_days": [(10, "6.II.C.1"), (10, "4.2.3.1"), ...],
    "negotiated_limit_months": [(6, "6.II.C.2"), (6, "4.2.3.2"), ...],
    "date_change_limit_days": [(30, "6.II.D.1"), (30, "4.2.4.1"), ...],
    "expedite_change_business_days": [(5, "6.II.D.1"), (5, "4.2.4.1"), ...],
    "expedite_days": [(5, "6.II.D.3"), (5, "4.2.4.3"), ...],
    "missed_date_days": [(30, "6.II.E"), (30, "4.2.5"), ...],
    "special_access_free_hours": [(48, "6.II.E"), (48, "4.2.5"), ...],
    "engineering_overrun_percent": [(10, "6.I.B"), (10, "4.1.2"), ...],
}  # None: the tariff has no such rule. An ellipsis: it prints no figure, and none is checked.


@pytest.mark.parametrize(("code", "column"), [("NY", 0), ("MT", 0), ("UT", 0), ("MD", 1), ("WV", 2)])
def test_terms_are_as_printed(db, code, column):
    tariff = Tariff.objects.get(code=code)
    terms = terms_on(tariff, TODAY)
    for name, cells in TERMS.items():
        if cells[column] is None:
            assert getattr(terms, name) is None, name
        elif cells[column] is not ...:
            value, section = cells[column]
            assert (getattr(terms, name), terms.cite(name)) == (value, f"{tariff.cited_as} §{section}"), name


def test_where_the_three_alike_tariffs_differ(db):
    ny, mt, ut = (terms_on(Tariff.objects.get(code=code), TODAY) for code in ("NY", "MT", "UT"))
    for name, expected in {
        "altered_signalling": ["intrastate", "highest", "highest"],
        "pvu_applies_to": ["both", "both", "terminating"],
        "late_charge_on_disputed": [False, True, True],
        "dispute_grace_days": [10, 0, 0],
        "deposit_interest": [True, False, False],
    }.items():
        assert [getattr(terms, name) for terms in (ny, mt, ut)] == expected, name
