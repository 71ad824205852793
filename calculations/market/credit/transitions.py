"""Historical default curves from a one-year rating transition matrix."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, Ints, lookup, positions
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.credit.hazards import DefaultCurves
from calculations.market.credit.proxies import NOTCHES, assumed_notch
from calculations.market.credit.spreads import rated_parties
from calculations.stages.calculation import Calculation

DEFAULT = "D"
_YEARS = 60


def check(calc: Calculation) -> None:
    table = calc.book["transitions"]
    if table.empty:
        return
    moves = table[table["rating"] != DEFAULT]
    rows = moves.groupby("rating", as_index=False).agg(total=("probability", "sum"), row=("row", "min"))
    off = rows[(rows["total"] - 1).abs() > calc.rules["ifrs13.transition_tolerance"]]
    message = say("The moves from {rating} sum to {total:.4f}. Make them sum to 1, sharing out any withdrawn ratings.")
    calc.report_rows(Severity.ERROR, "transitions.sum", "transitions", off, message, column="probability")
    stranded = moves[~moves["to_rating"].isin([*rows["rating"], DEFAULT])].drop_duplicates("to_rating")
    message = say("The matrix leads to {to_rating} but has no moves from it. Add them.")
    calc.report_rows(Severity.ERROR, "transitions.state", "transitions", stranded, message, column="to_rating")
    if not (moves["to_rating"] == DEFAULT).any():
        message = say("No move leads to default. Add rows whose to_rating is D.")
        calc.report(Severity.ERROR, "transitions.default", message, table="transitions", column="to_rating")


def historical_curves(calc: Calculation) -> tuple[DefaultCurves, Ints]:
    """A curve for each rating of the matrix, and each counterparty's: the nearest rating, or the weaker of two."""
    table, parties = calc.book["transitions"], rated_parties(calc)
    years = np.arange(1.0, _YEARS + 1)
    if table.empty:
        return DefaultCurves(years, np.zeros((0, _YEARS)), np.zeros(0)), np.full(len(parties), -1)
    moves = table[table["rating"] != DEFAULT]
    states = pd.Series(sorted(set(moves["rating"]), key=lambda rating: (-NOTCHES[rating], rating)))
    logs = np.log(np.maximum(_survival(moves, states), np.finfo(float).tiny))
    curves = DefaultCurves(years, -np.diff(logs, axis=1), np.full(len(states), np.nan))
    notch = lookup(parties["rating"], NOTCHES, missing=assumed_notch(calc.rules))
    return curves, np.abs(notch[:, None] - lookup(states, NOTCHES)).argmin(axis=1)


def _survival(moves: pd.DataFrame, states: pd.Series) -> Floats:
    """The probability of not having defaulted after 0, 1, 2 ... years, for each starting rating."""
    matrix = np.zeros((len(states), len(states) + 1))  # default is the last column
    matrix[positions(moves["rating"], states), positions(moves["to_rating"], states)] = moves["probability"]
    alive = (matrix / matrix.sum(axis=1, keepdims=True))[:, :-1]
    survival = [np.ones(len(states))]
    for _ in range(_YEARS):
        survival.append(alive @ survival[-1])
    return np.column_stack(survival)
