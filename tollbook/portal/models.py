from typing import Any

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from tollbook.accounts.models import Account, Customer, Factor
from tollbook.comparisons.models import Comparison
from tollbook.orders.models import Order
from tollbook.receivables.models import Dispute


class PortalUser(models.Model):
    """One of a customer's people, whom staff invited. Its `user` holds the password, and is never staff."""

    user = models.OneToOneField(User, models.PROTECT, related_name="portal_user")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="portal_users")
    email = models.EmailField(unique=True)
    invited = models.DateTimeField(default=timezone.now)
    accepted = models.DateTimeField(null=True)
    revoked = models.DateTimeField(null=True)
    # The latest link to set a password. Only its digest is kept.
    link_digest = models.CharField(max_length=64, blank=True, db_index=True)
    link_expires = models.DateTimeField(null=True)
    reset_asked = models.DateTimeField(null=True)

    class Meta:
        ordering = ["email"]
        default_permissions = ["add", "change", "view"]

    def __str__(self) -> str:
        return self.email

    @property
    def standing(self) -> str:
        if self.revoked or self.accepted:
            return "Revoked" if self.revoked else "Active"
        return "Invited" if self.link_expires and self.link_expires > timezone.now() else "Invitation expired"


class Submission(models.Model):
    """A dispute, a factor or an order that a customer sent in. It counts from its day, once staff accept it."""

    class Kind(models.TextChoices):
        DISPUTE = "dispute"
        FACTOR = "factor", "Factor report"
        ORDER = "order"

    class State(models.TextChoices):
        WAITING = "waiting"
        ACCEPTED = "accepted"
        DECLINED = "declined"

    kind = models.CharField(max_length=10, choices=Kind)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="submissions")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    sent_by = models.ForeignKey(PortalUser, models.PROTECT, related_name="+")
    sent = models.DateTimeField(default=timezone.now)
    day = models.DateField()  # in the tariff's time zone
    summary = models.CharField(max_length=300)
    details: "models.JSONField[Any, Any]" = models.JSONField()  # what accepting it needs
    shown: "models.JSONField[Any, Any]" = models.JSONField()  # the same in words: [label, text]
    comparison = models.ForeignKey(Comparison, models.PROTECT, null=True, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    decided = models.DateTimeField(null=True)
    decided_by = models.CharField(max_length=320, blank=True)
    answer = models.TextField(blank=True)  # for the customer to read
    dispute = models.OneToOneField(Dispute, models.SET_NULL, null=True, related_name="submission")
    factor = models.OneToOneField(Factor, models.SET_NULL, null=True, related_name="submission")
    order = models.OneToOneField(Order, models.SET_NULL, null=True, related_name="submission")

    class Meta:
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return self.summary

    @property
    def record(self) -> models.Model | None:
        """What it became."""
        return self.dispute or self.factor or self.order


class Attachment(models.Model):
    """A file that came with a submission."""

    submission = models.ForeignKey(Submission, models.CASCADE, related_name="attachments")
    name = models.CharField(max_length=255)
    path = models.CharField(max_length=200)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.name
