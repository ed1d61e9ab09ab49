from datetime import date
from typing import Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from tollbook.accounts.models import Account, Office, TrunkGroup
from tollbook.accounts.validators import believable_date, one_line
from tollbook.core.errors import Refused
from tollbook.core.models import Record
from tollbook.orders.models.checks import SERVICE_UNITS, check_area, check_element, countable, site_of
from tollbook.orders.rules.credits import OutageFacts
from tollbook.orders.rules.monthly import Part, ServiceFacts
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import Element, Unit
from tollbook.tariffs.queries import terms_on


class Service(Record):
    """Something installed: billed by the month from `starts` through `ends`."""

    class Ending(models.TextChoices):
        CUSTOMER = "customer", "The customer asked"
        CUT_OFF = "cut_off", "Cut off, or the account closed"
        REPLACED = "replaced", "Replaced by a new order"
        ASSIGNED = "assigned", "Assigned to another account"
        RELEASED = "released", "The company ended it, with no termination charges"
        UNWANTED = "unwanted", "Not wanted, as told soon after the first bill"

    name = models.CharField("service", max_length=60, unique=True, validators=[one_line])
    circuit_id = models.CharField(
        "circuit ID",
        max_length=60,
        blank=True,
        validators=[one_line],
        help_text="As bills print it. Blank for the name.",
    )
    account = models.ForeignKey(Account, models.PROTECT, related_name="services")
    element = models.ForeignKey(
        Element, models.PROTECT, related_name="+", limit_choices_to={"unit__in": SERVICE_UNITS}
    )
    quantity = models.PositiveIntegerField(default=1, validators=countable)
    starts = models.DateField(validators=believable_date)
    ends = models.DateField(null=True, blank=True, validators=believable_date, help_text="Its last day.")
    ending = models.CharField("why it ends", max_length=10, choices=Ending, blank=True, editable=False)
    unwanted_since = models.DateField(null=True, blank=True, editable=False)  # MD §2.4.1.1
    end_office = models.ForeignKey(Office, models.PROTECT, null=True, blank=True, related_name="+")
    trunk_group = models.ForeignKey(
        TrunkGroup,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="services",
        help_text="Its PIU splits the monthly charge.",
    )
    minimum_months = models.PositiveSmallIntegerField(
        null=True,
        blank=True,
        validators=[MaxValueValidator(600)],
        help_text="A contract's own. Blank for the tariff's.",
    )
    billed_through = models.DateField(
        null=True,
        blank=True,
        validators=believable_date,
        help_text="The last day that an earlier system billed. Charges here start the day after.",
    )
    order = models.OneToOneField(
        "Order", models.PROTECT, null=True, blank=True, editable=False, related_name="service"
    )
    since = models.DateField("in service since", null=True, blank=True, editable=False)  # under an assignor

    tsp_code = models.CharField(
        "TSP authorization code",
        max_length=20,
        blank=True,
        validators=[one_line],
        help_text="Telecommunications Service Priority.",
    )
    tsp_level = models.PositiveSmallIntegerField(
        "restoration priority",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(5)],
        help_text="1, restored first, to 5.",
    )
    tsp_validated = models.DateField(
        "TSP code last validated",
        null=True,
        blank=True,
        validators=believable_date,
        help_text="Issued or revalidated.",
    )
    critical_facilities_since = models.DateField(
        null=True,
        blank=True,
        validators=believable_date,
        help_text="When the customer subscribed this TSP circuit.",
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        self.tsp_code = self.tsp_code.upper()
        self.ending = (self.ending or self.Ending.CUSTOMER) if self.ends else ""
        if self.ending != self.Ending.UNWANTED:
            self.unwanted_since = None
        super().clean()

    def check_rules(self, before: Self | None) -> None:
        check_element(self.element, self.account, SERVICE_UNITS, "a service")
        check_area(self.office, self.account, [self.element.code])
        self._check_name(before)
        self._check_priority()
        if self.ends and self.ends < self.starts:
            raise Refused(f"A service cannot end before it starts, on {spelled(self.starts)}.")
        if self.pk:
            self._check_parts()
        if self.trunk_group and self.trunk_group.account_id not in (None, self.account_id):
            raise Refused(f"Trunk group {self.trunk_group} is not {self.account}'s.")
        if before and before.ending == self.Ending.ASSIGNED and self.differs(before, "ends"):
            raise Refused(f"{self} was assigned to another account. End the assignee's service instead.")
        if order := self.order:
            if self.quantity > order.quantity:
                raise Refused("To add quantity, place a new order.")
            if self.differs(order, "account", "element", "quantity"):  # type: ignore[arg-type]
                raise Refused(f"{self} has the account, element and quantity of its order.")

    def _check_name(self, before: Self | None) -> None:
        if self.differs(before, "name"):
            raise Refused("A service's name cannot be changed.")
        if before:
            return
        if Service.objects.filter(name__iexact=self.name).exclude(name=self.name).exists():
            raise Refused("Another service has this name in another letter case.")
        orders = self._meta.apps.get_model("orders", "Order").objects
        if not self.order and orders.filter(name__iexact=self.name).exists():
            raise Refused(f"{self} is an order's name. Its service is set up when the order is ready.")

    def warnings(self) -> list[str]:
        opened = self.account.opened
        if self.starts < opened <= (self.ends or date.max) and not self.billed_through and self.is_monthly:
            return [
                f"{self} started before {self.account} opened, and is billed here from {spelled(opened)}. "
                "If the earlier system billed ahead, give the last day that it billed (billed_through)."
            ]
        return []

    def _check_parts(self) -> None:
        parts = list(Disconnect.objects.filter(service=self))
        if (gone := sum(part.quantity or 0 for part in parts)) > self.quantity:
            raise Refused(f"{gone} of {self} have been disconnected, so its quantity cannot be less.")
        if parts and parts[0].ends < self.starts:
            raise Refused(f"Part of {self} was disconnected on {spelled(parts[0].ends)}, before that start.")

    def _check_priority(self) -> None:
        """NY §2.V.D.1 and §6.IV.B.1."""
        given = [self.tsp_code, self.tsp_level, self.tsp_validated]
        if any(given) and not all(given):
            raise Refused(
                "Priority service needs its TSP code, its level and the day the code was last validated."
            )
        if self.critical_facilities_since:
            if not terms_on(self.account.tariff, self.critical_facilities_since).critical_facilities:
                raise Refused(f"{self.account.tariff} offers no critical facilities service.")
            if not self.tsp_code:
                raise Refused("Only a circuit with a TSP code can be subscribed as a critical facility.")

    def check_delete(self) -> None:
        if self.order_id:
            raise Refused("This service came from an order. Disconnect it, or undo the order's ready notice.")

    @property
    def office(self) -> Office | None:
        return self.end_office or (self.trunk_group.end_office if self.trunk_group else None)

    @property
    def is_monthly(self) -> bool:
        return self.element.unit == Unit.MONTH

    def quantity_on(self, day: date) -> int:
        """What has not been given up before that day."""
        return self.quantity - sum(part.quantity for part in self._parts() if part.ends < day)

    def _parts(self) -> tuple[Part, ...]:
        rows = self.disconnects.all() if self.pk else []
        earlier = [row for row in rows if row.ends < (self.last_day or date.max)]
        return tuple(Part(row.ends, row.quantity, row.released) for row in earlier if row.quantity)

    @property
    def last_day(self) -> date | None:
        """Its own, or its account's if that comes first."""
        return min(filter(None, [self.ends, self.account.closed]), default=None)

    def ended_outages(self) -> list[OutageFacts]:
        return [outage.facts() for outage in self.outages.all() if outage.end]

    def facts(self) -> ServiceFacts:
        built = getattr(self, "construction", None)
        free = (self.Ending.ASSIGNED, self.Ending.RELEASED, self.Ending.UNWANTED)
        return ServiceFacts(
            id=self.pk,
            name=self.name,
            element=self.element.code,
            quantity=self.quantity,
            starts=self.starts,
            ends=self.last_day,
            monthly=self.is_monthly,
            site=site_of(self.office),
            trunk_group=self.trunk_group.name if self.trunk_group else "",
            minimum_months=self.element.minimum_months
            if self.minimum_months is None
            else self.minimum_months,
            since=self.since,
            released=self.ending in free,
            construction=built and built.facts(),
            billed_through=self.billed_through,
            parts=self._parts(),
        )


class Disconnect(Record):
    """Some of a service's quantity, or all that is left of it, ends on a day (NY §2.IV.A.3)."""

    service = models.ForeignKey(Service, models.CASCADE, related_name="disconnects")
    ends = models.DateField("last day", validators=believable_date)
    quantity = models.PositiveIntegerField(
        null=True, blank=True, validators=countable, help_text="Blank for all that is left."
    )
    released = models.BooleanField(default=False, editable=False)  # it owes no minimum period

    class Meta:
        ordering = ["service", "ends"]
        constraints = [models.UniqueConstraint(fields=["service", "ends"], name="one_disconnect_a_day")]

    def __str__(self) -> str:
        return f"{self.quantity or 'the rest'} of {self.service} on {spelled(self.ends)}"

    def check_rules(self, before: Self | None) -> None:
        service, others = self.service, Disconnect.objects.filter(service=self.service).exclude(pk=self.pk)
        if self.differs(before, "service"):
            raise Refused("A disconnect cannot move to another service. Delete it and enter the right one.")
        if self.ends < service.starts:
            raise Refused(f"A service cannot end before it starts, on {spelled(service.starts)}.")
        own_end = before and before.ends == service.ends
        if service.ends and self.ends > service.ends and not own_end:
            raise Refused(f"{service} ends on {spelled(service.ends)}, so none of it is left by then.")
        left = service.quantity - sum(other.quantity or 0 for other in others)
        if (self.quantity or 0) > left:
            raise Refused(f"Only {left} of {service} {'is' if left == 1 else 'are'} left to disconnect.")
