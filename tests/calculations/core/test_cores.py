import os
import subprocess
import sys

import pytest

from calculations.core import cores, progress
from tests.support import ROOT

# In a process of its own, since the tests' process has other threads.
SCRIPT = """
import os, signal, threading, time
from calculations.core.cores import aside, offered

def is_elsewhere(work=os.getpid):
    with aside(work) as result:
        return result() != own

def killed():
    return own if os.getpid() == own else os.kill(os.getpid(), signal.SIGKILL)

own = os.getpid()
assert not is_elsewhere()
with offered():
    assert is_elsewhere() == (os.uname().sysname == "Linux")
    assert not is_elsewhere(killed)
    with offered(False):
        assert not is_elsewhere()
    with aside(lambda: time.sleep(3600)):
        pass
    try:
        is_elsewhere(lambda: 1 / 0)
    except ZeroDivisionError:
        print("raised")
    threading.Thread(target=threading.Event().wait, daemon=True).start()
    assert not is_elsewhere()
"""


def test_work_goes_aside_only_where_offered_and_is_done_here_if_it_fails_there():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert (done.stdout, done.stderr, done.returncode) == ("raised\n", "", 0)


SHARING = """
import os, signal, time
from functools import partial
from calculations.core.cores import offered, shared

def piece(number, fatal=False):
    if fatal and os.getpid() != own:
        os.kill(os.getpid(), signal.SIGKILL)
    while number == 0 and not fatal and not os.path.exists("second"):  # so one core cannot take both
        time.sleep(0.01)
    open("second", "w").close()
    return number, os.getpid()

own = os.getpid()
with offered():
    numbers, processes = zip(*shared([partial(piece, number) for number in range(600)]))
    assert numbers == tuple(range(600)) and len(set(processes)) == 2
    assert shared([partial(piece, number, True) for number in range(600)]) == [(number, own) for number in numbers]
assert shared([os.getpid] * 3) == [own] * 3 and shared([]) == []
"""


@pytest.mark.skipif(sys.platform != "linux", reason="A second core is offered on Linux alone.")
def test_two_cores_share_the_pieces_and_none_is_lost_with_the_fork(tmp_path):
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "timeout": 300}
    done = subprocess.run([sys.executable, "-c", SHARING], capture_output=True, text=True, **options)
    assert (done.stderr, done.returncode) == ("", 0)


KILLED = """
import os, signal, time
from calculations.core.cores import aside, offered

with offered(), aside(lambda: time.sleep(90)):
    os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="A second core is offered on Linux alone.")
def test_a_killed_command_leaves_no_fork_to_hold_its_output_open():
    done = subprocess.run([sys.executable, "-c", KILLED], cwd=ROOT, capture_output=True, timeout=60)
    assert (done.stderr, done.returncode) == (b"", -9)


def test_a_piece_reports_progress_within_its_own_share():
    heard = []
    with progress.heard_by(lambda *told: heard.append(told)), progress.step("Simulating"):
        cores.shared([lambda: progress.report(0.5)] * 2)
    assert heard == [("Simulating", share) for share in (0, 0, 0.25, 0.5, 0.75)]
