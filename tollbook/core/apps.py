from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate


class CoreConfig(AppConfig):
    name = "tollbook.core"
    verbose_name = "System"

    def ready(self) -> None:
        from tollbook.core import audit, guards, hooks, long_writes

        def lift_guards(*, plan: list[Any], using: str, **_: Any) -> None:
            if plan:
                guards.remove(using=using)

        def set_guards(*, using: str, **_: Any) -> None:
            guards.install(using=using)

        # SQLite drops a table's triggers when a migration rebuilds it, so they live outside migrations.
        pre_migrate.connect(lift_guards, sender=self, weak=False)
        post_migrate.connect(set_guards, sender=self, weak=False)
        hooks.check_offers()
        connection_created.connect(long_writes.make_patient)
        audit.watch_records()
        hooks.modules("receivers")
