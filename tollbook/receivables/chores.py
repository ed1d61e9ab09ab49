"""Daily work: reminders, and the month's interest on deposits. Running it again changes nothing."""

from contextlib import suppress
from datetime import date

from django.db import transaction
from django.db.models import Max

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account
from tollbook.core.errors import Refused
from tollbook.receivables import deposits, queries
from tollbook.receivables.ageing import overdue
from tollbook.receivables.history import histories
from tollbook.receivables.ledger.rules import accrue_interest
from tollbook.receivables.models import Letter
from tollbook.receivables.operations import remind
from tollbook.tariffs.calendar import DAY
from tollbook.tariffs.models import Tariff
from tollbook.tariffs.queries import terms_on


def daily(today: date) -> None:
    _accrue_interest(today)
    _write_reminders(today)


def _accrue_interest(today: date) -> None:
    for pk, account_id in queries.deposits_held(as_of=today).values_list("pk", "account"):
        with transaction.atomic():
            lock_accounts(account_id)
            for deposit in deposits.with_rates(queries.deposits_held(as_of=today).filter(pk=pk)):
                accrue_interest(deposit, today - DAY)


def _write_reminders(today: date) -> None:
    """Each late bill brings one reminder, which lists the older ones too."""
    waits = {tariff.pk: terms_on(tariff, today).reminder_days for tariff in Tariff.objects.all()}
    reminders = Letter.objects.filter(kind=Letter.Kind.REMINDER).order_by().values_list("account")
    last = dict(reminders.annotate(Max("date")))
    facts = histories(None, today)
    for account in Account.objects.select_related("tariff"):
        if (wait := waits[account.tariff_id]) is None:
            continue
        late = overdue(facts[account.pk].allocate(), today, due_before=today - (wait - 1) * DAY)
        if any(row.debt.due >= last.get(account.pk, date.min) for row in late):
            with suppress(Refused):  # it was paid a moment ago
                remind(account=account, day=today)
