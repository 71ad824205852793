"""Real processes die, servers restart and disks fill. The run ends with the same results or with its cause."""

import os
import signal
import time
from contextlib import suppress

import pytest

from calculations.book.reading import read_book
from tests.support import EXAMPLES, need
from tests.xvareg.operations.installation import PACK, Installation
from tests.xvareg.operations.servers import until
from tests.xvareg.runs.expected import result_hash

pytestmark = pytest.mark.slow

CALCULATED = "calculations.engine:calculate"
SHORT_LEASE = {"XVAREG_LEASE_SECONDS": "6"}


def limit_files(process_id, size):
    """From now on a write beyond `size` bytes fails in that process, as on a full disk."""
    resource = pytest.importorskip("resource")
    need(hasattr(resource, "prlimit"), "Linux's prlimit")
    resource.prlimit(process_id, resource.RLIMIT_FSIZE, (size, size))


def test_a_killed_worker_is_replaced(site, book, completed):
    pause = site.pause_after(CALCULATED)
    close = site.start_close(book, **pause.environment)
    os.kill(pause.reached(), signal.SIGKILL)
    site.finish(close)
    assert site.runs() == [completed]
    assert site.events("run.requeued") == 1
    site.run("audit", "verify", site.out / "report.pdf")


def test_a_worker_killed_in_a_batch_loses_only_that_batch(site):
    book, pause = (
        EXAMPLES / "valuation-hull-white" / "book",
        site.pause_after("calculations.engine.batches:simulate_batch"),
    )
    close = site.start_close(book, "--set", "paths=256", **pause.environment)
    os.kill(pause.reached(), signal.SIGKILL)
    site.finish(close)
    assert site.runs() == [("completed", result_hash(read_book(book, settings={"paths": "256"})))]
    assert site.events("run.requeued") == 1
    assert "priced again" not in (site.home / "workers.log").read_text()
    assert not list((site.home / "files" / "prices").iterdir())
    site.run("audit", "verify")


def test_a_job_that_kills_every_worker_fails_its_run(embedded, book):
    pause = embedded.pause_after(CALCULATED, times=3)
    close = embedded.start_close(book, **pause.environment)
    for turn in range(3):
        os.kill(pause.reached(turn), signal.SIGKILL)
    assert "3 workers in turn were lost while calculating" in embedded.finish(close, status=1)
    assert embedded.runs() == [("failed", "")]
    assert not embedded.written()
    embedded.run("audit", "verify")


def test_a_silent_worker_loses_its_job_and_cannot_report_later(on_servers, book, completed):
    site, pause = on_servers, on_servers.pause_after(CALCULATED)
    close = site.start_close(book, "--workers", 2, **pause.environment, **SHORT_LEASE)
    silent = pause.reached()
    os.kill(silent, signal.SIGSTOP)
    until(lambda: site.events("run.requeued"), "the lease to end")
    pause.go()
    os.kill(silent, signal.SIGCONT)
    site.finish(close)
    assert site.runs() == [completed]
    assert site.events("run.completed") == 1


def test_a_stuck_worker_fails_its_run_and_makes_way(site, book, completed):
    pause = site.pause_after(CALCULATED)
    worker = site.start("worker", **pause.environment, XVAREG_JOB_SECONDS="8")
    close = site.start_close(book, "--workers", 0)
    assert "The worker was still calculating after 8 seconds" in site.finish(close, status=1)
    assert "in pause" in site.finish(worker, status=1)  # the log says where it stood
    site.close(book)
    assert site.runs() == [("failed", ""), completed]
    site.run("audit", "verify")


def test_close_killed_during_the_import_leaves_no_book(site, book, completed):
    pause = site.pause_after("xvareg.portfolio.rows:insert")
    close = site.start_close(book, **pause.environment)
    pause.reached()
    site.kill(close)
    assert [site.count(f"portfolio_{name}") for name in ("bookversion", "storedtable", "counterparty")] == [0, 0, 0]
    site.close(book)
    assert site.runs() == [completed]
    site.run("audit", "verify")


def test_close_killed_while_signing_leaves_no_report(site, book, completed):
    pause = site.pause_after("reports.signing.pades:sign")
    close = site.start_close(book, **pause.environment)
    pause.reached()
    site.kill(close)
    assert (site.written(), site.count("runs_pack")) == (set(), 0)
    site.close(book)
    assert site.runs() == [completed, completed]
    site.run("audit", "verify", site.out / "evidence.zip")


def test_the_worker_of_a_killed_close_finishes_the_run_and_exits(embedded, book, completed):
    pause = embedded.pause_after(CALCULATED)
    close = embedded.start_close(book, **pause.environment)
    pause.reached()
    close.kill()
    pause.go()
    (presence,) = (embedded.home / "workers").glob("*.lock")
    fcntl = pytest.importorskip("fcntl")

    def exited():
        with presence.open() as file, suppress(BlockingIOError):
            return fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB) is None

    until(exited, "the worker to exit")
    assert embedded.runs() == [completed]


def test_a_run_left_by_a_power_cut_is_finished_by_the_next_worker(site, book, completed):
    pause = site.pause_after(CALCULATED)
    close = site.start_close(book, **pause.environment)
    pause.reached()
    site.kill(close)
    assert site.runs() == [("running", "")]
    site.start("worker")
    until(lambda: site.runs() == [completed], "the run")


def test_terminating_close_cancels_its_run(embedded, book):
    pause = embedded.pause_after(CALCULATED)
    close = embedded.start_close(book, **pause.environment)
    worker = pause.reached()
    close.terminate()
    embedded.finish(close, status=1)
    assert embedded.runs() == [("cancelled", "")]
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_the_broker_restarts_and_loses_the_message(on_servers, redis, book, completed):
    site, pause = on_servers, on_servers.pause_after("xvareg.jobs.dispatch:prepare_broker")
    close = site.start_close(book, "--workers", 0, **SHORT_LEASE)
    until(site.runs, "the run to be queued")
    site.start("worker", **pause.environment, **SHORT_LEASE)
    pause.reached()
    redis.stop()
    pause.go()
    redis.start()
    site.finish(close)
    assert site.runs() == [completed]


def test_a_worker_reconnects_after_the_broker_restarts(on_servers, redis, book, completed):
    on_servers.start("worker")
    on_servers.close(book, "--workers", 0)
    redis.stop()
    assert "The broker cannot be reached" in on_servers.finish(on_servers.start_close(book), status=1)
    redis.start()
    on_servers.close(book, "--workers", 0)
    assert on_servers.runs() == [completed, completed]


def test_the_database_crashes_during_the_calculation(on_servers, postgres, book, completed):
    pause = on_servers.pause_after(CALCULATED)
    close = on_servers.start_close(book, **pause.environment)
    pause.reached()
    postgres.stop()
    pause.go()
    until(
        lambda: "The database did not answer" in (on_servers.home / "workers.log").read_text(), "the worker to miss it"
    )
    postgres.start()
    on_servers.finish(close)
    assert on_servers.runs() == [completed]
    on_servers.run("audit", "verify", on_servers.out / "report.xlsx")


@pytest.mark.parametrize("moment", ["xvareg.portfolio.services:store_book", "reports.pack.files:build_pack"])
def test_close_waits_for_the_database_after_loading_and_while_signing(on_servers, postgres, book, completed, moment):
    pause = on_servers.pause_after(moment)
    close = on_servers.start_close(book, **pause.environment)
    pause.reached()
    postgres.stop()
    pause.go()
    time.sleep(3)
    postgres.start()
    assert "Waiting for the database" in on_servers.finish(close)
    assert on_servers.runs() == [completed]
    assert (on_servers.count("portfolio_bookversion"), on_servers.count("runs_pack")) == (1, 1)
    on_servers.run("audit", "verify", on_servers.out / "report.pdf")


def test_a_job_delivered_twice_is_done_once(site, book, completed):
    pause = site.pause_after(CALCULATED, times=2)
    close = site.start_close(book, "--workers", 2, **pause.environment)
    pause.reached()
    ((job,),) = site.sql("SELECT id FROM runs_job")
    start = "from xvareg import startup; startup.start()"
    site.finish(site.python("-c", f"{start}; from xvareg.runs.tasks import perform; perform.delay({job})"))
    until(lambda: f"Job {job} is not waiting" in (site.home / "workers.log").read_text(), "the second delivery")
    pause.go()
    site.finish(close)
    assert site.runs() == [completed]
    assert (site.events("run.started"), site.events("run.completed")) == (1, 1)


def test_the_disk_fills_during_the_import(site, book, completed):
    pause = site.pause_after("calculations.engine:prepare")
    close = site.start_close(book, **pause.environment)
    limit_files(pause.reached(), 2000)
    pause.go()
    assert "disk" in site.finish(close, status=1)
    assert site.count("portfolio_bookversion") == 0
    assert not list(site.home.rglob(".draft-*"))
    site.close(book)
    assert site.runs() == [completed]
    site.run("audit", "verify")


def test_the_disk_fills_under_the_results(on_servers, book):
    pause = on_servers.pause_after(CALCULATED)
    close = on_servers.start_close(book, **pause.environment)
    limit_files(pause.reached(), 2000)
    pause.go()
    assert "Failed while calculating. OSError: [Errno 27] File too large" in on_servers.finish(close, status=1)
    assert on_servers.runs() == [("failed", "")]
    on_servers.run("audit", "verify")


def test_a_worker_that_cannot_write_even_its_failure_is_replaced(embedded, book, completed):
    pause = embedded.pause_after(CALCULATED)
    close = embedded.start_close(book, **pause.environment, **SHORT_LEASE)
    limit_files(pause.reached(), 2000)
    pause.go()
    embedded.finish(close)
    assert embedded.runs() == [completed]
    embedded.run("audit", "verify")


def test_the_disk_fills_under_the_reports(embedded, book):
    pause = embedded.pause_after("xvareg.runs.packs:seal_draft")
    close = embedded.start_close(book, **pause.environment)
    limit_files(pause.reached(), 20_000)
    pause.go()
    assert "File too large" in embedded.finish(close, status=1)
    assert not list(embedded.out.iterdir())
    embedded.run("audit", "verify")


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_two_first_closes_of_one_quarter_at_once(request, tmp_path, book, completed, database):
    servers = {}
    if database == "postgresql":
        postgres, redis = request.getfixturevalue("postgres"), request.getfixturevalue("redis")
        servers = {"DATABASE_URL": postgres.url(postgres.new_database()), "CELERY_BROKER_URL": redis.url}
    with Installation(tmp_path, **servers) as site:
        pause = site.pause_after("xvareg.runs.freezing:assemble", times=2)
        closes = [site.start("close", book, "--out", tmp_path / name, **pause.environment) for name in "ab"]
        pause.reached(1)
        pause.go()
        assert {site.finish(close).splitlines()[-1] for close in closes} == {"1", "2"}
        assert site.runs() == [completed, completed]
        assert (site.count("portfolio_bookversion"), site.count("portfolio_trade")) == (1, 60)
        assert {file.name for file in (tmp_path / "a").iterdir()} >= PACK
        site.run("audit", "verify", tmp_path / "a" / "report.pdf", tmp_path / "b" / "report.pdf")


def test_many_processes_write_one_chain(site):
    write = "from xvareg import audit, startup; startup.start(); [audit.record('a.b', actor='x') for _ in range(100)]"
    pause = site.pause_after("xvareg.startup:start", times=5)
    writers = [site.python("-c", write, **pause.environment) for _ in range(5)]
    pause.reached(4)
    pause.go()
    for writer in writers:
        site.finish(writer)
    assert "500 events" in site.run("audit", "verify")
