"""Starting Django on an installation, which is created and migrated on first use."""

import os
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import django
from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.files import locks
from django.db import ProgrammingError, connection

from xvareg import paths
from xvareg.imports import importing

MIGRATION_LOCK = 0x7876_6101  # a PostgreSQL advisory lock, for processes that share no folder
INSUFFICIENT_PRIVILEGE = "42501"  # PostgreSQL's SQLSTATE


def configure() -> None:
    """Load the settings and the apps, and leave the database alone."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "xvareg.settings")
    if not apps.ready:
        with importing():
            django.setup()


def start() -> None:
    """Configure Django and bring the database up to date. Safe when several processes start at once."""
    configure()
    with file_lock(settings.HOME / "migrate.lock"):
        applied = _applied_migrations()
        _refuse_later_release(applied)
        if _known_migrations() <= applied and not _was_interrupted():
            _let_readers_and_writers_overlap()
        else:
            _migrate()


def _is_own(app: str) -> bool:
    return f"xvareg.{app}" in settings.OWN_APPS


def _refuse_later_release(applied: set[tuple[str, str]]) -> None:
    if unknown := sorted(key for key in applied - _known_migrations() if _is_own(key[0])):
        advice = "Upgrade this one, or restore a backup that it made."
        raise ImproperlyConfigured(f"A later xvareg has migrated this database ({'.'.join(unknown[0])}). {advice}")


def _was_interrupted() -> bool:
    """Whether a migration left its triggers unmade. The tables' owner may have made them since, from another home."""
    from xvareg.audit import guards

    unfinished = settings.HOME / "migrating"
    if unfinished.exists() and not guards.missing():
        unfinished.unlink()
    return unfinished.exists()


def _let_readers_and_writers_overlap() -> None:
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA journal_mode=WAL")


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
    return _known_migrations() <= _applied_migrations()


def _applied_migrations() -> set[tuple[str, str]]:
    if "django_migrations" not in connection.introspection.table_names():
        return set()
    with connection.cursor() as cursor:
        cursor.execute("SELECT app, name FROM django_migrations")
        return set(cursor.fetchall())


def _known_migrations() -> set[tuple[str, str]]:
    return {
        (app.label, module.name)
        for app in apps.get_app_configs()
        for module in pkgutil.iter_modules([str(Path(app.path) / "migrations")])
        if module.name[0].isdigit()
    }


def require_unicode() -> None:
    """Refuse a new PostgreSQL database that could not hold every name. A server without a locale makes such ones."""
    if connection.vendor == "postgresql" and not _applied_migrations():
        with connection.cursor() as cursor:
            cursor.execute("SHOW server_encoding")
            (encoding,) = cursor.fetchone()
        if encoding != "UTF8":
            advice = "Create it again with ENCODING UTF8 TEMPLATE template0."
            raise ImproperlyConfigured(f"The database's encoding is {encoding}. {advice}")


def _migrate() -> None:
    from django.core.management import call_command

    require_unicode()
    unfinished = settings.HOME / "migrating"
    unfinished.touch()  # the triggers come after the last migration, and a crash in between must not lose them
    _let_readers_and_writers_overlap()
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
    try:
        if not _applied_migrations():
            _migrate_libraries()
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    except ProgrammingError as error:
        if getattr(error.__cause__, "sqlstate", "") != INSUFFICIENT_PRIVILEGE:
            raise
        advice = "Run `xvareg migrate` as the owner of its tables, and then grants.sql."
        raise ImproperlyConfigured(f"The database needs migrations that this role may not apply. {advice}") from None
    finally:
        connection.close()  # which releases the advisory lock
    unfinished.unlink()


def _migrate_libraries() -> None:
    """First, since each of their steps would otherwise rebuild every model of ours that refers to a user."""
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    executor.migrate([leaf for leaf in executor.loader.graph.leaf_nodes() if not _is_own(leaf[0])])


@contextmanager
def file_lock(path: Path) -> Iterator[None]:
    with path.open("ab") as file:
        locks.lock(file, locks.LOCK_EX)
        yield
