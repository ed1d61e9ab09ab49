from datetime import date
from fractions import Fraction

import pytest

from tollbook.orders import owed
from tollbook.orders.rules.items import item_of


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("monthly:1:facility:2026-03-31:intrastate", "monthly:1:tandem_port:2026-03-31:interstate", True),
        ("monthly:1:facility:2026-03-31:intrastate", "monthly:1:facility:2026-04-30:intrastate", False),
        ("monthly:1:facility:2026-03-31:intrastate", "monthly:2:facility:2026-03-31:intrastate", False),
        ("minimum:1:facility", "minimum:1:tandem_port:2026-03-15", True),
        ("outage:1:facility:2026-03-31", "outage:1:tandem_port:2026-03-31", True),
        ("outage:1:facility:2026-03-31", "outage:1:facility:2026-04-30", False),
        ("charge:1", "charge:1:ani:interstate", True),
        ("bna:manual:bna_setup:intrastate", "bna:manual:bna_setup:interstate", True),
        ("order:1:start:access_order:intrastate", "order:1:start:trunk_installation:intrastate", False),
        ("order:1:engineering:2026-03-02", "order:1:engineering:2026-03-03", False),
    ],
)
def test_which_lines_are_one_item(one, other, same):
    assert (item_of(one) == item_of(other)) is same


def test_a_tax_keeps_each_items_exact_share(desk):
    desk.open("WV").services("P1,A1,pri_voice_data,1,2026-03-01,", "D1,A1,did_block,1,2026-03-01,")
    desk.load("taxes", "tariff,tax,effective,percent,kind", f"WV,Sales,2026-01-01,6.5,{desk.account().kind}")
    march = next(c for c in owed.charges(desk.account(), date(2026, 3, 31)).charges if c.kind == "tax")
    assert {item: Fraction(tax) for item, tax in march.facts["taxed"].items()} == {
        f"monthly:{desk.service('P1').pk}:2026-03-31": Fraction("43.875"),
        f"monthly:{desk.service('D1').pk}:2026-03-31": Fraction("0.2275"),
    }
