import subprocess
import sys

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
