from tollbook.accounts.models.company import Company
from tollbook.accounts.models.customers import Account, Contact, Customer
from tollbook.accounts.models.network import Office, TrunkGroup
from tollbook.accounts.models.usage_terms import CallFeature, Factor, SignallingFinding

__all__ = [
    "Account", "CallFeature", "Company", "Contact", "Customer",
    "Factor", "Office", "SignallingFinding", "TrunkGroup",
]  # fmt: skip
