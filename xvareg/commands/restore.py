"""Fill an empty installation from a backup, and verify it.

It takes a backup of any earlier release, from either database. The keys' passphrase is asked for, or taken from
XVAREG_BACKUP_PASSPHRASE.

xvareg restore 2026-10-05.zip

Exit status: 0 if done, 1 if it failed or does not verify, 2 if the backup, its passphrase or this installation was
refused.
"""

import argparse
from pathlib import Path

from xvareg.commands import DONE, FAILED, _progress
from xvareg.commands._passphrase import passphrase


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a file that `xvareg backup` made")
    parser.add_argument("--no-keys", action="store_true", help="leave the keys out, and so need no passphrase")


def run(args: argparse.Namespace) -> int:
    from xvareg import startup

    startup.configure()
    from xvareg.accounts.access import Operator
    from xvareg.operations.backups import has_keys, restore

    with_keys = has_keys(args.file) and not args.no_keys
    phrase = passphrase(confirm=False) if with_keys else None
    with _progress.shown():
        outcome = restore(actor=Operator.current(), source=args.file, passphrase=phrase)
    if not outcome.ok:
        print(f"FAILED. The backup was restored, but does not verify. {outcome.fault}")
        return FAILED
    print(f"Restored and verified {outcome.events:,} events, {outcome.rows:,} rows and {outcome.files:,} files.")
    if not with_keys:
        print(
            "No keys were restored. Earlier reports verify only with --trust, and authenticator apps need setting up."
        )
    return DONE
