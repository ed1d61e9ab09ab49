"""Outages are entered on the clock of the service's tariff, not the console's."""

from datetime import UTC, datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelectMultiple
from django.db.models import Q
from django.forms.fields import BaseTemporalField
from django.utils import timezone

from tollbook.accounts.models import Office
from tollbook.core.admin import ActionForm, autocomplete
from tollbook.orders.admin.order_forms import money_field
from tollbook.orders.models import Outage, Service
from tollbook.orders.rules.credits import exclusions
from tollbook.tariffs.models import Tariff
from tollbook.tariffs.queries import terms_on


class ClockField(forms.DateTimeField):
    """A time as read off a clock. The form gives it its zone."""

    def to_python(self, value: Any) -> datetime | None:
        if value in self.empty_values:
            return None
        try:
            moment: Any = datetime.fromisoformat(value.strip())
        except ValueError:
            moment = BaseTemporalField.to_python(self, value)
        if not 1984 <= moment.year < 2200:
            raise forms.ValidationError("Check the year.")
        return moment


def _placed(moment: datetime | None, zone: tzinfo) -> datetime | None:
    return moment and moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC)


def _clauses(tariff: Tariff, prefix: str = "") -> list[tuple[str, str]]:
    terms = terms_on(tariff, tariff.today())
    section = terms.cite("outage_exclusions") or tariff.cited_as
    return [
        (prefix + letter, f"{cause}: {section} ({letter})") for letter, cause in exclusions(terms).items()
    ]


class _OutageForm(ActionForm):
    kind = forms.ChoiceField(choices=Outage.Kind.choices)
    start = ClockField(help_text="When it was reported or noticed.")
    end = ClockField(required=False, help_text="Blank while the service is still down.")
    exclusion = forms.ChoiceField(required=False)
    ticket = forms.CharField(required=False, max_length=200, help_text="A trouble ticket or cause.")

    def offer(self, name: str, choices: list[Any]) -> None:
        self.fields[name].choices = choices  # type: ignore[attr-defined]


_NO_EXCLUSION = ("", "None: it earns a credit")


class CorrectForm(_OutageForm):
    def prepare(self) -> None:
        outage, tariff = self.record, self.record.service.account.tariff
        self.offer("exclusion", [_NO_EXCLUSION, *_clauses(tariff)])
        self.initial = {name: getattr(outage, name) for name in ("kind", "exclusion", "ticket")}
        for name in ("start", "end"):
            moment = getattr(outage, name)
            self.initial[name] = moment and moment.astimezone(tariff.zone).replace(
                tzinfo=None, second=0, microsecond=0
            )
            self.fields[name].label = f"{name.capitalize()}, {tariff.time_zone}"

    def clean(self) -> dict[str, Any]:
        data, zone = self.cleaned_data, self.record.service.account.tariff.zone
        for name in {"start", "end"} & data.keys():
            # A time that was left alone keeps its seconds, and its side of a change of clocks.
            untouched = data[name] == self.initial[name]
            data[name] = getattr(self.record, name) if untouched else _placed(data[name], zone)
        return data


class EnterForm(_OutageForm):
    services = forms.ModelMultipleChoiceField(
        Service.objects.select_related("account__tariff"),
        required=False,
        widget=AutocompleteSelectMultiple(Outage._meta.get_field("service"), admin.site),
    )
    end_office = forms.ModelChoiceField(
        Office.objects.all(),
        label="And every service at",
        required=False,
        widget=autocomplete(Service, "end_office"),
    )
    zone = forms.ChoiceField(label="Time zone", required=False)
    field_order = ["services", "end_office", "kind", "start", "end", "zone"]

    def prepare(self) -> None:
        tariffs = list(
            Tariff.objects.exclude(state="")
            .filter(accounts__services__isnull=False)
            .distinct()
            .prefetch_related("terms")
        )
        zones = sorted({tariff.time_zone for tariff in tariffs} | {"UTC"})
        self.offer("zone", [("", "The tariff's"), *((zone, zone) for zone in zones)])
        self.offer("exclusion", [_NO_EXCLUSION, *((t.code, _clauses(t, f"{t.code}:")) for t in tariffs)])

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        services = list(dict.fromkeys([*data["services"], *self._at(data.pop("end_office"))]))
        if not services:
            raise forms.ValidationError("Choose a service, or an end office that had some then.")
        tariffs = {service.account.tariff for service in services}
        zones = {zone} if (zone := data.pop("zone")) else {tariff.time_zone for tariff in tariffs}
        if len(zones) > 1:
            raise forms.ValidationError("These services are in different time zones. Choose the time zone.")
        code, _, letter = data["exclusion"].rpartition(":")
        if code and {tariff.code for tariff in tariffs} != {code}:
            raise forms.ValidationError(
                f"That exclusion is {code}'s. Enter each tariff's services with its own clause."
            )
        clock = ZoneInfo(zones.pop())
        times = {name: _placed(data[name], clock) for name in ("start", "end")}
        return data | times | {"services": services, "exclusion": letter}

    def _at(self, office: Office | None) -> list[Service]:
        if office is None:
            return []
        first, last = self.cleaned_data["start"].date(), (self.cleaned_data["end"] or timezone.now()).date()
        there = Service.objects.filter(
            Q(end_office=office) | Q(end_office=None, trunk_group__end_office=office)
        )
        current = there.filter(starts__lte=last).exclude(ends__lt=first).exclude(account__closed__lt=first)
        return list(current.select_related("account__tariff"))


class DecideForm(ActionForm):
    allowed = money_field(
        "Credit", least="0", help_text="Zero if none is due. It stops at one monthly amount."
    )
    reason = forms.CharField(max_length=300, help_text="Kept in the audit log.")

    def prepare(self) -> None:
        self.fields["allowed"].initial = self.record.allowed
