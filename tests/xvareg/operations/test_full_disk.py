"""`close` on a real file system that is too small, so that it fills at one step or another."""

import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT
from tests.xvareg.operations.installation import Installation
from tests.xvareg.operations.servers import OWN_MOUNTS, PostgresOnSmallDisk, need_own_mounts, until

pytestmark = pytest.mark.slow

# The folder is moved to a disk with so many KiB to spare, and afterwards back to one with room.
ON_A_SMALL_DISK = """
folder=$1 spare=$2; shift 2
cp -a "$folder" "$folder.before"
mount -t tmpfs -o "size=$(($(du -sk "$folder" | cut -f1) + spare))k" none "$folder" || exit 99
cp -a "$folder.before/." "$folder"
"$@"; status=$?
cp -a "$folder" "$folder.after"
exit $status
"""


def close_on_a_small_disk(site, book, spare):
    need_own_mounts()
    close = [sys.executable, ROOT / "manage.py", "close", book, "--out", site.out]
    command = [*OWN_MOUNTS, "sh", "-c", ON_A_SMALL_DISK, "sh", site.folder, str(spare), *close]
    done = subprocess.run(command, env=site.environment, capture_output=True, text=True, timeout=400, check=False)
    shutil.rmtree(site.folder)
    site.folder.with_suffix(".after").rename(site.folder)
    return done


def assert_recovers(site, book, completed):
    site.run("audit", "verify")
    site.start("worker")
    until(lambda: not site.count("runs_job"), "a run that was cut short", seconds=50)  # less than a lease
    site.close(book)
    assert site.runs()[-1] == completed
    assert set(site.runs()) <= {completed, ("failed", "")}
    assert (site.count("portfolio_bookversion"), site.count("portfolio_trade")) == (1, 60)
    site.run("audit", "verify", site.out / "report.pdf")


@pytest.mark.parametrize(
    ("where", "spare"),
    [("embedded", 200), ("embedded", 600), ("embedded", 1100), ("on_servers", 300), ("on_servers", 900)],
)
def test_close_names_the_cause_and_leaves_nothing_half_written(request, book, completed, where, spare):
    site = request.getfixturevalue(where)
    done = close_on_a_small_disk(site, book, spare)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
    assert "disk is full" in done.stderr or "No space left on device" in done.stderr, done.stderr
    assert not site.written()
    assert not list(site.home.rglob(".draft-*"))
    assert_recovers(site, book, completed)


@pytest.mark.parametrize(
    "after", ["calculations.engine:prepare", "calculations.engine:calculate", "reports.signing.pades:sign"]
)
def test_the_database_servers_disk_fills(tmp_path, redis, book, completed, after):
    with PostgresOnSmallDisk() as server:
        settings = {"DATABASE_URL": server.url(), "CELERY_BROKER_URL": redis.url, "XVAREG_LEASE_SECONDS": "6"}
        with Installation(tmp_path, **settings) as site:
            pause = site.pause_after(after)
            close = site.start_close(book, **pause.environment)
            pause.reached()
            server.fill()
            pause.go()
            said = site.finish(close, status=1)
            last_word = [line for line in said.splitlines() if not line.isdecimal()][-1]
            # The second is all that PostgreSQL says when it has no room even to take a connection.
            assert "No space left on device" in last_word or "could not write init file" in last_word, said
            assert not site.written()

            server.make_room()
            assert_recovers(site, book, completed)
