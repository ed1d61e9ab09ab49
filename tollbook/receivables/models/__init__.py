from tollbook.receivables.models.bank import BankFile, BankItem, BankReport
from tollbook.receivables.models.base import AccountRecord
from tollbook.receivables.models.bills import DueExtension, OpeningBalance, Waiver
from tollbook.receivables.models.cash import CheckBatch, Receipt
from tollbook.receivables.models.collecting import Cutoff, Letter, Notice
from tollbook.receivables.models.deposits import AdvancePayment, Deposit, DepositRate
from tollbook.receivables.models.disputes import Dispute, DisputeNote
from tollbook.receivables.models.ledger import Closing, Entry, LedgerCode, Posting, Role
from tollbook.receivables.models.payments import Adjustment, Payment
from tollbook.receivables.models.receivable import Receivable

__all__ = [
    "AccountRecord", "Adjustment", "AdvancePayment", "BankFile", "BankItem", "BankReport", "CheckBatch",
    "Closing", "Cutoff", "Deposit", "DepositRate",
    "Dispute", "DisputeNote", "DueExtension", "Entry", "LedgerCode", "Letter", "Notice",
    "OpeningBalance", "Payment", "Posting", "Receipt", "Receivable", "Role", "Waiver",
]  # fmt: skip
