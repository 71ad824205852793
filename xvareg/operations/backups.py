"""An installation in one file: its database, its stored files and its encrypted keys."""

import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from calculations.core import progress
from calculations.version import __version__
from xvareg import audit, paths, startup
from xvareg.accounts.errors import Conflict, Invalid
from xvareg.audit import blobs
from xvareg.audit.models import Event
from xvareg.audit.selectors import Head, has_history, head
from xvareg.audit.snapshot import snapshot
from xvareg.audit.storage import sync_folder
from xvareg.audit.verification import UNREADABLE
from xvareg.operations import dump, sealed_keys, verification

FORMAT_VERSION = 4
MANIFEST, KEYS = "backup.json", "keys.sealed"
# A session's key would log its holder in, and a failed sign-in's name may be a password typed in the wrong box.
LEFT_OUT = ("django_session", "axes_")
IN_USE = ("audit_event", "auth_user")


def back_up(*, actor: audit.Actor, target: Path, passphrase: str | None) -> dict[str, Any]:
    """Write a backup while the installation goes on working, and return its manifest. No passphrase, no keys."""
    if not has_history():
        raise Conflict(f"There is nothing to back up: the database of {paths.home()} is empty. {paths.CHECK_SETTINGS}")
    keys = None if passphrase is None else sealed_keys.seal(paths.keys(), passphrase)
    if target.exists():
        raise Conflict(f"{target} exists already. Name a new file.")
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as folder:
        audit.record("backup.started", actor=actor, with_keys=keys is not None)
        draft = Path(folder) / "backup.zip"
        draft.touch(mode=0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            with progress.step("Saving the database", 0, 0.6):
                manifest = _write_database(archive)
            with progress.step("Saving the files", 0.6, 1):  # afterwards, so that every file that it names is there
                manifest["damaged"] = _write_files(archive)
            if keys:
                archive.writestr(KEYS, keys)
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.rename(target)
    sync_folder(target.parent)
    return manifest


def _write_database(archive: zipfile.ZipFile) -> dict[str, Any]:
    with snapshot():
        models = {name: model for name, model in dump.tables(apps).items() if not name.startswith(LEFT_OUT)}
        counts = {name: model._base_manager.count() for name, model in models.items()}
        for name, start, end in progress.parts(counts):
            with (
                progress.step("Saving the database", start, end),
                archive.open(f"database/{name}.jsonl", "w", force_zip64=True) as file,
            ):
                dump.write(models[name], file, counts[name])
        return {
            "format": FORMAT_VERSION,
            "xvareg": __version__,
            "made": timezone.now().isoformat(),
            "head": list(head()),
            "migrations": sorted(MigrationRecorder(connection).applied_migrations()),
            "tables": counts,
        }


def _write_files(archive: zipfile.ZipFile) -> list[str]:
    """Say which files are missing or altered. One lost file must not stop the rest from being saved."""
    damaged = []
    digests = {*_recorded_digests(), *blobs.stored_digests()}  # no event names an unfinished run's batches yet
    for digest in progress.through(sorted(digests)):
        try:
            archive.writestr(f"files/{digest}", blobs.get(digest))
        except blobs.BlobDamaged as damage:
            damaged.append(str(damage))
    return damaged


def _recorded_digests() -> Iterator[str]:
    for payload in Event.objects.filter(payload__contains='"files":').values_list("payload", flat=True).iterator():
        with suppress(*UNREADABLE):  # an altered event is for verification to name
            yield from json.loads(payload).get("files", ())


def has_keys(source: Path) -> bool:
    with _opened(source) as archive:
        return KEYS in archive.namelist()


def restore(*, actor: audit.Actor, source: Path, passphrase: str | None) -> verification.Outcome:
    """Fill an empty installation from a backup of this release or an earlier one, migrate it, and verify it.

    Django must be configured and need not have migrated. No passphrase, no keys.
    """
    with _opened(source) as archive:
        manifest = json.loads(archive.read(MANIFEST))
        executor = MigrationExecutor(connection)
        _require_restorable(manifest, executor)
        keys = {} if passphrase is None else sealed_keys.unseal(archive.read(KEYS), passphrase)
        with progress.step("Restoring the files", 0, 0.1):
            for name in progress.through([name for name in archive.namelist() if name.startswith("files/")]):
                blobs.put(archive.read(name))
        with progress.step("Restoring the database", 0.1, 0.7), startup.migrating():
            # The schema goes to where it was, takes the data, and then comes forward as any installation would.
            targets = list(dict(manifest["migrations"]).items())
            executor.migrate(targets)
            with transaction.atomic():
                _load_database(archive, manifest, dump.tables(executor.loader.project_state(targets).apps))
                sealed_keys.install(keys, paths.keys())
    with progress.step("Verifying", 0.7, 1):
        outcome = verification.check({source.name: Head(*manifest["head"])})
    audit.record("backup.restored", actor=actor, made=manifest["made"], database=connection.vendor, fault=outcome.fault)
    return outcome


@contextmanager
def _opened(source: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(source) as archive:
            archive.getinfo(MANIFEST)
            yield archive
    except FileNotFoundError:
        raise Invalid(f"There is no {source}. Name a file that `xvareg backup` made.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, json.JSONDecodeError) as error:
        raise Invalid(f"{source} is damaged or is not a backup ({error}). Use another copy.") from None


def _require_restorable(manifest: dict[str, Any], executor: MigrationExecutor) -> None:
    latest = dict(manifest["migrations"]).items()
    if manifest["format"] > FORMAT_VERSION or any(key not in executor.loader.graph.nodes for key in latest):
        raise Invalid(f"This backup is from xvareg {manifest['xvareg']}, which is later than this one. Upgrade first.")
    with connection.cursor() as cursor:
        for table in set(IN_USE) & set(connection.introspection.table_names()):
            cursor.execute(f"SELECT 1 FROM {table} LIMIT 1")
            if cursor.fetchone():
                raise Conflict("This installation has data. Restore into a new XVAREG_HOME or an empty database.")


def _load_database(archive: zipfile.ZipFile, manifest: dict[str, Any], models: dict[str, Any]) -> None:
    with connection.cursor() as cursor:
        for name in manifest["tables"]:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(models[name]._meta.db_table)}")  # Django's own rows
        for name, start, end in progress.parts(manifest["tables"]):
            expected = manifest["tables"][name]
            with progress.step("Restoring the database", start, end), archive.open(f"database/{name}.jsonl") as file:
                if (count := dump.load(models[name], iter(file), expected)) != expected:
                    raise Invalid(f"The backup is damaged: {name} has {count:,} rows, not {expected:,}.")
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)
