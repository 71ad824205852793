"""Turning what a command raises into a message and an exit status."""

import sys

from xvareg.commands import FAILED, REFUSED
from xvareg.logs import cause, without_secrets

# By name, since importing these would start Django for commands that do without it.
_EXPECTED = {
    "xvareg.accounts.errors.Refused": (REFUSED, "{error}"),
    "django.core.exceptions.ImproperlyConfigured": (REFUSED, "{error}"),
    "reports.signing.errors.SigningError": (FAILED, "{error}"),
    "xvareg.audit.blobs.BlobDamaged": (FAILED, "FAILED: {error}. Run `xvareg audit verify`, and restore a backup."),
    "django.db.utils.Error": (FAILED, "The database failed. {cause}. Check the server, its disk and DATABASE_URL."),
    "botocore.exceptions.BotoCoreError": (FAILED, "The file store failed. {cause}. Check XVAREG_STORAGE_URL."),
    "botocore.exceptions.ClientError": (FAILED, "The file store failed. {cause}. Check XVAREG_STORAGE_URL."),
    "builtins.OSError": (
        FAILED,
        "A file could not be read or written. {cause}. Check the path, its rights and the disk.",
    ),
}


def report(error: Exception) -> int:
    """Anything unexpected is raised again, since its traceback is what a bug report needs."""
    for kind in type(error).__mro__:
        if expected := _EXPECTED.get(f"{kind.__module__}.{kind.__name__}"):
            status, message = expected
            print(without_secrets(message.format(error=error, cause=cause(error).rstrip("."))), file=sys.stderr)
            return status
    raise error
