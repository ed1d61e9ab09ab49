"""The kinds of file that can be uploaded: call records, bank files and every sheet."""

from typing import Any

from tollbook.console.intakes.bank import BANK
from tollbook.console.intakes.base import SHOWN, Intake, Report
from tollbook.console.intakes.calls import CALLS
from tollbook.console.intakes.sheets import of_sheet
from tollbook.core import loading

__all__ = ["SHOWN", "Intake", "Report", "allowed", "intakes"]


def intakes() -> dict[str, Intake]:
    return {intake.kind: intake for intake in [CALLS, BANK, *map(of_sheet, loading.sheets().values())]}


def allowed(user: Any) -> list[Intake]:
    return [intake for intake in intakes().values() if user.has_perms(intake.permissions)]
