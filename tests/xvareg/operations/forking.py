"""Commands as processes of their own, forked from one that has imported other people's libraries and none of ours.

Importing those is nearly half of a small close. The workers that a command starts are new interpreters, as always.
"""

import multiprocessing
import os
import runpy
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path

LIBRARIES = [
    "celery.app.base",
    "celery.apps.worker",
    "django.contrib.auth.hashers",
    "django.core.management",
    "django.db.migrations",
    "django.db.models",
    "django.forms",
    "django.template",
    "django.urls",
    "dpmxl",
    "kombu.transport.sqlalchemy",
    "openpyxl",
    "pandas",
    "psycopg",
    "pyarrow.csv",
    "pyarrow.parquet",
    "pyhanko.sign.signers",
    "pyhanko.sign.validation",
    "QuantLib",
    "redis",
    "reportlab.graphics.shapes",
    "reportlab.platypus",
    "scipy.optimize",
    "scipy.special",
]


class Forked:
    """What tests use of `subprocess.Popen`, for a Python script in a session of its own."""

    def __init__(self, script, words, environment, folder):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(LIBRARIES)
        self._printed = tempfile.TemporaryDirectory()
        self._files = [Path(self._printed.name) / name for name in ("out", "error")]
        self._process = context.Process(target=_run, args=([str(script), *words], environment, folder, self._files))
        self._process.start()
        self.pid, self.kill, self.terminate = self._process.pid, self._process.kill, self._process.terminate

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self):
        self._process.join()

    def communicate(self, timeout=None):
        self._process.join(timeout)
        printed = [file.read_text() for file in self._files]
        assert self.returncode is not None, f"still running after {timeout} s: {printed}"
        return printed


def _run(command, environment, folder, files):
    """Do what a new interpreter would do first."""
    os.setsid()
    for descriptor, file in enumerate(files, start=1):
        with file.open("wb") as opened:
            os.dup2(opened.fileno(), descriptor)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = command
    if added := environment.get("PYTHONPATH"):
        sys.path[:0] = added.split(os.pathsep)
        sys.modules.pop("sitecustomize", None)
        with suppress(ModuleNotFoundError):
            import_module("sitecustomize")
    runpy.run_path(command[0], run_name="__main__")
