"""What comes off earlier bills when an item turns out to cost less than they charged for it.

An item is one period's usage, or one other line's subject, such as a service's period or a one-time charge.
"""

from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from tollbook.core.charges import LineKind
from tollbook.core.money import ZERO
from tollbook.orders.rules.items import item_of


def item_of_line(line: Any) -> str:
    """A tax is one item a period, whichever of its rate rows charged it."""
    if line.usage_period:
        return usage_item(line.usage_period)
    if line.kind == LineKind.TAX:
        return f"tax:{line.end}:{line.description.casefold()}"
    return item_of(line.key)


def usage_item(period_end: date) -> str:
    return f"usage:{period_end}"


def subject_of(line: Any) -> str:
    """What a bill calls the line's item."""
    return "Usage" if line.usage_period else str(line.description)


def surplus(charged: Mapping[date, Decimal], limit: Callable[[date], Decimal]) -> dict[date, Decimal]:
    """What each bill cannot keep of what it charged for one item. All three go by bill date.

    Oldest first, each keeps at most its `limit`, less what the bills before it kept.
    """
    kept, found = ZERO, {}
    for bill, amount in sorted(charged.items()):
        most = limit(bill)
        room = most - kept if min(amount, most) < 0 else max(most - kept, ZERO)
        kept += min(amount, room)
        if amount > room:
            found[bill] = amount - room
    return found
