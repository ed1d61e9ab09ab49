"""Whose a bill is. It stays with the customer that it was issued to, whoever has the account later."""

from datetime import datetime

from django.db.models import Max, Q, QuerySet

from tollbook.accounts.models import Customer, FormerName
from tollbook.invoices.models import Invoice


def bills_of(customer: Customer) -> QuerySet[Invoice]:
    """A bill cannot change, so it is known by the name on it and by who had that name when it was issued."""
    mine = _issued_to(customer.name, until=None)
    for former in customer.former_names.all():
        mine |= _issued_to(former.name, until=former.until)
    return Invoice.objects.filter(mine)


def _issued_to(name: str, *, until: datetime | None) -> Q:
    earlier, found = FormerName.objects.filter(name=name), Q(header__account__customer__iexact=name)
    if until:
        earlier, found = earlier.filter(until__lt=until), found & Q(issued__lte=until)
    since = earlier.aggregate(last=Max("until"))["last"]
    return found & Q(issued__gt=since) if since else found
