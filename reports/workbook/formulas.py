"""Spreadsheet formulas that also work out their own value.

A viewer that does not recalculate shows the value stored with a formula. Storing the engine's figure there would make
every check agree by construction, so each term carries what its text comes to, for a whole column at once.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from calculations.language import localised

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)


def _operator(sign: str, work: Callable[[Any, Any], Any], binding: int) -> Callable[["Term", "Operand"], "Term"]:
    def apply(left: "Term", other: "Operand") -> "Term":
        right = term(other)
        with np.errstate(all="ignore"):  # the branch of an IF that is not taken may divide by zero
            values = work(np.asarray(left.values), np.asarray(right.values))
        return Term(f"{left.within(binding)}{sign}{right.within(binding + 1)}", values, binding)

    return apply


@dataclass(frozen=True, eq=False)
class Term:
    text: str
    values: Any  # one value, or an array with one for each row
    binding: int = _ATOM

    __add__ = _operator("+", operator.add, _SUM)
    __sub__ = _operator("-", operator.sub, _SUM)
    __mul__ = _operator("*", operator.mul, _PRODUCT)
    __truediv__ = _operator("/", np.true_divide, _PRODUCT)
    __pow__ = _operator("^", np.float_power, _POWER)
    __gt__ = _operator(">", operator.gt, _COMPARISON)
    __le__ = _operator("<=", operator.le, _COMPARISON)
    equals = _operator("=", operator.eq, _COMPARISON)

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def __radd__(self, other: float) -> "Term":
        return term(other) + self

    def __rsub__(self, other: float) -> "Term":
        return term(other) - self

    def __rmul__(self, other: float) -> "Term":
        return term(other) * self

    def __rtruediv__(self, other: float) -> "Term":
        return term(other) / self

    def __neg__(self) -> "Term":
        return Term(f"-{self.within(_ATOM)}", -np.asarray(self.values), _SUM)


Operand = Term | float | str


def term(value: Operand) -> Term:
    """A constant of ours. Users' text belongs in a cell, never in a formula. A phrase reads as it does in a cell."""
    if isinstance(value, Term):
        return value
    if isinstance(value, str):
        value = localised(value)
        return Term('"' + value.replace('"', '""') + '"', value)
    return Term(repr(value).upper(), value, _ATOM if value >= 0 else _SUM)


def _function(name: str, work: Callable[..., Any]) -> Callable[..., Term]:
    def call(*arguments: Operand) -> Term:
        terms = [term(each) for each in arguments]
        with np.errstate(all="ignore"):
            return Term(f"{name}({','.join(each.text for each in terms)})", work(*(each.values for each in terms)))

    return call


def _folded(pairwise: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(pairwise, values)


greatest = _function("MAX", _folded(np.maximum))
least = _function("MIN", _folded(np.minimum))
add = _function("SUM", _folded(np.add))
either = _function("OR", _folded(np.logical_or))
both = _function("AND", _folded(np.logical_and))
choose = _function("IF", np.where)
exp = _function("EXP", np.exp)
ln = _function("LN", np.log)
normal = _function("NORMSDIST", np.vectorize(lambda x: math.erfc(-x / math.sqrt(2)) / 2, otypes=[float]))
sqrt = _function("SQRT", np.sqrt)
absolute = _function("ABS", np.abs)
rounded = _function("ROUND", np.round)

# These take whole columns.
total = _function("SUM", np.nansum)
total_of_squares = _function("SUMSQ", lambda values: np.nansum(np.square(values)))
pick = _function("INDEX", lambda values, place: np.asarray(values)[np.asarray(place, int) - 1])


def _by_key(how: str) -> Callable[[Any, Any, Any], Any]:
    def work(keys: Any, wanted: Any, values: Any) -> Any:
        return pd.Series(values, dtype=float).groupby(keys).agg(how).reindex(wanted, fill_value=0.0).to_numpy()

    return work


# Their keys are numbers, because these functions read *, > and = in a name as a pattern, and ignore its case.
total_if = _function("SUMIF", _by_key("sum"))
mean_if = _function("AVERAGEIF", _by_key("mean"))
