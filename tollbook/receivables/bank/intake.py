"""Takes in one bank file: all of it or none."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from hashlib import sha256
from pathlib import Path
from unicodedata import normalize

from django.core.exceptions import ValidationError
from django.db import transaction

from tollbook.accounts.models import Account
from tollbook.core import actor, locks
from tollbook.core.errors import Refused, problems_of
from tollbook.core.long_writes import long_write
from tollbook.core.money import ZERO, dollars
from tollbook.core.rehearsal import rehearsal
from tollbook.receivables.bank import bai2, matching, nacha
from tollbook.receivables.bank.items import Item, Report, Unreadable
from tollbook.receivables.bank.remittance import Directory
from tollbook.receivables.models import BankFile, BankItem
from tollbook.receivables.operations.bank import apply_credit, apply_return
from tollbook.tariffs.calendar import DAY

MOST_BYTES = 20 * 2**20


@dataclass(frozen=True)
class Outcome:
    item: Item
    result: str  # matched, unmatched or duplicate
    detail: str


@dataclass
class Intake:
    outcomes: list[Outcome] = field(default_factory=list)  # of returns too
    notes: list[str] = field(default_factory=list)

    def count(self, result: str | None = None, *, returns: bool = False) -> int:
        return sum(o.item.is_return == returns and result in (None, o.result) for o in self.outcomes)

    @property
    def amount(self) -> Decimal:
        return sum((o.item.amount for o in self.outcomes if not o.item.is_return), ZERO)

    def as_json(self) -> dict[str, int | str]:
        counts = {result: self.count(result) for result in ("matched", "unmatched", "duplicate")}
        return {"credits": self.count(), "amount": f"{self.amount:.2f}", **counts}

    def __str__(self) -> str:
        credits, returns = self.count(), self.count(returns=True)
        text = (
            f"{credits} credit{'' if credits == 1 else 's'} of {dollars(self.amount)}: {self.count('matched')} "
            f"matched, {self.count('unmatched')} waiting for staff, {self.count('duplicate')} seen before."
        )
        waiting = self.count("unmatched", returns=True)
        return text + (
            f" {returns} return{'' if returns == 1 else 's'}: {waiting} waiting." if returns else ""
        )


def take_bank_file(
    *, path: Path, name: str | None = None, dry_run: bool = False, ignore_totals: bool = False
) -> Intake:
    """With `ignore_totals`, a file that disagrees with its control totals is taken, but all of it waits."""
    name = name or str(path)
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    report = _read(content, name)
    wrong = [f"{name}, line {line}: {cause}." for line, cause in report.wrong_totals]
    if wrong and not ignore_totals:
        advice = "Ask the bank for the file again, or use `tollbook bank --ignore-totals`."
        raise Refused(*wrong, f"Nothing was taken in. {advice}")
    intake = Intake(notes=[*wrong, *(f"{name}, line {line}: {note}." for line, note in report.notes)])
    with rehearsal() if dry_run else long_write(f"the bank file {Path(name).name} is being stored"):
        locks.until_commit("bank files")
        details = {"name": Path(name).name[-255:], "format": report.format, "taken_by": actor.current().name}
        source = BankFile.objects.get_or_create(sha256=sha256(content).hexdigest(), defaults=details)[0]
        directory = Directory()
        for item in report.items:
            intake.outcomes.append(_take(item, source, directory, trusted=not wrong))
    return intake


def _read(content: bytes, name: str) -> Report:
    if len(content) > MOST_BYTES:
        raise Refused(f"{name}: a bank file may have at most {MOST_BYTES // 2**20} MB.")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    text = re.sub(r"[\x00-\x09\x0b-\x1f\xa0]", " ", re.sub(r"\r\n?", "\n", normalize("NFC", text)))
    try:
        if text.lstrip().startswith("01,"):
            return bai2.read(text)
        if re.match(r"\s*1[0-9 ]{2}[0-9 ]{10}", text):
            return nacha.read(text)
    except Unreadable as error:
        raise Refused(f"{name}, line {error.line}: {error}. Nothing was taken in.") from None
    what = "neither BAI2, which starts with “01,”, nor NACHA, which starts with “101”"
    raise Refused(f"{name}: the file is {what if text.strip() else 'empty'}.")


def _take(item: Item, source: BankFile, directory: Directory, *, trusted: bool) -> Outcome:
    identity = sha256("\x1f".join(map(str, item.identity)).encode()).hexdigest()
    if seen := BankItem.objects.filter(identity=identity).first() or _in_other_format(item, source):
        return Outcome(item, "duplicate", f"Already in {seen.file}")
    copied = (
        "line",
        "is_return",
        "received",
        "cleared",
        "amount",
        "method",
        "reference",
        "payer",
        "remittance",
    )
    stored = BankItem(file=source, identity=identity, **{name: getattr(item, name) for name in copied})
    try:
        with transaction.atomic():
            if not trusted:
                raise matching.Uncertain("Its file disagrees with its own control totals.")
            return Outcome(item, "matched", _match(stored, directory))
    except matching.Uncertain as doubt:
        remark = str(doubt)
    except (Refused, ValidationError) as refusal:
        remark = " ".join(problems_of(refusal))
    stored.pk, stored.state, stored.remark = None, BankItem.State.WAITING, remark
    stored.save()
    return Outcome(item, "unmatched", remark)


def _in_other_format(item: Item, source: BankFile) -> BankItem | None:
    """A bank reports an ACH credit in both formats. Its trace number tells that they are one."""
    traces = re.findall(r"\b[0-9]{15}\b", f"{item.reference} {item.remittance}")[:50]
    others = BankItem.objects.exclude(file__format=source.format).filter(
        amount=item.amount,
        is_return=item.is_return,
        received__range=(item.received - 4 * DAY, item.received + 4 * DAY),
    )
    return next((o for o in others for trace in traces if trace in f"{o.reference} {o.remittance}"), None)


def _match(item: BankItem, directory: Directory) -> str:
    if item.is_return:
        original = matching.returned_by(item, directory)
        item.save()
        apply_return(item=item, original=original)
        return item.remark
    shares = matching.shares_of(item, directory)
    item.save()
    accounts = Account.objects.select_related("tariff").in_bulk({target.account_id for target, _ in shares})
    for target, amount in shares:
        apply_credit(
            item=item, account=accounts[target.account_id], amount=amount, bill_date=target.bill_date
        )
    return ", ".join(f"{dollars(amount)} to {accounts[target.account_id]}" for target, amount in shares)
