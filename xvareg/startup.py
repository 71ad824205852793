"""Starting Django on an installation, which is created and migrated on first use."""

import os
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import django
from django.apps import apps
from django.conf import settings
from django.core.files import locks
from django.db import connection

from xvareg import paths

MIGRATION_LOCK = 0x7876_6101  # a PostgreSQL advisory lock, for processes that share no folder


def configure() -> None:
    """Load the settings and the apps, and leave the database alone."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "xvareg.settings")
    if not apps.ready:
        django.setup()


def start() -> None:
    """Configure Django and bring the database up to date. Safe when several processes start at once."""
    configure()
    with file_lock(settings.HOME / "migrate.lock"):
        current = is_migrated() and not (settings.HOME / "migrating").exists()
        if not current:
            _migrate()


@contextmanager
def migrating() -> Iterator[None]:
    """Have the schema to oneself, and then bring it up to date."""
    with file_lock(settings.HOME / "migrate.lock"):
        (settings.HOME / "migrating").touch()
        yield
        _migrate()


def is_first_use() -> bool:
    return not (paths.home() / "migrate.lock").exists()


def is_migrated() -> bool:
    """Compares names only, which is much quicker than loading the migrations."""
    if "django_migrations" not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        cursor.execute("SELECT app, name FROM django_migrations")
        applied = set(cursor.fetchall())
    return all(
        (app.label, module.name) in applied
        for app in apps.get_app_configs()
        for module in pkgutil.iter_modules([str(Path(app.path) / "migrations")])
        if module.name[0].isdigit()
    )


def _migrate() -> None:
    from django.core.management import call_command

    unfinished = settings.HOME / "migrating"
    unfinished.touch()  # the triggers come after the last migration, and a crash in between must not lose them
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("PRAGMA journal_mode=WAL")
        else:
            cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
    try:
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    finally:
        connection.close()  # which releases the advisory lock
    unfinished.unlink()


@contextmanager
def file_lock(path: Path) -> Iterator[None]:
    with path.open("ab") as file:
        locks.lock(file, locks.LOCK_EX)
        yield
