"""Who may sign in to the portal."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from tollbook.accounts.models import Account, Customer
from tollbook.core.admin import ActionForm, autocomplete, form_page, page_url, record_action
from tollbook.core.errors import Refused
from tollbook.portal import users
from tollbook.portal.models import PortalUser
from tollbook.runs.admin.shared import StartedAdmin


class _InviteForm(ActionForm):
    customer = forms.ModelChoiceField(Customer.objects.all(), widget=autocomplete(Account, "customer"))
    email = forms.EmailField(max_length=users.LONGEST_EMAIL, help_text="They sign in with it.")

    def prepare(self) -> None:
        if self.record:
            self.fields["customer"].initial = self.record
            contacts = self.record.contacts.exclude(email="").exclude(
                email__in=self.record.portal_users.values("email")
            )
            if known := ", ".join(dict.fromkeys(contacts.values_list("email", flat=True))):
                self.fields["email"].help_text = f"Its contacts: {known}."


def _send_invitation(request: HttpRequest, customer: Customer, email: str) -> HttpResponse:
    person = users.invite(customer=customer, email=email)
    try:
        messages.success(request, users.send_link(person_id=person.pk, site=request.build_absolute_uri("/")))
    except (Refused, OSError) as error:
        messages.error(
            request, f"The invitation was not sent. {error} Invite them again once that is put right."
        )
    return redirect(page_url(person))


@admin.register(PortalUser)
class PortalUserAdmin(StartedAdmin):
    list_display = ["email", "customer", "standing", "invited", "last_sign_in"]
    list_select_related = ["customer", "user"]
    search_fields = ["email", "customer__name"]
    fields = readonly_fields = ("email", "customer", "standing", "invited", "last_sign_in")
    actions_detail: Any = ["invite_again", "revoke"]
    add_label = "Invite"

    @admin.display(description="Last sign-in", ordering="user__last_login")
    def last_sign_in(self, person: PortalUser) -> Any:
        return person.user.last_login

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not self.has_add_permission(request):
            raise PermissionDenied
        named = request.GET.get("customer", "")
        customer = Customer.objects.filter(pk=named).first() if named.isdecimal() else None
        return form_page(
            self,
            request,
            title="Invite",
            intro="They are mailed a link to set a password. It works once, for 7 days.",
            form=lambda *data: _InviteForm(*data, record=customer),
            do=lambda **answers: _send_invitation(request, **answers),
            atomic=False,
            back=reverse("admin:portal_portaluser_changelist"),
        )

    @record_action(
        "Invite again",
        permission="portal.add_portaluser",
        intro="This voids their password, authenticator and earlier link, and mails a new one.",
        atomic=False,
    )
    def invite_again(self, request: HttpRequest, person: PortalUser) -> HttpResponse:
        return _send_invitation(request, person.customer, person.email)

    @record_action(
        "Revoke",
        permission="portal.change_portaluser",
        intro="They are signed out at once, and cannot sign in again.",
        available=lambda person: not person.revoked,
    )
    def revoke(self, request: HttpRequest, person: PortalUser) -> str:
        users.revoke(person=person)
        return f"{person} is revoked."
