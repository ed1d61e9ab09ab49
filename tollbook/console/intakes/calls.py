from decimal import Decimal
from pathlib import Path

from django import forms

from tollbook.accounts.validators import PREFIXES_HELP
from tollbook.console.intakes.base import FileForm, Intake, Report
from tollbook.core.money import number
from tollbook.sheets import Column, Kind
from tollbook.sheets.limits import MEGABYTE
from tollbook.tariffs.models import Direction
from tollbook.usage.formats import format_names
from tollbook.usage.models import CallFile
from tollbook.usage.operations.ingesting import ingest
from tollbook.usage.options import DAY_FIRST, MONTH_FIRST, Options
from tollbook.usage.reading.carriers.rows import for_people


class _CallsForm(FileForm):
    format = forms.ChoiceField(
        required=False, choices=lambda: [("", "Recognize it"), *((name, name) for name in format_names())]
    )
    timezone = forms.CharField(
        label="Time zone",
        required=False,
        help_text="Of times with no offset, such as UTC. Blank for the tariff's.",
    )
    switch = forms.CharField(required=False, help_text="For records that name none.")
    trunk_group = forms.CharField(required=False, help_text="For records that name none.")
    direction = forms.ChoiceField(required=False, choices=[("", "As each record says"), *Direction.choices])
    dates = forms.ChoiceField(
        label="03/04/2026 is",
        required=False,
        choices=[("", "Not in this file"), (MONTH_FIRST, "March 4"), (DAY_FIRST, "April 3")],
    )
    prefixes = forms.CharField(required=False, help_text=PREFIXES_HELP)


def _take(*, path: Path, name: str, dry_run: bool, **options: str) -> Report:
    taken = ingest(path=path, name=name, options=Options(**options), dry_run=dry_run)
    counts = [(outcome.capitalize(), number(count)) for outcome, count in taken.counts.as_json().items()]
    advice = " Suspended records are kept, and can be recycled once their cause is fixed."
    return Report(
        summary=f"{taken.counts}.{advice if taken.counts.suspended else ''}",
        counts=[*counts, ("Minutes accepted", number(Decimal(taken.milliseconds) / 60_000, 0))],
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
