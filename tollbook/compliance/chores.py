from datetime import date

from django.db.models import Q

from tollbook.accounts.models import Account, Factor
from tollbook.compliance.duties.operations import refresh
from tollbook.orders.models import Service


def daily(today: date) -> None:
    """Raise each quarter's reports, and drop the duties of services that have ended."""
    wireless = Q(kind=Account.Kind.CMRS) | Q(kind_changes__kind=Account.Kind.CMRS)
    reporting = Account.objects.filter(wireless | Q(factors__kind=Factor.Kind.PVU_A))
    prioritized = Service.objects.exclude(tsp_code="").select_related("account__tariff")
    for record in (*reporting.distinct().select_related("tariff"), *prioritized):
        refresh(record, today=today)
