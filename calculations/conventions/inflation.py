"""Price indices, and the months whose levels an inflation swap observes."""

import re
from calendar import monthrange
from datetime import date
from functools import lru_cache
from typing import NamedTuple


class PriceIndex(NamedTuple):
    key: str  # the same for every spelling
    currency: str  # blank for an index that is not known
    lag_months: int = 3
    interpolated: bool = False  # a day's level lies between those of two months

    def observed(self, day: date) -> list[tuple[date, float]]:
        """The months, each by its first day, and their weights in the level that applies on a day."""
        later = (day.day - 1) / monthrange(day.year, day.month)[1] if self.interpolated else 0.0
        months = [(months_after(day, -self.lag_months), 1 - later), (months_after(day, 1 - self.lag_months), later)]
        return [(month, weight) for month, weight in months if weight]


# With the usual terms of a zero-coupon swap on each, and its spellings in capitals, without punctuation.
_REGISTER = (
    (PriceIndex("HICPXT", "EUR"), "(EUR?|EZ)?(HICPX|HICPXT|HICPEXT|HICPEXTOBACCO|EXTCPI)|CPTFEMU"),
    (PriceIndex("HICP", "EUR"), "(EUR?|EZ)?HICP"),
    (PriceIndex("FRCPIXT", "EUR", interpolated=True), "FRC?(CPIX?T?|EXTCPI|HICP)|FRCPXTOB"),
    (PriceIndex("ESCPI", "EUR"), "ESP?(CPI|IPC)|SPIPC"),
    (PriceIndex("UKRPI", "GBP", 2), "(UK|GBP)?RPI"),
    (PriceIndex("UKCPI", "GBP", 2), "(UK|GBP)CPI"),
    (PriceIndex("USCPI", "USD", interpolated=True), "USD?CPIU?|CPIU|CPURNSA"),
)
_LOOKS_LIKE_ONE = re.compile("HICP|CPI|RPI|IPC|INPC|IGPM|INFLA")


def _bare(name: str) -> str:
    return re.sub("[^A-Z0-9]", "", name.upper())


@lru_cache(maxsize=1 << 12)
def price_index(name: str) -> PriceIndex:
    """One outside the register takes a lag of three months, with no interpolation."""
    bare = _bare(name)
    return next((index for index, spellings in _REGISTER if re.fullmatch(spellings, bare)), PriceIndex(bare, ""))


@lru_cache(maxsize=1 << 12)
def is_price_index(name: str) -> bool:
    return bool(price_index(name).currency or _LOOKS_LIKE_ONE.search(_bare(name)))


def usual_price_index(currency: str) -> str:
    """Blank where the register has none."""
    return next((index.key for index, _ in _REGISTER if index.currency == currency), "")


def months_after(day: date, months: int) -> date:
    """The first day of the month."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)
