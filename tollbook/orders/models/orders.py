from datetime import date
from typing import Self

from django.core.validators import MaxValueValidator
from django.db import models

from tollbook.accounts.models import Account, Contact, Factor, Office, TrunkGroup
from tollbook.accounts.validators import believable_date, one_line
from tollbook.core.errors import Refused
from tollbook.core.models import Record
from tollbook.orders.models.checks import SERVICE_UNITS, check_area, check_element, countable, site_of
from tollbook.orders.models.services import Service
from tollbook.orders.rules.history import History, replay
from tollbook.orders.rules.monthly import ServiceFacts
from tollbook.orders.rules.steps import OPEN, Event, OrderFacts, State, check_service_date
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import Element, Routing, Unit
from tollbook.tariffs.queries import terms_on
from tollbook.tariffs.terms import Terms

CONTACT_ROLES = [role for role in Contact.Role if role != Contact.Role.OTHER]


def _contact(role: Contact.Role) -> "models.CharField[str, str]":
    return models.CharField(
        f"{role.label.lower()} contact", max_length=300, blank=True, validators=[one_line]
    )


class Order(Record):
    """An access service request (NY §6.I.A). Write through `operations`, which keep its state and service true."""

    class Change(models.TextChoices):
        """NY §6.II.F.1."""

        CUSTOMER = "customer", "A different customer of record"
        MOVE = "move", "A move to another building"
        TYPE = "type", "Another type of service"
        INTERFACE = "interface", "Another interface (DS1 or DS3)"
        TRAFFIC = "traffic", "Another traffic type"

    name = models.CharField(
        "order", max_length=60, unique=True, validators=[one_line], help_text="Its service takes this name."
    )
    account = models.ForeignKey(Account, models.PROTECT, related_name="orders")
    element = models.ForeignKey(
        Element, models.PROTECT, related_name="+", limit_choices_to={"unit__in": SERVICE_UNITS}
    )
    quantity = models.PositiveIntegerField(default=1, validators=countable)
    end_office = models.ForeignKey(
        Office,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Required where prices depend on the area.",
    )
    applied = models.DateField(
        "application date",
        null=True,
        blank=True,
        validators=believable_date,
        help_text="The day that the last of the required details came. An incomplete order has none.",
    )
    requested = models.DateField(
        "date asked for",
        null=True,
        blank=True,
        validators=believable_date,
        help_text="Blank for the standard interval.",
    )
    agreed_start = models.DateField(
        null=True,
        blank=True,
        validators=believable_date,
        help_text="An agreed first day, or a tandem connection's first use. Blank for the day after the ready notice.",
    )
    special_access = models.BooleanField(default=False, help_text="It may be canceled free for 48 hours.")

    purchase_order = models.CharField(
        "purchase order number", max_length=60, blank=True, validators=[one_line]
    )
    premises = models.TextField("premises address", blank=True)
    billing_address = models.TextField(blank=True, help_text="Blank for the account's.")
    piu = models.PositiveSmallIntegerField(
        "first PIU",
        null=True,
        blank=True,
        validators=[MaxValueValidator(100)],
        help_text="Blank if the account has one.",
    )
    negotiation_contact = _contact(Contact.Role.NEGOTIATION)
    confirmation_contact = _contact(Contact.Role.CONFIRMATION)
    design_contact = _contact(Contact.Role.DESIGN)
    installation_contact = _contact(Contact.Role.INSTALLATION)
    billing_contact = _contact(Contact.Role.BILLING)
    taken_as_complete = models.BooleanField(default=False, editable=False)  # it came in a sheet

    trunk_group_name = models.CharField(
        "trunk group",
        max_length=60,
        blank=True,
        validators=[one_line],
        help_text="As the switch writes it: a new group, or one to add to. A trunk's takes the order's name if blank.",
    )
    routing = models.CharField(max_length=12, choices=Routing, default=Routing.DIRECT)
    tandem = models.ForeignKey(Office, models.PROTECT, null=True, blank=True, related_name="+")

    replaces = models.ForeignKey(
        "Service", models.PROTECT, null=True, blank=True, editable=False, related_name="replacements"
    )
    change = models.CharField(max_length=10, choices=Change, blank=True, editable=False)

    # Copies of what the events say, for lists and filters. Bills replay the events instead.
    state = models.CharField(
        max_length=12, choices=State, default=State.INCOMPLETE, editable=False, db_index=True
    )
    confirmation_due = models.DateField(null=True, blank=True, editable=False)
    service_date = models.DateField(null=True, blank=True, editable=False)
    lapses = models.DateField(null=True, blank=True, editable=False)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if not self._lacks_required_field() and not self.taken_as_complete and not self._events():
            self.applied = None if self.missing() else self.applied or self.account.tariff.today()
        super().clean()

    def check_rules(self, before: Self | None) -> None:
        account = self.account
        check_element(self.element, account, SERVICE_UNITS, "something to order")
        check_area(self.end_office, account, [self.element.code, self.element.installation, "access_order"])
        self._check_name(before)
        self._check_trunk_group()
        if self.applied and account.closed and self.applied > account.closed:
            raise Refused(f"{account} closed on {spelled(account.closed)}.")
        if self.applied and self.requested:
            check_service_date(self.requested, self.applied, self.terms())
        if self.applied and self.agreed_start and self.agreed_start < self.applied:
            raise Refused("Service cannot start before the application date.")
        if before and self._events():
            if self.quantity > before.quantity:
                raise Refused("To add quantity, place a new order.")
            if self.differs(before, "account", "element"):
                raise Refused(
                    "An order that is under way keeps its account and element. Cancel it and place another."
                )
            self.history(strict=True)

    def _check_name(self, before: Self | None) -> None:
        if self.differs(before, "name"):
            raise Refused("An order's name cannot be changed.")
        if not before and Order.objects.filter(name__iexact=self.name).exclude(name=self.name).exists():
            raise Refused("Another order has this name in another letter case.")
        if not before and Service.objects.filter(name__iexact=self.name, order=None).exists():
            raise Refused(f"There is already a service {self.name}, and an order's service takes its name.")

    def _check_trunk_group(self) -> None:
        if not self.group_name or self.state not in OPEN:
            return
        group = TrunkGroup.objects.filter(name__iexact=self.group_name, ends=None).first()
        if group and group.account_id not in (None, self.account_id):
            raise Refused(f"Trunk group {group} is {group.account}'s. End it, or name another.")
        if not group and not self.end_office:
            raise Refused(f"Trunk group {self.group_name} is new, so it needs its end office.")

    def check_delete(self) -> None:
        if self._events():
            raise Refused("An order that is under way is canceled, not deleted.")

    def warnings(self) -> list[str]:
        if not self.applied and (missing := self.missing()):
            return [f"{self} waits as incomplete, with no application date. It lacks: {', '.join(missing)}."]
        return []

    @property
    def group_name(self) -> str:
        """The trunk group that completing it sets up or adds to."""
        return self.trunk_group_name or (
            self.name if self.element.unit == Unit.INSTALLED and self.end_office_id else ""
        )

    def contacts(self) -> dict[str, str]:
        """By the label of each role: the order's own, or else the customer's."""
        known = {c.role: f"{c.name}, {c.phone}" for c in self.account.customer.contacts.all() if c.phone}
        return {role.label: getattr(self, f"{role}_contact") or known.get(role, "") for role in CONTACT_ROLES}

    def missing(self) -> list[str]:
        """What the tariff requires and the order lacks."""
        if self.taken_as_complete or not self.terms().access_order_rules:
            return []
        given = {
            "purchase order number": self.purchase_order,
            "premises address": self.premises,
            "billing address": self.billing_address or self.account.address,
            "first PIU": self.piu is not None or self.account.factors.filter(kind=Factor.Kind.PIU).exists(),
            **{f"{role.lower()} contact": contact for role, contact in self.contacts().items()},
        }
        return [name for name, value in given.items() if not value]

    def terms(self) -> Terms:
        return terms_on(self.account.tariff, self.applied or self.account.tariff.today())

    def facts(self, *, applied: date | None = None) -> OrderFacts:
        """`applied` stands in while the order is incomplete."""
        service = getattr(self, "service", None)
        return OrderFacts(
            id=self.pk,
            name=self.name,
            element=self.element.code,
            quantity=self.quantity,
            applied=self.applied or applied,
            requested=self.requested,
            agreed_start=self.agreed_start,
            installation=self.element.installation,
            minimum_months=self.element.minimum_months if self.element.unit == Unit.MONTH else 0,
            site=site_of(self.end_office),
            special_access=self.special_access,
            unwanted_since=service and service.unwanted_since,
        )

    def service_facts(self, *, starts: date) -> ServiceFacts:
        """The service that it would set up."""
        return ServiceFacts(
            id=0,
            name=self.name,
            element=self.element.code,
            quantity=self.quantity,
            starts=starts,
            monthly=self.element.unit == Unit.MONTH,
            site=site_of(self.end_office),
        )

    def history(self, events: list[Event] | None = None, *, strict: bool = False) -> History:
        """As of today, after every event on record or else after `events`."""
        played = self._events() if events is None else events
        return replay(self.facts(), played, self.terms(), on=self.account.tariff.today(), strict=strict)

    def _events(self) -> list[Event]:
        return [event.fact() for event in self.events.all()] if self.pk else []
