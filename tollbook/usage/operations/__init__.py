"""Every change to the calls on record."""

from tollbook.usage.operations.backing_out import back_out
from tollbook.usage.operations.differences import review
from tollbook.usage.operations.ingesting import Ingested, Waiting, ingest, ingest_together, passes
from tollbook.usage.operations.missing import give_up_missing
from tollbook.usage.operations.restating import change_route
from tollbook.usage.operations.suspense import Recycled, recycle, reinstate, write_off

__all__ = [
    "Ingested",
    "Recycled",
    "Waiting",
    "back_out",
    "change_route",
    "give_up_missing",
    "ingest",
    "ingest_together",
    "passes",
    "recycle",
    "reinstate",
    "review",
    "write_off",
]
