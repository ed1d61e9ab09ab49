from datetime import date
from decimal import Decimal
from typing import Self

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator, validate_email
from django.db import models
from django.db.models import Q

from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField, QuantityField
from tollbook.core.models import Record
from tollbook.core.money import plain
from tollbook.tariffs.calendar import DAY, Cycle, add_months, spelled
from tollbook.tariffs.mileage import Place
from tollbook.tariffs.models import Element, Rate, Routing, Tariff, state_code

percentage = [MinValueValidator(0), MaxValueValidator(100)]
carrier_code = RegexValidator(r"^[0-9]{4}\Z", "A CIC has four digits.")
one_line = RegexValidator(
    r"[\x00-\x1f\x7f]", "Line breaks and control characters cannot be used here.", inverse_match=True
)
believable_date = [MinValueValidator(date(1984, 1, 1)), MaxValueValidator(date(2199, 12, 31))]


def split_addresses(text: str) -> list[str]:
    return text.replace(",", " ").replace(";", " ").split()


def validate_addresses(text: str) -> None:
    for address in split_addresses(text):
        validate_email(address)


class Company(Record):
    """The carrier that sends the bills. There is one."""

    name = models.CharField(max_length=200, validators=[one_line])
    ocn = models.CharField("OCN", max_length=4, blank=True, help_text="Operating company number.")
    address = models.TextField(blank=True)
    remit_to = models.TextField(blank=True, help_text="Where checks go, if not to the address above.")
    payment_instructions = models.TextField(
        blank=True, help_text="ACH and wire details, as printed on bills."
    )
    phone = models.CharField(max_length=40, blank=True)
    email = models.EmailField(blank=True, help_text="For billing questions and disputes.")
    second_person_above = MoneyField(
        null=True,
        blank=True,
        default=Decimal(1000),
        validators=[MinValueValidator(0)],
        help_text="Credits, write-offs and refunds above this amount need a second person. Blank for no limit.",
    )
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name_plural = "company"

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Company":
        """Unsaved and nameless until staff enter it."""
        return cls.objects.first() or cls()

    def check_rules(self, before: Self | None) -> None:
        if Company.objects.exclude(pk=self.pk).exists():
            raise Refused("These books already have their company. Change that one.")

    def check_delete(self) -> None:
        raise Refused("Bills need the company's name.")


class Customer(Record):
    name = models.CharField(max_length=200, unique=True, validators=[one_line])
    acna = models.CharField("ACNA", max_length=10, blank=True, help_text="Access customer name abbreviation.")
    cic = models.CharField(
        "CIC", max_length=4, blank=True, validators=[carrier_code], help_text="Carrier identification code."
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Contact(Record):
    class Role(models.TextChoices):
        NEGOTIATION = "negotiation", "Order negotiation"
        CONFIRMATION = "confirmation", "Order confirmation"
        DESIGN = "design", "Interactive design"
        INSTALLATION = "installation"
        BILLING = "billing"
        OTHER = "other"

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="contacts")
    role = models.CharField(max_length=20, choices=Role)
    name = models.CharField(max_length=200, validators=[one_line])
    phone = models.CharField(max_length=40, blank=True)
    email = models.EmailField(blank=True)

    class Meta:
        ordering = ["customer", "id"]

    def __str__(self) -> str:
        return self.name


class Account(Record):
    class Kind(models.TextChoices):
        IXC = "ixc", "Long-distance carrier"
        CMRS = "cmrs", "Wireless carrier"
        END_USER = "end_user", "End user"

    class Delivery(models.TextChoices):
        EMAIL = "email"
        PAPER = "paper"

    ban = models.CharField(
        "BAN", max_length=40, unique=True, validators=[one_line], help_text="Billing account number."
    )
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="accounts")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="accounts", limit_choices_to=~Q(state=""))
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.IXC)
    bill_day = models.PositiveSmallIntegerField(
        validators=[MinValueValidator(1), MaxValueValidator(31)],
        help_text="1 to 31. A shorter month uses its last day.",
    )
    opened = models.DateField(validators=believable_date)
    closed = models.DateField(
        null=True, blank=True, help_text="The last day of service. Its period gets the final bill."
    )
    acna = models.CharField("ACNA", max_length=10, blank=True, help_text="Only if it is not the customer's.")
    cic = models.CharField(
        "CIC",
        max_length=4,
        blank=True,
        validators=[carrier_code],
        help_text="Only if it is not the customer's.",
    )
    address = models.TextField("billing address", blank=True)
    email = models.CharField(
        max_length=500,
        blank=True,
        validators=[one_line, validate_addresses],
        help_text="Separate several with commas.",
    )
    delivery = models.CharField(
        max_length=10,
        choices=Delivery,
        default=Delivery.EMAIL,
        help_text="With no email address, bills go on paper.",
    )
    requires_approval = models.BooleanField(default=False, help_text="Scheduled bills wait for staff.")

    class Meta:
        ordering = ["ban"]

    def __str__(self) -> str:
        return self.ban

    def check_rules(self, before: Self | None) -> None:
        if self.differs(before, "ban"):
            raise Refused("An account keeps its BAN.")
        if not before and Account.objects.filter(ban__iexact=self.ban).exclude(ban=self.ban).exists():
            raise Refused("Another account has this BAN in another letter case.")
        if self.closed and self.closed < self.opened:
            raise Refused("An account cannot close before it opens.")

    @property
    def cycle(self) -> Cycle:
        return Cycle(self.opened, self.bill_day)

    @property
    def final_bill_date(self) -> date | None:
        return self.cycle.bill_date_from(self.closed) if self.closed else None

    @property
    def carrier_acna(self) -> str:
        return self.acna or self.customer.acna

    @property
    def carrier_cic(self) -> str:
        return self.cic or self.customer.cic

    @property
    def recipients(self) -> list[str]:
        """Who gets bills by email. Nobody, for a paper account."""
        return split_addresses(self.email) if self.delivery == self.Delivery.EMAIL else []


class Office(Record):
    """An end office, a tandem or a point of interconnection."""

    clli = models.CharField("CLLI", max_length=20, unique=True, validators=[one_line])
    state = models.CharField(max_length=2, validators=[state_code])
    v = models.PositiveIntegerField("V", validators=[MaxValueValidator(99_999)])
    h = models.PositiveIntegerField("H", validators=[MaxValueValidator(99_999)])
    area = models.CharField(
        max_length=40,
        blank=True,
        help_text="Picks the rates: verizon, frontier, qwest, centurytel, affil_pcl.",
    )

    class Meta:
        ordering = ["clli"]

    def __str__(self) -> str:
        return self.clli

    def clean(self) -> None:
        self.clli, self.state, self.area = self.clli.upper(), self.state.upper(), area_code_of(self.area)
        super().clean()

    def warnings(self) -> list[str]:
        rates = Rate.objects.filter(element__tariff__state=self.state)
        elements = Element.objects.filter(tariff__state=self.state)
        known = {*rates.values_list("area", flat=True), *elements.values_list("only_in_area", flat=True)} - {
            ""
        }
        if self.area and known and self.area not in known:
            return [
                f"No {self.state} price names the area “{self.area}”. The areas are: {', '.join(sorted(known))}."
            ]
        return []

    @property
    def place(self) -> Place:
        return Place(self.clli, self.v, self.h)


def area_code_of(name: str) -> str:
    """“Affil PCL” is `affil_pcl`."""
    return "_".join(name.lower().replace("-", " ").split())


class TrunkGroup(Record):
    """A route for some dates. One that changes hands has a second row under the same name."""

    name = models.CharField(
        max_length=60, db_index=True, validators=[one_line], help_text="As the switch writes it."
    )
    account = models.ForeignKey(Account, models.PROTECT, null=True, blank=True, related_name="trunk_groups")
    shared = models.BooleanField(
        default=False, help_text="It has no account: each call finds one by its CIC."
    )
    service = models.CharField(max_length=12, choices=Routing)
    end_office = models.ForeignKey(Office, models.PROTECT, related_name="+")
    tandem = models.ForeignKey(
        Office,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The place that miles are measured to.",
    )
    billing_percent = QuantityField(
        default=Decimal(100), validators=percentage, help_text="Our share of the transport facility."
    )
    terminations = models.PositiveSmallIntegerField(default=1, validators=[MaxValueValidator(99)])
    starts = models.DateField(null=True, blank=True)
    ends = models.DateField(null=True, blank=True, help_text="Its last day.")

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    def check_rules(self, before: Self | None) -> None:
        if self.shared == bool(self.account_id):
            raise Refused("A trunk group either has an account (BAN) or is shared.")
        if self.first_day > self.last_day:
            raise Refused("A trunk group cannot end before it starts.")
        for other in TrunkGroup.objects.filter(name__iexact=self.name).exclude(pk=self.pk):
            if self.first_day <= other.last_day and other.first_day <= self.last_day:
                until = f"until {spelled(other.ends)}" if other.ends else "with no end date"
                raise Refused(f"{other} is already in use {until}. End it before the next one starts.")

    def warnings(self) -> list[str]:
        if self.service != Routing.DIRECT and not self.tandem_id:
            return [f"{self} has no tandem, so its miles are unknown and charges by distance will be held."]
        return []

    @property
    def first_day(self) -> date:
        return self.starts or date.min

    @property
    def last_day(self) -> date:
        return self.ends or date.max


class Factor(Record):
    class Kind(models.TextChoices):
        PIU = "piu", "PIU"
        PIU_8YY = "piu_8yy", "Toll-free PIU"
        PVU_A = "pvu_a", "Customer's PVU"
        PVU_B = "pvu_b", "Company's PVU"
        INTRA_MTA = "intra_mta", "IntraMTA share"

    kind = models.CharField(max_length=10, choices=Kind)
    percent = QuantityField(validators=percentage)
    account = models.ForeignKey(Account, models.PROTECT, null=True, blank=True, related_name="factors")
    trunk_group = models.ForeignKey(
        TrunkGroup,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="factors",
        help_text="Blank for the whole account.",
    )
    tariff = models.ForeignKey(
        Tariff,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Only for the company's PVU.",
    )
    reported = models.DateField(
        null=True,
        blank=True,
        validators=believable_date,
        help_text="When the report came. It starts with a later period.",
    )
    effective = models.DateField(
        null=True,
        blank=True,
        validators=believable_date,
        help_text="For the PIU given with an order, and for agreed corrections.",
    )

    IDENTITY = ("kind", "account", "trunk_group", "tariff", "reported", "effective")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {plain(self.percent)}% for {self.trunk_group or self.account or self.tariff}"

    def clean(self) -> None:
        if self.trunk_group and not self.account and self.kind != self.Kind.PVU_B:
            self.account = self.trunk_group.account
        super().clean()

    def check_rules(self, before: Self | None) -> None:
        if not (self.reported or self.effective):
            raise Refused("A factor needs the date it was reported or the date it takes effect.")
        if self.kind in (self.Kind.PIU, self.Kind.PIU_8YY) and self.percent % 1:
            raise Refused("A PIU is a whole number.")
        if self.kind == self.Kind.PVU_B:
            if not self.tariff or not self.tariff.state or self.account or self.trunk_group:
                raise Refused("The company's PVU (pvu_b) has a state tariff, and no account or trunk group.")
        elif not self.account or self.tariff:
            raise Refused(f"A {self.kind} factor has an account (BAN) and no tariff.")
        if self.trunk_group and self.trunk_group.account not in (None, self.account):
            raise Refused(f"Trunk group {self.trunk_group} is not {self.account}'s.")
        twins = Factor.objects.filter(**{name: getattr(self, name) for name in self.IDENTITY})
        if twins.exclude(pk=self.pk).exists():
            raise Refused("There is already such a factor with these dates.")


class SignallingFinding(Record):
    """The customer was found to alter or omit call signalling, so its traffic is re-rated (NY §2.III.I)."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="findings")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+")
    found = models.DateField(help_text="Bills from this date on re-rate all traffic, earlier periods too.")
    ends = models.DateField(
        null=True,
        blank=True,
        help_text="The last day of traffic that it covers. Blank until it is put right.",
    )
    evidence = models.TextField()

    class Meta:
        ordering = ["-id"]
        verbose_name = "finding of altered signalling"
        verbose_name_plural = "findings of altered signalling"

    def __str__(self) -> str:
        return f"{self.customer} in {self.tariff}"


class CallFeature(Record):
    """Recording or ANI, charged on each originating call while it is on order (NY §6.III)."""

    class Kind(models.TextChoices):
        RECORDING = "recording"
        ANI = "ani", "Automatic number identification (ANI)"

    account = models.ForeignKey(Account, models.PROTECT, related_name="call_features")
    element = models.CharField("feature", max_length=10, choices=Kind)
    end_office = models.ForeignKey(Office, models.PROTECT, null=True, blank=True, related_name="+", help_text="Blank for all.")
    starts = models.DateField(validators=believable_date)
    ends = models.DateField(null=True, blank=True, help_text="Its last day.")

    class Meta:
        ordering = ["id"]
        verbose_name = "recording or ANI order"

    def __str__(self) -> str:
        return f"{self.get_element_display()} for {self.account}"

    def check_rules(self, before: Self | None) -> None:
        if not self.account.tariff.elements.filter(code=self.element).exists():
            raise Refused(f"Tariff {self.account.tariff} does not offer {self.element}.")
        if self.ends and self.ends < self.starts:
            raise Refused("It cannot end before it starts.")
        if self.element == self.Kind.RECORDING and self.ends and self.ends < add_months(self.starts, 1) - DAY:
            raise Refused("Recording has a minimum period of one month.")
