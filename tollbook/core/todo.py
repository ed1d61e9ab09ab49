"""What needs staff today. Apps list theirs in `attention.items(today)`."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Attention:
    title: str  # "Suspended records"
    count: int  # items with none are not shown
    url: str  # where it is fixed
    permission: str  # who is shown it
    detail: str = ""
    urgent: bool = False
