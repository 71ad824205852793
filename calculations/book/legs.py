"""Which legs of a rates swap float, whichever way round the book gives them."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from calculations.book.frequencies import frequency
from calculations.conventions.indices import index_tenor
from calculations.conventions.names import Unpriceable, name_key
from calculations.conventions.products import STRIPS
from calculations.core.arrays import Bools, coded, has_text, holds_in, one_of

_FIXED = ("FIXED", "FIX", "FIXEDRATE", "FIJO")  # what extracts write where a fixed leg's index would be
_PAIR_SEPARATOR = re.compile(r"\s*/\s*|\s+vs?\.?\s+", re.IGNORECASE)
_NONE = ("", "NONE", "N/A")


class LegKinds(NamedTuple):
    """What a column of indices or underlyings says of each trade."""

    driver: Bools
    fixed: Bools


class Legs(NamedTuple):
    first: LegKinds
    second: LegKinds
    basis: Bools  # booked as a swap, but both legs float
    floating_first: Bools  # the first leg's frequency, day count and notional are the floating leg's
    spread_first: Bools  # and so is `rate`


def named(column: pd.Series) -> LegKinds:
    codes, names = coded(column)
    keys = [name_key(name or "") for name in names]
    fixed, blank = (np.array([key in words for key in keys], bool)[codes] for words in (_FIXED, _NONE))
    return LegKinds(~fixed & ~blank, fixed)


def same_name(trades: pd.DataFrame, one: str, other: str, among: Bools) -> Bools:
    """In which of some trades two columns name the same thing."""
    return holds_in(trades, among, lambda first, second: name_key(first) == name_key(second), one, other)


def written_pair(underlying: str) -> list[str]:
    """The two names in an underlying such as EUR3M/EUR6M; none if it is not a pair."""
    names = _PAIR_SEPARATOR.split(underlying)
    return names if len(names) == 2 and all(names) else []


def has_second_driver(trades: pd.DataFrame) -> Bools:
    """Whether `underlying_2` makes a basis trade: it does not if it repeats `underlying`, or names a funding index."""
    pair = named(trades["underlying_2"]).driver
    if not pair.any():
        return pair
    pair &= named(trades["underlying"]).driver
    funded = pair & ~one_of(trades["product"], "swap", "basis_swap", "swaption", *STRIPS)
    for column, among in (("underlying", pair), ("index", funded), ("index_2", funded)):
        pair = pair & ~same_name(trades, "underlying_2", column, among)
    return pair


def legs_of(trades: pd.DataFrame) -> Legs:
    """A swap's first leg is the fixed one unless its columns plainly say otherwise.

    An extract with one `rate` and one `index` gives the fixed rate and the floating index, and perhaps a `rate_2` of 0.
    """
    product, first, second = trades["product"], named(trades["index"]), named(trades["index_2"])
    basis = one_of(product, "swap") & ((first.driver & second.driver) | has_second_driver(trades))
    against_fixed = one_of(product, "swap", "swaption", "inflation_swap") & ~basis & ~second.driver
    rate, rate_2 = trades["rate"].to_numpy(), trades["rate_2"].to_numpy()
    rate_is_second = ~np.isnan(rate_2) & ~((rate_2 == 0) & (np.abs(rate) > 0))
    may_float = against_fixed & (first.driver | (second.fixed & ~first.fixed))
    spread_first = may_float & (rate_is_second | (second.fixed & ~np.isnan(rate_2)))
    spread_first &= ~((rate_2 == 0) & ~np.isnan(trades["strike"].to_numpy()))
    unsure = may_float & ~spread_first & ~second.fixed
    floating_first = spread_first | (may_float & second.fixed) | _pays_as_its_index(trades, unsure)
    return Legs(first, second, basis, floating_first, spread_first)


def _pays_as_its_index(trades: pd.DataFrame, among: Bools) -> Bools:
    """Whether the first leg, and not the second, has the frequency in the name of `index`."""
    among = among & has_text(trades["frequency"]) & has_text(trades["frequency_2"])
    return holds_in(trades, among, _first_alone_pays_as, "index", "frequency", "frequency_2")


def _first_alone_pays_as(index: str, first: str, second: str) -> bool:
    try:
        return frequency(first) == index_tenor(index) != frequency(second)
    except Unpriceable:  # pricing names the fault
        return False
