"""Sums of figures that may be unknown for some sets."""

import numpy as np
from numpy.typing import ArrayLike

from calculations.core.arrays import Floats, fill, group_sum
from calculations.portfolio import Portfolio
from calculations.stages.calculation import Calculation


def total(figures: ArrayLike) -> float:
    """The sum of the known figures; NaN when none is known."""
    known = np.asarray(figures, float)
    return np.nan if np.isnan(known).all() else float(np.nansum(known))


def by_party(portfolio: Portfolio, per_set: Floats) -> Floats:
    """The sum of each counterparty's known figures; NaN when it has sets and none is known."""
    unknown, party = np.isnan(per_set), portfolio.netting_sets["party_index"].to_numpy()
    size = len(portfolio.counterparties)
    known, lacking, sums = (group_sum(party, each, size) for each in (~unknown, unknown, fill(per_set, 0)))
    return np.where((known == 0) & ((lacking > 0) | unknown.all()), np.nan, sums)


def add_at_all_levels(calc: Calculation, **per_set: Floats) -> None:
    """Record figures of netting sets there, by counterparty and in the summary."""
    calc.add("netting_sets", **per_set)
    calc.add("counterparties", **{name: by_party(calc.portfolio, figures) for name, figures in per_set.items()})
    calc.measures.update({name: total(figures) for name, figures in per_set.items()})
