"""The default file store: a folder in which a file is either whole or absent."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class AtomicFileStorage(FileSystemStorage):
    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name  # names are digests, so a second writer has the same bytes

    def _save(self, name: str, content: File) -> str:
        target = Path(self.path(name))
        is_new = not target.parent.exists()
        target.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(dir=target.parent, prefix=".draft-")
        try:
            with os.fdopen(handle, "wb") as file:
                file.writelines(content.chunks(1 << 22))
                file.flush()
                os.fsync(file.fileno())
            Path(draft).replace(target)
        finally:
            Path(draft).unlink(missing_ok=True)
        sync_folder(target.parent)
        if is_new:
            sync_folder(target.parent.parent)
        return name


def sync_folder(folder: Path) -> None:
    """Make a new name outlast a power cut, as the transaction that goes on to record it will."""
    with suppress(OSError):  # Windows and some network file systems cannot
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
