"""Signing in and out, and one's own password and authenticator."""

from typing import Any

import django_otp
from django.contrib import messages
from django.contrib.auth import authenticate, update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.contrib.auth.views import LoginView, LogoutView
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.debug import sensitive_post_parameters

from tollbook.console.authenticator import ProofForm, set_up_or_remove
from tollbook.console.sign_in import client_address
from tollbook.core import actor, audit
from tollbook.portal import users
from tollbook.portal.forms import ForgotForm, PortalSignInForm
from tollbook.portal.gate import PortalRequest
from tollbook.portal.views.shared import form_page, posted

_RULE = "At least 12 characters, and not a common password."


class SignIn(LoginView):
    form_class = PortalSignInForm
    template_name = "portal/sign_in.html"
    next_page = "portal:home"
    extra_context = {"title": "Sign in", "button": "Sign in"}

    def form_valid(self, form: Any) -> HttpResponse:
        response, user = super().form_valid(form), form.get_user()
        django_otp.login(self.request, form.device)
        with actor.acting(name=user.username):
            audit.note(user.portal_user, f"Signed in from {client_address(self.request)}.")
        return response


class SignOut(LogoutView):
    next_page = "portal:sign_in"


def forgot(request: HttpRequest) -> HttpResponseBase:
    form = ForgotForm(*posted(request))

    def ask() -> HttpResponse:
        users.ask_for_reset(email=form.cleaned_data["email"], site=request.build_absolute_uri("/"))
        messages.success(
            request, "If that address can sign in, a link is on its way. It works once, for an hour."
        )
        return redirect("portal:sign_in")

    return form_page(request, form, ask, title="Set a new password", button="Mail me a link")


@sensitive_post_parameters()
def set_password(request: HttpRequest, secret: str) -> HttpResponseBase:
    if not (person := users.holders_of(secret).first()):
        text = (
            "This link has expired, or has been used. Ask for another from the sign-in page, or from the "
            "billing office."
        )
        return render(request, "portal/refused.html", {"text": text}, status=404)
    form = SetPasswordForm(person.user, *posted(request))
    form.fields["new_password1"].help_text, form.fields["new_password2"].help_text = _RULE, ""

    def save() -> HttpResponse:
        users.set_password(person=person, secret=secret, password=form.cleaned_data["new_password1"])
        messages.success(request, "Your password is set. Sign in with it.")
        return redirect("portal:sign_in")

    return form_page(
        request, form, save, title="Choose a password", intro=f"For {person}.", button="Set password"
    )


@sensitive_post_parameters()
def change_password(request: PortalRequest) -> HttpResponseBase:
    user = request.person.user
    # Checked as at sign-in too, so that guesses count toward the lock-out.
    if old := request.POST.get("old_password"):
        authenticate(request, username=user.username, password=old)
    form = PasswordChangeForm(user, *posted(request))
    form.fields["new_password1"].help_text, form.fields["new_password2"].help_text = _RULE, ""
    if getattr(request, "axes_locked_out", False):
        return HttpResponse(status=429)

    def save() -> HttpResponse:
        request.user = form.save()
        update_session_auth_hash(request, request.user)
        audit.note(request.person, "Password changed.")
        messages.success(request, "Your password is changed.")
        return redirect("portal:home")

    return form_page(request, form, save, title="Change your password", button="Change password")


@sensitive_post_parameters()
def authenticator(request: PortalRequest) -> HttpResponse:
    if context := set_up_or_remove(request, ProofForm(*posted(request)), request.person):
        button = "Turn on" if "qr" in context else "Remove"
        return render(
            request, "portal/authenticator.html", context | {"title": "Authenticator app", "button": button}
        )
    return redirect("portal:home")
