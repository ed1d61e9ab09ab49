from tollbook.receivables.admin import (  # noqa: F401
    accounts,
    bank,
    collecting,
    deposits,
    disputes,
    ledger,
    payments,
)
