"""The page on which prices are entered as a grid."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from tollbook.core.admin import ActionForm, Preview, RecordAdmin, form_page, page_url
from tollbook.core.money import price
from tollbook.tariffs import file_format, price_grid
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import Tariff, area_name
from tollbook.tariffs.price_grid import Cell, Place
from tollbook.tariffs.pricing import Price

_Entries = list[tuple[Cell, Decimal, str]]


class _PriceField(forms.DecimalField):
    def __init__(self, label: str) -> None:
        attrs = {
            "class": "tb-input tb-price",
            "inputmode": "decimal",
            "aria-label": label,
            "autocomplete": "off",
        }
        super().__init__(
            label=label,
            required=False,
            min_value=0,
            max_digits=16,
            decimal_places=7,
            widget=forms.TextInput(attrs),
        )

    def to_python(self, value: Any) -> Any:
        return super().to_python((value or "").strip().removeprefix("$"))


class _GridForm(ActionForm):
    effective = forms.DateField(
        label="Effective date",
        help_text="The first day of the new prices. If bills cover it or later days, the next bill corrects them.",
    )
    reason = forms.CharField(
        label="Reason for the change",
        required=False,
        help_text="Needed only to correct a price of that same date which a bill has used.",
    )

    def __init__(self, *args: Any, tariff: Tariff, place: Place) -> None:
        super().__init__(*args, record=tariff)
        self._prices = price_grid.tariff_prices(tariff)
        self._sections = list(price_grid.sections(tariff, place, self._prices))
        self._cells = [cell for section in self._sections for row in section.rows for cell in row]
        for cell in self._cells:
            self.fields[f"price__{cell.key}"] = _PriceField(str(cell))
            attrs = {"class": "tb-input tb-section", "aria-label": f"{cell.element.name}: section"}
            self.fields[f"section__{cell.row_key}"] = forms.CharField(
                required=False, max_length=100, widget=forms.TextInput(attrs)
            )

    @property
    def day(self) -> date:
        """Of the old prices."""
        return getattr(self, "_effective", None) or self.record.today()

    def clean(self) -> Any:
        given = self.cleaned_data
        self._effective = given.get("effective")
        entries = [
            (cell, rate, self._citation(cell))
            for cell in self._cells
            if (rate := given.get(f"price__{cell.key}")) is not None
        ]
        if any(name not in ("effective", "reason") for name in self.errors):
            raise forms.ValidationError("Some boxes below need correcting. No price was stored.")
        if not entries:
            raise forms.ValidationError("Enter at least one price.")
        return {
            "effective": self._effective,
            "reason": given.get("reason"),
            "cells": self._cells,
            "entries": entries,
        }

    def _citation(self, cell: Cell) -> str:
        typed = file_format.citation(
            self.record, {"section": self.cleaned_data.get(f"section__{cell.row_key}")}
        )
        old = cell.price_on(self.day, self._prices)
        return typed or (old.citation if old and old.citation != self.record.cited_as else "")

    def grid(self) -> Iterator[dict[str, Any]]:
        for section in self._sections:
            rows = [
                {"first": row[0], "section": self._section(row), "cells": list(map(self._shown, row))}
                for row in section.rows
            ]
            yield {"title": section.title, "headings": section.headings, "rows": rows}

    def _section(self, row: list[Cell]) -> forms.BoundField:
        field = self[f"section__{row[0].row_key}"]
        if old := next(filter(None, (cell.price_on(self.day, self._prices) for cell in row)), None):
            cited = file_format.citation_keys(self.record, old.citation)
            field.field.widget.attrs["placeholder"] = cited.get("section", "")
        return field

    def _shown(self, cell: Cell) -> dict[str, Any]:
        old = cell.price_on(self.day, self._prices)
        return {
            "field": self[f"price__{cell.key}"],
            "old": old,
            "borrowed": old and not cell.owns(old),
            "coming": cell.next_price(self.day, self._prices),
        }


class _PlaceForm(forms.Form):
    area = forms.CharField(required=False, max_length=40)
    state = forms.RegexField(r"^[A-Za-z]{2}\Z", required=False)


def prices_page(pages: RecordAdmin, request: HttpRequest, tariff: Tariff) -> HttpResponseBase:
    places = price_grid.places(price_grid.tariff_prices(tariff))
    place, asked = places[0], _PlaceForm(request.GET)
    if not asked.is_valid():
        messages.error(request, "Give an area of at most 40 letters, or a state's two letters.")
        return redirect(request.path)
    if asked.fields.keys() & request.GET.keys():
        place = Place(asked.cleaned_data["state"].upper(), area_name(asked.cleaned_data["area"]))

    def store(*, effective: date, entries: _Entries, **_: Any) -> HttpResponseBase:
        edit = price_grid.enter_prices(effective=effective, entries=entries)
        count = len(edit.changes)
        messages.success(
            request, f"{count} price{'' if count == 1 else 's'} stored, from {spelled(effective)}."
        )
        for warning in edit.warnings:
            messages.warning(request, warning)
        return redirect(f"{page_url(tariff)}?on={max(effective, tariff.today())}")

    return form_page(
        pages,
        request,
        template="tariffs/prices.html",
        title="Enter prices",
        form=partial(_GridForm, tariff=tariff, place=place),
        preview=partial(_preview, tariff),
        do=store,
        back=page_url(tariff),
        original=tariff,
        place=place,
        places=sorted({*places, place}),
    )


def _preview(tariff: Tariff, *, effective: date, cells: list[Cell], entries: _Entries, **_: Any) -> Preview:
    """Also lists the boxes that were left empty and change all the same, by following a more general price."""
    before = price_grid.tariff_prices(tariff)
    edit = price_grid.enter_prices(effective=effective, entries=entries)
    after, entered = price_grid.tariff_prices(tariff), {cell.key for cell, _, _ in entries}
    rows = []
    for cell in cells:
        old, new = (_figure(cell.price_on(effective, prices)) for prices in (before, after))
        if cell.key in entered or old != new:
            rows.append([str(cell), "" if cell.key in entered else "Follows a more general price", old, new])
    return Preview(
        summary=f"From {spelled(effective)}, bills would charge these. Nothing is stored yet.",
        warnings=edit.warnings,
        headings=["Element", "", "Old price", "New price"],
        rows=rows,
        figures=2,
    )


def _figure(row: Price | None) -> str:
    return "none" if row is None else "blank" if row.rate is None else price(row.rate)
