from pathlib import Path

from django import forms

from tollbook.console.intakes.base import SHOWN, FileForm, Intake, Report
from tollbook.core.money import dollars, number
from tollbook.receivables.bank.intake import MOST_BYTES, take_bank_file
from tollbook.receivables.models import BankFile
from tollbook.tariffs.calendar import spelled

_RESULTS = {"matched": "Matched", "unmatched": "Left for staff", "duplicate": "Seen before"}


class _BankForm(FileForm):
    ignore_totals = forms.BooleanField(
        label="Take it even if its control totals are wrong",
        required=False,
        help_text="Every credit in such a file then waits for staff.",
    )


def _take(*, path: Path, name: str, dry_run: bool, ignore_totals: bool) -> Report:
    taken = take_bank_file(path=path, name=name, dry_run=dry_run, ignore_totals=ignore_totals)
    return Report(
        summary=str(taken),
        counts=[
            ("Credits", dollars(taken.amount)),
            *((title, number(taken.count(result))) for result, title in _RESULTS.items()),
        ],
        notes=taken.notes[:SHOWN],
        headings=["Line", "Received", "Payer", "Outcome", "Amount"],
        rows=[
            [
                str(outcome.item.line),
                spelled(outcome.item.received),
                outcome.item.payer or outcome.item.reference,
                f"{_RESULTS[outcome.result]}. {outcome.detail}",
                dollars(-outcome.item.amount if outcome.item.is_return else outcome.item.amount),
            ]
            for outcome in taken.outcomes[:SHOWN]
        ],
        more=len(taken.outcomes[SHOWN:]),
    )


BANK = Intake(
    kind="bank-files",
    description="A bank's BAI2 or NACHA file. Credits that match an account become its payments.",
    model=BankFile,
    permissions=["receivables.add_bankfile"],
    run=_take,
    form=_BankForm,
    max_bytes=MOST_BYTES,
)
