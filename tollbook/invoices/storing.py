"""Writes a new bill's lines."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from django.db import connections, models, router

from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Line
from tollbook.invoices.packing import Packer


def store_lines(bill: Bill) -> None:
    """After its invoice is saved, and before its periods are: they are given what their lines share."""
    packers = {period.end: Packer(period.start) for period in bill.periods}
    for line in bill.lines:
        line.invoice_id = bill.invoice.pk
        if line.working and line.usage_period:
            line.figures = packers[line.usage_period].pack(line.working)
    for period in bill.periods:
        period.shared = packers[period.end].shared
    _insert(bill.lines)
    ids = dict(bill.invoice.lines.values_list("position", "pk"))
    for line in bill.lines:
        line.pk, line._state.adding, line._state.db = ids[line.position], False, bill.invoice._state.db


def _insert(lines: list[Line]) -> None:
    """A long bill repeats most of its values, and `bulk_create` would prepare every one afresh."""
    connection = connections[router.db_for_write(Line)]
    fields = [field for field in Line._meta.concrete_fields if not field.primary_key]
    columns = []
    for field in fields:
        prepare: Callable[[Any], Any] = partial(field.get_db_prep_save, connection=connection)
        values = [field.pre_save(line, True) for line in lines]
        if isinstance(field, models.JSONField):
            empty = field.get_default()
            prepared = prepare(empty)
            columns.append([prepared if value == empty else prepare(value) for value in values])
        else:
            columns.append(list(map(cache(prepare), values)))
    names = ", ".join(connection.ops.quote_name(str(field.column)) for field in fields)
    sql = f"INSERT INTO {Line._meta.db_table} ({names}) VALUES ({', '.join(['%s'] * len(fields))})"
    with connection.cursor() as cursor:
        cursor.executemany(sql, list(zip(*columns, strict=True)))
