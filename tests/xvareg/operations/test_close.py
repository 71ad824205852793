"""The main job, through the command line with a real worker."""

import shutil
import sqlite3

import pytest

from tests.support import EXAMPLE_BANK, EXAMPLES
from tests.xvareg.operations.installation import PACK, Installation

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def closed(tmp_path_factory, book):
    with Installation(tmp_path_factory.mktemp("closed") / "a folder with spaces, 100% é?", forks=False) as site:
        assert site.close(book) == 1
        yield site


@pytest.fixture
def unguarded(closed, tmp_path):
    with Installation(tmp_path) as site:
        shutil.copytree(closed.home, site.home)
        for (trigger,) in site.sql("SELECT name FROM sqlite_master WHERE type = 'trigger'"):
            site.sql(f"DROP TRIGGER {trigger}")
        yield site


def test_close_writes_what_calculate_writes_and_a_pack_that_verifies(closed, book, tmp_path):
    closed.run("calculate", book, "--out", tmp_path)
    tables = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    written = {name: (closed.out / name).read_bytes() for name in tables}
    # Only a close fills the forms. This book gives no total assets, so one of their rules fails.
    (failure,) = (line for line in written["findings.csv"].splitlines(keepends=True) if b"validation." in line)
    assert b"v10638_m fails" in failure
    assert written | {"findings.csv": written["findings.csv"].replace(failure, b"")} == tables
    assert closed.written() >= PACK
    closed.run("verify", closed.out / "evidence.zip", "--recompute")
    reports = [closed.out / name for name in ("summary.pdf", "report.pdf", "report.xlsx", "evidence.zip")]
    assert closed.run("audit", "verify", *reports).count("It leads to the head") == 4
    assert "identical" in closed.run("replay", 1)
    assert "There is no run 7" in closed.run("replay", 7, status=2)


def test_the_results_do_not_depend_on_how_many_threads_the_machine_offers(tmp_path):
    written = []
    for threads in "12":
        with Installation(tmp_path / "site", forks=False, OPENBLAS_NUM_THREADS=threads) as site:
            site.run("calculate", EXAMPLE_BANK, "--out", tmp_path / threads)
        written.append({file.name: file.read_bytes() for file in (tmp_path / threads).iterdir()})
    assert [name for name in written[0] if written[0][name] != written[1][name]] == []


def test_the_home_is_private_and_guarded(closed):
    assert closed.home.stat().st_mode & 0o077 == 0
    assert (closed.home / "broker.sqlite3").exists()
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        closed.sql("UPDATE portfolio_trade SET notional = 1")


def test_a_refused_book_exits_2_with_its_findings_and_stores_nothing(embedded, book):
    embedded.finish(embedded.start_close(EXAMPLES / "core-refused-duplicate" / "book"), status=2)
    assert "cem" in embedded.finish(embedded.start_close(book, "--set", "exposure_method=cem"), status=2)
    assert embedded.written() == {"findings.csv"}
    assert embedded.count("audit_event") + embedded.count("accounts_institution") == 0
    assert not (embedded.home / "files").exists()


def test_a_refusal_leaves_no_earlier_report_to_be_taken_for_its_own(closed, unguarded):
    shutil.copytree(closed.out, unguarded.out)
    (unguarded.out / "report.xlsx").write_text("edited by its reader, so the only copy")
    unguarded.finish(unguarded.start_close(EXAMPLES / "core-refused-duplicate" / "book"), status=2)
    assert unguarded.written() == {"findings.csv", "report.xlsx"}


def test_a_trail_cut_back_to_before_a_report_is_caught_by_that_report(closed, unguarded):
    unguarded.sql("DELETE FROM runs_pack")
    unguarded.sql("DELETE FROM audit_event WHERE id > (SELECT id FROM audit_event WHERE action = 'run.completed')")
    assert "triggers are missing" in unguarded.run("audit", "verify")
    assert "truncated" in unguarded.run("audit", "verify", closed.out / "report.pdf", status=1)


def test_an_altered_report_proves_nothing(closed, tmp_path):
    (tmp_path / "report.pdf").write_bytes((closed.out / "report.pdf").read_bytes() + b"\n%")
    assert "does not verify" in closed.run("audit", "verify", tmp_path / "report.pdf", status=1)


def test_replay_names_both_code_versions_when_a_formula_was_corrected(closed, unguarded):
    correct = (
        "import sys; from xvareg import cli; from xvareg.runs import code; from calculations import engine;"
        "from calculations.stages.stage import Stage; code.CODE_VERSION = '9.0.0+corrected';"
        "engine.STAGES += (Stage('Last', lambda calc: calc.measures.update(ead=1)),);"
        "sys.exit(cli.main(['replay', '1']))"
    )
    said = unguarded.finish(unguarded.python("-c", correct), status=1)
    ((version,),) = closed.sql("SELECT code_version FROM runs_run")
    assert f"Calculated by xvareg {version}; replayed by xvareg 9.0.0+corrected." in said
    assert "summary ead value: stored" in said


@pytest.mark.parametrize(
    ("environment", "message"),
    [
        ({"DATABASE_URL": "oracle://x"}, "DATABASE_URL must start"),
        ({"CELERY_BROKER_URL": "kafka://x"}, "CELERY_BROKER_URL must start"),
        ({"XVAREG_LEASE_SECONDS": "soon"}, "XVAREG_LEASE_SECONDS cannot be soon"),
    ],
)
def test_a_wrong_setting_is_named(embedded, environment, message):
    assert message in embedded.run("audit", "verify", status=2, **environment)
