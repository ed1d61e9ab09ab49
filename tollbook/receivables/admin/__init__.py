from tollbook.receivables.admin import (  # noqa: F401
    accounts,
    bank,
    bills,
    cash,
    collecting,
    deposits,
    disputes,
    ledger,
    payments,
)
