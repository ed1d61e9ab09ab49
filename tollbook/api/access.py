"""Who is asking, and whether they may."""

from typing import Any

from django.utils import timezone
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, MethodNotAllowed, PermissionDenied
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from tollbook.api import tokens
from tollbook.api.models import Token


class Bearer(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, Token]:
        scheme, _, secret = request.headers.get("Authorization", "").strip().partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationFailed("Send a token, as “Authorization: Bearer TOKEN”.")
        if not (token := tokens.find(secret.strip())):
            raise AuthenticationFailed("There is no such token.")
        if token.revoked or token.has_expired:
            raise AuthenticationFailed(f"This token is {token.standing.lower()}.")
        if not (token.user.is_active and token.user.is_staff):
            raise AuthenticationFailed("This token's user may no longer sign in.")
        if token.last_used != (today := timezone.localdate()):
            Token.objects.filter(pk=token.pk).update(last_used=today)
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class HasRights(BasePermission):
    """A view lists the rights of each action. One that is not listed is closed to everyone."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if getattr(view, "action", None) in (None, "metadata"):
            raise MethodNotAllowed(request.method or "")
        if not (rights := getattr(view, "rights", {}).get(view.action)):
            return False
        if lacking := [right for right in rights if not request.user.has_perm(right)]:
            raise PermissionDenied(f"This token's user lacks the right {' and '.join(lacking)}.")
        return True
