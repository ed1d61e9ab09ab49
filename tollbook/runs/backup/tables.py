"""Copies tables out and in, as the migrations of their own day defined them."""

import json
from base64 import b64encode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from tollbook.core import guards, schema
from tollbook.core.errors import Refused

Migration = tuple[str, str]
Table = type[models.Model]
_ROWS_AT_ONCE = 2000


def applied_migrations() -> list[Migration]:
    return sorted(MigrationExecutor(connection).loader.applied_migrations)


def tables_after(migrations: list[Migration]) -> dict[str, Table]:
    loader = MigrationExecutor(connection).loader
    if unknown := [".".join(name) for name in migrations if name not in loader.graph.nodes]:
        raise Refused(f"These books are from a later release of Tollbook (migration {unknown[0]}).")
    every = loader.project_state(migrations).apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in every if model._meta.managed and not model._meta.proxy}


def migrate_to(migrations: list[Migration]) -> None:
    schema.create_if_empty(migrations)
    applied = set(applied_migrations())
    if not applied <= set(migrations):
        raise Refused("This backup is from an earlier release. Restore it before `tollbook init` is run.")
    # Only each app's last: naming an earlier one too would ask Django to go back to it.
    last = dict(sorted(migrations))
    if wanted := [name for name in last.items() if name not in applied]:
        MigrationExecutor(connection).migrate(wanted)


def columns_of(table: Table) -> list[str]:
    return [field.attname for field in table._meta.local_concrete_fields]


@contextmanager
def snapshot() -> Iterator[None]:
    """One moment's view of the books, which holds up no writer."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic():
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        connection.cursor().execute("BEGIN DEFERRED")  # Django's own would take the write lock
        try:
            yield
        finally:
            connection.cursor().execute("ROLLBACK")


def dump(table: Table, output: IO[bytes]) -> int:
    count = 0
    for row in table._base_manager.order_by("pk").values_list(*columns_of(table)).iterator(_ROWS_AT_ONCE):
        output.write(json.dumps(row, default=_as_text).encode() + b"\n")
        count += 1
    return count


@contextmanager
def replacing(tables: Iterable[Table]) -> Iterator[None]:
    """Empties the tables for `load`. All of it stands or none."""
    tables = list(tables)
    with transaction.atomic(), connection.cursor() as cursor:
        guards.remove()
        for sql in connection.ops.sql_flush(no_style(), [table._meta.db_table for table in tables]):
            cursor.execute(sql)
        yield
        connection.check_constraints()
        for sql in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(sql)


def load(table: Table, columns: list[str], lines: Iterable[bytes]) -> int:
    """By SQL, so that no default, signal or clock alters a value."""
    by_name = {field.attname: field for field in table._meta.local_concrete_fields}
    fields, quote = [by_name[name] for name in columns], connection.ops.quote_name
    names = ", ".join(quote(str(field.column)) for field in fields)
    sql = f"INSERT INTO {quote(table._meta.db_table)} ({names}) VALUES ({', '.join(['%s'] * len(fields))})"
    rows = (
        [_for_database(field, value) for field, value in zip(fields, row, strict=True)]
        for row in map(json.loads, lines)
    )
    count = 0
    with connection.cursor() as cursor:
        while some := list(islice(rows, _ROWS_AT_ONCE)):
            cursor.executemany(sql, some)
            count += len(some)
    return count


def _for_database(field: Any, value: Any) -> Any:
    return field.get_db_prep_save(None if value is None else field.to_python(value), connection)


def _as_text(value: Any) -> str:
    return b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)
