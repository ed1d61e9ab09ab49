"""Progress bars for long work at a terminal."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from django.core.management.base import OutputWrapper

T = TypeVar("T")


@contextmanager
def progress_bar(
    stream: OutputWrapper | None, label: str, *, up_to: float = 1
) -> Iterator[Callable[[int, int], None] | None]:
    """A bar that goes when the work is done. In a pipe there is none. What is counted fills `up_to` of it."""
    if stream is None or not stream.isatty():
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
        yield lambda done, total: bar.update(task, completed=done * up_to, total=total)


def counted(items: Sequence[T], stream: OutputWrapper | None, label: str) -> Iterator[T]:
    with progress_bar(stream if items else None, label) as progress:
        for done, item in enumerate(items):
            if progress:
                progress(done, len(items))
            yield item
