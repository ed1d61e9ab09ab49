"""Groups lines into items: the subjects that a correction can reduce on an earlier bill."""

from tollbook.orders.rules.schedule import INTERSTATE, INTRASTATE


def item_of(key: str) -> str:
    """The item behind a line, from its key alone, so that it also holds for lines already issued.

    A service's period is one item whatever its element, jurisdictions and disconnected parts. So are its
    minimum period, an outage's credit in a period, and a one-time charge. Any other key is its own item. A tax
    line covers several items, and has each one's exact share in `facts["taxed"]`.
    """
    match key.split(":"):
        case ["monthly" | "outage" | "surrender" as kind, record, _element, period, *_]:
            return f"{kind}:{record}:{period}"
        case ["minimum" | "charge" | "bna" as kind, record, *_]:
            return f"{kind}:{record}"
        case ["order", *charge, jurisdiction] if jurisdiction in (INTRASTATE, INTERSTATE):
            return ":".join(["order", *charge])
    return key
