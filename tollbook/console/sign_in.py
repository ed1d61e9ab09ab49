"""Signing in: a password, then a code from those who have an authenticator app."""

from collections.abc import Callable
from ipaddress import ip_address
from typing import Any

import django_otp
from django import forms
from django.conf import settings
from django.contrib import admin
from django.contrib.auth import logout, user_login_failed
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView, redirect_to_login
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django_otp.plugins.otp_totp.models import TOTPDevice

from tollbook.console.models import PORTAL_PREFIX, Staff
from tollbook.core import actor, audit
from tollbook.core.admin.widgets import style

_STAFF_PAGES = ("authenticator", "admin:login", "admin:logout")
_PORTAL_PAGES = ("portal:authenticator", "portal:sign_in", "portal:sign_out")


def client_address(request: HttpRequest) -> str | None:
    """Our proxies append to X-Forwarded-For. What comes before their entries is the client's own claim."""
    hops = [*request.headers.get("X-Forwarded-For", "").split(","), request.META.get("REMOTE_ADDR", "")]
    try:
        return str(ip_address(hops[-1 - settings.TOLLBOOK_PROXIES].strip()))
    except (IndexError, ValueError):
        return request.META.get("REMOTE_ADDR") or None


def authenticator_of(user: Any) -> TOTPDevice | None:
    return TOTPDevice.objects.filter(user_id=user.pk, confirmed=True).first()


def code_is_right(device: TOTPDevice, code: str) -> bool:
    # The lock makes a code good for one use even if it arrives twice at once.
    with transaction.atomic():
        return TOTPDevice.objects.select_for_update().get(pk=device.pk).verify_token(code.replace(" ", ""))


def code_field(**options: Any) -> forms.CharField:
    attrs = {"autocomplete": "one-time-code", "inputmode": "numeric"}
    return forms.CharField(max_length=10, widget=forms.TextInput(attrs), **options)


class SignInForm(AuthenticationForm):
    code = code_field(label="Authenticator code", required=False, help_text="Only if you have set one up.")
    error_messages = {"invalid_login": "That name, password or code is not right."}
    device: TOTPDevice | None = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.prepare()

    def prepare(self) -> None:
        style(self)

    def admits(self, user: Any) -> bool:
        return bool(user.is_staff)

    def confirm_login_allowed(self, user: Any) -> None:
        self.device = authenticator_of(user)
        code = self.cleaned_data.get("code", "")
        if not self.admits(user) or (self.device and not code_is_right(self.device, code)):
            # It counts toward the lock-out, and does not tell a guesser that the password was right.
            user_login_failed.send(__name__, credentials={"username": user.username}, request=self.request)
            raise ValidationError(self.error_messages["invalid_login"])


class SignInView(LoginView):
    form_class = SignInForm
    template_name = "console/sign_in.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        nobody = not Staff.objects.filter(is_staff=True, is_active=True).exists()
        frame = admin.site.each_context(self.request) | {"title": "Sign in", "nobody": nobody}
        return super().get_context_data(**kwargs) | frame

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        django_otp.login(self.request, form.device)
        staff = Staff.objects.get(pk=form.get_user().pk)
        with actor.acting(name=staff.username):
            audit.note(staff, f"Signed in from {client_address(self.request)}.")
        return response


def second_factor_middleware(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """No page opens for someone with an authenticator unless this session gave its code."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.user.is_authenticated:
            device = authenticator_of(request.user)
            is_customer = request.user.get_username().startswith(PORTAL_PREFIX)
            set_up, sign_in, sign_out = map(reverse, _PORTAL_PAGES if is_customer else _STAFF_PAGES)
            if device and request.session.get(django_otp.DEVICE_ID_SESSION_KEY) != device.persistent_id:
                logout(request)
                return redirect_to_login(request.get_full_path(), sign_in)
            setting_up = request.path in (set_up, sign_in, sign_out)
            if not device and settings.TOLLBOOK_REQUIRE_TOTP and not setting_up:
                return redirect(set_up)
        return get_response(request)

    return middleware
