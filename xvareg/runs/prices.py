"""Handing a run's prices from the process that checked its book to the workers, through the file store.

The file only saves time, and goes when its run ends. A worker that finds it missing or altered prices the book itself.
"""

import logging
from collections.abc import Collection
from typing import TYPE_CHECKING

from xvareg.audit import blobs
from xvareg.jobs.uploads import sweep
from xvareg.runs.models import Job

if TYPE_CHECKING:
    from calculations.pricing.prices import Prices

log = logging.getLogger(__name__)

FOLDER = "prices"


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
    """Delete these files, unless an unfinished run needs them."""
    sweep(FOLDER, ended=digests, needed=Job.objects.values_list("prices", flat=True))
