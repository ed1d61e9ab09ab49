"""Reads a payer's own call records as `ingest` would, for a comparison. Nothing here can store them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tollbook.usage import formats
from tollbook.usage.counts import Counts
from tollbook.usage.operations.common import Meter, Progress
from tollbook.usage.operations.members import Member, Waiting, open_members
from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.duplicates import sift
from tollbook.usage.pipeline.intake import Intake, Outcome
from tollbook.usage.pipeline.tables import Payer, Tables
from tollbook.usage.pipeline.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class PayersCalls:
    parts: dict[Path, str]  # Parquet files, with the name of the file that each came from
    tables: Tables | None  # if every file was empty
    repeated: int
    skipped: int
    unreadable: int
    causes: list[str]  # why they are unreadable
    notes: list[str]


def read_payers_calls(
    space: Workspace, files: Sequence[Waiting], payer: Payer, progress: Progress | None = None
) -> PayersCalls:
    intake, known = Intake(space, payer=payer), cache(formats.Formats)
    members = [member for file in files for member in open_members(file, known, space, needs_trunk=False)]
    meter = Meter(progress, sum(member.source.size for member in members))
    if len(members) > 1:
        intake.read_ahead(filter(None, map(Member.if_small, members)))
    staged = {member: member.stage(intake, meter) for member in members}
    blocks = [(member, block) for member, each in staged.items() for block in each]
    calls = [block.calls for _, block in blocks if block.calls]
    owners = {block.calls.path: member for member, block in blocks if block.calls}
    sifted = sift(
        space,
        calls,
        earlier=[],
        from_switches=[path for path, owner in owners.items() if owner.is_from_switch],
    )
    faults = [
        Outcome(
            file=member.file,
            counts=Counts(),
            groups=sums.group_suspended(space, [block.suspended for block in each if block.suspended])[0],
        )
        for member, each in staged.items()
    ]
    return PayersCalls(
        parts={
            part.path: owners[sifted.taken_from.get(part.path, part.path)].file.name
            for part in sifted.accepted
        },
        tables=intake.tables,
        repeated=sum(part.count for part in sifted.duplicates),
        skipped=sum(block.skipped for _, block in blocks),
        unreadable=sum(group.records for outcome in faults for group in outcome.groups),
        causes=[cause for outcome in faults for cause in outcome.causes()],
        notes=[f"{member.file}: {note}" for member in members for note in member.file.notes.splitlines()],
    )
