from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rest_framework import mixins, viewsets
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from tollbook.api.writing import write
from tollbook.core import alerts
from tollbook.core.errors import Refused
from tollbook.core.models import Record


def rights(view: str, **actions: str) -> dict[str, list[str]]:
    """By action. Each argument has the names of all the rights that it needs."""
    return {name: needed.split() for name, needed in {"list": view, "retrieve": view, **actions}.items()}


@contextmanager
def about(field: str) -> Iterator[None]:
    """A refusal in the block names that field."""
    try:
        yield
    except Refused as refusal:
        raise ValidationError({field: list(refusal.problems)}) from None


class Listed(mixins.ListModelMixin, viewsets.GenericViewSet[Any]):
    rights: dict[str, list[str]]
    lookup_value_converter = "int"


class Readable(mixins.RetrieveModelMixin, Listed):
    whole_serializer_class: Any = None  # for one record, if it has more than a list's row

    def complete(self, rows: list[Any]) -> None:
        """Adds what is worked out, a page at a time."""

    def get_serializer_class(self) -> Any:
        return (self.action == "retrieve" and self.whole_serializer_class) or super().get_serializer_class()

    def paginate_queryset(self, queryset: Any) -> Any:
        rows: Any = super().paginate_queryset(queryset)
        self.complete(rows)
        return rows

    def get_object(self) -> Any:
        self.complete([record := super().get_object()])
        return record


class Writable(Readable):
    atomic = True

    def operate(self, **given: Any) -> Any:
        """Calls the console's operation, and returns the record."""
        raise NotImplementedError

    def create(self, request: Request) -> Response:
        return self.post_with(self.operate, status=201)

    def post_with(self, operate: Callable[..., Any], *, taking: Any = None, status: int = 200) -> Response:
        def work() -> Response:
            form = (taking or self.get_serializer_class())(data=self.request.data)
            form.is_valid(raise_exception=True)
            with alerts.collecting() as warnings:
                record = operate(**form.validated_data)
            record.cautions = [*warnings, *(record.warnings() if isinstance(record, Record) else ())]
            return Response(self.get_serializer(record).data, status)

        return write(self.request, work, atomic=self.atomic)
