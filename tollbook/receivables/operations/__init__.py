"""The writes that take more than storing one record. The admin, the commands and the schedule share them."""

from tollbook.receivables.operations.bank import apply_credit, apply_return, reopen, set_aside
from tollbook.receivables.operations.collecting import cut_off, give_notice, remind, restore, withdraw_notice
from tollbook.receivables.operations.disputes import add_note, open_dispute, resolve_dispute
from tollbook.receivables.operations.money import (
    close_account,
    extend_due_date,
    release_deposit,
    return_payment,
)

__all__ = [
    "add_note", "apply_credit", "apply_return", "close_account", "cut_off", "extend_due_date", "give_notice",
    "open_dispute", "release_deposit", "remind", "reopen", "resolve_dispute", "restore", "return_payment",
    "set_aside", "withdraw_notice",
]  # fmt: skip
