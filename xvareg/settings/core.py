"""Settings of the database, the file store, Celery and logging."""

import os

from calculations.core import cache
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
    "xvareg.jobs",
    "xvareg.accounts",
    "xvareg.approvals",
    "xvareg.portfolio",
    "xvareg.mappings",
    "xvareg.runs",
    "xvareg.groups",
    "xvareg.review",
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
CELERY_BROKER_URL = os.environ.get("CELERY_BROKER_URL") or environment.embedded_broker(HOME)
CELERY_BROKER_TRANSPORT_OPTIONS = environment.broker_options(CELERY_BROKER_URL)
CELERY_BROKER_USE_SSL = environment.broker_tls(CELERY_BROKER_URL)
CELERY_TASK_DEFAULT_QUEUE = environment.queue_name(DATABASES["default"])
CELERY_TASK_IGNORE_RESULT = True  # what a task did is in the database
CELERY_TASK_ACKS_LATE = True  # with the prefetch below, a busy worker holds back no message from an idle one
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_HEARTBEAT = 0  # a solo worker cannot answer the broker while it calculates
# RabbitMQ closes the channel of a worker whose job outlasts its consumer_timeout, which is 30 minutes by default.
CELERY_BROKER_CHANNEL_ERROR_RETRY = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False

# How long a silent worker keeps its job, and how long runs may wait while no worker takes anything.
LEASE_SECONDS = environment.number("XVAREG_LEASE_SECONDS", 60)
PATIENCE_SECONDS = environment.number("XVAREG_PATIENCE_SECONDS", 900)
JOB_SECONDS = environment.number("XVAREG_JOB_SECONDS", 12 * 3600)  # after which a worker counts as stuck

cache.limit_to(environment.number("XVAREG_CACHE_MB", cache.DEFAULT_MEGABYTES))

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"()": "xvareg.logs.Formatter", "as_json": environment.flag("XVAREG_LOG_JSON", PRODUCTION)}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "WARNING"}, "waitress.queue": {"level": "ERROR"}},
}
