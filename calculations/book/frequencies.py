"""How often a leg pays, however that is spelled."""

from functools import lru_cache

from calculations.book.tenors import parse_tenor
from calculations.conventions.names import Unpriceable, name_key
from calculations.conventions.register import SINGLE, ZERO
from calculations.language import say

_FREQUENCY_WORDS = {
    "ANNUAL": "12M", "ANNUALLY": "12M", "YEARLY": "12M", "ANUAL": "12M", "SEMIANNUAL": "6M", "SEMIANNUALLY": "6M",
    "SEMESTRAL": "6M", "QUARTERLY": "3M", "TRIMESTRAL": "3M", "MONTHLY": "1M", "MENSUAL": "1M", "WEEKLY": "7D",
    "LUNAR": "28D", "ZERO": ZERO, "ZEROCOUPON": ZERO, "ONCE": ZERO, "ATMATURITY": ZERO, "1T": ZERO, "0": ZERO,
    "SINGLE": SINGLE,
}  # fmt: skip


@lru_cache(maxsize=1 << 12)
def frequency(text: str) -> str:
    """A leg's frequency as whole months or days, ZERO or SINGLE."""
    if name_key(text) in _FREQUENCY_WORDS:
        return _FREQUENCY_WORDS[name_key(text)]
    tenor = parse_tenor(text)
    if tenor and tenor.years == 0:
        return ZERO
    if not tenor or tenor.years < 0 or (tenor.months and tenor.days) or (tenor.months + tenor.days) % 1:
        raise Unpriceable(
            say("{text} is not a frequency. Give whole months or days, such as 3M or 28D, or zero", text=text)
        )
    return f"{tenor.months}M" if tenor.months else f"{tenor.days}D"


def pays_once(text: str) -> bool:
    return _FREQUENCY_WORDS.get(name_key(text)) in (ZERO, SINGLE)
