"""What `ingest` and `recycle` show at a terminal."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

from django.core.management.base import OutputWrapper

from tollbook.core.progress import progress_bar

_CAUSES_SHOWN = 20


def reading_bar(
    stream: OutputWrapper, label: str
) -> AbstractContextManager[Callable[[int, int], None] | None]:
    # Looking for duplicates and storing come after the last byte is read.
    return progress_bar(stream, label, up_to=0.85)


def show_causes(stream: OutputWrapper, causes: Sequence[str]) -> None:
    for cause in causes[:_CAUSES_SHOWN]:
        stream.write("Suspended: " + "".join(each if each.isprintable() else "?" for each in cause))
    if len(causes) > _CAUSES_SHOWN:
        stream.write(f"Suspended: the console lists {len(causes) - _CAUSES_SHOWN:,} more causes.")
