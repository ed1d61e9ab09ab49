from typing import Self

from django.core.validators import MinValueValidator
from django.db import models

from tollbook.accounts.validators import believable_date
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record
from tollbook.orders.models.orders import Order
from tollbook.orders.rules.steps import Event, Step
from tollbook.tariffs.calendar import spelled


class OrderEvent(Record):
    """One step in an order's life, such as its confirmation or its ready notice."""

    class Party(models.TextChoices):
        CUSTOMER = "customer", "The customer"
        COMPANY = "company", "The company"

    order = models.ForeignKey(Order, models.CASCADE, related_name="events")
    date = models.DateField(validators=believable_date)
    event = models.CharField(max_length=20, choices=Step)
    new_date = models.DateField(null=True, blank=True, validators=believable_date)
    by = models.CharField("asked for by", max_length=10, choices=Party, default=Party.CUSTOMER)
    plant_test = models.DateField(null=True, blank=True, validators=believable_date)  # promised on confirming
    amount = MoneyField(null=True, blank=True, validators=[MinValueValidator(0)])
    spoken = models.BooleanField(default=False)  # a cancellation that must follow in writing (NY §6.II.E)
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["date", "id"]
        constraints = [
            models.UniqueConstraint(fields=["order", "date", "event"], name="one_such_event_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.order}: {self.get_event_display().lower()} on {spelled(self.date)}"

    def check_rules(self, before: Self | None) -> None:
        if self.event not in Step.values:
            return
        if self.event == Step.CHANGE_DATE and not self.new_date:
            raise Refused("A date change needs its new_date.")
        if self.new_date and self.event not in (Step.CHANGE_DATE, Step.CONFIRM):
            raise Refused(f"“{self.event}” takes no new_date.")
        if self.new_date and self.new_date < self.date and self.event == Step.CHANGE_DATE:
            raise Refused("The new date cannot come before the day that it was asked for.")
        self._check_amount()
        others = [event.fact() for event in self.order.events.exclude(pk=self.pk)]
        history = self.order.history([*others, self.fact()], strict=True)
        if self.plant_test and history.original and self.plant_test > history.original:
            raise Refused("The plant test cannot come after the service date.")

    def _check_amount(self) -> None:
        if self.event in (Step.ESTIMATE, Step.ENGINEERING):
            if not self.amount:
                raise Refused(f"“{self.event}” needs its amount.")
        elif self.amount and not (
            self.event == Step.CANCEL and self.order.terms().charge_abandoned_installation
        ):
            raise Refused(f"“{self.event}” takes no amount under {self.order.account.tariff}.")

    def fact(self) -> Event:
        by_company = self.by == self.Party.COMPANY
        return Event(
            day=self.date, step=self.event, new_date=self.new_date, by_company=by_company, amount=self.amount
        )
