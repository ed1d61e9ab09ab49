"""The writes that take more than storing one record. The admin, the commands and the schedule share them."""

from tollbook.receivables.operations.bank import apply_credit, apply_return, reopen, set_aside
from tollbook.receivables.operations.cash import enter_checks, move_payment, proposed_split, save_receipt
from tollbook.receivables.operations.closing import close_ledger, reopen_ledger
from tollbook.receivables.operations.collecting import cut_off, give_notice, remind, restore, withdraw_notice
from tollbook.receivables.operations.disputes import add_note, open_dispute, resolve_dispute
from tollbook.receivables.operations.money import (
    close_account,
    extend_due_date,
    release_deposit,
    return_payment,
)

__all__ = [
    "add_note",
    "apply_credit",
    "apply_return",
    "close_account",
    "close_ledger",
    "cut_off",
    "enter_checks",
    "extend_due_date",
    "give_notice",
    "move_payment",
    "open_dispute",
    "proposed_split",
    "release_deposit",
    "remind",
    "reopen",
    "reopen_ledger",
    "resolve_dispute",
    "restore",
    "return_payment",
    "save_receipt",
    "set_aside",
    "withdraw_notice",
]  # fmt: skip
