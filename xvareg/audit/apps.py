from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


def _install_guards(**_: Any) -> None:
    from xvareg.audit import guards

    guards.install()


class AuditConfig(AppConfig):
    name = "xvareg.audit"

    def ready(self) -> None:
        # Not in a migration: SQLite loses a table's triggers whenever a later migration rebuilds the table.
        post_migrate.connect(_install_guards, sender=self)
