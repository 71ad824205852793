"""Log lines, as text or JSON, that name their run and hold no secrets."""

import json
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

_run: ContextVar[int | None] = ContextVar("run", default=None)
_CREDENTIALS = re.compile(r"(://[^/\s:@]*:)[^\s/]+(?=@)|(\bBearer |\b(?:password|secret|token|code)=)[^\s&'\"]+", re.I)
_SECRET_NAME = re.compile(r"^(XVAREG|AWS|PG).*(SECRET|PASSWORD|PASSPHRASE|PIN|TOKEN)")
SHORTEST_SECRET = 4


def for_a_server() -> None:
    """Log what the process does, and let nothing reach standard error but log lines."""
    logging.getLogger("xvareg").setLevel(logging.INFO)
    logging.captureWarnings(True)
    # Celery warns of a default that it will change whenever the broker restarts, and undoes any filter of `warnings`.
    logging.getLogger("py.warnings").addFilter(lambda record: "CPendingDeprecationWarning" not in record.getMessage())


@contextmanager
def about_run(run_id: int) -> Iterator[None]:
    token = _run.set(run_id)
    try:
        yield
    finally:
        _run.reset(token)


def without_secrets(text: str) -> str:
    """The text without the passwords of URLs, tokens, or the value of any secret in the environment."""
    for name, value in os.environ.items():
        if len(value) >= SHORTEST_SECRET and _SECRET_NAME.match(name):
            text = text.replace(value, "***")
    return _CREDENTIALS.sub(lambda found: f"{found[1] or found[2]}***", text)


def cause(error: BaseException) -> str:
    """An error in one line, fit to be stored and shown."""
    first_line = str(error).strip().partition("\n")[0]
    return without_secrets(f"{type(error).__name__}: {first_line}" if first_line else type(error).__name__)[:1000]


class Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        message, run = without_secrets(record.getMessage()), _run.get()
        trace = without_secrets(self.formatException(record.exc_info)) if record.exc_info else ""
        if self.as_json:
            line = {"time": time, "level": record.levelname, "logger": record.name, "process": record.process}
            return json.dumps(line | {"run": run, "message": message} | ({"traceback": trace} if trace else {}))
        about = f" run={run}" if run else ""
        return f"{time} {record.levelname} {record.name}{about} {message}\n{trace}".rstrip()
