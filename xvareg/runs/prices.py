"""Handing a run's prices from the process that checked its book to the workers, through the file store.

The file only saves time, and goes when its run ends. A worker that finds it missing or altered prices the book itself.
"""

import logging
from collections.abc import Collection
from datetime import timedelta
from typing import TYPE_CHECKING

from django.core.files.storage import default_storage
from django.utils import timezone

from xvareg.audit import blobs
from xvareg.logs import cause
from xvareg.runs.models import Job

if TYPE_CHECKING:
    from calculations.pricing.prices import Prices

log = logging.getLogger(__name__)

FOLDER = "prices"
ABANDONED_AFTER = timedelta(days=1)  # a newer file may belong to a run that is about to be recorded


def _name_of(digest: str) -> str:
    return f"{FOLDER}/{digest}"


def leave(prices: "Prices | None") -> str:
    """The digest by which to `fetch` them; blank without any."""
    if prices is None:
        return ""
    from calculations.pricing.handover import packed

    return blobs.put(packed(prices), _name_of)


def fetch(digest: str) -> "Prices | None":
    if not digest:
        return None
    from calculations.pricing.handover import unpacked

    try:
        return unpacked(blobs.get(digest, _name_of))
    except blobs.BlobDamaged:
        log.warning("The run's prices are missing from the file store or altered, so the book is priced again.")
        return None


def discard(digests: Collection[str]) -> None:
    """Delete these files, and any that a killed command left long ago, unless an unfinished run needs them."""
    try:
        needed, long_ago = set(Job.objects.values_list("prices", flat=True)), timezone.now() - ABANDONED_AFTER
        for name in set(default_storage.listdir(FOLDER)[1]) - needed:
            if name in digests or default_storage.get_modified_time(_name_of(name)) < long_ago:
                default_storage.delete(_name_of(name))
    except FileNotFoundError:
        pass
    except Exception as error:  # each store has errors of its own, and one may forbid deleting
        log.warning("The prices of a finished run were not deleted. %s", cause(error))
