"""What the keys of a tariff's TOML file mean, for the shipped files and for those that staff export and import."""

import tomllib
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from tollbook.tariffs.models import Routing, Tariff

DATA = Path(__file__).parent / "data"
DETAILS = ("code", "name", "cited_as", "state", "time_zone", "commission")
ELEMENT_DEFAULTS: dict[str, Any] = {
    "routes": [], "only_in_area": "", "not_in_area": "", "installation": "", "minimum_months": 1,
}  # fmt: skip

Table = dict[str, Any]


def parse(text: str) -> Table:
    return tomllib.loads(text, parse_float=Decimal)


def read(path: Path) -> Table:
    return parse(path.read_text(encoding="utf-8"))


def standard_elements() -> dict[str, Table]:
    return read(DATA / "elements.toml")


def element_fields(settings: Table) -> Table:
    fields = ELEMENT_DEFAULTS | settings
    routes = fields.pop("routes")
    return fields | {f"on_{routing}": routing in routes for routing in Routing.values}


def rate_rows(data: Table) -> Iterator[Table]:
    """Each `[[rates]]` table gives what its `rows` share."""
    for table in data.get("rates", []):
        for row in table["rows"]:
            yield {key: value for key, value in table.items() if key != "rows"} | row


def citation(tariff: Tariff, entry: Table) -> str:
    section = f"{tariff.cited_as} §{entry['section'].lstrip('§')}" if entry.get("section") else ""
    return "; ".join(filter(None, [section, entry.get("source")]))


def citation_keys(tariff: Tariff, text: str) -> Table:
    """The reverse of `citation`. A section follows the tariff's name when a copy is given another."""
    section, _, source = text.removeprefix(f"{tariff.cited_as} §").partition("; ")
    keys = {"section": section, "source": source}
    if citation(tariff, keys) != text:
        keys = {"source": text}
    return {key: value for key, value in keys.items() if value}
