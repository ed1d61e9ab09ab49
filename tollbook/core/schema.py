"""Makes an empty database's tables in one step. Replaying each migration takes many times as long."""

from collections.abc import Sequence

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


def create_if_empty(targets: Sequence[tuple[str, str]] | None = None) -> None:
    """The tables as those migrations, or the latest, would leave them. No `RunPython` or `RunSQL` is run."""
    recorder = MigrationRecorder(connection)
    if recorder.applied_migrations():
        return
    recorder.ensure_schema()
    loader = MigrationLoader(connection)
    targets = list(loader.graph.leaf_nodes() if targets is None else targets)
    passed = dict.fromkeys(step for target in targets for step in loader.graph.forwards_plan(target))
    with connection.schema_editor() as editor:  # one transaction, so an interruption leaves it empty
        for model in loader.project_state(targets).apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        for app, name in passed:
            recorder.record_applied(app, name)
