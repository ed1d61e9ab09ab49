"""Inviting a customer's people, the links that set their passwords, and shutting them out."""

import secrets
from datetime import timedelta
from hashlib import sha256

from axes.utils import reset
from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from tollbook.accounts.models import Company, Customer
from tollbook.console.models import PORTAL_PREFIX
from tollbook.core import actor, audit, jobs
from tollbook.core.errors import Refused
from tollbook.core.named import operation
from tollbook.portal.models import PortalUser
from tollbook.runs.delivery import messages, transport

INVITATION_LASTS, RESET_LASTS = timedelta(days=7), timedelta(hours=1)
LONGEST_EMAIL = 150 - len(PORTAL_PREFIX)
_BETWEEN_RESETS = timedelta(minutes=10)


def username_of(email: str) -> str:
    return PORTAL_PREFIX + email.strip().lower()


@transaction.atomic
def invite(*, customer: Customer, email: str) -> PortalUser:
    """Someone who was invited or revoked before starts afresh, with no password. Follow it with `send_link`."""
    if not Company.current().portal_on:
        raise Refused("The portal is off. Turn it on first, under Settings.")
    email = email.strip().lower()
    person = PortalUser.objects.select_for_update().filter(email=email).first()
    if person and not person.revoked and person.customer_id != customer.pk:
        raise Refused(
            f"{email} is a portal user of {person.customer}. Revoke that first, or use another address."
        )
    person = person or PortalUser(email=email, user=User.objects.create_user(username_of(email), email))
    person.customer, person.invited, person.accepted, person.revoked = customer, timezone.now(), None, None
    _shut_out(person, may_return=True)
    audit.note(person, f"Invited to the portal of {customer}.")
    return person


@transaction.atomic
def revoke(*, person: PortalUser) -> None:
    person.revoked = timezone.now()
    _shut_out(person, may_return=False)
    audit.note(person, "Revoked.")


def _shut_out(person: PortalUser, *, may_return: bool) -> None:
    """Ends their sessions, and voids their password, authenticator and link."""
    person.user.set_unusable_password()
    person.user.is_active = may_return
    person.user.save()
    TOTPDevice.objects.filter(user=person.user).delete()
    person.link_digest, person.link_expires = "", None
    person.save()


def ask_for_reset(*, email: str, site: str) -> None:
    """A job sends it, so that neither the answer nor its delay tells who has a sign-in."""
    now = timezone.now()
    known = PortalUser.objects.filter(email=email.strip().lower(), revoked=None, accepted__isnull=False)
    with transaction.atomic(), actor.acting(name=username_of(email)):
        if known.filter(Q(reset_asked=None) | Q(reset_asked__lt=now - _BETWEEN_RESETS)).update(
            reset_asked=now
        ):
            person = known.get()
            jobs.enqueue(
                send_link, label=f"Portal password link for {person}", person_id=person.pk, site=site
            )


@operation("portal.send_link")
def send_link(*, person_id: int, site: str) -> str:
    """Mails a new link, which voids the last. `site` is this server's address, unless the company gives another."""
    person, company, secret = (
        PortalUser.objects.get(pk=person_id),
        Company.current(),
        secrets.token_urlsafe(32),
    )
    expires = timezone.now() + (RESET_LASTS if person.accepted else INVITATION_LASTS)
    standing = PortalUser.objects.filter(pk=person_id, revoked=None)
    if not standing.update(link_digest=_digest(secret), link_expires=expires):
        return f"{person} is revoked, so nothing was sent."
    base = (company.portal_address or site).rstrip("/").removesuffix("/portal")
    link = base + reverse("portal:set_password", args=[secret])
    kind, subject = (
        ("reset", "set a new password") if person.accepted else ("invitation", "your bills online")
    )
    message = EmailMessage(
        subject=f"{company.name}: {subject}",
        body=render_to_string(
            f"portal/mail/{kind}.txt", {"person": person, "company": company, "link": link}
        ),
        from_email=messages.sender_of(company),
        to=[person.email],
        headers={"Auto-Submitted": "auto-generated"},
    )
    if company.is_demo or not settings.TOLLBOOK_MAIL_SERVER:
        path = transport.put_in_outbox(message, name=f"portal-{person.pk}-{kind}")
        return f"No mail is sent from here, so the message for {person} is in {path}."
    try:
        transport.send(message)
    except transport.Rejected as rejection:
        raise Refused(str(rejection)) from None
    return f"The link is mailed to {person}."


def holders_of(secret: str) -> QuerySet[PortalUser]:
    """The one whose link this is, while it is good."""
    return PortalUser.objects.filter(
        link_digest=_digest(secret), link_expires__gt=timezone.now(), revoked=None
    )


@transaction.atomic
def set_password(*, person: PortalUser, secret: str, password: str) -> None:
    used = {"link_digest": "", "link_expires": None, "accepted": person.accepted or timezone.now()}
    if not holders_of(secret).filter(pk=person.pk).update(**used):
        raise Refused("This link has been used already.")
    person.user.set_password(password)
    person.user.save()
    reset(username=person.user.username)
    with actor.acting(name=person.user.username):
        audit.note(person, "Password set.")


def _digest(secret: str) -> str:
    return sha256(secret.encode()).hexdigest()
