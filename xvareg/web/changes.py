"""Showing what follows from the database without asking it the same questions for every page."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from calculations.core.cache import Cache
from xvareg.web.access import GET, PageRequest

T = TypeVar("T")

_selected: Cache[Any] = Cache()


def until_changed(request: PageRequest, select: Callable[..., T], **arguments: Hashable) -> T:
    """What a selector gives, worked out again only once the trail records a change, whichever process made it.

    It is for showing, by a selector that reads neither the clock nor who is asking. A service reads for itself.
    """
    if request.method not in GET:
        return select(**arguments)
    return _selected.get((request.latest_change, select, *arguments.items()), lambda: select(**arguments))
