from tollbook.usage.models.calls import Batch, CallFile, DailyTotal, Difference, FarEnd, Part, Suspense, Tally
from tollbook.usage.models.reference import AreaCode, ColumnMapping, Exchange

__all__ = [
    "AreaCode", "Batch", "CallFile", "ColumnMapping", "DailyTotal", "Difference", "Exchange", "FarEnd", "Part",
    "Suspense", "Tally",
]  # fmt: skip
