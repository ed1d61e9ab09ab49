"""Whose a bill is. It stays with the customer that it was issued to, whoever has the account later."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from django.db.models import Max, Q, QuerySet

from tollbook.accounts.models import Customer, FormerName
from tollbook.invoices.models import Invoice


class Name(NamedTuple):
    """A name that a customer had after `since` and through `until`. Before or after, it may be another's."""

    text: str
    since: datetime | None
    until: datetime | None

    def meant(self, text: str, moment: datetime) -> bool:
        within = (not self.since or moment > self.since) and (not self.until or moment <= self.until)
        return within and text == self.text


def names_of(customer: Customer) -> Iterator[Name]:
    for name, until in [(customer.name, None), *customer.former_names.values_list("name", "until")]:
        earlier = FormerName.objects.filter(name=name, **({"until__lt": until} if until else {}))
        yield Name(name, earlier.aggregate(last=Max("until"))["last"], until)


def bills_of(customer: Customer) -> QuerySet[Invoice]:
    """A bill cannot change, so it is known by the name on it and by who had that name when it was issued."""
    mine = Q()
    for name in names_of(customer):
        # Two customers' names may differ in letter case alone.
        times = {"issued__gt": name.since, "issued__lte": name.until}
        mine |= Q(header__account__customer=name.text, **{test: at for test, at in times.items() if at})
    return Invoice.objects.filter(mine)
