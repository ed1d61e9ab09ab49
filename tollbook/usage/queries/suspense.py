from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from django.db.models import Count, Max, Sum

from tollbook.usage import causes
from tollbook.usage.models import Part, Suspense
from tollbook.usage.pipeline.workspace import Workspace, parquet, workspace
from tollbook.usage.volume import whole_minutes


@dataclass(frozen=True)
class Waiting:
    """The records of every file that are suspended for one cause."""

    cause: str
    subject: str
    files: int
    records: int
    milliseconds: int
    latest: int  # id of its newest group

    def __str__(self) -> str:
        return causes.describe(self.cause, self.subject)

    @property
    def minutes(self) -> int:
        return whole_minutes(self.milliseconds)

    @property
    def remedy(self) -> str:
        return causes.remedy(self.cause)


def waiting_by_cause() -> list[Waiting]:
    """The most minutes first."""
    rows = (
        Suspense.objects.filter(written_off=None)
        .values_list("cause", "subject")
        .annotate(
            Count("file", distinct=True), count=Sum("records"), length=Sum("milliseconds"), last=Max("id")
        )
        .order_by("-length", "-count", "cause", "subject")
    )
    return [Waiting(cause, subject, *map(int, figures)) for cause, subject, *figures in rows]


def suspended_records(group: Suspense, *, limit: int = 50) -> list[tuple[int, str]]:
    """The line and text of its first records."""
    with workspace() as space:
        return list(islice(chain.from_iterable(kept_texts(space, [group], limit=limit)), limit))


def suspended_file(group: Suspense) -> Iterator[bytes]:
    """Its records as they came, under the file's own header, to be corrected and taken in."""
    shape = group.file.shape
    top = [shape["separator"].join(map(_quoted, shape["header"]))] if shape["header"] else []
    skipped = shape["titles"] if group.file.mapping_id and not top else []  # the mapping counts on them
    yield "".join(f"{line}\n" for line in [*skipped, *top]).encode()
    with workspace() as space:
        for rows in kept_texts(space, [group]):
            yield "".join(f"{text}\n" for _, text in rows).encode()


def kept_texts(
    space: Workspace, groups: Sequence[Suspense], *, limit: int | None = None
) -> Iterator[list[tuple[int, str]]]:
    """Lines and texts, one stored part at a time."""
    for part in Part.objects.filter(kind=Part.Kind.SUSPENDED, run__in={g.run for g in groups}).order_by("id"):
        numbers = ", ".join(str(group.number) for group in groups if group.run == part.run)
        source = f"{parquet([space.fetch(part.path)])} WHERE number IN ({numbers})"
        if rows := space.rows(f"SELECT line, text FROM {source} ORDER BY line LIMIT {limit or 'NULL'}"):
            yield rows


def _quoted(heading: str) -> str:
    return '"{}"'.format(heading.replace('"', '""'))
