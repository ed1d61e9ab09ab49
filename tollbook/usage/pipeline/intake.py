"""Works out all that some records come to, without writing to the database or to storage."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date
from pathlib import Path
from typing import Any

from tollbook.usage.causes import Cause, describe
from tollbook.usage.counts import Counts
from tollbook.usage.models import CallFile, FileLabel, Part, UnknownTrunk
from tollbook.usage.options import Options
from tollbook.usage.pipeline import legs, remarks, sums
from tollbook.usage.pipeline.duplicates import Sifted, are_all_new, sift
from tollbook.usage.pipeline.staging import Calls, Ready, Staged, Stager
from tollbook.usage.pipeline.tables import Payer, Tables, create_tables
from tollbook.usage.pipeline.workspace import Workspace, parquet
from tollbook.usage.reading import limits
from tollbook.usage.reading.layout import DEFAULT, Layout
from tollbook.usage.reading.source import Block


@dataclass(kw_only=True)
class Outcome:
    """What becomes of some of one file's records."""

    file: CallFile
    counts: Counts
    sifted: Sifted = field(default_factory=Sifted)
    totals: list[sums.Total] = field(default_factory=list)  # after `look_ahead`, its share of all the files'
    spans: list[sums.Span] = field(default_factory=list)  # of its own calls
    duplicate_days: list[sums.Day] = field(default_factory=list)
    skipped_days: list[sums.Day] = field(default_factory=list)
    groups: list[sums.Group] = field(default_factory=list)
    suspended: list[Path] = field(default_factory=list)
    labels: list[FileLabel] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    unknown_trunks: dict[str, int] = field(default_factory=dict)

    def causes(self) -> list[str]:
        sentences = []
        for group in sorted(self.groups, key=lambda group: group.first_line):
            more = f" (and {group.records - 1:,} more)" if group.records > 1 else ""
            sentences.append(
                f"{self.file}, line {group.first_line}{more}: {describe(group.cause, group.subject)}"
            )
        return sentences

    def notes(self) -> list[str]:
        differing = [f"Duplicates that differ from the record kept: {self.sifted.differing:,}."]
        return self.lasting_notes() + (differing if self.sifted.differing else [])

    def lasting_notes(self) -> list[str]:
        return list(dict.fromkeys([*self.file.notes.splitlines(), *self.remarks]))


class Intake:
    """Checks each lot of calls against the books and against the lots before it, stored yet or not."""

    def __init__(
        self,
        space: Workspace,
        *,
        without: CallFile | None = None,
        tables: Tables | None = None,
        payer: Payer | None = None,
    ) -> None:
        self.space, self.tables, self._payer = space, tables, payer
        self.owners: dict[Path, CallFile] = {}  # of the Parquet files that were compared with
        self._stored = Part.objects.filter(file__backed_out=None).exclude(file=without)
        self._pending: dict[str, list[Calls]] = {Part.Kind.CALLS: [], Part.Kind.DUPLICATES: []}
        self._ready: dict[str, Ready] = {}  # by layout and options
        self._unremarked: set[Path] = set()
        self._all_new: dict[Path, tuple[list[sums.Total], list[sums.Span]]] = {}

    def read_ahead(self, files: Iterable[tuple[Layout, Options, Block]]) -> None:
        """Saves `stage` most of its time, for small files that are read alike."""
        alike: dict[str, list[tuple[Layout, Options, Block]]] = {}

        def read() -> None:
            for each in alike.values():
                self._stager(*each[0][:2]).read_ahead([block for *_, block in each])
            alike.clear()

        size = lines = 0
        for file in files:
            alike.setdefault(repr(file[:2]), []).append(file)
            size, lines = size + len(file[2].text), lines + len(file[2].lines)
            if size > limits.BLOCK_BYTES or lines > limits.BLOCK_LINES:  # as packed files can come to
                read()
                size = lines = 0
        read()

    def look_ahead(self, files: Sequence[Sequence[Staged]]) -> None:
        """Saves `settle` its queries of each file, unless one search of them all finds duplicates.

        The files must then be stored together, since they share their totals.
        """
        calls = [each.calls for staged in files for each in staged if each.calls]
        if len(files) > 1 and calls:
            earlier, dropped = (self._earlier(calls, kind) for kind in self._pending)
            known = {"earlier": earlier, "dropped": dropped, "from_switches": self._from_switches()}
            paths = [part.path for part in calls]
            self._unremarked = remarks.unremarked(self.space, paths)
            if are_all_new(self.space, calls, **known):
                self._all_new = sums.shares(self.space, paths)

    def _stager(self, layout: Layout, options: Options) -> Stager:
        zone = options.timezone or layout.timezone
        if not self.tables or (zone and zone not in self.tables.zones):
            self.tables = create_tables(self.space, zone=zone, payer=self._payer)
        ready = self._ready.setdefault(repr((layout, options)), {})
        return Stager(self.space, layout=layout, options=options, tables=self.tables, ready=ready)

    def stage(
        self,
        blocks: Callable[[], Iterable[Block]],
        *,
        layout: Layout,
        options: Options,
        advance: Callable[[int], None],
    ) -> tuple[list[Staged], Layout]:
        """Starts again, with all such dates in doubt, if one date is seen to put the day first."""
        staged = []
        for each in self._stager(layout, options).stage(blocks(), advance=advance):
            staged.append(each)
            if not layout.shape.dates_in_doubt and self._shows_day_first(each):
                doubting = replace(layout, shape=replace(layout.shape, dates_in_doubt=True))
                return self.stage(blocks, layout=doubting, options=options, advance=advance)
        unended = staged[-1].unended_line if staged else 0
        return staged, replace(layout, shape=replace(layout.shape, unended_line=unended))

    def settle(self, file: CallFile, staged: Sequence[Staged], *, transit: bool) -> Outcome:
        outcome = self.settle_calls(file, [each.calls for each in staged if each.calls], transit=transit)
        outcome.skipped_days = sums.days(
            self.space, [each.rows for each in staged if each.skipped], skipped=True
        )
        outcome.groups, outcome.suspended = sums.group_suspended(
            self.space, [each.suspended for each in staged if each.suspended]
        )
        read = [each.calls.path for each in staged if each.calls]
        outcome.remarks = remarks.sentences(self.space, [p for p in read if p not in self._unremarked])
        if transit:
            own = set(UnknownTrunk.objects.filter(own=True).values_list("name", flat=True))
            found = remarks.unknown_trunks(self.space, read)
            outcome.unknown_trunks = {name: count for name, count in found.items() if name not in own}
            outcome.remarks += [
                f"Transit records not billed on the unknown trunk {name}: {count:,}. "
                "Add it as a trunk group, or mark it as the company's own."
                for name, count in outcome.unknown_trunks.items()
            ]
        outcome.counts += Counts(
            duplicate=sum(each.records for each in staged) - outcome.counts.accepted,
            suspended=sum(group.records for group in outcome.groups),
            skipped=sum(each.skipped for each in staged),
        )
        return outcome

    def settle_calls(self, file: CallFile, calls: Sequence[Calls], *, transit: bool) -> Outcome:
        """Its counts are of the accepted records alone."""
        self.owners |= {part.path: file for part in calls}
        if all(part.path in self._all_new for part in calls):
            sifted = Sifted(accepted=list(calls))
            totals = [total for part in calls for total in self._all_new[part.path][0]]
            spans = [span for part in calls for span in self._all_new[part.path][1]]
        else:
            earlier = self._earlier(calls, Part.Kind.CALLS)
            dropped = self._earlier(calls, Part.Kind.DUPLICATES) if self._has_legs(calls) else []
            sifted = sift(
                self.space, calls, earlier=earlier, dropped=dropped, from_switches=self._from_switches()
            )
            totals = sums.totals(self.space, [part.path for part in sifted.accepted])
            spans = sums.spans(totals)
        self._pending[Part.Kind.CALLS] += sifted.accepted
        self._pending[Part.Kind.DUPLICATES] += sifted.duplicates
        self.owners |= {part.path: file for part in sifted.accepted}
        accepted = [part.path for part in sifted.accepted]
        count = sums.records(self.space, accepted) if transit else sum(part.count for part in sifted.accepted)
        return Outcome(
            file=file,
            counts=Counts(accepted=count),
            sifted=sifted,
            totals=totals,
            spans=spans,
            duplicate_days=sums.days(self.space, [part.path for part in sifted.duplicates]),
        )

    def _from_switches(self) -> list[Path]:
        return [path for path, owner in self.owners.items() if owner.shape.get("format", DEFAULT) != DEFAULT]

    def _has_legs(self, calls: Sequence[Calls]) -> bool:
        if not calls:
            return False
        rows = legs.rows_of([calls[0].path], from_switches=[])
        return bool(self.space.rows(f"SELECT 1 FROM (FROM {rows} LIMIT 1) WHERE merit > {legs.NO_MERIT}"))

    def _earlier(self, calls: Sequence[Calls], kind: str) -> list[Path]:
        """The files that hold calls on any day that these do."""
        if not calls:
            return []
        first, last = min(part.first_start for part in calls), max(part.last_start for part in calls)
        # Sorted here, since SQLite would read every part to have them in order.
        stored = sorted(
            self._stored.filter(
                kind=kind,
                last_start__gte=first.replace(tzinfo=UTC) - legs.REACH,
                first_start__lte=last.replace(tzinfo=UTC) + legs.REACH,
            ).select_related("file"),
            key=lambda part: part.pk,
        )
        pending = [
            part
            for part in self._pending[kind]
            if part.last_start >= first - legs.REACH and part.first_start <= last + legs.REACH
        ]
        if not stored and not pending:
            return []
        source = parquet(part.path for part in calls)
        days: list[date] = [
            day
            for (day,) in self.space.rows(f"SELECT DISTINCT start::DATE FROM {source} WHERE cause IS NULL")
        ]

        def overlaps(part: Any) -> bool:
            since, until = (part.first_start - legs.REACH).date(), (part.last_start + legs.REACH).date()
            return any(since <= day <= until for day in days)

        found = {self.space.fetch(part.path): part.file for part in filter(overlaps, stored)}
        self.owners |= found
        return [*found, *(part.path for part in filter(overlaps, pending))]

    def _shows_day_first(self, staged: Staged) -> bool:
        if not staged.suspended:
            return False
        return bool(
            self.space.rows(
                f"SELECT 1 FROM {parquet([staged.suspended])} WHERE cause = '{Cause.DAY_FIRST}' LIMIT 1"
            )
        )
