"""A button on a record's page that opens a form, can show the consequences, and then does one operation."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial, wraps
from hashlib import sha256
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from unfold import decorators

from tollbook.core import actor
from tollbook.core.admin.display import page_url
from tollbook.core.admin.widgets import style
from tollbook.core.errors import Refused, problems_of
from tollbook.core.rehearsal import rehearsal

action: Any = decorators.action  # its own annotation says that it cannot decorate


@dataclass(frozen=True, kw_only=True)
class Preview:
    """What an action would do, shown before it is confirmed."""

    summary: str
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    figures: int = 1  # how many of the last columns are right-aligned
    warnings: Sequence[str] = ()


class ActionForm(forms.Form):
    """Gives plain fields the console's look. `record` is what the action is on."""

    def __init__(self, *args: Any, record: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.record = record
        self.prepare()
        style(self)

    def prepare(self) -> None:
        """Set choices and initial values that depend on the record."""


def record_action(
    title: str,
    *,
    permission: str,
    form: type[ActionForm] = ActionForm,
    icon: str | None = None,
    intro: str = "",
    available: Callable[[Any], bool] = bool,
    preview: Callable[..., Preview] | None = None,
    atomic: bool = True,
) -> Callable[[Callable[..., Any]], Any]:
    """Decorates `def name(self, request, record, **cleaned_data)`, listed in `actions_detail`.

    It runs in a transaction and returns a message or a response; a refusal is shown on the form. With
    `preview(record, **cleaned_data)`, staff see its result first, and whatever it wrote is rolled back.
    An operation that takes a lock and its own transaction needs `atomic=False`.
    """

    def decorate(method: Callable[..., Any]) -> Any:
        @wraps(method)
        def view(admin: Any, request: HttpRequest, object_id: str) -> HttpResponseBase:
            record = admin.get_object(request, object_id)
            if record is None:
                raise Http404
            if not available(record):
                messages.error(request, f"“{title}” does not apply to {record} as it now stands.")
                return redirect(page_url(record))
            return form_page(
                admin,
                request,
                title=title,
                intro=intro,
                form=partial(form, record=record),
                preview=preview and partial(preview, admin.get_object(request, object_id)),
                do=partial(method, admin, request, record),
                atomic=atomic,
                original=record,
                back=page_url(record),
            )

        view.available = available  # type: ignore[attr-defined]
        url_path = method.__name__.replace("_", "-")
        return action(description=title, permissions=[permission], icon=icon, url_path=url_path)(view)

    return decorate


def form_page(
    admin: Any,
    request: HttpRequest,
    *,
    form: Callable[..., forms.Form],
    do: Callable[..., str | HttpResponseBase],
    preview: Callable[..., Preview] | None = None,
    atomic: bool = True,
    title: str,
    back: str,
    template: str = "core/action.html",
    **context: Any,
) -> HttpResponseBase:
    """An action's page, with or without a record. `preview` and `do` take the form's cleaned data."""
    bound = form(request.POST, request.FILES) if request.method == "POST" else form()
    shown = None
    try:
        # A stored form that a second person approves was previewed by its sender.
        seen = actor.current().approved_by or request.POST.get("previewed") == _fingerprint(bound)
        if bound.is_valid() and preview and not seen:
            shown = _rehearse(preview, bound)
        elif bound.is_valid():
            reason = bound.cleaned_data.get("reason") or ""
            with transaction.atomic() if atomic else nullcontext(), actor.acting(reason=reason):
                outcome = do(**bound.cleaned_data)
            return _finish(request, back, outcome)
    except (Refused, ValidationError) as error:
        bound.add_error(None, ValidationError(problems_of(error)))
    return admin.page(
        request,
        template,
        title=title,
        form=bound,
        preview=shown,
        previewed=shown and _fingerprint(bound),
        button="Confirm" if shown else "Preview" if preview else title,
        back=back,
        **context,
    )


def _rehearse(preview: Callable[..., Preview], form: forms.Form) -> Preview:
    with rehearsal(), actor.acting(reason=form.cleaned_data.get("reason") or "", signed_in=False):
        return preview(**form.cleaned_data)


def _fingerprint(form: forms.Form) -> str:
    """Changes when an answer does, so that what is confirmed is what was shown."""
    return sha256(repr([str(field.data) for field in form]).encode()).hexdigest()


def _finish(request: HttpRequest, back: str, outcome: str | HttpResponseBase) -> HttpResponseBase:
    if isinstance(outcome, HttpResponseBase):
        return outcome
    messages.success(request, outcome)
    return redirect(back)
