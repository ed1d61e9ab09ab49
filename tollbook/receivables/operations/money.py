from datetime import date

from django.db import transaction

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account
from tollbook.core import lookup
from tollbook.core.errors import Refused
from tollbook.core.named import operation
from tollbook.invoices.models import Invoice
from tollbook.orders.operations import end_all
from tollbook.receivables import deposits
from tollbook.receivables.models import Deposit, DueExtension, Payment
from tollbook.tariffs.calendar import spelled


def return_payment(*, payment: Payment, day: date) -> Payment:
    """A share of a receipt goes back with all the rest of it."""
    lookup.update(payment.receipt or payment, {"returned": day})
    payment.refresh_from_db()
    return payment


@transaction.atomic
def extend_due_date(*, invoice: Invoice, arrived: date, proof: str) -> DueExtension:
    """The next bill gives back any late charge that the new date undoes."""
    lock_accounts(invoice.account_id)
    return lookup.upsert(DueExtension, {"invoice": invoice}, {"arrived": arrived, "proof": proof})


@operation("deposits.release", permission="receivables.change_deposit")
@transaction.atomic
def release_deposit(*, deposit: Deposit, day: date, pay_out: bool = False) -> Deposit:
    """Credit it to the account with its interest or, with `pay_out`, record that both were paid to the customer."""
    lock_accounts(deposit.account_id)
    deposit.refresh_from_db()
    if deposit.ends and deposit.ends <= day:
        raise Refused(f"Deposit {deposit} was released on {spelled(deposit.ends)}.")
    deposit.released = day
    if pay_out and deposit.is_cash:
        interest = deposits.earned(deposit, day)
        if interest.unpriced_days:
            raise Refused(
                f"Enter {deposit.account.tariff}'s interest rate from {spelled(deposit.received)} first."
            )
        deposit.paid_out = deposit.amount + interest.amount
    return deposit.store()


@transaction.atomic
def close_account(*, account: Account, day: date) -> Account:
    """End all service on `day`. That period's bill is the final one, and it credits the deposits."""
    lock_accounts(account.pk)
    account.refresh_from_db()
    if account.closed:
        raise Refused(f"{account} closed on {spelled(account.closed)}.")
    end_all(account=account, day=day)
    return lookup.update(account, {"closed": day})
