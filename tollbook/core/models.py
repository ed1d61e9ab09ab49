from typing import Any, ClassVar, Self

from django.core.exceptions import ObjectDoesNotExist, ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.dispatch import Signal
from django.utils import timezone

from tollbook.core import actor
from tollbook.core.errors import Refused

# Sent with `record` and `before` while a record is validated, so that a higher app can add a rule of its own.
checking = Signal()
# Sent with `record` once it is saved. Each receiver returns a list of warnings.
doubting = Signal()


class Record(models.Model):
    """Something staff enter. Every save and delete reaches the audit log."""

    change_reason = ""

    class Meta:
        abstract = True

    def check_rules(self, before: Self | None) -> None:
        """Raise `Refused` if this may not be saved. `before` is the stored row, if there is one."""

    def check_delete(self) -> None:
        """Raise `Refused` if this may not be deleted."""

    def warnings(self) -> list[str]:
        """What is allowed but probably not meant. Shown once the record is saved."""
        return [text for _, texts in doubting.send(type(self), record=self) for text in texts or ()]

    def clean(self) -> None:
        if self._lacks_required_field():
            return
        before = self.stored()
        try:
            self.check_rules(before)
            checking.send(type(self), record=self, before=before)
        except Refused as refusal:
            raise ValidationError(list(refusal.problems)) from None

    def store(self) -> Self:
        """Validate and save: the one way in for the admin, the sheets and the tasks."""
        self.full_clean()
        self.save()
        return self

    def stored(self) -> Self | None:
        return type(self)._base_manager.filter(pk=self.pk).first() if self.pk else None

    def differs(self, other: Self | None, *names: str) -> bool:
        """Whether any named field differs from `other`'s. False when there is no other."""
        return other is not None and any(
            self.serializable_value(n) != other.serializable_value(n) for n in names
        )

    @property
    def reason_given(self) -> str:
        return self.change_reason or actor.current().reason

    def _lacks_required_field(self) -> bool:
        try:
            return any(
                not f.blank and getattr(self, f.name) in (None, "") for f in self._meta.concrete_fields
            )
        except ObjectDoesNotExist:
            return True


class Sealed(models.Model):
    """A row that the database refuses to change or delete."""

    # (foreign key, the parent's count field). Such rows have a unique `position` from 1 to that count,
    # so none can be added to a finished parent either.
    counted_by: ClassVar[tuple[str, str] | None] = None

    class Meta:
        abstract = True


class Change(Sealed):
    """One entry in the audit log."""

    class Action(models.TextChoices):
        ADDED = "added"
        CHANGED = "changed"
        DELETED = "deleted"
        NOTED = "noted"

    when = models.DateTimeField(default=timezone.now, db_index=True)
    who = models.CharField(max_length=320)
    action = models.CharField(max_length=10, choices=Action)
    model = models.CharField(max_length=100)
    record_id = models.CharField(max_length=64)
    label = models.TextField("record")
    fields = models.JSONField(default=dict)  # name: [before, after]
    reason = models.TextField(blank=True)

    class Meta:
        verbose_name = "audit entry"
        verbose_name_plural = "audit entries"
        ordering = ["-id"]
        default_permissions = ["view"]
        indexes = [models.Index(fields=["model", "record_id"])]

    def __str__(self) -> str:
        return f"{self.label} {self.action}"


class Job(models.Model):
    """Long work asked for in the console and done outside the web request."""

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        DISMISSED = "dismissed"

    label = models.CharField(max_length=300)
    function = models.CharField(max_length=200)
    arguments: "models.JSONField[Any, Any]" = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    result = models.TextField(blank=True)
    attempts = models.PositiveIntegerField(default=0)
    requested_by = models.CharField(max_length=320)
    requested = models.DateTimeField(default=timezone.now)
    finished = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return self.label
