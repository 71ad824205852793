"""Handing uploaded files to a worker, through the file store. They go when their job ends."""

import hashlib
import logging
from collections.abc import Collection, Iterable, Sequence
from datetime import timedelta
from pathlib import Path

from django.core.files import File
from django.core.files.storage import default_storage
from django.utils import timezone

from xvareg.jobs.models import Job
from xvareg.logs import cause

log = logging.getLogger(__name__)

FOLDER = "uploads"
ABANDONED_AFTER = timedelta(days=1)  # a newer file may belong to work that is about to be recorded


def leave(upload: str, files: Sequence[File]) -> list[str]:
    """Store them under the name `upload`, a piece at a time. Returns their digests."""
    digests = []
    for file in files:
        hashed = hashlib.sha256()
        for chunk in file.chunks():
            hashed.update(chunk)
        if (digest := hashed.hexdigest()) not in digests:
            file.seek(0)
            default_storage.save(f"{FOLDER}/{upload}-{digest}", file)
        digests.append(digest)
    return digests


def fetch(upload: str, digest: str, target: Path) -> bool:
    """Copy one to `target`. False if it is missing, or is not what was left."""
    hashed = hashlib.sha256()
    try:
        with default_storage.open(f"{FOLDER}/{upload}-{digest}") as file, target.open("wb") as copy:
            for chunk in file.chunks(1 << 22):
                hashed.update(chunk)
                copy.write(chunk)
    except FileNotFoundError:
        return False
    return hashed.hexdigest() == digest


def discard(upload: str) -> None:
    """Delete its files."""
    unfinished = Job.objects.exclude(state=Job.State.DONE).values_list("upload", flat=True)
    sweep(FOLDER, ended=[upload], needed=unfinished)


def sweep(folder: str, *, ended: Collection[str], needed: Iterable[str]) -> None:
    """Delete the files of work that has ended, and any that a killed process left long ago, unless they are needed.

    A file is named after its work, up to any hyphen.
    """
    try:
        kept, long_ago = set(needed), timezone.now() - ABANDONED_AFTER
        for name in default_storage.listdir(folder)[1]:
            owner, path = name.partition("-")[0], f"{folder}/{name}"
            if owner not in kept and (owner in ended or default_storage.get_modified_time(path) < long_ago):
                default_storage.delete(path)
    except FileNotFoundError:
        pass
    except Exception as error:  # each store has errors of its own, and one may forbid deleting
        log.warning("The %s of finished work were not deleted. %s", folder, cause(error))
