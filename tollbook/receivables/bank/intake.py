"""Takes in one bank file: all of it or none."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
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
from tollbook.receivables.bank.items import Item, Report, Section, Unreadable, digest
from tollbook.receivables.bank.overlap import Overlap
from tollbook.receivables.bank.remittance import Directory
from tollbook.receivables.models import BankFile, BankItem, BankReport
from tollbook.receivables.operations.bank import apply_credit, apply_return, set_aside, withdraw
from tollbook.tariffs.calendar import DAY

MOST_BYTES = 20 * 2**20
_COPIED = (
    *("line", "is_return", "received", "cleared", "amount", "method", "reference", "payer", "remittance"),
    *("code", "stated_day"),
)
# A spreadsheet drops leading zeros, rounds long numbers, quotes cells and pads rows.
_RESAVED = re.compile(
    r'\A\s*(?:"?1"?[,;\t]|"01[,"]|01[;\t]|"101|101[^\n]*,$)'
    r"|^(?:49|98|99),[^/\n]*(?:/,+|\d,,+)$"
    r"|^(?:(?:03|16),(?:[^,\n]*,){0,4})?\d(?:\.\d+)?E\+\d\d(?:,|/?$)",
    re.MULTILINE,
)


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
        _Taking(source, intake, name, trusted=not wrong).take(report)
    return intake


def _read(content: bytes, name: str) -> Report:
    if len(content) > MOST_BYTES:
        raise Refused(f"{name}: a bank file may have at most {MOST_BYTES // 2**20} MB.")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    text = re.sub(r"\r\n?", "\n", normalize("NFC", text))
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Refused(f"{name}: this is a spreadsheet or an archive. Use the file as the bank sent it.")
    if mark := _RESAVED.search(text):
        line = text.count("\n", 0, mark.start()) + 1
        cause = "a spreadsheet seems to have saved this file, which changes its numbers"
        raise Refused(f"{name}, line {line}: {cause}. Use the file as the bank sent it.")
    text = re.sub(r"[\x00-\x09\x0b-\x1f\xa0]", " ", text)
    try:
        if text.lstrip().startswith("01,"):
            return bai2.read(text)
        if re.match(r"\s*1[0-9 ]{2}[0-9 ]{10}", text):
            return nacha.read(text)
    except Unreadable as error:
        raise Refused(f"{name}, line {error.line}: {error}. Nothing was taken in.") from None
    what = "neither BAI2, which starts with “01,”, nor NACHA, which starts with “101”"
    raise Refused(f"{name}: the file is {what if text.strip() else 'empty'}.")


class _Taking:
    """Stores one file's sections in turn, and keeps a record of each line that becomes no item."""

    def __init__(self, source: BankFile, intake: Intake, name: str, *, trusted: bool) -> None:
        self.source, self.intake, self.name, self.trusted = source, intake, name, trusted
        self.directory = Directory()
        self.passed_over: list[dict[str, object]] = []
        self.claimed: set[int] = set()  # stored items that a line of this file has been found to be

    def take(self, report: Report) -> None:
        source, items = self.source, report.items
        if source.credits is not None:
            counted = (item for item in items if not item.left_out)
            self.intake.outcomes += [Outcome(item, "duplicate", f"Already in {source}") for item in counted]
            return
        # Taking again a file from before sums were kept finds the items that it made then.
        self.own = set(source.items.values_list("pk", flat=True))
        for section in report.sections:
            self._section(section)
        self._retry_returns()
        source.credits = sum((item.amount for item in items if not item.is_return), ZERO)
        source.returns = sum((item.amount for item in items if item.is_return), ZERO)
        source.passed_over = self.passed_over
        source.save()

    def _section(self, section: Section) -> None:
        overlap = Overlap(section, self.source, self.directory)
        place = {"bank_account": section.account.lstrip("0"), "day": section.day}
        others = list(BankReport.objects.filter(**place).exclude(file=self.source).select_related("file"))
        newer = next((r.file for r in others if r.replaces and r.made > section.made), None)
        final = next((r.file for r in others if not r.replaces), None) if section.interim else None
        for old in overlap.outdated if self.trusted and not newer else ():
            self._withdraw(old, section, f"{self.source} reports the same money more fully.")
        is_last_word = section.replaces or (section.final and bool(section.items))
        if is_last_word and not newer:
            self._drop_unlisted(overlap.unlisted(), section)
            if self.trusted:
                BankReport.objects.create(
                    file=self.source, made=section.made, replaces=section.replaces, **place
                )
        for n, item in enumerate(section.items):
            if item.left_out:
                self._leave_out(item, item.left_out)
            elif same := overlap.same.get(n):
                self._confirm(same, item, section)
                self._duplicate(item, same)
            elif newer:
                self._leave_out(item, f"The bank corrected or deleted this report in {newer}.")
            elif same := _in_other_format(item, self.source, self.claimed):
                self._duplicate(item, same)
            else:
                doubt = overlap.doubts.get(n, "")
                if final and not doubt:
                    doubt = f"It is in an interim report, but not in the final one, {final}."
                if not self.trusted and (section.replaces or overlap.outdated):
                    doubt = (
                        "It corrects an earlier report, but its file disagrees with its own control totals."
                    )
                self._store(replace(item, doubt=doubt, may_repeat=True) if doubt else item, section)

    def _drop_unlisted(self, unlisted: list[BankItem], section: Section) -> None:
        for old in unlisted:
            if section.replaces and old.made <= section.made:
                self._withdraw(old, section, f"The bank corrected or deleted its report in {self.source}.")
            elif not section.replaces and old.interim:
                self._question(old, section, f"The final report, {self.source}, does not list it.")

    def _withdraw(self, old: BankItem, section: Section, reason: str) -> None:
        try:
            if not self.trusted:
                raise Refused("That file disagrees with its own control totals.")
            withdraw(item=old, by=self.source, reason=reason)
        except (Refused, ValidationError) as refusal:
            self._question(old, section, " ".join([reason, *problems_of(refusal)]))
        else:
            self._note(section.line, f"Withdrawn: {old} from {old.file}. {reason}")

    def _question(self, old: BankItem, section: Section, why: str) -> None:
        """Asks staff whether an item still stands, by way of a return that they can match or set aside."""
        if old.returned or old.state == BankItem.State.SET_ASIDE or old.questioned_by.exists():
            return
        remark = f"{old}, from line {old.line} of {old.file}, may not stand. {why}"
        copied = {name: getattr(old, name) for name in _COPIED} | {"line": section.line, "is_return": True}
        identity = digest(("question", old.pk))
        BankItem(
            file=self.source, identity=identity, questions=old, needs_staff=True, remark=remark, **copied
        ).save()
        self._note(section.line, f"{remark} It waits for staff.")

    def _confirm(self, old: BankItem, item: Item, section: Section) -> None:
        """Keeps what a second report adds, so that a later return or report finds the item."""
        if not section.account or not self.trusted:
            return
        old.refresh_from_db()
        if old.amount == item.amount and (not old.reference or (old.interim and not section.interim)):
            old.reference, old.remittance = item.reference or old.reference, item.remittance or old.remittance
        old.bank_account, old.stated_day = section.account.lstrip("0"), section.day
        old.made, old.interim = max(old.made, section.made), old.interim and section.interim
        old.save()
        for question in () if section.interim else old.questioned_by.filter(state=BankItem.State.WAITING):
            set_aside(item=question, reason=f"{self.source} lists the credit.")

    def _duplicate(self, item: Item, old: BankItem) -> None:
        self.claimed.add(old.pk)
        self.intake.outcomes.append(Outcome(item, "duplicate", f"Already in {old.file}"))
        self._pass_over(item, f"Already in {old.file}, line {old.line}.", old.pk, duplicate=True)

    def _leave_out(self, item: Item, why: str) -> None:
        self._note(item.line, f"{dollars(item.amount)} is set aside. {why}")
        own = self.source.items.filter(identity=digest(item.identity)).first() if self.own else None
        self._pass_over(item, why, own.pk if own else None, duplicate=False)

    def _pass_over(self, item: Item, why: str, stored: int | None, *, duplicate: bool) -> None:
        if stored in self.own:
            self.own.remove(stored)
            return
        line = {"line": item.line, "is_return": item.is_return, "amount": str(item.amount)}
        self.passed_over.append({**line, "duplicate": duplicate, "why": why})

    def _note(self, line: int, text: str) -> None:
        self.intake.notes.append(f"{self.name}, line {line}: {text}")

    def _store(self, item: Item, section: Section) -> None:
        identity = digest(item.identity)
        while BankItem.objects.filter(identity=identity).exists():  # withdrawn, or another payer's
            identity = digest((identity,))
        doubt = (
            item.doubt
            if self.trusted or item.may_repeat
            else "Its file disagrees with its own control totals."
        )
        stored = BankItem(
            file=self.source,
            identity=identity,
            bank_account=section.account.lstrip("0"),
            made=section.made,
            interim=section.interim,
            may_repeat=item.may_repeat,
            needs_staff=bool(doubt),
            **{name: getattr(item, name) for name in _COPIED},
        )
        try:
            with transaction.atomic():
                if doubt:
                    raise matching.Uncertain(doubt)
                self.intake.outcomes.append(Outcome(item, "matched", _match(stored, self.directory)))
                return
        except matching.Uncertain as uncertain:
            remark = str(uncertain)
            if isinstance(uncertain, matching.MayRepeat):
                stored.may_repeat = stored.needs_staff = True
        except (Refused, ValidationError) as refusal:
            remark = " ".join(problems_of(refusal))
        stored.pk, stored.state, stored.remark = None, BankItem.State.WAITING, remark
        stored.save()
        self.intake.outcomes.append(Outcome(item, "unmatched", remark))

    def _retry_returns(self) -> None:
        """A return can come before its credit."""
        credits = self.source.items.filter(is_return=False, returned=None)
        waiting = BankItem.objects.filter(
            is_return=True,
            state=BankItem.State.WAITING,
            needs_staff=False,
            amount__in=credits.values("amount"),
        )
        for item in waiting.exclude(stated_day=None).order_by("received", "pk"):
            with suppress(matching.Uncertain, Refused, ValidationError), transaction.atomic():
                remark = _match(item, self.directory)
                outcomes = self.intake.outcomes
                for n, outcome in enumerate(outcomes if item.file == self.source else ()):
                    line = outcome.item
                    if (line.line, line.amount, line.is_return) == (item.line, item.amount, True):
                        outcomes[n] = Outcome(line, "matched", remark)
                if item.file != self.source:
                    self.intake.notes.append(f"{item.file}, line {item.line}: {remark}, which has now come.")


def _in_other_format(item: Item, source: BankFile, claimed: set[int]) -> BankItem | None:
    """A bank reports an ACH credit in both formats. Its trace number tells that they are one."""
    traces = re.findall(r"\b[0-9]{15}\b", f"{item.reference} {item.remittance}")[:50]
    others = BankItem.objects.exclude(file__format=source.format).filter(
        amount=item.amount,
        is_return=item.is_return,
        withdrawn_by=None,
        questions=None,
        received__range=(item.received - 4 * DAY, item.received + 4 * DAY),
    )
    free = (other for other in others if other.pk not in claimed) if traces else ()
    return next((o for o in free for trace in traces if trace in f"{o.reference} {o.remittance}"), None)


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
