from tollbook.accounts.models.company import Company, Logo
from tollbook.accounts.models.customers import Account, Contact, Customer, FormerName, KindChange
from tollbook.accounts.models.network import Office, OfficeChange, OfficeSite, TrunkGroup
from tollbook.accounts.models.usage_terms import CallFeature, Factor, SignallingFinding

__all__ = [
    "Account", "CallFeature", "Company", "Contact", "Customer",
    "Factor", "FormerName", "KindChange", "Logo",
    "Office", "OfficeChange", "OfficeSite", "SignallingFinding", "TrunkGroup",
]  # fmt: skip
