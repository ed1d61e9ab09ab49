"""Puts an outcome into the books: Parquet first, then every row in the caller's one transaction."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any
from uuid import uuid4

from django.db import transaction
from django.utils import timezone

from tollbook.accounts.models import Office
from tollbook.core.errors import Refused
from tollbook.core.money import plain
from tollbook.usage.consistency import contradictions
from tollbook.usage.models import (
    Batch,
    CallFile,
    DailyTotal,
    Difference,
    FileLabel,
    Part,
    Suspense,
    Tally,
    UnknownTrunk,
)
from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.displacing import displace
from tollbook.usage.pipeline.duplicates import Differing
from tollbook.usage.pipeline.intake import Intake, Outcome
from tollbook.usage.pipeline.parts import FOLDER, put_calls, put_part
from tollbook.usage.pipeline.pools import insert_pooled, insert_totals
from tollbook.usage.pipeline.staging import Calls

__all__ = ["FOLDER", "insert_totals", "put_part", "storing"]


@contextmanager
def storing(intake: Intake, outcomes: Iterable[Outcome]) -> Iterator[None]:
    """The block runs first in the transaction, to remove what these outcomes replace and adjust the counts."""
    uploads = [_Upload(intake, outcome) for outcome in outcomes]
    with transaction.atomic():
        yield
        for upload in uploads:
            upload.outcome.file.notes = "\n".join(upload.outcome.lasting_notes())
            upload.outcome.file.save()
        totals = {batch: each for upload in uploads for batch, each in upload.record().items()}
        insert_pooled(intake.space, totals)
        # With no upper bound, SQLite would read every total on record.
        ids = [batch.pk for batch in totals] or [0]
        if problems := list(
            contradictions(DailyTotal.objects.filter(batch__gte=min(ids), batch__lte=max(ids)))
        ):
            raise Refused(
                "Routes were changed while these calls were read, so none were taken in.", *problems
            )
        for upload in uploads:
            for path, rows in upload.outcome.sifted.displaced.items():
                displace(intake.space, intake.owners[path], rows, by=upload.outcome.file)


class _Upload:
    def __init__(self, intake: Intake, outcome: Outcome) -> None:
        self.outcome, self._owners, self._run = outcome, intake.owners, uuid4().hex
        sifted = outcome.sifted
        self._calls = [(part.accounts, self._put_calls(Part.Kind.CALLS, part)) for part in sifted.accepted]
        self._parts = [
            *(part for _, part in self._calls),
            *(self._put_calls(Part.Kind.DUPLICATES, part) for part in sifted.duplicates),
            *(self._put(Part.Kind.SUSPENDED, path) for path in outcome.suspended),
        ]

    def record(self) -> dict[Batch, list[sums.Total]]:
        """All but the totals, which it returns."""
        outcome, file = self.outcome, self.outcome.file
        for part in self._parts:
            part.file = file
        Part.objects.bulk_create(self._parts)
        FileLabel.objects.bulk_create(outcome.labels)
        for name in outcome.unknown_trunks:
            UnknownTrunk.objects.get_or_create(name=name)[0].files.add(file)
        tallies = [
            *(_tally(file, Tally.Outcome.DUPLICATE, day) for day in outcome.duplicate_days),
            *(_tally(file, Tally.Outcome.SKIPPED, day) for day in outcome.skipped_days),
        ]
        for number, group in enumerate(outcome.groups, start=1):
            suspense = Suspense.objects.create(
                file=file,
                cause=group.cause,
                subject=group.subject,
                records=group.records,
                milliseconds=group.milliseconds,
                first_line=group.first_line,
                run=self._run,
                number=number,
            )
            tallies += [_tally(file, Tally.Outcome.SUSPENDED, day, suspense) for day in group.days]
        Tally.objects.bulk_create(tallies)
        offices = dict(Office.objects.values_list("id", "clli")) if outcome.sifted.examples else {}
        Difference.objects.bulk_create(
            Difference(
                file=file,
                line=example.line,
                kept_file=self._owners[example.kept_in],
                kept_line=example.kept_line,
                description=_describe(example, offices),
            )
            for example in outcome.sifted.examples
        )
        return self._record_batches()

    def _record_batches(self) -> dict[Batch, list[sums.Total]]:
        days: dict[int, set[date]] = defaultdict(set)
        for span in self.outcome.spans:
            days[span.account_id].update((span.first_day, span.last_day))
        totals: dict[int, list[sums.Total]] = {account: [] for account in days}
        for total in self.outcome.totals:
            totals[total.account_id].append(total)
        batches = {
            account: Batch(
                file=self.outcome.file, account_id=account, first_day=min(each), last_day=max(each)
            )
            for account, each in days.items()
        }
        self._trace_origins(batches)
        Batch.objects.bulk_create(batches.values())
        Batch.parts.through.objects.bulk_create(
            Batch.parts.through(batch_id=batches[account].pk, part_id=part.pk)
            for accounts, part in self._calls
            for account in accounts
        )
        return {batches[account]: each for account, each in totals.items()}

    def _trace_origins(self, batches: dict[int, Batch]) -> None:
        """A file that is backed out and taken in again brings no late calls. It is known by its size and days."""
        withdrawn = CallFile.objects.filter(backed_out__isnull=False, read=self.outcome.file.read)
        for old in Batch.objects.filter(file__in=withdrawn).order_by("id"):
            new = batches.get(old.account_id)
            if new and (old.first_day, old.last_day) == (new.first_day, new.last_day):
                new.origin = old.origin or old.pk

    def _put_calls(self, kind: str, calls: Calls) -> Part:
        return put_calls(kind, calls, self._run)

    def _put(self, kind: str, path: Path) -> Part:
        return put_part(kind, path, self._run)


def _tally(file: CallFile, outcome: str, day: sums.Day, suspense: Suspense | None = None) -> Tally:
    return Tally(
        file=file,
        outcome=outcome,
        suspense=suspense,
        day=day.day or timezone.localdate(file.taken_in),
        calls=day.calls,
        milliseconds=day.milliseconds,
    )


def _describe(example: Differing, offices: dict[int, str]) -> str:
    def shown(values: dict[str, Any]) -> dict[str, object]:
        return {
            "seconds": plain(Decimal(values["milliseconds"]) / 1000),
            "calling": values["calling"] or values["calling_other"],
            "called": values["called"] or values["called_other"],
            "LRN": values["lrn"],
            "JIP": values["jip"],
            "CIC": values["cic"] and f"{values['cic']:04}",
            "query": sums.QUERIES[values["query"] - 1],
            "end office": offices.get(values["end_office"]),
        }

    ours, kept = shown(example.values), shown(example.kept_values)
    return "; ".join(
        f"{name} {value or 'blank'}, but {kept[name] or 'blank'} was kept"
        for name, value in ours.items()
        if value != kept[name]
    )
