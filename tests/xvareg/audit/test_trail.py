import hashlib
import json
import zipfile
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from axes.models import AccessAttempt
from django.db import DatabaseError, connection, transaction

from xvareg import audit
from xvareg.audit import blobs, guards, selectors
from xvareg.audit.models import Event
from xvareg.audit.verification import differences
from xvareg.operations import tasks
from xvareg.operations.backups import back_up
from xvareg.operations.verification import check

pytestmark = [pytest.mark.servers, pytest.mark.django_db, pytest.mark.dialects]


def record(count):
    return [audit.record("thing.done", actor="alice", number=number) for number in range(count)]


def test_the_hash_is_as_documented():
    first, second = record(2)
    text = (
        f'{{"action":"thing.done","actor":"alice","at":"{second.at:%Y-%m-%dT%H:%M:%S.%f}Z","format":1,'
        f'"institution_id":null,"payload":"{{\\"details\\":{{\\"number\\":1}}}}","previous_hash":"{first.hash}",'
        '"sequence":2,"subject_id":"","subject_type":""}'
    )
    assert (first.previous_hash, second.hash) == ("0" * 64, hashlib.sha256(text.encode()).hexdigest())


def test_any_detail_survives_the_database():
    odd = {
        "text": "Łódź \0 \udcff '\"",
        "nan": float("nan"),
        "day": date(2026, 9, 30),
        "n": np.int64(3),
        "d": Decimal(1),
    }
    audit.record("thing.done", actor="a\0b", before={"x": 1e22}, **odd)
    stored = Event.objects.get()
    assert stored.details == {"text": odd["text"], "nan": None, "day": "2026-09-30", "n": 3, "d": "1"}
    assert stored.before == {"x": 1e22}
    assert check().ok


def test_an_event_is_undone_with_its_change_and_leaves_no_gap():
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        record(1)
        raise ZeroDivisionError
    assert [event.id for event in record(2)] == [1, 2]


@pytest.mark.parametrize("statement", ["UPDATE audit_event SET actor = 'x'", "DELETE FROM audit_event", "TRUNCATE"])
def test_the_database_refuses_changes(statement):
    record(1)
    if statement == "TRUNCATE":
        statement = "DELETE FROM audit_event" if connection.vendor == "sqlite" else "TRUNCATE audit_event"
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        connection.cursor().execute(statement)
    assert Event.objects.get().actor == "alice"


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE audit_event SET actor = 'bob' WHERE id >= 2", "Event 2 was altered"),
        ("UPDATE audit_event SET at = '2020-01-01 00:00:00' WHERE id = 3", "Event 3 was altered"),
        ("UPDATE audit_event SET payload = 'not JSON' WHERE id = 1", "Event 1 was altered"),
        ("UPDATE audit_event SET institution_id = 9 WHERE id = 1", "Event 1 was altered"),
        ("DELETE FROM audit_event WHERE id = 2", "Event 2 is missing"),
        ("DELETE FROM audit_event WHERE id = 1", "Event 1 is missing"),
    ],
)
def test_the_first_altered_event_is_named(statement, fault):
    record(3)
    guards.remove()
    connection.cursor().execute(statement)
    outcome = check()
    assert outcome.fault.startswith(fault)
    assert "audit_event_no_update" in outcome.missing_triggers


def test_an_event_with_a_fresh_hash_breaks_the_next_link():
    _, second, _ = record(3)
    guards.remove()
    second.actor = "bob"
    second.hash = hashlib.sha256(
        json.dumps(second.hashed_fields(), sort_keys=True, separators=(",", ":")).encode()
    ).hexdigest()
    second.save()
    assert check().fault.startswith("Event 2 was rewritten")


def test_a_truncated_or_rewritten_chain_is_caught_only_against_an_earlier_head():
    record(3)
    heads = {"report.pdf": selectors.head()}
    record(1)
    assert check(heads).ok
    guards.remove()
    Event.objects.filter(id__gte=2).delete()
    assert check().ok
    assert "truncated" in check(heads).fault
    record(5)
    assert check().ok
    assert "rewritten" in check(heads).fault


def test_a_stored_file_is_checked_on_every_read(settings):
    digest = blobs.put(b"a file of test_trail")
    audit.record("file.kept", actor="alice", files=[digest])
    assert (blobs.put(b"a file of test_trail"), blobs.get(digest)) == (digest, b"a file of test_trail")
    file = settings.HOME / "files" / blobs.name_of(digest)
    file.write_bytes(b"something else")
    with pytest.raises(blobs.BlobDamaged, match="was altered"):
        blobs.get(digest)
    file.unlink()
    assert check().fault.endswith(f"{digest} is missing.")


def test_an_event_whose_number_was_made_text_is_named():
    if connection.vendor != "sqlite":
        pytest.skip("only SQLite lets a number's column hold text")
    record(3)
    guards.remove()
    connection.cursor().execute("UPDATE audit_event SET id = 'two' WHERE id = 2")
    assert check().fault.startswith("Event 2 is missing")


def test_an_event_cannot_be_replaced():
    record(1)
    columns = "id, format, at, {}, action, subject_type, subject_id, payload, previous_hash, hash"
    copy = f"INTO audit_event ({columns.format('actor')}) SELECT {columns.format(repr('bob'))} FROM audit_event"
    upsert = f"INSERT {copy} ON CONFLICT (id) DO UPDATE SET actor = 'bob'"
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        connection.cursor().execute(f"REPLACE {copy}" if connection.vendor == "sqlite" else upsert)


def test_the_nightly_check_reports_removed_triggers(caplog):
    guards.remove()
    tasks.verify_trail()
    assert "audit_event_no_update" in Event.objects.get().details["missing_triggers"]
    assert any(each.levelname == "CRITICAL" and "audit_event_no_update" in each.message for each in caplog.records)


def test_a_large_amount_is_the_same_as_postgresql_gives_it_back():
    recorded, from_jsonb = {"rows": [{"amount": 1.2345e25}]}, {"rows": [{"amount": 12345 * 10**21}]}
    assert not list(differences("", recorded, from_jsonb))
    assert list(differences("", recorded, {"rows": [{"amount": 1}]})) == [("rows 1 amount", 1.2345e25, 1)]


def test_a_backup_names_the_files_that_it_lacks_and_holds_no_failed_sign_in(settings, tmp_path):
    lost, kept = blobs.put(b"a file that is lost"), blobs.put(b"a file that is kept")
    audit.record("file.kept", actor="alice", files=[lost, kept])
    (settings.HOME / "files" / blobs.name_of(lost)).unlink()
    AccessAttempt.objects.create(username="my-secret-password", failures_since_start=1)
    manifest = back_up(actor="alice", target=tmp_path / "backup.zip", passphrase=None)
    assert f"the stored file {blobs.name_of(lost)} is missing" in manifest["damaged"]
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        assert archive.read(f"files/{kept}") == b"a file that is kept"
        assert b"my-secret-password" not in b"".join(map(archive.read, archive.namelist()))
