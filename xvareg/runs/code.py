"""Which code calculates, as a run records it."""

import hashlib
import platform
from importlib.metadata import version
from pathlib import Path

import calculations
from calculations.version import __version__


def _source_hash() -> str:
    root, digest = Path(calculations.__file__).parent, hashlib.sha256()
    for name in sorted(file.relative_to(root).as_posix() for file in root.rglob("*.py")):
        digest.update(name.encode() + b"\0" + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


# Taken at import, so that it describes the code in this process even if the files are upgraded under it.
CODE_VERSION = f"{__version__}+{_source_hash()}"


def libraries() -> dict[str, str]:
    names = ("numpy", "pandas", "pyarrow", "quantlib", "scipy")
    return {"python": platform.python_version()} | {name: version(name) for name in names}
