"""What every reader of market data shares: how names match, and how a lack is told."""

import re
from functools import lru_cache


class Unpriceable(Exception):
    """A trade cannot be priced. The text completes "cannot be priced: ", and says what to add."""


@lru_cache(maxsize=1 << 14)
def name_key(name: str) -> str:
    """A curve's, index's or factor's name without the case and punctuation in which spellings differ."""
    return re.sub(r"[\s_-]", "", name).upper()
