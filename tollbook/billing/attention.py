from collections.abc import Iterator
from datetime import date
from typing import Any

from django.urls import reverse

from tollbook.billing.held import held_charges
from tollbook.core.memo import remembered
from tollbook.core.todo import Attention
from tollbook.invoices.models import Invoice


def items(today: date) -> Iterator[Attention]:
    charges = remembered("held charges", held_charges, given=today, watching=[Invoice])
    held = [charge for charge in charges if not charge.decided]
    old = sum(charge.is_old for charge in held)
    page: dict[str, Any] = {"url": reverse("admin:billing_held"), "permission": "invoices.view_invoice"}
    yield Attention(
        title="Held charges", count=len(held) - old, detail="Billed once what they lack is entered.", **page
    )
    yield Attention(
        title="Charges past the back-billing limit",
        count=old,
        detail="Release them or write them off.",
        **page,
    )
