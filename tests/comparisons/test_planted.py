"""Differences are planted among random calls, and `compare` must find and price exactly those."""

from dataclasses import replace
from datetime import UTC, timedelta
from decimal import Decimal
from random import Random

import pytest

from tests.books import total
from tests.comparisons.records import EASTERN, Call, at, billed, compared, counts, written

FAR = ["2125550101", "2125550102", "6175550103", "8005550104", ""]
FCC = "local_switching shared_port tandem_switching transport_termination transport_facility query_basic"


def open_twins(books):
    """NY2 is as NY1, and is billed the calls as the payer has them."""
    books.new_york()
    books.open_account("NY2")
    books.load("exchanges", "npa_nxx,end_office\n518555,ALBYNYXADS0\n585555,ROCHNYXADS0")
    books.load(
        "trunk-groups",
        """
        trunk_group,ban,service,end_office,tandem
        TG2,NY1,tandem,ALBYNYXADS0,ALBYNYXB01T
        TWIN1,NY2,direct,ALBYNYXADS0,
        TWIN2,NY2,tandem,ALBYNYXADS0,ALBYNYXB01T""",
    )
    factors = (f"{factor},{ban},2026-03-01" for factor in ("piu,35", "pvu_a,10") for ban in ("NY1", "NY2"))
    books.load("factors", "\n".join(["kind,percent,ban,effective", *factors]))
    rates = (f"FCC,{code},0.0{number + 11},2026-01-01" for number, code in enumerate(FCC.split()))
    books.load("rates", "\n".join(["tariff,element,rate,effective", *rates]))


def random_calls(pick):
    """Few numbers, and most calls are followed by others between the same two, minutes later."""
    for hour in pick.sample([hour for hour in range(31 * 24 - 1) if not 7 * 24 - 6 < hour < 7 * 24 + 12], 90):
        direction = pick.choice("OT")
        call = Call(
            at(1, 0) + timedelta(hours=hour, seconds=pick.randrange(5, 600)),
            0,
            far=pick.choice(FAR[:4] if direction == "O" else [*FAR[:3], ""]),
            near=pick.choice(["5185550100", "5855550100"]),
            direction=direction,
            group=pick.choice(["TG1", "TG2"]),
        )
        for _ in range(pick.randint(1, 4)):
            yield (call := replace(call, seconds=Decimal(pick.randrange(1300, 90_000)) / 10))
            call = replace(call, start=call.start + timedelta(seconds=pick.randrange(125, 400)))


@pytest.mark.parametrize("seed", range(8))
def test_planted_differences_are_found_and_priced(books, seed):
    pick, ours, theirs, as_costed, planted = Random(seed), [], [], [], [0, 0, 0, 0]
    open_twins(books)
    for call in random_calls(pick):
        fate = pick.choices(range(4), [16, 2, 1, 1])[0]
        change = (
            pick.choice([-1, 1]) * Decimal(pick.randint(11, 900) if fate == 1 else pick.randint(0, 10)) / 10
        )
        seen = replace(call, seconds=call.seconds + change)
        planted[fate] += 1
        ours += [call] * (fate != 3)
        theirs += [replace(seen, start=call.start + timedelta(seconds=pick.randint(-1, 1)))] * (fate != 2)
        as_costed += [seen if fate else call] * (fate != 2)
    bill = billed(books, ours)
    books.ingest(written(as_costed, names={"TG1": "TWIN1", "TG2": "TWIN2"}))
    [twin] = books.bill("2026-03-31", "--ban", "NY2")
    outside = [Call(at(27, month=2), 60), Call(at(2, month=4), 60)]
    ahead, zone = pick.choice([0, -3, 1]) * 3600 + pick.randint(-90, 90), [EASTERN, UTC][seed % 2]
    pick.shuffle(theirs)

    found = compared(
        books,
        bill,
        theirs + outside,
        ahead=ahead,
        zone=zone,
        names={"TG1": "east-7", "TG2": "TG1"},
        reversed_direction=seed % 4 > 1,
    )

    assert counts(found) == planted
    assert Decimal(found["amount"]) == total(bill, "usage") - total(twin, "usage") != 0
    assert found["outside_period"] == 2
    assert ["and the reverse" in warning for warning in found["warnings"]] == [True] * (seed % 4 > 1)
    offsets = [ahead + 4 * 3600, ahead + 5 * 3600] if zone is UTC else [ahead]
    assert sorted(found["offsets"]) == pytest.approx(offsets, abs=1)
    for part in ("end_offices", "trunk_groups"):
        assert sum(Decimal(row["amount"]) for row in found[part].values()) == Decimal(found["amount"])
