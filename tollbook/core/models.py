from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, ClassVar, Self

from django.core.exceptions import ObjectDoesNotExist, ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import connection, models, transaction
from django.dispatch import Signal
from django.utils import timezone

from tollbook.core import actor, named
from tollbook.core.errors import Refused

# Sent with `record` and `before` while a record is validated, so that a higher app can add a rule of its own.
checking = Signal()
# Sent with `record` once it is saved. Each receiver returns a list of warnings.
doubting = Signal()
# Sent with `record` in the transaction that checks it, before anything is read.
locking = Signal()
# Sent with `record` before it is deleted.
deleting = Signal()

_unchecked = ContextVar("unchecked", default=False)
_just_checked: ContextVar[object] = ContextVar("just_checked", default=None)


@contextmanager
def unchecked() -> Iterator[None]:
    """Saves and deletions in the block skip their rules. Say why, wherever it is used."""
    token = _unchecked.set(True)
    try:
        yield
    finally:
        _unchecked.reset(token)


def forget_check() -> None:
    """The next save checks its record again, even if that has just passed."""
    _just_checked.set(None)


class RecordQuerySet(models.QuerySet[Any]):
    """Bulk writes go row by row, so that each meets its rules and reaches the audit log and the ledger."""

    @transaction.atomic
    def update(self, **values: Any) -> int:
        computed = {
            f"new_{name}": models.ExpressionWrapper(value, self.model._meta.get_field(name))
            for name, value in values.items()
            if hasattr(value, "resolve_expression") and not isinstance(value, models.Model)
        }
        records = list(self.annotate(**computed))
        for record in records:
            for name, value in values.items():
                field = record._meta.get_field(name)
                value = getattr(record, f"new_{name}", value)
                setattr(record, field.name if isinstance(value, models.Model) else field.attname, value)
            record.save()
        return len(records)

    @transaction.atomic
    def bulk_create(self, objs: Iterable[Any], *args: Any, **kwargs: Any) -> list[Any]:
        return [record.store() for record in objs]

    @transaction.atomic
    def delete(self) -> tuple[int, dict[str, int]]:
        count = sum(record.delete()[0] for record in list(self))
        return count, {self.model._meta.label: count} if count else {}

    update.alters_data = delete.alters_data = delete.queryset_only = True  # type: ignore[attr-defined]


class Record(models.Model):
    """Something staff enter. However it is saved or deleted, its rules are checked and the audit log is told."""

    change_reason = ""
    offered: ClassVar[models.Q] = models.Q()  # which rows a form offers as a choice
    if not TYPE_CHECKING:  # to a type checker it is each model's usual manager
        objects = RecordQuerySet.as_manager()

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
        try:
            with transaction.atomic(savepoint=False) if not connection.in_atomic_block else nullcontext():
                locking.send(type(self), record=self)
                before = self.stored()
                self.check_rules(before)
                checking.send(type(self), record=self, before=before)
        except Refused as refusal:
            raise ValidationError(list(refusal.problems)) from None

    def full_clean(self, *args: Any, **kwargs: Any) -> None:
        super().full_clean(*args, **kwargs)
        _just_checked.set(self._as_checked())

    def save(self, *args: Any, **kwargs: Any) -> None:
        checked = connection.in_atomic_block and _just_checked.get() == self._as_checked()
        with named.as_operation("records.save", record=self), transaction.atomic():
            if not (checked or _unchecked.get()):
                self.full_clean()
            forget_check()
            super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        with named.as_operation("records.delete", record=self), transaction.atomic():
            locking.send(type(self), record=self)
            if not _unchecked.get():
                self.check_delete()
                deleting.send(type(self), record=self)
            forget_check()
            return super().delete(*args, **kwargs)

    def store(self) -> Self:
        """Check and save it, and return it."""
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

    def _as_checked(self) -> object:
        """A check holds for these values, in this transaction, until some record is written."""
        values = [field.value_from_object(self) for field in self._meta.concrete_fields]
        return id(self), connection.atomic_blocks[:1], values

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


class NoteQuerySet(models.QuerySet["Note"]):
    def about(self, record: models.Model) -> "NoteQuerySet":
        return self.filter(model=record._meta.label_lower, record_id=record.pk)


class Note(models.Model):
    """What staff wrote about a customer, an account, a bill or an order. Customers never see it."""

    ON = ("accounts.customer", "accounts.account", "invoices.invoice", "orders.order")

    model = models.CharField(max_length=100)
    record_id = models.PositiveBigIntegerField()
    written = models.DateTimeField(default=timezone.now)
    author = models.CharField(max_length=320)
    text = models.TextField("note")

    objects = NoteQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        default_permissions = ["add"]
        indexes = [models.Index(fields=["model", "record_id"])]

    def __str__(self) -> str:
        return self.text


class Job(models.Model):
    """Long work asked for in the console and done outside the web request."""

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        DISMISSED = "dismissed"

    label = models.CharField(max_length=300)
    function = models.CharField(
        max_length=200
    )  # its operation's name, or the Python path of one that has none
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


@named.operation("records.save")
def save_record(*, record: Record) -> Record:
    return record.store()


@named.operation("records.delete")
def delete_record(*, record: Record) -> None:
    record.delete()
