"""The second-person rule: a request that gives too much away is kept, and done once another approves."""

from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django.utils.html import strip_tags

from tollbook.accounts import second_person
from tollbook.console import submissions
from tollbook.console.models import Approval
from tollbook.core import actor, alerts, audit, named
from tollbook.core.admin import page_url
from tollbook.core.errors import Refused, problems_of
from tollbook.core.models import Change
from tollbook.core.money import dollars
from tollbook.core.rehearsal import rehearsal


class SecondPersonMiddleware(MiddlewareMixin):
    """Catches the rule wherever it is raised, so that forms, actions and uploads need no code for it."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if not (isinstance(exception, second_person.NeedsSecondPerson) and exception.request):
            return None
        try:
            approval = ask_for(exception.request, user=request.user)
        except (Refused, ValidationError) as error:
            messages.error(request, " ".join(problems_of(error)))
            return redirect(request.get_full_path())
        messages.warning(request, f"Nothing is done yet: {dollars(approval.amount)} needs a second person.")
        return redirect(
            page_url(approval) if request.user.has_perm("console.view_approval") else "admin:index"
        )


def ask_for(request: named.Request, *, user: Any) -> Approval:
    """Keep an operation for a second person. Anything that catches `NeedsSecondPerson` can ask with its `request`."""
    return _ask(
        Approval(asked_by=user, operation=request.name, arguments=request.arguments, reason=request.reason)
    )


def ask(*, submission: submissions.Submission, user: Any) -> Approval:
    """The same for a submitted form, as the first release asked."""
    return _ask(Approval(asked_by=user, submission=submission))


def _ask(draft: Approval) -> Approval:
    """Rehearse the request, so that the approver sees all that it would do."""
    with rehearsal():
        effects = _perform(draft, approved_by="a second person")
    asked = {name: getattr(draft, name) for name in ("operation", "arguments", "reason", "submission")}
    given = effects.given_away
    approval, new = Approval.objects.get_or_create(
        digest=submissions.digest(draft.submission or asked, draft.asked_by),
        state=Approval.State.WAITING,
        defaults={
            "what": given[0][0] + (f", and {len(given) - 1} more" if given[1:] else ""),
            "amount": sum(Decimal(amount) for _, amount in given),
            "asked_by": draft.asked_by,
            **asked,
            "given_away": given,
            "changes": [summarized(change) for change in effects.changes],
        },
    )
    if new:
        audit.note(approval, f"Asked for a second person to approve {dollars(approval.amount)}.")
    return approval


@transaction.atomic
def approve(*, approval: Approval, by: Any) -> Approval:
    """Do what was asked. Refused if it would now give away or overwrite anything but what was shown."""
    approval = _waiting(approval)
    if by.pk == approval.asked_by_id:
        raise Refused("You asked for this, so someone else must approve it.")
    effects = _perform(approval, approved_by=by.get_username())
    overwritten = _overwritten([summarized(change) for change in effects.changes])
    if effects.given_away != approval.given_away or overwritten != _overwritten(approval.changes):
        raise Refused(
            "The books have changed since this was asked for. Decline it, and have it entered again."
        )
    return _decide(approval, Approval.State.APPROVED, by, strip_tags(" ".join(effects.messages)))


@transaction.atomic
def decline(*, approval: Approval, by: Any, reason: str) -> Approval:
    own = by.pk == approval.asked_by_id
    return _decide(
        _waiting(approval), Approval.State.WITHDRAWN if own else Approval.State.DECLINED, by, reason
    )


def _perform(approval: Approval, *, approved_by: str) -> submissions.Effects:
    user = approval.asked_by
    if approval.submission:
        return submissions.submit(approval.submission, user=user, approved_by=approved_by)
    request = named.Request(approval.operation, approval.arguments, approval.reason)
    if not (user.is_active and user.is_staff):
        raise Refused(f"{user} may no longer sign in.")
    if request.permission and not user.has_perm(request.permission):
        raise Refused(f"{user} may no longer do this.")
    with (
        actor.acting(name=user.get_username(), signed_in=True, approved_by=approved_by),
        second_person.listing() as given_away,
        audit.collecting() as changes,
        alerts.collecting() as warnings,
    ):
        try:
            request.perform()
        except ValidationError as error:
            raise Refused(*problems_of(error)) from None
    return submissions.Effects(given_away, changes, warnings)


def summarized(change: Change) -> dict[str, Any]:
    return {name: getattr(change, name) for name in ("action", "model", "label", "fields", "reason")}


summarised = summarized  # its released name


def _overwritten(changes: list[dict[str, Any]]) -> list[tuple[str, dict[str, str]]]:
    """The old values only: new ones may rightly hold the day on which the work is done."""
    return [
        (change["model"], {name: old for name, (old, _) in change["fields"].items()})
        for change in changes
        if change["action"] in (Change.Action.CHANGED, Change.Action.DELETED)
    ]


def _waiting(approval: Approval) -> Approval:
    approval = Approval.objects.select_for_update().get(pk=approval.pk)
    if approval.state != Approval.State.WAITING:
        raise Refused(f"This was already {approval.state} by {approval.decided_by}.")
    return approval


def _decide(approval: Approval, state: str, by: Any, outcome: str) -> Approval:
    approval.state, approval.outcome = state, outcome
    approval.decided_by, approval.decided = by.get_username(), timezone.now()
    approval.save()
    audit.note(approval, f"{approval.get_state_display()}. {outcome}".strip())
    return approval
