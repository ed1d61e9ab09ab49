from decimal import Decimal
from pathlib import Path

from tollbook.console.intakes.base import FileForm, Intake, Report
from tollbook.core.money import number
from tollbook.sheets import Column, Kind
from tollbook.sheets.limits import MEGABYTE
from tollbook.tariffs.models import Direction
from tollbook.usage.forms import OptionsForm
from tollbook.usage.models import CallFile
from tollbook.usage.operations.ingesting import ingest
from tollbook.usage.options import Options
from tollbook.usage.reading.carriers.rows import for_people


class _CallsForm(OptionsForm, FileForm):
    pass


def _take(*, path: Path, name: str, dry_run: bool, **options: str) -> Report:
    taken = ingest(path=path, name=name, options=Options(**options), dry_run=dry_run)
    records = taken.counts.as_json()
    counts = [(outcome.capitalize(), number(count)) for outcome, count in records.items()]
    advice = " Suspended records are kept, and can be recycled once their cause is fixed."
    return Report(
        summary=f"{taken.counts}.{advice if taken.counts.suspended else ''}",
        counts=[*counts, ("Minutes accepted", number(Decimal(taken.milliseconds) / 60_000, 0))],
        records=records,
        notes=[*taken.notes, *map(str, taken.problems)],
        headings=["First records", "Field", "Value"],
        rows=[row for record in taken.files[0].first_records for row in for_people(record)],
        more=taken.counts.suspended - len(taken.problems),
    )


CALLS = Intake(
    kind="calls",
    description="Call records from a switch, in any format that Tollbook knows: text, xlsx, gzip or zip.",
    model=CallFile,
    permissions=["usage.add_callfile"],
    run=_take,
    form=_CallsForm,
    columns=[
        Column("start", Kind.DATETIME, required=True),
        Column("seconds", Kind.DECIMAL, required=True, help="or give answer and end"),
        Column("direction", required=True, choices=tuple(Direction.values)),
        Column("trunk_group", required=True),
        Column("calling"),
        Column("called"),
        Column("call_id"),
    ],
    max_bytes=2048 * MEGABYTE,
    quick_bytes=MEGABYTE // 4,
)
