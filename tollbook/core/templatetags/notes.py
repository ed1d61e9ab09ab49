"""`{% notes record %}` shows staff's notes on a record, and the box for another."""

from typing import Any

from django import template
from django.db import models

from tollbook.core.admin.notes import LONGEST
from tollbook.core.models import Note

register = template.Library()


@register.inclusion_tag("core/notes.html", takes_context=True)
def notes(context: Any, record: models.Model) -> dict[str, Any]:
    return {
        "notes": Note.objects.about(record),
        "record": record,
        "model": record._meta.label_lower,
        "longest": LONGEST,
        "may_add": context["request"].user.has_perm("core.add_note"),
    }
