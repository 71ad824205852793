"""What every reader of market data shares: how names match, and how a lack is told."""

import re
from functools import lru_cache

_EXCHANGED = ".FX"


class Unpriceable(Exception):
    """A trade cannot be priced. The text completes "cannot be priced: ", and says what to add."""


@lru_cache(maxsize=1 << 14)
def name_key(name: str) -> str:
    """A curve's, index's or factor's name without the case and punctuation in which spellings differ."""
    return re.sub(r"[\s_-]", "", name).upper()


def exchange_curve_name(currency: str) -> str:
    """The `name_key` of the curve that discounts a currency in trades in two: it holds the cross-currency basis."""
    return currency + _EXCHANGED


def exchanged_currency(name: str) -> str:
    """The currency whose exchange curve has that `name_key`; else blank."""
    return name.removesuffix(_EXCHANGED) if name.endswith(_EXCHANGED) else ""
