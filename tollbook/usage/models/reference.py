"""What staff keep so that calls can be read and placed."""

from typing import Any, Self

from django.core.validators import RegexValidator
from django.db import models

from tollbook.accounts.models import Office
from tollbook.accounts.validators import one_line
from tollbook.core.errors import Refused
from tollbook.core.models import Record
from tollbook.tariffs.models import validate_time_zone
from tollbook.usage.reading import mapping
from tollbook.usage.reading.layout import BUILT_IN


class AreaCode(Record):
    """An area code and the state or country that it places a call in."""

    code = models.CharField(
        max_length=3,
        unique=True,
        validators=[
            RegexValidator(r"^[2-9][0-9]{2}\Z", "An area code has three digits, the first from 2 to 9.")
        ],
    )
    place = models.CharField(
        max_length=60,
        blank=True,
        validators=[one_line],
        help_text="A state's two letters, or the name of a province or country. Blank if it is not geographic.",
    )
    in_service = models.BooleanField(default=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        self.place = self.place.strip().upper()
        super().clean()

    def check_delete(self) -> None:
        raise Refused("Mark an area code as not in service instead.")


class Exchange(Record):
    """Finds the end office of a call on a tandem trunk, from the number at our end."""

    npa_nxx = models.CharField(
        "NPA-NXX",
        max_length=6,
        unique=True,
        validators=[
            RegexValidator(r"^[2-9][0-9]{5}\Z", "Give the area code and the next three digits: 518555.")
        ],
    )
    end_office = models.ForeignKey(Office, models.PROTECT, related_name="exchanges")

    class Meta:
        ordering = ["npa_nxx"]

    def __str__(self) -> str:
        return f"{self.npa_nxx[:3]}-{self.npa_nxx[3:]}"


def _text(label: str | None = None, help_text: str = "", **options: Any) -> "models.CharField[str, str]":
    options = {"blank": True, "validators": [one_line], **options}
    return models.CharField(label, max_length=200, help_text=help_text, **options)


_PATTERN = "A regular expression. Its first group in parentheses is taken, such as SIP/(.+)-[0-9a-f]+"


class ColumnMapping(Record):
    """How to read an export that is not built in. A column is a heading, a number, or characters such as 11-24."""

    class Separator(models.TextChoices):
        COMMA = "comma"
        SEMICOLON = "semicolon"
        TAB = "tab"
        BAR = "bar", "Vertical bar"
        SPACE = "space", "One space"
        FIXED = "fixed", "None: fixed width"

    class Unit(models.IntegerChoices):
        SECONDS = 1000
        TENTHS = 100, "Tenths of a second"
        MILLISECONDS = 1
        MINUTES = 60_000

    name = models.CharField(
        max_length=60, unique=True, validators=[one_line], help_text="What --format calls it."
    )
    separator = models.CharField(
        max_length=10, choices=Separator, blank=True, help_text="Blank to detect it."
    )
    skip_lines = models.PositiveSmallIntegerField(
        "lines to skip",
        default=0,
        help_text="Lines above the records, where columns are not named by heading.",
    )

    start = _text(blank=False)
    start_time = _text("start time of day", "Only if it has a column of its own.")
    answer = _text()
    end = _text()
    time_format = _text(help_text="Only for an unusual spelling, such as %y%m%d %H%M%S.")
    timezone = _text(
        "time zone", "Of times with no offset. Blank for the tariff's.", validators=[validate_time_zone]
    )
    seconds = _text("billable length", "Billed as it is, in either direction.")
    duration = _text("length from seizure", "Billed for originating calls.")
    talk_seconds = _text("length from answer", "Billed for terminating calls.")
    unit = models.PositiveIntegerField("unit of lengths", choices=Unit, default=Unit.SECONDS)

    trunk_group = _text()
    direction = _text()
    direction_pattern = _text(help_text="Takes part of the direction column, as the trunk pattern does.")
    originating = _text("values that mean originating", "Separated by commas. Blank for O or originating.")
    terminating = _text("values that mean terminating", "Separated by commas. Blank for T or terminating.")
    ingress = _text("ingress trunk", "In place of trunk group and direction. Billed as terminating.")
    egress = _text("egress trunk", "Billed as originating.")
    trunk_pattern = _text(help_text=_PATTERN)

    calling = _text(blank=False)
    called = _text(blank=False)
    call_id = _text("call id")
    switch = _text()
    end_office = _text()
    cic = _text("CIC")
    jip = _text("JIP")
    lrn = _text("LRN")
    query = _text()
    leg = _text("channel", help_text="Rows that overlap in time and share one are one call.")
    other_leg = _text("joined to", help_text="The channel or call id of the call's other leg.")
    disposition = _text(help_text="Anything but ANSWERED means that nobody answered.")

    record_type = _text(help_text="A column that marks some records as not calls.")
    skip_types = _text("record types to skip", "Separated by commas.")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def check_rules(self, before: Self | None) -> None:
        if self.name.lower() in BUILT_IN:
            raise Refused(f"“{self.name}” is a built-in format. Choose another name.")
        if (
            ColumnMapping.objects.filter(name__iexact=self.name)
            .exclude(pk=self.pk)
            .exclude(name=self.name)
            .exists()
        ):
            raise Refused("Another mapping has this name in another letter case.")
        if problems := list(self.spec.problems()):
            raise Refused(*problems)

    @property
    def spec(self) -> mapping.Spec:
        return mapping.Spec(
            columns={name: column.strip() for name in mapping.COLUMNS if (column := getattr(self, name))},
            **{name: getattr(self, name) for name in mapping.SETTINGS},
        )
