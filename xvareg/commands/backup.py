"""Write the whole installation to one file.

It holds the database, the stored files and the keys, and people can go on working meanwhile. Only the keys are
encrypted, under a passphrase that is asked for, or taken from XVAREG_BACKUP_PASSPHRASE.

xvareg backup 2026-10-05.zip

Exit status: 0 if done, 1 if it failed or lacks a stored file, 2 if there is nothing to back up or no passphrase.
"""

import argparse
from pathlib import Path

from xvareg.commands import DONE, FAILED, _progress
from xvareg.commands._django import start_django
from xvareg.commands._passphrase import passphrase


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the new backup, a ZIP file")
    parser.add_argument("--no-keys", action="store_true", help="leave the keys out, and so need no passphrase")


def run(args: argparse.Namespace) -> int:
    operator = start_django(existing=True)
    from xvareg.operations.backups import back_up

    phrase = None if args.no_keys else passphrase(confirm=True)
    with _progress.shown():
        manifest = back_up(actor=operator, target=args.file, passphrase=phrase)
    print(f"Wrote {args.file}, {'without' if args.no_keys else 'with'} the keys, up to event {manifest['head'][0]:,}.")
    if damaged := manifest["damaged"]:
        advice = "Copy them into the file store from an earlier backup, and back up again."
        print(f"FAILED. The backup lacks {len(damaged):,} files. The first: {damaged[0]}. {advice}")
        return FAILED
    return DONE
