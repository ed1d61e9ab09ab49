"""Made-up call files, and what the books hold of them."""

import csv
import io
from datetime import date, timedelta

from django.db.models import Sum

from tollbook.usage.models import Batch, DailyTotal, Suspense
from tollbook.usage.queries import calls_csv
from tollbook.usage.selection import Selection

HEADER = "call_id,start,seconds,direction,trunk_group,calling,called"
_USUAL = {
    "call_id": "",
    "start": "2026-03-02 10:00:00",
    "seconds": "60",
    "direction": "O",
    "trunk_group": "TG1",
    "calling": "5185550100",
    "called": "2125550101",
}


def table(*rows):
    """A file in the default format. Each row gives the cells that differ from a usual call's."""
    rows = [_USUAL | {"call_id": f"c{number}"} | row for number, row in enumerate(rows, start=1)]
    text = io.StringIO()
    writer = csv.DictWriter(text, dict.fromkeys(name for row in rows for name in row), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def counts(accepted=0, duplicate=0, suspended=0, skipped=0):
    outcomes = {"accepted": accepted, "duplicate": duplicate, "suspended": suspended, "skipped": skipped}
    return {"read": sum(outcomes.values())} | outcomes


def stored(*columns):
    """These columns of each call on the books, in the order of files and lines."""
    calls = []
    for batch in Batch.objects.filter(backed_out=False).order_by("id"):
        days = [
            batch.first_day + timedelta(days=n) for n in range((batch.last_day - batch.first_day).days + 1)
        ]
        text = b"".join(calls_csv(Selection(batches=(batch.pk,), days=tuple(days)))).decode()
        calls += [(batch.file_id, int(row["line"]), row) for row in csv.DictReader(io.StringIO(text))]
    rows = [tuple(row[name] for name in columns) for *_, row in sorted(calls, key=lambda call: call[:2])]
    return [row[0] for row in rows] if len(columns) == 1 else rows


def seconds(by=None):
    """The seconds in the daily totals, in all or by one of their fields."""
    if by is None:
        return DailyTotal.objects.aggregate(sum=Sum("milliseconds", default=0))["sum"] / 1000
    rows = DailyTotal.objects.values_list(by).annotate(Sum("milliseconds"))
    return {str(key) if isinstance(key, date) else key: length / 1000 for key, length in rows}


def suspended():
    """(first line, cause, subject) of each group that waits."""
    return sorted(Suspense.objects.filter(written_off=None).values_list("first_line", "cause", "subject"))
