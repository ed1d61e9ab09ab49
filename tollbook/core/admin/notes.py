"""Takes the note that staff write on a record's page."""

from django import forms
from django.apps import apps
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from tollbook.core import actor
from tollbook.core.admin.display import page_url
from tollbook.core.models import Note

LONGEST = 5000


def add_note(request: HttpRequest, model: str, record_id: int) -> HttpResponse:
    if not request.user.has_perms(["core.add_note", model.replace(".", ".view_")]):
        raise PermissionDenied
    if model not in Note.ON:
        raise Http404
    record = get_object_or_404(apps.get_model(model), pk=record_id)
    if request.method != "POST":  # as after signing in again
        return redirect(page_url(record))
    try:
        text = forms.CharField(max_length=LONGEST).clean(request.POST.get("text"))
    except forms.ValidationError:
        messages.error(request, f"A note needs some text, of at most {LONGEST:,} characters.")
    else:
        Note.objects.create(model=model, record_id=record_id, author=actor.current().name, text=text)
    return redirect(f"{page_url(record)}#notes")
