from typing import Any

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone


class Token(models.Model):
    """Lets a program act as one member of staff. Only its digest is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField("what it is for", max_length=100, blank=True)
    digest = models.CharField(max_length=64, unique=True)
    ending = models.CharField("ends in", max_length=4)
    made = models.DateTimeField(default=timezone.now)
    expires = models.DateTimeField(null=True)
    revoked = models.DateTimeField(null=True)
    last_used = models.DateField(null=True)

    class Meta:
        verbose_name = "API token"
        ordering = ["-id"]
        default_permissions = ["add", "change", "view"]

    def __str__(self) -> str:
        return f"…{self.ending} of {self.user}"

    @property
    def has_expired(self) -> bool:
        return self.expires is not None and self.expires <= timezone.now()

    @property
    def standing(self) -> str:
        return "Revoked" if self.revoked else "Expired" if self.has_expired else "Good"


class Answer(models.Model):
    """What a write with an `Idempotency-Key` was answered, to be given again."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    request = models.CharField(max_length=64)  # a digest
    status = models.PositiveSmallIntegerField()
    body: "models.JSONField[Any, Any]" = models.JSONField()
    given = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_answer_per_key")]

    def __str__(self) -> str:
        return self.key
