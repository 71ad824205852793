"""Timing the real command, in a new installation on SQLite unless DATABASE_URL names an empty database."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Cost(NamedTuple):
    seconds: float
    peak_gb: float  # of the largest process, workers included
    output: str


@contextmanager
def new_home() -> Iterator[Path]:
    """A folder to work in, with the installation inside it."""
    with tempfile.TemporaryDirectory(prefix="xvareg-benchmark-") as folder:
        before = os.environ.copy()
        os.environ["XVAREG_HOME"] = str(Path(folder) / "home")
        try:
            yield Path(folder)
        finally:
            os.environ.clear()
            os.environ.update(before)


def python(*words: object) -> Cost:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, words)], stdout=output, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        output.seek(0)
        if status:
            raise subprocess.CalledProcessError(process.returncode, process.args, output.read())
        return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9, output.read())


def xvareg(*words: object) -> Cost:
    return python(ROOT / "manage.py", *words)
