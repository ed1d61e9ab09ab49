import datetime
from typing import Self

from django.db import models
from django.db.models import F, Q

from tollbook.accounts.models import Account
from tollbook.accounts.validators import believable_date, one_line
from tollbook.compliance.duties import rules
from tollbook.core.errors import Refused
from tollbook.core.models import Record
from tollbook.tariffs.calendar import DAY, spelled
from tollbook.tariffs.queries import terms_on
from tollbook.tariffs.terms import Terms


class Duty(Record):
    """A dated obligation on an account. It stays on the console's home until it is done."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="duties")
    kind = models.CharField("duty", max_length=30, choices=rules.kind_choices)
    about = models.CharField(
        max_length=200, blank=True, validators=[one_line], help_text="The bill, order or circuit."
    )
    date = models.DateField(
        validators=believable_date,
        help_text="The day of the request. For a notice that we give, the day that the change takes effect.",
    )
    due = models.DateField(
        null=True, blank=True, help_text="Leave it blank for the tariff's deadline, or enter an agreed day."
    )
    done = models.DateField(null=True, blank=True)
    outcome = models.TextField(blank=True)
    citation = models.CharField(max_length=200, blank=True, editable=False)
    # For a duty that Tollbook raised: the record that implies it, and which of that record's duties it is.
    source_model = models.CharField(max_length=60, blank=True, editable=False)
    source_id = models.PositiveBigIntegerField(null=True, blank=True, editable=False)
    key = models.CharField(max_length=60, blank=True, editable=False)

    class Meta:
        verbose_name_plural = "duties"
        ordering = [F("done").desc(nulls_first=True), F("due").asc(nulls_last=True), "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["source_model", "source_id", "kind", "key"],
                condition=Q(source_id__isnull=False),
                name="one_duty_per_fact",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} ({self.account})"

    @property
    def is_automatic(self) -> bool:
        return self.source_id is not None

    def check_rules(self, before: Self | None) -> None:
        if self.kind not in rules.RULES:
            return
        if self.done and self.done > self.account.tariff.today():
            raise Refused("A duty cannot be done on a day that has not come.")
        if self.done and self.is_automatic:
            self.outcome = self.outcome or "Done."  # shows that staff closed it, so that no fact reopens it
        rule, terms = rules.RULES[self.kind], terms_on(self.account.tariff, self.date)
        restated = not before or self.differs(before, "account", "kind", "date")
        if restated:
            if not rule.applies(terms):
                raise Refused(f"{self.account.tariff.cited_as} has no such duty: “{rule.title}”.")
            self._check_frequency(rule, terms)
            self.citation = terms.cite(rule.term)
        deadline_is_stale = restated and before and not self.differs(before, "due")
        if rule.applies(terms) and (self.due is None or deadline_is_stale):
            self.due = rule.due(self.date, terms)
        if before and before.due and not restated:
            self._check_postponement(before.due, rule, terms)

    def check_delete(self) -> None:
        if self.is_automatic:
            raise Refused("Tollbook raised this duty and would raise it again. Mark it done instead.")

    def _check_postponement(self, was: datetime.date, rule: rules.Rule, terms: Terms) -> None:
        days = getattr(terms, rule.postponable_by) if rule.postponable_by else None
        if days is not None and self.due and self.due > (latest := was + days * DAY):
            source = terms.cite(rule.postponable_by) or self.account.tariff.cited_as
            raise Refused(f"{source} allows it to be put back {days} days, to {spelled(latest)}.")

    def _check_frequency(self, rule: rules.Rule, terms: Terms) -> None:
        """The limits are on the customer, however many accounts it has under the tariff."""
        if not (limit := rule.limit(terms)):
            return
        times, months = limit
        others = Duty.objects.filter(
            kind=self.kind, account__customer=self.account.customer_id, account__tariff=self.account.tariff_id
        ).exclude(pk=self.pk)
        clash = rules.too_close(self.date, others.values_list("date", flat=True), times=times, months=months)
        if clash is not None:
            had = (
                f", and {self.account.customer} has one on {' and '.join(map(spelled, clash))}"
                if clash
                else ""
            )
            source = terms.cite(rule.term) or self.account.tariff.cited_as
            raise Refused(f"{source} allows {times} in {months} months{had}.")
