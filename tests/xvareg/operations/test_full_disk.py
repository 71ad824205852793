"""`close` on a real file system that is too small, so that it fills at one step or another."""

import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, need
from tests.xvareg.operations.servers import until

pytestmark = pytest.mark.slow

OWN_MOUNTS = ["unshare", "--user", "--map-root-user", "--mount"]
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
    can_mount = shutil.which("unshare") and not subprocess.run([*OWN_MOUNTS, "true"], check=False).returncode
    need(can_mount, "Linux's user namespaces")
    close = [sys.executable, ROOT / "manage.py", "close", book, "--out", site.out]
    command = [*OWN_MOUNTS, "sh", "-c", ON_A_SMALL_DISK, "sh", site.folder, str(spare), *close]
    done = subprocess.run(command, env=site.environment, capture_output=True, text=True, timeout=400, check=False)
    shutil.rmtree(site.folder)
    site.folder.with_suffix(".after").rename(site.folder)
    return done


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
    site.run("audit", "verify")

    site.start("worker")
    until(lambda: not site.count("runs_job"), "a run that was cut short", seconds=50)  # less than a lease
    site.close(book)
    assert site.runs()[-1] == completed
    assert set(site.runs()) <= {completed, ("failed", "")}
    assert (site.count("portfolio_bookversion"), site.count("portfolio_trade")) == (1, 60)
    site.run("audit", "verify", site.out / "report.pdf")
