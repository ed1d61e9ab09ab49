"""Grows the books by copying rows, which takes seconds where billing 2,000 accounts would take many minutes."""

from collections import defaultdict
from graphlib import TopologicalSorter

from django.db import models


def with_dependants(*roots):
    """By model: these rows, and every row that refers to them, however indirectly."""
    found, fresh = defaultdict(dict), list(roots)
    while fresh:
        row = fresh.pop()
        model = row._meta.concrete_model
        if row.pk in found[model]:
            continue
        found[model][row.pk] = row
        for relation in model._meta.get_fields(include_hidden=True):
            if relation.auto_created and (relation.one_to_many or relation.one_to_one):
                fresh += relation.related_model._base_manager.filter(**{relation.field.attname: row.pk})
    return {model: list(rows.values()) for model, rows in found.items()}


def copy(rows, numbers):
    """One copy of the rows for each number. Within a copy they refer to each other."""
    parents = {
        model: {
            field.related_model
            for field in model._meta.concrete_fields
            if field.related_model in rows.keys() - {model}
            and any(getattr(row, field.attname) for row in rows[model])
        }
        for model in rows
    }
    new_keys = {}
    for model in TopologicalSorter(parents).static_order():
        pairs = [(row, number) for number in numbers for row in rows[model]]
        made = model._base_manager.bulk_create(_copy(model, *pair, new_keys) for pair in pairs)
        new_keys |= {(model, row.pk, number): new.pk for (row, number), new in zip(pairs, made, strict=True)}


def _copy(model, row, number, new_keys):
    values = {}
    for field in model._meta.concrete_fields:
        value = getattr(row, field.attname)
        if field.primary_key:
            continue
        if field.is_relation:
            value = new_keys.get((field.related_model, value, number), None if field.unique else value)
        elif value and (field.unique or field.name in ("digest", "source_id")):
            is_text = isinstance(field, models.CharField)
            value = f"{number}-{value}"[: field.max_length] if is_text else value + number * 10_000
        values[field.attname] = value
    return model(**values)
