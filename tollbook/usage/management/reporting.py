"""What `ingest` and `recycle` show at a terminal."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from django.core.management.base import OutputWrapper

_CAUSES_SHOWN = 20


@contextmanager
def progress_bar(stream: OutputWrapper, label: str) -> Iterator[Callable[[int, int], None] | None]:
    """A bar that goes when the work is done. In a pipe there is none."""
    if not stream.isatty():
        yield None
        return
    from rich import progress  # Slow to import.
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(finished_text=""),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        # Looking for duplicates and storing come after the last byte is read.
        yield lambda done, total: bar.update(task, completed=done * 0.85, total=total)


def show_causes(stream: OutputWrapper, causes: Sequence[str]) -> None:
    for cause in causes[:_CAUSES_SHOWN]:
        stream.write("Suspended: " + "".join(each if each.isprintable() else "?" for each in cause))
    if len(causes) > _CAUSES_SHOWN:
        stream.write(f"Suspended: the console lists {len(causes) - _CAUSES_SHOWN:,} more causes.")
