"""Settings for tests and mypy: a temporary home, and SQLite unless DATABASE_URL is set."""

# ruff: noqa: E402

import atexit
import os
import shutil
import tempfile

# Each process has its own home, and so has each xdist worker.
os.environ["XVAREG_HOME"] = tempfile.mkdtemp(prefix="xvareg-test-")
atexit.register(shutil.rmtree, os.environ["XVAREG_HOME"], ignore_errors=True)

from xvareg.settings import *  # noqa: F403
from xvareg.settings import DATABASES, HOME, INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "tests.flushing"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CELERY_TASK_ALWAYS_EAGER = True

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, because threads cannot share an in-memory database without locking each other out.
    DATABASES["default"]["TEST"] = {"NAME": str(HOME / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
