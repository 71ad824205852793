"""Keep a small installation of this release, which every later one must restore, verify and replay.

    python -m tests.xvareg.operations.keep_installation

It writes fixtures/installations/<release>/, without private keys. Never change one that has been released.
"""

import shutil
import tempfile

from calculations.version import __version__
from tests.support import EXAMPLES, ROOT
from tests.xvareg.operations.installation import PACK, Installation

KEPT = ROOT / "fixtures" / "installations"
CLOSES = (
    ("core-mixed-crr3", "--set", "as_of=2026-06-30"),
    ("core-mixed-crr3",),
    ("valuation-hull-white", "--set", "paths=256"),
    ("core-coverage",),
)
# The trail names who ran each command, and where.
ANONYMOUS = "import getpass, socket\ngetpass.getuser = lambda: 'operator'\nsocket.gethostname = lambda: 'example'\n"


def keep(target):
    with (
        tempfile.TemporaryDirectory() as folder,
        Installation(folder, forks=False, PYTHONPATH=folder, SUDO_USER="") as site,
    ):
        (site.folder / "sitecustomize.py").write_text(ANONYMOUS)
        site.finish(site.python("-m", "tests.xvareg.operations.kept_filing"))
        for name, *options in CLOSES:
            site.close(EXAMPLES / name / "book", *options)
        target.mkdir(parents=True)
        site.run("backup", target / "backup.zip", "--no-keys")
        for name in PACK:
            shutil.copy(site.out / name, target)
        shutil.copy(site.home / "keys" / "root-1" / "root.pem", target)


if __name__ == "__main__":
    keep(KEPT / __version__)
