"""Which workers of this home are alive. Each holds a lock on a file, which the system frees when it dies.

That tells of a death at once. A worker on another machine is missed only when its heartbeat stops.
"""

import os
import socket
from pathlib import Path
from typing import IO

from django.conf import settings
from django.core.files import locks

_own: dict[str, IO[bytes]] = {}


def _folder() -> Path:
    return settings.HOME / "workers"


def announce(name: str) -> None:
    """Make this process the worker of that name, for the rest of its life."""
    _folder().mkdir(exist_ok=True)
    draft = _folder() / f"{name}.new"
    _own[name] = draft.open("wb")
    locks.lock(_own[name], locks.LOCK_EX)
    draft.rename(_folder() / f"{name}.lock")


def own_name() -> str:
    return next(iter(_own), f"{socket.gethostname()}-{os.getpid()}")


def dead() -> list[str]:
    return [file.stem for file in _folder().glob("*.lock") if _is_free(file)]


def forget(name: str) -> None:
    (_folder() / f"{name}.lock").unlink(missing_ok=True)


def _is_free(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return locks.lock(file, locks.LOCK_SH | locks.LOCK_NB)
    except FileNotFoundError:
        return False
