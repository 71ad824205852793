"""What a command finds when it opens an installation."""

import pytest

pytestmark = pytest.mark.slow


def test_an_installation_without_events_is_not_passed_in_silence(embedded):
    assert "has no events" in embedded.run("audit", "verify")


def test_a_database_of_a_later_release_is_left_alone(embedded):
    embedded.sql("INSERT INTO django_migrations (app, name, applied) VALUES ('runs', '9999_later', '2030-01-01')")
    assert "A later xvareg" in embedded.run("audit", "verify", status=2)


def test_a_new_database_that_cannot_hold_every_name_is_refused(on_servers, postgres):
    import psycopg

    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute("CREATE DATABASE no_locale ENCODING SQL_ASCII TEMPLATE template0")
    for command in (["migrate"], ["audit", "verify"]):
        assert "encoding is SQL_ASCII" in on_servers.run(*command, status=2, DATABASE_URL=postgres.url("no_locale"))


def test_a_database_that_migrate_made_lets_readers_and_writers_overlap(embedded):
    embedded.sql("PRAGMA journal_mode=DELETE")
    embedded.run("audit", "verify")
    assert embedded.sql("PRAGMA journal_mode") == [("wal",)]


def test_an_interrupted_migration_gets_its_triggers(embedded):
    embedded.sql("DROP TRIGGER audit_event_no_update")
    (embedded.home / "migrating").touch()
    embedded.run("audit", "verify")
    assert embedded.count("sqlite_master", "name = 'audit_event_no_update'") == 1
