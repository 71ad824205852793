"""Which code calculates, as a run records it and keeps it."""

import hashlib
import platform
import re
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import calculations
from calculations.version import __version__
from xvareg import paths

_KEPT = ("calculations/**/*.py", "calculations/**/*.toml", "reports/**/*.py", "reports/forms/eba/*.json")
_CALCULATING = ("calculations/", "reports/forms/")  # the forms count, since their validation is part of the results
LOCK = "requirements.txt"


def _read_sources() -> dict[str, bytes]:
    root = Path(calculations.__file__).parents[1]
    names = sorted(file.relative_to(root).as_posix() for pattern in _KEPT for file in root.glob(pattern))
    files = {name: root / name for name in names} | {LOCK: paths.resource(LOCK)}
    return {name: file.read_bytes().replace(b"\r\n", b"\n") for name, file in files.items()}


def version_of(sources: dict[str, bytes]) -> str:
    """The release, and a hash of the code, the rulebooks and the list of corrections."""
    calculating = (name.encode() + b"\0" + text for name, text in sources.items() if name.startswith(_CALCULATING))
    return f"{__version__}+{hashlib.sha256(b''.join(calculating)).hexdigest()[:12]}"


# Taken at import, so that they describe the code in this process even if the files are upgraded under it.
SOURCES = _read_sources()
CODE_VERSION = version_of(SOURCES)


def libraries() -> dict[str, str]:
    names = ("numpy", "pandas", "pyarrow", "quantlib", "scipy")
    return {"python": platform.python_version()} | {name: version(name) for name in names}


def as_installed(lock: str) -> str:
    """The lock with the versions that are in use, since an installation need not have kept to it."""

    def pin(line: re.Match[str]) -> str:
        try:
            return f"{line[1]}=={version(line[1])}"
        except PackageNotFoundError:
            return line[0]

    return re.sub(r"^([\w.-]+)==[^\s;]+", pin, lock, flags=re.MULTILINE)


@cache
def archive() -> bytes:
    """The code and its lock as one ZIP file, the same for every run that they make."""
    from reports.archive import zip_bytes

    environment = {LOCK: as_installed(SOURCES[LOCK].decode()), "python-version.txt": f"{platform.python_version()}\n"}
    return zip_bytes((SOURCES | {name: text.encode() for name, text in environment.items()}).items())
