"""Database triggers that keep sealed rows as they were written, whatever SQL is sent."""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, models, transaction

from tollbook.core.models import Sealed

_REFUSAL = "is sealed: its rows cannot be changed, deleted or added to"


def install(*, using: str = DEFAULT_DB_ALIAS) -> None:
    wanted = _wanted(using)
    with transaction.atomic(using), connections[using].cursor() as cursor:
        for name in wanted.keys() - _present(using):
            cursor.execute(wanted[name])


def remove(*, using: str = DEFAULT_DB_ALIAS) -> None:
    """Only for migrations and for emptying a database."""
    connection = connections[using]
    with connection.cursor() as cursor:
        for name in _present(using):
            sqlite = connection.vendor == "sqlite"
            cursor.execute(f'DROP TRIGGER "{name}"' if sqlite else f'DROP FUNCTION "{name}" CASCADE')


def missing(*, using: str = DEFAULT_DB_ALIAS) -> list[str]:
    return sorted(_wanted(using).keys() - _present(using))


def _present(using: str) -> set[str]:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        else:
            cursor.execute(
                "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D' AND pg_table_is_visible(tgrelid)"
            )
        return {name for (name,) in cursor.fetchall() if name.startswith("seal_")}


def _wanted(using: str) -> dict[str, str]:
    connection = connections[using]
    tables = connection.introspection.table_names()
    triggers = _sqlite if connection.vendor == "sqlite" else _postgresql
    sealed = [m for m in apps.get_models() if issubclass(m, Sealed) and m._meta.db_table in tables]
    return {name: sql for model in sealed for name, sql in triggers(model)}


def _sqlite(model: type[Sealed]) -> Iterator[tuple[str, str]]:
    table = model._meta.db_table
    # INSERT OR REPLACE deletes the row in its way without firing the delete trigger.
    clash = " OR ".join(
        f'EXISTS (SELECT 1 FROM "{table}" WHERE ' + " AND ".join(f'"{c}" = NEW."{c}"' for c in columns) + ")"
        for columns in _unique_columns(model)
    )
    surplus = f" OR {_beyond_count(model)}" if model.counted_by else ""
    for event, condition in (("update", "1"), ("delete", "1"), ("insert", clash + surplus)):
        name = f"seal_{table}_{event}"
        abort = f"SELECT RAISE(ABORT, '{table} {_REFUSAL}')"
        yield name, f'CREATE TRIGGER "{name}" BEFORE {event} ON "{table}" WHEN {condition} BEGIN {abort}; END'


def _postgresql(model: type[Sealed]) -> Iterator[tuple[str, str]]:
    table = model._meta.db_table
    rules = [("change", "UPDATE OR DELETE", "ROW", "true"), ("empty", "TRUNCATE", "STATEMENT", "true")]
    if model.counted_by:
        rules.append(("insert", "INSERT", "ROW", _beyond_count(model)))
    for suffix, events, each, condition in rules:
        name = f"seal_{table}_{suffix}"
        refuse = f"RAISE integrity_constraint_violation USING MESSAGE = '{table} {_REFUSAL}'"
        sql = f"""
            CREATE OR REPLACE FUNCTION "{name}"() RETURNS trigger LANGUAGE plpgsql AS
            $$ BEGIN IF {condition} THEN {refuse}; END IF; RETURN NEW; END $$;
            CREATE OR REPLACE TRIGGER "{name}" BEFORE {events} ON "{table}"
            FOR EACH {each} EXECUTE FUNCTION "{name}"()"""
        yield name, sql


def _beyond_count(model: type[Sealed]) -> str:
    assert model.counted_by
    key: Any = model._meta.get_field(model.counted_by[0])
    parent = key.related_model._meta.db_table
    count = f'SELECT "{model.counted_by[1]}" FROM "{parent}" WHERE id = NEW."{key.column}"'
    return f'NEW."position" NOT BETWEEN 1 AND COALESCE(({count}), 0)'


def _unique_columns(model: type[models.Model]) -> list[list[str]]:
    column = {field.name: str(field.column) for field in model._meta.concrete_fields}
    single = [[field.name] for field in model._meta.concrete_fields if field.unique]
    joint = [list(constraint.fields) for constraint in model._meta.total_unique_constraints]
    return [[column[name] for name in names] for names in single + joint]
