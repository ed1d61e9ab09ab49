"""Bills made in memory, for tests of how they are shown. Every figure is made up."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from tollbook.core.money import ZERO, cents
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import ActivityLine, Invoice, Line, RatedPeriod

MARCH = {"start": date(2026, 3, 1), "end": date(2026, 3, 31), "usage_period": date(2026, 3, 31)}
APRIL = {"start": date(2026, 4, 1), "end": date(2026, 4, 30), "usage_period": date(2026, 4, 30)}
HEADER = {
    "company": {
        "name": "Example Telephone Company",
        "ocn": "0000",
        "address": "1 Example Street\nAlbany, NY 12207",
        "remit_to": "PO Box 100\nAlbany, NY 12201",
        "payment_instructions": "ACH or wire to Example Bank, account 0000000",
        "phone": "518-555-0100",
        "email": "billing@example.com",
        "is_demo": False,
    },
    "account": {
        "ban": "NY0001",
        "customer": "Example Long Distance",
        "kind": "ixc",
        "acna": "EXL",
        "cic": "0999",
        "address": "Accounts payable\n2 Example Avenue\nNew York, NY 10001",
    },
    "tariff": {
        "code": "NY",
        "name": "New York PSC No. 1, Access Service",
        "cited_as": "NY PSC No. 1",
        "state": "NY",
        "commission": "New York State Public Service Commission, 3 Empire State Plaza, Albany, NY 12223-1350",
    },
    "terms": {
        "late_factor_percent": "1.5",
        "late_factor_citation": "NY PSC No. 1 §2.IV.A.2",
        "late_charge_on_disputed": False,
        "verification_days": 30,
        "verification_citation": "NY PSC No. 1 §2.IV.A.2",
        "minute_rounding": "half_up",
    },
    "final": False,
}


def usage(minutes, rate, *, element="local_switching", before=None, facts=None, **fields):
    """`before` is the (quantity, amount) that earlier bills charged."""
    facts = {"unit": "minute"} | (facts or {})
    times = Fraction(facts.get("terminations", 1))
    if facts["unit"] == "minute_mile":
        times = facts["miles"] * Fraction(facts["billing_percent"]) / 100
    billed_quantity, billed_amount = map(Decimal, before) if before else (None, None)
    usual = {
        "kind": "usage",
        "element": element,
        "description": element.replace("_", " ").capitalize(),
        "direction": "originating",
        "jurisdiction": "intrastate",
        "traffic": "non_8yy",
        "trunk_group": "TG1",
        "end_office": "ALBYNYXADS0",
        "citation": "NY PSC No. 1 §5.VIII.B",
    }
    return Line(
        quantity=Decimal(minutes) - (billed_quantity or 0),
        rate=Decimal(rate),
        amount=cents(minutes * times * Fraction(rate)) - (billed_amount or 0),
        billed_quantity=billed_quantity,
        billed_amount=billed_amount,
        facts=facts,
        **(usual | APRIL | fields),
    )


def charge(kind, description, amount, **fields):
    return Line(kind=kind, description=description, amount=Decimal(amount), **fields)


def bill(lines=(), *, previous="0.00", paid=None, number="2026-000017", held=(), factors=(), **header):
    """Keywords beyond these replace parts of the header."""
    for position, line in enumerate(lines, 1):
        line.position = position
    payment = {"kind": "payment", "date": date(2026, 4, 20), "description": "Payment 4471", "position": 1}
    total = sum((line.amount for line in lines), ZERO)
    invoice = Invoice(
        account_id=1,
        number=number,
        date=APRIL["end"],
        period_start=APRIL["start"],
        due=date(2026, 5, 29),
        previous_balance=Decimal(previous),
        payments=Decimal(paid or ZERO),
        adjustments=ZERO,
        total=total,
        balance=Decimal(previous) - Decimal(paid or ZERO) + total,
        held=list(held),
        header=HEADER | {k: HEADER[k] | v if isinstance(v, dict) else v for k, v in header.items()},
    )
    activity = [ActivityLine(amount=Decimal(paid), **payment)] if paid else []
    period = RatedPeriod(start=APRIL["start"], end=APRIL["end"], factors=list(factors))
    return Bill(invoice, list(lines), activity, [period])


def every_kind(**options):
    """$1,000.00 owed before, $900.00 paid, and $448.59 of new charges."""
    may = {"start": date(2026, 5, 1), "end": date(2026, 5, 31)}
    miles = {"unit": "minute_mile", "miles": 12, "billing_percent": "50"}
    ends = {"unit": "minute_termination", "terminations": 2}
    port = {"quantity": Decimal(1), "rate": Decimal(300), "citation": "Contract 12"}
    lines = [
        usage(1100, "0.006275", before=(1017, "6.38"), **MARCH),  # 6.90 − 6.38 = 0.52
        usage(0, "0.002", before=(500, "1.00"), jurisdiction="voip", **MARCH),  # −1.00
        usage(10_000, "0.0116", element="carrier_common_line"),  # 116.00
        usage(10_000, "0.006275"),  # 62.75
        usage(10_000, "0.0001", element="transport_termination", facts=ends),  # 2.00
        usage(10_000, "0.000032", element="transport_facility", facts=miles),  # 1.92
        usage(2_000, "0.0002", element="query_basic", facts={"unit": "query"}, traffic="8yy"),  # 0.40
        usage(500, "0.002", jurisdiction="interstate", direction="terminating", end_office="ROCHNYXADS0"),  # 1.00
        charge("recurring", "Contract facility F1", "300.00", arithmetic="1 × $300.00", **may, **port),
        charge(
            "recurring", "Contract facility F2", "-100.00", arithmetic="1 × $300.00 × 20/30 days",
            billed_amount=Decimal("300.00"), start=APRIL["start"], end=date(2026, 4, 20), **port,
        ),
        charge("one_time", "Access order ASR-1", "69.00", start=date(2026, 4, 6), arithmetic="1 × $69.00"),
        charge("outage_credit", "Outage of F1", "-10.00", start=date(2026, 3, 9), arithmetic="1/30 × $300.00"),
        charge("late_charge", "Late charge on bill 2026-000009", "1.50", arithmetic="1.5% × $100.00"),
        charge("tax", "Example surcharge", "4.50", arithmetic="1.5% × $300.00"),
    ]  # fmt: skip
    held = {
        "reason": "No FCC rate for terminating minutes at ALBYNYXADS0",
        "quantity": "250",
        "unit": "minutes",
    }
    piu = {"kind": "piu", "name": "PIU", "percent": "35", "trunk_group": ""}
    usual = {
        "previous": "1000.00",
        "paid": "900.00",
        "held": [held | {"from": "2026-04-01", "to": "2026-04-30"}],
        "factors": [piu | {"source": "for the account, in force from Jan 1, 2026"}],
    }
    return bill(lines, **(usual | options))


def long(count, **options):
    """Line n is for 1,000 + n minutes at a cent, with forty lines to an end office."""
    lines = [
        usage(
            1000 + n,
            "0.01",
            element=f"element_{n % 5}",
            trunk_group=f"TG{n // 5}",
            end_office=f"OFFICE{n // 40:05}",
        )
        for n in range(1, count + 1)
    ]
    return bill(lines, **options)
