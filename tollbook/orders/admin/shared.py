"""What the pages of orders, services, outages and charges have in common."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.forms.models import ModelChoiceIterator
from django.http import HttpRequest

from tollbook.accounts.models import Account
from tollbook.core.admin import Preview, RecordAdmin
from tollbook.core.charges import Charge, Owed
from tollbook.core.money import ZERO, dollars
from tollbook.orders import owed
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import INTERSTATE, Element


class _ByTariff(ModelChoiceIterator):
    def __iter__(self) -> Any:
        yield "", "Choose…"
        for tariff, elements in groupby(self.queryset, key=lambda element: element.tariff.code):
            yield tariff, [self.choice(element) for element in elements]


class ElementField(forms.ModelChoiceField):
    """Elements by name, under their tariffs."""

    iterator = _ByTariff

    def label_from_instance(self, element: Element) -> str:
        return f"{element.name} ({element.tariff.code})"


def state_elements() -> QuerySet[Element]:
    return Element.objects.filter(Element.offered).exclude(tariff__code=INTERSTATE).select_related("tariff")


@dataclass(frozen=True)
class Summary:
    """What a record comes to, shown above its form."""

    title: str
    owed: Owed
    notes: Sequence[str] = field(default_factory=list)


class OperatedAdmin(RecordAdmin):
    """Saves through the record's operation, and can show what the record comes to."""

    change_form_outer_before_template: Any = "orders/charges.html"

    def operate(self, record: Any) -> None:
        record.save()

    def summary(self, record: Any) -> Summary | None:
        return None

    def page_context(self, record: Any) -> dict[str, Any]:
        return {"summary": self.summary(record)}

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: Any) -> None:
        self.operate(obj)
        for warning in obj.warnings():
            messages.warning(request, warning)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        # A form that failed leaves its values on the record, so read it afresh.
        stored = context["original"] and self.get_object(request, str(context["original"].pk))
        return super().render_change_form(
            request, context | (self.page_context(stored) if stored else {}), *args, **kwargs
        )

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.related_model is Element:
            kwargs |= {"form_class": ElementField, "queryset": state_elements()}
        return super().formfield_for_foreignkey(db_field, request, **kwargs)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        formfield: Any = super().formfield_for_dbfield(db_field, request, **kwargs)
        if db_field.related_model is Element:
            formfield.widget = formfield.widget.widget  # no buttons for editing the tariff from here
        return formfield


def effect(
    accounts: Iterable[Account],
    day: date,
    do: Callable[[], Any],
    *,
    notes: Callable[[], Iterable[str]] = list,
) -> Preview:
    """How `do` changes what the accounts owe up to `day`, or today if that is later. The caller rolls it back."""
    horizons = {account: max(day, account.tariff.today()) for account in accounts}
    before = {account: owed.charges(account, horizon) for account, horizon in horizons.items()}
    do()
    changes, said = [], list(notes())
    for account, horizon in horizons.items():
        after = owed.charges(account, horizon)
        whose = f"{account}: " if len(horizons) > 1 else ""
        changes += [(whose, *change) for change in _differences(before[account].charges, after.charges)]
        said += dict.fromkeys(
            f"Held: {held.reason}." for held in after.held if held not in before[account].held
        )
    net = sum((amount for *_, amount in changes), ZERO)
    outcome = f"This adds {dollars(net)}." if net >= 0 else f"This gives back {dollars(-net)}."
    return Preview(
        summary=" ".join([outcome if changes else "Nothing is charged for this.", *said]),
        headings=["Date", "For", "Arithmetic", "Change"],
        rows=[
            [_day(line), f"{whose}{line.description}", how, dollars(by)] for whose, line, how, by in changes
        ],
    )


def _day(line: Charge) -> str:
    return spelled(line.start).replace(" ", "\N{NO-BREAK SPACE}") if line.start else ""


def _differences(before: list[Charge], after: list[Charge]) -> list[tuple[Charge, str, Any]]:
    earlier = {line.key: line for line in before}
    changes = []
    for line in after:
        was = earlier.pop(line.key).amount if line.key in earlier else ZERO
        if line.amount != was:
            changes.append(
                (line, line.arithmetic + (f" (was {dollars(was)})" if was else ""), line.amount - was)
            )
    changes += [(line, "no longer owed", -line.amount) for line in earlier.values() if line.amount]
    return sorted(changes, key=lambda change: change[0].start or date.min)
