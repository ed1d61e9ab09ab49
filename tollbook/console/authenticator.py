"""The page where people set up or remove their own authenticator app (TOTP)."""

from base64 import b32encode, b64encode
from typing import Any

import django_otp
import qrcode
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import authenticate
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key
from qrcode.image.svg import SvgPathFillImage

from tollbook.console.models import Staff
from tollbook.console.pages import page
from tollbook.console.sign_in import authenticator_of, code_field, code_is_right
from tollbook.core import audit
from tollbook.core.admin.widgets import style


class ProofForm(forms.Form):
    password = forms.CharField(label="Your password", strip=False, widget=forms.PasswordInput)
    code = code_field(label="The code that the app shows")


@sensitive_post_parameters()
def authenticator(request: HttpRequest) -> HttpResponse:
    form = ProofForm(request.POST or None)
    style(form)
    if context := set_up_or_remove(request, form, Staff.objects.get(username=request.user.get_username())):
        return page(request, "console/authenticator.html", title="Authenticator app", **context)
    return redirect("admin:index")


def set_up_or_remove(request: HttpRequest, form: ProofForm, subject: models.Model) -> dict[str, Any] | None:
    """What the page shows, or None once it is done. `subject` is the user as the audit log knows them."""
    user = request.user
    device = authenticator_of(user) or _offered(request)
    if form.is_valid():
        if not authenticate(request, username=user.get_username(), password=form.cleaned_data["password"]):
            form.add_error("password", "That is not your password.")
        elif not code_is_right(device, form.cleaned_data["code"]):
            form.add_error("code", "That code is not right. Wait for the next one.")
        else:
            messages.success(request, _switch(request, subject, device))
            return None
    context: dict[str, Any] = {"form": form, "required": settings.TOLLBOOK_REQUIRE_TOTP}
    if not device.confirmed:
        image = qrcode.make(device.config_url, image_factory=SvgPathFillImage).to_string()
        context |= {"qr": b64encode(image).decode(), "key": b32encode(device.bin_key).decode()}
    return context


def _offered(request: HttpRequest) -> TOTPDevice:
    """Each session is offered a key of its own, so that nobody else can have seen it."""
    key = request.session.setdefault("offered_totp_key", default_key())
    user: Any = request.user
    return TOTPDevice.objects.get_or_create(user=user, key=key, defaults={"confirmed": False})[0]


def _switch(request: HttpRequest, subject: models.Model, device: TOTPDevice) -> str:
    devices = TOTPDevice.objects.filter(user=device.user_id)
    if device.confirmed:
        devices.delete()
        audit.note(subject, "Removed their authenticator app.")
        return "Signing in no longer takes a code."
    devices.exclude(pk=device.pk).delete()
    devices.update(confirmed=True)
    del request.session["offered_totp_key"]
    django_otp.login(request, device)
    audit.note(subject, "Set up an authenticator app.")
    return "From now on, signing in takes a code from the app."
