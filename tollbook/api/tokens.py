"""Making, finding and revoking tokens."""

import secrets
from datetime import timedelta
from hashlib import sha256

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from tollbook.api.models import Token
from tollbook.core import audit
from tollbook.core.errors import Refused

MOST_DAYS = 3650


@transaction.atomic
def make(*, user: User, name: str = "", days: int | None = None) -> tuple[Token, str]:
    """The record, and the secret, which cannot be had again."""
    if not (user.is_active and user.is_staff):
        raise Refused(f"{user} may not sign in to the console, so cannot have a token.")
    if days is not None and not 1 <= days <= MOST_DAYS:
        raise Refused(f"A token lasts from 1 to {MOST_DAYS:,} days, or until it is revoked.")
    secret, expires = f"tb_{secrets.token_hex(32)}", timezone.now() + timedelta(days) if days else None
    token = Token.objects.create(
        user=user, name=name[:100], digest=_digest(secret), ending=secret[-4:], expires=expires
    )
    audit.note(token, "Made.")
    return token, secret


def revoke(*, token: Token) -> None:
    if Token.objects.filter(pk=token.pk, revoked=None).update(revoked=timezone.now()):
        audit.note(token, "Revoked.")


def find(secret: str) -> Token | None:
    return Token.objects.filter(digest=_digest(secret)).select_related("user").first()


def _digest(secret: str) -> str:
    """A plain hash will do, since the secret is random and long."""
    return sha256(secret.encode()).hexdigest()
