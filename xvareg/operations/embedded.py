"""Worker processes that a command starts and stops itself. This needs no Django, so they can start meanwhile."""

import os
import secrets
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from xvareg import paths

LARGEST_LOG = 10_000_000


def new_worker_name() -> str:
    return f"{socket.gethostname()}-{secrets.token_hex(4)}"


def log_file() -> Path:
    return paths.home() / "workers.log"


class Workers:
    """A context in which `count` workers run. A `quiet` one logs to the home's workers.log, and not to the terminal.

    Each has this process's environment, and so one `for_site` has whatever passphrase or PIN signing needs.
    """

    def __init__(self, count: int = 1, *, quiet: bool = True, for_site: bool = False) -> None:
        self.count, self.quiet, self.for_site = count, quiet, for_site
        self.deaths = 0
        self._lock = threading.Lock()
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        self.keep_alive()
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self.count = 0
        # Not a warm shutdown: a worker may be hours into someone else's job, which loses nothing by being redone.
        for process in self._processes.values():
            process.kill()
            process.communicate()
        if self._processes and "xvareg.operations.recovery" in sys.modules:
            from django.db import Error

            from xvareg.operations import recovery

            with suppress(Error):  # the next worker to start finds them dead
                recovery.release(list(self._processes))

    def keep_alive(self) -> None:
        """Start a worker for each that has died."""
        with self._lock:
            for name, process in list(self._processes.items()) if self.count else ():
                if process.poll() is not None:
                    self._processes.pop(name).communicate()
                    self.deaths += 1
            while len(self._processes) < self.count:
                name = new_worker_name()
                self._processes[name] = self._start(name)

    def _start(self, name: str) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-m", "xvareg", "worker", "--embedded", name, *["--site"] * self.for_site]
        environment = {**os.environ, "XVAREG_HOME": str(paths.home())}
        if (checkout := Path(__file__).resolve().parents[2]).joinpath("manage.py").exists():
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(checkout), os.environ.get("PYTHONPATH")]))
        with ExitStack() as stack:
            log = stack.enter_context(self._log().open("ab")) if self.quiet else None
            # The worker learns of this process's death when its standard input closes.
            return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=log, stderr=log)

    def _log(self) -> Path:
        paths.home().mkdir(mode=0o700, parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            if log_file().stat().st_size > LARGEST_LOG:
                log_file().replace(log_file().with_suffix(".log.1"))
        return log_file()
