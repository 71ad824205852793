import shutil
import zipfile

import pytest

from tests.xvareg.operations.installation import PACK, Installation
from tests.xvareg.operations.keep_installation import KEPT

pytestmark = pytest.mark.slow

PASSPHRASE = {"XVAREG_BACKUP_PASSPHRASE": "correct horse battery"}
EVENTS = "SELECT id, hash FROM audit_event ORDER BY id"


@pytest.fixture(scope="module")
def original(tmp_path_factory, book, migrated_home):
    with Installation(tmp_path_factory.mktemp("original")) as site:
        shutil.copytree(migrated_home, site.home)
        site.close(book)
        site.run("backup", site.folder / "backup.zip", **PASSPHRASE)
        yield site


def test_a_backup_holds_no_key_in_the_clear(original):
    assert (original.folder / "backup.zip").stat().st_mode & 0o077 == 0
    with zipfile.ZipFile(original.folder / "backup.zip") as archive:
        content = b"".join(map(archive.read, archive.namelist()))
    assert b"PRIVATE KEY" not in content
    assert (original.home / "keys" / "secret_key").read_bytes() not in content


def test_an_installation_moves_to_postgresql_and_back(original, postgres, tmp_path, book, completed):
    with Installation(tmp_path / "moved", DATABASE_URL=postgres.url(postgres.new_database())) as moved:
        moved.run("restore", original.folder / "backup.zip", **PASSPHRASE)
        assert moved.sql(EVENTS)[:-1] == original.sql(EVENTS)
        assert "Warning" not in moved.run("audit", "verify", original.out / "report.pdf")
        assert "identical" in moved.run("replay", 1)
        assert moved.close(book) == 2
        assert (moved.runs(), moved.count("portfolio_bookversion")) == ([completed, completed], 1)
        original.run("verify", moved.out / "report.pdf")
        moved.run("backup", tmp_path / "again.zip", **PASSPHRASE)
    with Installation(tmp_path / "back") as back:
        back.run("restore", tmp_path / "again.zip", **PASSPHRASE)
        back.run("audit", "verify", original.out / "report.pdf", moved.out / "evidence.zip")


def test_what_cannot_be_restored_changes_nothing(original, embedded):
    backup, cut = original.folder / "backup.zip", embedded.folder / "cut.zip"
    cut.write_bytes(backup.read_bytes()[:-100])
    assert "has data" in original.run("restore", backup, status=2, **PASSPHRASE)
    assert "exists already" in original.run("backup", backup, "--no-keys", status=2)
    assert "need a passphrase" in embedded.run("restore", backup, status=2)
    assert "does not open" in embedded.run("restore", backup, status=2, XVAREG_BACKUP_PASSPHRASE="wrong horse battery")
    assert "damaged or is not a backup" in embedded.run("restore", cut, status=2, **PASSPHRASE)
    assert embedded.count("audit_event") == 0
    embedded.run("restore", backup, **PASSPHRASE)


def test_an_installation_is_kept():
    assert list(KEPT.glob("*/backup.zip"))


@pytest.mark.parametrize("kept", sorted(KEPT.glob("[0-9]*")), ids=lambda folder: folder.name)
def test_a_kept_installation_restores_verifies_and_replays(kept, tmp_path):
    with Installation(tmp_path) as site:
        site.run("restore", kept / "backup.zip")
        names = PACK - {"report.xlsx.p7s"} - ({"summary.pdf"} if kept.name < "0.4" else set())
        reports = [kept / name for name in sorted(names)]
        site.run("audit", "verify", "--trust", kept / "root.pem", *reports)
        site.run("verify", kept / "evidence.zip", "--trust", kept / "root.pem", "--recompute")
        runs = site.sql("SELECT id FROM runs_run")
        assert runs
        assert site.count("filings_filing", "status = 'filed'") == 1
        (bank,) = site.sql("SELECT slug FROM accounts_institution i JOIN filings_filing f ON f.institution_id = i.id")
        listed = site.run("book", "list", "--institution", *bank)
        assert listed.count(": filed") == 1
        assert " current " in listed
        assert site.sql("SELECT revision, scope, value FROM approvals_overrideversion") == [(1, "SMALL", "BB")]
        assert site.sql("SELECT decisions FROM approvals_judgement") == [("[1]",)]
        for (run,) in runs:
            site.run("replay", run)
        assert "where no correction reaches" not in site.run("corrections")
        site.run("audit", "verify")
