"""An installation that a test drives as its users do: through the command line, in real processes."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from tests.support import ROOT
from tests.xvareg.operations.forking import Forked
from tests.xvareg.operations.servers import until

PACK = {"summary.pdf", "report.pdf", "report.xlsx", "report.xlsx.p7s", "evidence.zip"}
_NOT_INHERITED = ("XVAREG_", "DJANGO_", "DATABASE_URL", "CELERY_", "AWS_")


class Installation:
    """With `forks=False` every command is a new interpreter, for tests of what happens as one starts."""

    def __init__(self, folder, *, forks=True, **environment):
        self.folder, self.home, self.out = Path(folder), Path(folder) / "home", Path(folder) / "out"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(_NOT_INHERITED)}
        self.environment |= {"XVAREG_HOME": str(self.home), **environment}
        self.forks, self.processes = forks, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            self.kill(process)

    def kill(self, process):
        """kill -9 a command and the workers that it started."""
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()  # it may not have its own group yet
        process.wait()

    def python(self, *words, **environment):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        options = {"env": self.environment | environment, "cwd": ROOT, "text": True, "start_new_session": True}
        self.processes.append(subprocess.Popen([sys.executable, *map(str, words)], **pipes, **options))
        return self.processes[-1]

    def start(self, *words, **environment):
        if not self.forks:
            return self.python(ROOT / "manage.py", *words, **environment)
        self.processes.append(Forked(ROOT / "manage.py", map(str, words), self.environment | environment, ROOT))
        return self.processes[-1]

    def serve(self, **environment):
        """The site's process and its port, once it listens."""
        server = self.python(ROOT / "manage.py", "serve", "--port", 0, **environment)
        line = server.stdout.readline()
        assert line.startswith("Serving on http://127.0.0.1:"), server.communicate()
        return server, int(re.search(r":(\d+)/", line)[1])

    def finish(self, process, status=0):
        """What the command printed, once it has ended with that status and without a traceback."""
        out, error = process.communicate(timeout=400)
        assert process.returncode == status, out + error
        assert "Traceback" not in error, error
        return error + out

    def run(self, *words, status=0, **environment):
        return self.finish(self.start(*words, **environment), status)

    def start_close(self, book, *words, **environment):
        return self.start("close", book, "--out", self.out, *words, **environment)

    def close(self, book, *words, **environment):
        """The run's id."""
        return int(self.finish(self.start_close(book, *words, **environment)).splitlines()[-1])

    def sql(self, statement):
        if "DATABASE_URL" in self.environment:
            import psycopg

            with psycopg.connect(self.environment["DATABASE_URL"]) as connection:
                cursor = connection.execute(statement)
                return cursor.fetchall() if cursor.description else None
        with closing(sqlite3.connect(self.home / "xvareg.sqlite3", timeout=60)) as connection, connection:
            return connection.execute(statement).fetchall()

    def runs(self):
        return self.sql("SELECT status, result_hash FROM runs_run ORDER BY id")

    def count(self, table, where="1 = 1"):
        return self.sql(f"SELECT count(*) FROM {table} WHERE {where}")[0][0]

    def events(self, action):
        return self.count("audit_event", f"action = '{action}'")

    def written(self):
        return {file.name for file in self.out.glob("[!.]*")}

    def pause_after(self, function, times=1):
        return Pause(Path(tempfile.mkdtemp(dir=self.folder)), function, times)


class Pause:
    """See pausing/sitecustomize.py."""

    def __init__(self, folder, function, times):
        self.folder = folder
        self.environment = {
            "PYTHONPATH": str(Path(__file__).parent / "pausing"),
            "PAUSE_AFTER": function,
            "PAUSE_FOLDER": str(folder),
            "PAUSE_TIMES": str(times),
        }

    def reached(self, turn=0):
        """The id of the paused process."""
        until((self.folder / str(turn)).is_symlink, self.environment["PAUSE_AFTER"])
        return int((self.folder / str(turn)).readlink().name)

    def go(self):
        (self.folder / "go").touch()
