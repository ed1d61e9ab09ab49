from tollbook.usage.models.calls import (
    Batch,
    CallFile,
    DailyTotal,
    Difference,
    FarEnd,
    Pack,
    Part,
    Suspense,
    Tally,
    UnknownTrunk,
)
from tollbook.usage.models.reference import AreaCode, ColumnMapping, Exchange
from tollbook.usage.models.sequences import FileLabel

__all__ = [
    "AreaCode", "Batch", "CallFile", "ColumnMapping", "DailyTotal", "Difference", "Exchange", "FarEnd",
    "FileLabel", "Pack", "Part", "Suspense", "Tally", "UnknownTrunk",
]  # fmt: skip
