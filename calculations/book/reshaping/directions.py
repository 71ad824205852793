"""A trade's direction, from the sign of an amount or from what its two legs say."""

from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa

from calculations.book.cells.column import ColumnCells
from calculations.book.cells.numbers import parse_number
from calculations.book.mapping_steps import Sign
from calculations.book.reshaping.filters import Texts, distinct_cells
from calculations.book.reshaping.legs import Pairs
from calculations.book.sheet import shown
from calculations.conventions.products import PRODUCTS
from calculations.core.arrays import Floats
from calculations.core.findings import Severity
from calculations.language import say

_OPPOSITE = {"long": "short", "short": "long", "pay": "receive", "receive": "pay"}
_SIDES = ("pay", "receive")


class _Unclear(Exception):
    """The text says why a trade's rows give no direction, and what to do."""


def signs_of(array: pa.Array) -> Floats:
    """NaN where a cell is no number. The sign is the same under either decimal mark."""
    texts, places = distinct_cells(array)
    return np.sign(np.array([np.fmax(*parse_number(text)[:2]) for text in texts], float))[places]


def _of_first_leg(word: str, product: str) -> str:
    """To receive the first leg is to be long, unless that leg is a fixed rate, a fixed price or a premium."""
    if word not in _SIDES or product not in PRODUCTS:
        return word
    return "long" if (word == "pay") == (PRODUCTS[product].payer == "long") else "short"


@lru_cache(maxsize=1 << 12)
def _direction(product: str, first: str, second: str, *, by_sign: bool) -> str:
    """From the words for a trade's legs, either of which may be blank. A word for the whole trade stays as it is."""
    if not (first and second):
        word = first or (_OPPOSITE[second] if second in _SIDES else second)
        return _of_first_leg(word, product) if by_sign or second else word
    if first == second:
        if by_sign and first in _SIDES:
            raise _Unclear(say("both its legs have the sign of one that we {side}. Correct either", side=first))
        return first
    kind = PRODUCTS.get(product)
    if second != _OPPOSITE.get(first):
        raise _Unclear(say("its legs say {first} and {second}. Correct either", first=first, second=second))
    if kind and kind.option:
        raise _Unclear(
            say("its legs do not say whether the option was bought or sold. Map a column that does to direction")
        )
    if kind and kind.payer == "long" and first not in _SIDES:
        raise _Unclear(say("one leg is long and one short, which does not say who pays. Map them to pay and receive"))
    return _of_first_leg(first, product)


def directions(
    cells: ColumnCells, written: pd.Series, products: Texts, pairs: Pairs, sign: Sign | None, signs: Floats
) -> pd.Series:
    """`written`, with each trade's direction on its first leg's row. A word in the file comes before a sign."""
    words = written.to_numpy(object)
    meant = np.full(len(words), "", object)
    if sign:
        positive = np.array([sign.products.get(product, sign.positive) for product in products], object)
        negative = np.array([_OPPOSITE[word] for word in positive], object)
        meant = np.select([signs > 0, signs < 0], [positive, negative], "")
    found, faults = np.full(len(words), "", object), dict[int, str]()
    for first, second in zip(pairs.first.tolist(), pairs.second.tolist(), strict=True):
        product, by_sign = products[first], not (words[first] or words[second])
        said = meant if by_sign else words
        try:
            found[first] = _direction(product, said[first], said[second] if second != first else "", by_sign=by_sign)
            stated, signed = (_of_first_leg(each, product) for each in (found[first], meant[first]))
            if first == second and signs[first] < 0 and stated == _OPPOSITE.get(signed):
                message = say("it says {stated}, but its negative amount says {signed}. Correct either")
                raise _Unclear(message.format(stated=said[first], signed=meant[first]))
            kind = PRODUCTS.get(product)  # signs do not show who bought an option, nor long and short who pays
            tells = kind and not kind.option and (meant[first] in _SIDES or kind.payer != "long")
            if tells and signs[first] * signs[second] < 0 and stated == _OPPOSITE.get(signed):
                raise _Unclear(say("its direction is the opposite of what its legs' signs say. Correct either"))
        except _Unclear as fault:
            found[first], faults[first] = "long", str(fault) + "."
    for first, fault_text in faults.items():
        other = cells.sheet.rows[pairs.second[pairs.first == first][0]]
        also = say(" Its other leg is in row {row}.", row=other) * bool(other != cells.sheet.rows[first])
        name = shown(pairs.names[first])
        place = {"row": cells.sheet.rows[first], "column": "direction", "subject": name}
        cells.sheet.report(Severity.ERROR, "cell.direction", f"{name}: " + fault_text + also, **place)
    return pd.Series(pd.Categorical(found, dtype=written.dtype))
