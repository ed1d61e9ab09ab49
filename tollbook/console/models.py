from typing import Any

from django.contrib.auth.models import Group, User
from django.db import models
from django.utils import timezone

from tollbook.core.fields import MoneyField
from tollbook.core.models import Job

# Starts the name of a customer's user. Staff's names cannot have a colon.
PORTAL_PREFIX = "portal:"


class Staff(User):
    """Someone who signs in to the console."""

    class Meta:
        proxy = True
        verbose_name = "staff member"
        verbose_name_plural = "staff"
        default_permissions = ["add", "change", "view"]  # the audit log names them, so none is deleted


class Role(Group):
    """A set of rights that staff are given together."""

    class Meta:
        proxy = True


class ShippedRole(models.Model):
    """What `init` has already given a ready-made role, so that it never undoes staff's edits."""

    name = models.CharField(max_length=150, unique=True)
    role = models.OneToOneField(Group, models.SET_NULL, null=True, related_name="+")
    given: "models.JSONField[Any, Any]" = models.JSONField(default=list)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class Approval(models.Model):
    """An operation that would give money away, kept until a second person decides."""

    class State(models.TextChoices):
        WAITING = "waiting"
        APPROVED = "approved"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"

    what = models.TextField()
    amount = MoneyField()
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked = models.DateTimeField(default=timezone.now)
    operation = models.CharField(max_length=100, blank=True)
    arguments: "models.JSONField[Any, Any]" = models.JSONField(default=dict)
    reason = models.TextField(blank=True)
    # The first release kept the submitted form instead: {path, query, data, files}.
    submission: "models.JSONField[Any, Any]" = models.JSONField(default=dict)
    digest = models.CharField(max_length=64)
    given_away: "models.JSONField[Any, Any]" = models.JSONField()  # [what, amount]
    changes: "models.JSONField[Any, Any]" = models.JSONField()  # the audit entries that it would write
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    decided_by = models.CharField(max_length=150, blank=True)
    decided = models.DateTimeField(null=True, blank=True)
    outcome = models.TextField(blank=True)

    class Meta:
        verbose_name = "request for a second person"
        verbose_name_plural = "requests for a second person"
        ordering = ["-id"]
        default_permissions = ["view"]
        permissions = [("decide_approval", "Can approve as the second person")]
        constraints = [
            models.UniqueConstraint(
                fields=["digest"], condition=models.Q(state="waiting"), name="one_waiting_copy_of_a_request"
            )
        ]

    def __str__(self) -> str:
        return self.what


class Upload(models.Model):
    """A file sent from the browser. It is checked first, and loaded once its sender confirms."""

    class State(models.TextChoices):
        CHECKING = "checking"
        READY = "ready", "Ready to load"
        LOADING = "loading"
        LOADED = "loaded"
        REFUSED = "refused"
        DISCARDED = "discarded"

    kind = models.CharField(max_length=60)
    name = models.CharField("file", max_length=255)
    path = models.CharField(max_length=200)
    size = models.PositiveBigIntegerField()
    options: "models.JSONField[Any, Any]" = models.JSONField(default=dict)
    sent_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    sent = models.DateTimeField(default=timezone.now)
    approved_by = models.CharField(max_length=150, blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.CHECKING)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    report: "models.JSONField[Any, Any]" = models.JSONField(default=dict)  # an `intakes.Report`
    given_away: "models.JSONField[Any, Any]" = models.JSONField(default=list)

    class Meta:
        ordering = ["-id"]
        default_permissions = ()  # each kind of file has its own

    def __str__(self) -> str:
        return self.name
