"""Settings of the database, the file store, Celery and logging."""

import os

from xvareg import paths
from xvareg.settings import environment

HOME = paths.home()
KEYS = paths.keys()
HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
KEYS.mkdir(mode=0o700, exist_ok=True)

SECRET_KEY = environment.secret_key(KEYS)
PRODUCTION = environment.flag("XVAREG_PRODUCTION")
DEBUG = False
USE_TZ = True
TIME_ZONE = "UTC"

OWN_APPS = [
    "xvareg.audit",
    "xvareg.accounts",
    "xvareg.approvals",
    "xvareg.portfolio",
    "xvareg.mappings",
    "xvareg.runs",
    "xvareg.filings",
    "xvareg.operations",
    "xvareg.web",
    "xvareg.api",
]

DATABASES = {"default": environment.database(HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
STORAGES = {
    "default": environment.file_storage(HOME),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

EMBEDDED_BROKER = not os.environ.get("CELERY_BROKER_URL")
CELERY_BROKER_URL = os.environ.get("CELERY_BROKER_URL") or f"sqla+sqlite:///{HOME / 'broker.sqlite3'}"
