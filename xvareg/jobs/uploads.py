"""Handing uploaded files to a worker, through the file store. They go when their job ends."""

import hashlib
import logging
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from django.core.files import File
from django.core.files.storage import default_storage
from django.utils import timezone

from xvareg.jobs.models import Job
from xvareg.logs import cause

log = logging.getLogger(__name__)

FOLDER = "uploads"
ABANDONED_AFTER = timedelta(days=1)  # a newer file may belong to a job that is about to be recorded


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
    """Delete its files, and any that a killed site left long ago."""
    try:
        needed = set(Job.objects.exclude(state=Job.State.DONE).values_list("upload", flat=True))
        long_ago = timezone.now() - ABANDONED_AFTER
        for name in default_storage.listdir(FOLDER)[1]:
            owner, path = name.partition("-")[0], f"{FOLDER}/{name}"
            if owner == upload or (owner not in needed and default_storage.get_modified_time(path) < long_ago):
                default_storage.delete(path)
    except FileNotFoundError:
        pass
    except Exception as error:  # each store has errors of its own, and one may forbid deleting
        log.warning("The files of a finished job were not deleted. %s", cause(error))
