"""Writes a whole tariff as TOML, laid out as the shipped files are. Contract prices are customers', and stay out."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from tollbook.core.money import plain
from tollbook.tariffs import file_format, terms
from tollbook.tariffs.file_format import Table
from tollbook.tariffs.models import Rate, Routing, Tariff, Term

_SHARED = ("effective", "area", "state", "direction", "traffic")


def export_tariff(tariff: Tariff) -> str:
    details = {name: getattr(tariff, name) for name in file_format.DETAILS}
    blocks = [_table("[tariff]", _given(details)), *_terms(tariff), _elements(tariff), *_rates(tariff)]
    return "\n".join(blocks)


def _terms(tariff: Tariff) -> Iterator[str]:
    order = list(terms.DEFINITIONS)
    rows = sorted(tariff.terms.filter(name__in=order), key=lambda row: order.index(row.name))
    if first := {row.name: _term(tariff, row) for row in rows if not row.effective}:
        yield _table("[terms]", first)
    for row in sorted((row for row in rows if row.effective), key=lambda row: row.effective or date.min):
        yield _table("[[term_changes]]", {"term": row.name, "effective": row.effective} | _term(tariff, row))


def _term(tariff: Tariff, row: Term) -> Table:
    value = terms.from_text(row.name, row.value)
    return {"value": value} | file_format.citation_keys(tariff, row.citation)


def _elements(tariff: Tariff) -> str:
    standard, usual, elements = file_format.standard_elements(), file_format.ELEMENT_DEFAULTS, {}
    for element in tariff.elements.order_by("id"):
        routes = [routing for routing in Routing.values if getattr(element, f"on_{routing}")]
        settings = {key: routes if key == "routes" else getattr(element, key) for key in usual}
        # A key that is left out would take the standard element's value.
        elements[element.code] = {"name": element.name, "unit": element.unit} | {
            key: value
            for key, value in settings.items()
            if value != usual[key] or key in standard.get(element.code, {})
        }
    return _table("[elements]", elements)


def _rates(tariff: Tariff) -> Iterator[str]:
    tables = defaultdict(list)
    for rate in Rate.objects.filter(element__tariff=tariff, ban="").select_related("element").order_by("id"):
        limits = _given({name: getattr(rate, name) for name in ("miles_over", "miles_to", "ends")})
        cited = file_format.citation_keys(tariff, rate.citation)
        row = {"element": rate.element.code} | limits | cited | {"rate": rate.rate}
        tables[tuple(getattr(rate, name) for name in _SHARED)].append(f"    {_value(row)},\n")
    for shared, rows in tables.items():
        heading = _table("[[rates]]", _given(dict(zip(_SHARED, shared, strict=True))))
        yield f"{heading}rows = [\n{''.join(rows)}]\n"


def _given(values: Table) -> Table:
    return {key: value for key, value in values.items() if value not in (None, "")}


def _table(heading: str, values: Table) -> str:
    return "".join([f"{heading}\n", *(f"{key} = {_value(value)}\n" for key, value in values.items())])


def _value(value: object) -> str:
    match value:
        case dict():
            return f"{{ {', '.join(f'{key} = {_value(item)}' for key, item in value.items())} }}"
        case list() | tuple():
            return f"[{', '.join(map(_value, value))}]"
        case Decimal():
            return plain(value)
        case date():
            return value.isoformat()
        case None:
            return _value(terms.NONE)
    # JSON writes text, whole numbers and booleans as TOML does, but leaves one control character bare.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
