"""The names, addresses and wording that a bill copies when it is issued."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from tollbook.accounts.models import Account, Company
from tollbook.core.money import plain
from tollbook.orders.queries import constructively_ordered
from tollbook.tariffs.terms import Terms


def header_for(
    account: Account, terms: Terms, *, bill_date: date, trunk_groups: Iterable[str] = ()
) -> dict[str, Any]:
    """`trunk_groups` are those with usage on the bill."""
    company, tariff = Company.current(), account.tariff
    printed = ("name", "ocn", "address", "remit_to", "payment_instructions", "phone", "email", "is_demo")
    late_factor = terms.late_factor_percent
    unordered = set(constructively_ordered(account).values_list("name", flat=True))
    return {
        "company": {name: getattr(company, name) for name in printed},
        "account": {
            "ban": account.ban,
            "customer": account.customer.name,
            "kind": account.kind_on(bill_date),
            "acna": account.carrier_acna,
            "cic": account.carrier_cic,
            "address": account.address,
        },
        "tariff": {
            name: getattr(tariff, name) for name in ("code", "name", "cited_as", "state", "commission")
        },
        "terms": {
            "late_factor_percent": None if late_factor is None else plain(late_factor),
            "late_factor_citation": terms.cite("late_factor_percent"),
            "late_charge_on_disputed": terms.late_charge_on_disputed,
            "verification_days": terms.verification_days,
            "verification_citation": terms.cite("verification_days"),
            "minute_rounding": terms.minute_rounding,
        },
        "final": bill_date == account.final_bill_date,
        "constructively_ordered": sorted(unordered.intersection(trunk_groups)),
        "logo": company.logo_id,
        # Absent otherwise, so that an approval stored before there was a choice still fits its bill.
        **({"summary": True} if account.summary_pdf else {}),
    }
