"""Stores a tariff's file. Rows are added or corrected, and none is deleted."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from tollbook.core import actor, alerts, lookup
from tollbook.core.errors import Refused
from tollbook.core.long_writes import long_write
from tollbook.core.models import Change, Record
from tollbook.core.rehearsal import rehearsal
from tollbook.tariffs import file_format, terms
from tollbook.tariffs.editing import Edit, editing
from tollbook.tariffs.file_format import Table
from tollbook.tariffs.file_reading import Entry, TariffFile, read_tariff_file
from tollbook.tariffs.models import Element, Rate, Tariff, Term, area_name
from tollbook.tariffs.operations import store_rate
from tollbook.tariffs.queries import find_element

_NAMED = 5


@dataclass(frozen=True)
class Imported:
    tariff: Tariff
    new: bool
    changes: list[Change]
    warnings: list[str]

    def __str__(self) -> str:
        touched = {(change.model, change.record_id) for change in self.changes}
        if not touched:
            return f"Tariff {self.tariff} is already as the file has it: nothing changed."
        added = sum(change.action == Change.Action.ADDED for change in self.changes)
        which = f"New tariff {self.tariff}" if self.new else f"Existing tariff {self.tariff}"
        return f"{which}: {added} added, {len(touched) - added} changed."


def import_tariff(*, content: bytes, name: str, reason: str = "", dry_run: bool = False) -> Imported:
    """Raises `Refused`, having stored nothing, if anything is bad. A dry run tells what would change."""
    file = read_tariff_file(content, name)
    with (
        rehearsal() if dry_run else long_write(f"the tariff in {name} is being stored"),
        actor.acting(reason=reason),
        editing(nothing_stored="Nothing was imported.") as edit,
    ):
        tariff = lookup.identified(Tariff, {"code": file.details.values["code"].upper()})
        new = tariff.pk is None
        edit.doubting = not new  # a row's warnings are of what it fails to replace
        if edit.attempt(partial(_details, tariff, file.details.values), partial(file.about, file.details)):
            _store_rows(edit, file, tariff, new=new)
    return Imported(tariff, new, edit.changes, edit.warnings)


def _details(tariff: Tariff, values: Table) -> Tariff:
    state = values.get("state", tariff.state).upper()
    if tariff.pk and state != tariff.state:
        raise Refused(
            f"Tariff {tariff} is already here, for {tariff.state or 'interstate traffic'}. "
            "To add a tariff for another state, give it a code of its own."
        )
    if tariff.pk and values.get("time_zone", tariff.time_zone) != tariff.time_zone:
        alerts.warn(f"The time zone changes from {tariff.time_zone} to {values['time_zone']}.")
    if tariff.hidden:
        alerts.warn(f"Tariff {tariff} is hidden, and stays so.")
    return lookup.update(tariff, values | {"code": tariff.code, "state": state})


def _store_rows(edit: Edit, file: TariffFile, tariff: Tariff, *, new: bool) -> None:
    in_file: dict[Record, Entry] = {}

    def store(entry: Entry, how: Callable[[Tariff, Table], Record]) -> None:
        start, about = len(edit.changes), partial(file.about, entry)
        if record := edit.attempt(partial(how, tariff, entry.values), about):
            earlier = in_file.setdefault(record, entry)
            if earlier is not entry and edit.changes[start:]:
                where = f"Line {earlier.line}" if earlier.line else earlier.place
                edit.problems.append(
                    about(f"{where} gives the same {record._meta.verbose_name} other values.")
                )

    for entry in file.terms:
        store(entry, _term)
    if new and tariff.state:
        _add_usual_terms(edit, tariff)
    # Lines print in the elements' order, yet one may name an installation charge that comes after it.
    for entry in file.elements:
        store(entry, partial(_element, installed=False))
    for entry in [] if edit.problems else file.elements:
        edit.attempt(partial(_element, tariff, entry.values, installed=True), partial(file.about, entry))
    for entry in file.rates:
        store(entry, _rate)
    if not new:
        rates = Rate.objects.filter(element__tariff=tariff, ban="").select_related("element__tariff")
        kept = [row for row in [*tariff.terms.all(), *tariff.elements.all(), *rates] if row not in in_file]
        if kept:
            more = f"; and {len(kept) - _NAMED} more" if kept[_NAMED:] else ""
            named = "; ".join(map(_with_date, kept[:_NAMED]))
            edit.warnings.append(f"Stored rows that the file lacks are kept, and still apply: {named}{more}.")


def _with_date(row: Record) -> str:
    day = getattr(row, "effective", None)
    return f"{row} from {day}" if day else str(row)


def _add_usual_terms(edit: Edit, tariff: Tariff) -> None:
    given = set(tariff.terms.filter(effective=None).values_list("name", flat=True))
    if lacking := [name for name in terms.DEFINITIONS if name not in given]:
        for name in lacking:
            _term(tariff, {"term": name})
        edit.warnings.append(f"Terms that the file lacks take their usual values: {', '.join(lacking)}.")


def _term(tariff: Tariff, values: Table) -> Term:
    name = values["term"]
    value = terms.from_text(name, terms.to_text(values.get("value", terms.DEFINITIONS[name].default)))
    term = lookup.identified(Term, {"tariff": tariff, "name": name, "effective": values.get("effective")})
    same = term.pk and terms.from_text(name, term.value) == value  # as 1.50 and 1.5 are
    citation = file_format.citation(tariff, values) or term.citation
    return lookup.update(term, {"value": term.value if same else terms.to_text(value), "citation": citation})


def _element(tariff: Tariff, values: Table, *, installed: bool) -> Element:
    fields = file_format.element_fields(values)
    element = lookup.identified(Element, {"tariff": tariff, "code": fields.pop("code").lower()})
    fields |= {name: area_name(fields[name]) for name in ("only_in_area", "not_in_area")}
    if not installed:
        del fields["installation"]
    return lookup.update(element, fields)


def _rate(tariff: Tariff, values: Table) -> Rate:
    state = values.get("state", "").upper()
    if tariff.state and state not in ("", tariff.state):
        alerts.warn(f"This price is only for offices in {state}, and the tariff is for {tariff.state}.")
    return store_rate(
        find_element(tariff, values["element"]),
        values,
        rate=None if values["rate"] == terms.NONE else Decimal(values["rate"]),
        ends=values.get("ends"),
        citation=file_format.citation(tariff, values),
    )
