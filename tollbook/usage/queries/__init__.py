"""What other apps and the console ask about calls."""

from tollbook.usage.queries.calls import CALL_COLUMNS, call_records, calls_csv
from tollbook.usage.queries.reconciliation import Measure, Reconciliation, reconciliation
from tollbook.usage.queries.unusual import unusual_days
from tollbook.usage.volume import UnusualDays

__all__ = [
    "CALL_COLUMNS", "Measure", "Reconciliation", "UnusualDays", "call_records", "calls_csv", "reconciliation",
    "unusual_days",
]  # fmt: skip
