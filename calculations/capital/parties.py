"""What the capital rules ask about a counterparty: its credit quality, and whether it is in the Union."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calculations.arrays import Bools, Floats, Ints, lookup
from calculations.book.ratings import UNRATED, quality_steps
from calculations.calculation import Calculation


def credit_steps(parties: pd.DataFrame) -> Ints:
    """The step of a sole rating, or of the second best of several (CRR Art. 138(d)-(f))."""
    steps = np.column_stack([quality_steps(parties[name]) for name in ("rating", "rating_2", "rating_3")])
    absent = np.iinfo(steps.dtype).max
    best, second = np.sort(np.where(steps == UNRATED, absent, steps), axis=1).T[:2]
    return np.select([second != absent, best != absent], [second, best], UNRATED)


def sovereign_steps(calc: Calculation) -> Ints:
    """The step of each one's central government: as given, else the worst of the book's sovereigns of its country."""
    parties, country = calc.portfolio.counterparties, countries(calc)
    given, steps = quality_steps(parties["sovereign_rating"]), credit_steps(parties)
    states = ((parties["class"] == "sovereign") & (country != "")).to_numpy() & (steps != UNRATED)
    if not states.any():
        return given
    worst = pd.Series(steps[states]).groupby(country[states].to_numpy()).max().to_dict()
    return np.where(given != UNRATED, given, lookup(country, worst, missing=UNRATED).astype(np.intp))


def by_step(table: Sequence[float], steps: Ints) -> Floats:
    """Read a rulebook's list of steps 1 to 6 and then unrated."""
    return np.asarray(table, float)[np.where(steps == UNRATED, len(table), steps) - 1]


def countries(calc: Calculation) -> pd.Series:
    return calc.portfolio.counterparties["country"].str.upper()


def in_member_state(calc: Calculation) -> Bools:
    members = list(calc.rules["risk_weight.member_states"])
    if calc.book.as_of.isoformat() <= calc.rules["risk_weight.british_membership_ended"]:
        members.append("GB")
    return countries(calc).isin(members).to_numpy()


def is_sovereign(parties: pd.DataFrame) -> Bools:
    """Central governments, and the regional ones that are treated as theirs (CRR Art. 115(2))."""
    assimilated = (parties["class"] == "regional_government") & parties["treated_as_sovereign"]
    return ((parties["class"] == "sovereign") | assimilated).to_numpy()


def in_home_currency(calc: Calculation) -> Bools:
    """Exposures in a Member State, in that state's currency, where the rulebook favours them."""
    domestic = calc.portfolio.counterparties["domestic_currency"].to_numpy()
    return domestic & in_member_state(calc) & calc.rules["risk_weight.domestic_relief"]


def has_trades(calc: Calculation) -> Bools:
    return calc.column("counterparties", "trades") > 0
