"""Every request for a portal page passes here, and is refused unless it is let in."""

from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin

from tollbook.accounts.models import Company
from tollbook.portal import limits
from tollbook.portal.models import PortalUser
from tollbook.portal.scope import Scope

_OPEN_TO_ANYONE = {"sign_in", "sign_out", "forgot", "set_password"}


class PortalRequest(HttpRequest):
    """What the gate adds."""

    company: Company
    person: PortalUser
    scope: Scope


class Gate(MiddlewareMixin):
    def process_view(self, request: Any, *_: Any) -> HttpResponse | None:
        if request.resolver_match.namespace != "portal":
            return None
        request.company, page = Company.current(), request.resolver_match.url_name
        if not request.company.portal_on:
            raise Http404
        if page not in _OPEN_TO_ANYONE:
            if not (person := person_of(request.user)):
                return redirect_to_login(request.get_full_path(), reverse("portal:sign_in"))
            request.person, request.scope = person, Scope(person.customer)
        length, most = request.headers.get("Content-Length", ""), limits.request_bytes(page)
        if length.isdecimal() and int(length) > most:
            text = f"That is over this page's limit of {max(most // limits.MEGABYTE - 1, 1)} MB. Nothing was sent."
            return render(request, "portal/refused.html", {"text": text}, status=413)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if request.resolver_match and request.resolver_match.namespace == "portal":
            add_never_cache_headers(response)
        return response


def person_of(user: Any) -> PortalUser | None:
    if not user.is_active or user.is_staff:
        return None
    return PortalUser.objects.filter(user=user.pk, revoked=None).select_related("customer").first()
