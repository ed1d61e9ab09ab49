"""Paging and filters. A misspelled filter is refused, since ignoring it would give every row."""

from typing import Any

import django_filters
from django import forms
from django.db import models
from django_filters.rest_framework import DjangoFilterBackend, FilterSet
from rest_framework.exceptions import ValidationError
from rest_framework.pagination import PageNumberPagination


class Pages(PageNumberPagination):
    page_size, max_page_size = 100, 1000
    page_size_query_param = "page_size"


class Filters(DjangoFilterBackend):
    def filter_queryset(self, request: Any, queryset: Any, view: Any) -> Any:
        if view.action != "list":
            return queryset
        known = [*view.filterset_class.base_filters, "page", "page_size"]
        if unknown := [name for name in request.query_params if name not in known]:
            raise ValidationError(
                dict.fromkeys(unknown, f"There is no such filter. There are: {', '.join(known)}.")
            )
        return super().filter_queryset(request, queryset, view)


class _IdFilter(django_filters.NumberFilter):
    field_class: Any = forms.IntegerField

    def get_max_validator(self) -> None:
        return None


def filters(model: type[models.Model], *, dated: str = "", **paths: Any) -> Any:
    """Each filter's name and the field that it matches, or a function of the rows and an id.

    `dated` is the field for `from` and `to`.
    """
    declared = {name: _filter(model, path) for name, path in paths.items()}
    if dated:
        for name, test, words in (("from", "gte", "first"), ("to", "lte", "last")):
            declared[name] = django_filters.DateFilter(dated, test, help_text=f"The {words} `{dated}`.")
    return type(
        f"{model.__name__}Filters",
        (FilterSet,),
        declared | {"Meta": type("Meta", (), {"model": model, "fields": []})},
    )


def _filter(model: type[models.Model], path: Any) -> Any:
    if callable(path):
        return _IdFilter(method=lambda rows, _, pk: path(rows, pk))
    if path.endswith("__isnull"):
        return django_filters.TypedChoiceFilter(
            path.removesuffix("__isnull"),
            "isnull",
            choices=[("true",) * 2, ("false",) * 2],
            coerce="true".__eq__,
        )
    field: Any = django_filters.utils.get_model_field(model, path)
    if field.choices:
        return django_filters.ChoiceFilter(path, choices=field.choices)
    if isinstance(field, models.IntegerField):
        return _IdFilter(path)
    return django_filters.CharFilter(path, "iexact")
