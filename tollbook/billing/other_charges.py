"""The lines for all that is owed but usage and late charges."""

from datetime import date

from tollbook.accounts.models import Account
from tollbook.billing.difference import lines_for
from tollbook.core.charges import Held, Owed
from tollbook.invoices.models import Line
from tollbook.tariffs.queries import TermBook


def other_lines(
    account: Account, bill_date: date, terms: TermBook, owed: Owed
) -> tuple[list[Line], list[Held]]:
    return lines_for(account, owed.charges), owed.held
