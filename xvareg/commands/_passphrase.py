"""The passphrase of a backup's keys. It is never an argument, which other users could see."""

import getpass
import os
import sys

VARIABLE = "XVAREG_BACKUP_PASSPHRASE"


def passphrase(*, confirm: bool) -> str:
    from xvareg.accounts.errors import Invalid

    if given := os.environ.get(VARIABLE):
        return given
    if not sys.stdin.isatty():
        raise Invalid(f"The keys need a passphrase. Set {VARIABLE}, or leave them out with --no-keys.")
    typed = getpass.getpass("Passphrase of the backup's keys: ")
    if confirm and getpass.getpass("Again: ") != typed:
        raise Invalid("The two passphrases differ. Try again.")
    return typed
