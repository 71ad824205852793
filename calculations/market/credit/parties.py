"""What the capital rules ask about a counterparty: its credit quality, and whether it is in the Union."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from calculations.book.ratings import GRADES_BY_STEP, STEPS, UNRATED, quality_steps
from calculations.core.arrays import Bools, Floats, Ints, has_text, lookup, one_of, text_array
from calculations.rulebooks import Rulebook
from calculations.stages.calculation import Calculation, once

_RATING_COLUMNS = ("rating", "rating_2", "rating_3")
# Best first. A bare step stands before the grades within it, so that a grade is the second best of the two.
_SCALE = tuple(rating for step, grades in GRADES_BY_STEP.items() for rating in (str(step), *grades))
_RANKS: dict[str, float] = {rating: rank for rank, rating in enumerate(_SCALE)}


def _capital_ranks(parties: pd.DataFrame) -> Ints:
    """The place on the scale of each one's sole rating, or of the second best of several (CRR Art. 138(d)-(f)).

    One in default stands at D, whatever an agency still says.
    """
    ranks = np.column_stack([lookup(parties[name], _RANKS, missing=len(_SCALE)) for name in _RATING_COLUMNS])
    best, second = np.sort(ranks.astype(np.intp), axis=1).T[:2]
    return np.where(is_defaulted(parties), _SCALE.index("D"), np.where(second < len(_SCALE), second, best))


def capital_ratings(parties: pd.DataFrame) -> pd.Series:
    """The rating that capital uses; blank for a counterparty that is unrated."""
    return pd.Series(text_array([*_SCALE, ""]).take(_capital_ranks(parties)), index=parties.index)


def credit_steps(parties: pd.DataFrame) -> Ints:
    return np.array([*(STEPS[rating] for rating in _SCALE), UNRATED], np.intp)[_capital_ranks(parties)]


@once
def in_default(calc: Calculation) -> Bools:
    return is_defaulted(calc.portfolio.counterparties)


@once
def party_steps(calc: Calculation) -> Ints:
    """The credit quality step of each of the portfolio's counterparties."""
    return credit_steps(calc.portfolio.counterparties)


@once
def sovereign_steps(calc: Calculation) -> Ints:
    """The step of each one's central government: as given, else the worst of the book's sovereigns of its country."""
    parties, country = calc.portfolio.counterparties, countries(calc)
    given, steps = quality_steps(parties["sovereign_rating"]), party_steps(calc)
    states = one_of(parties["class"], "sovereign") & has_text(country) & (steps != UNRATED)
    if not states.any():
        return given
    ranked = sorted(zip(steps[states].tolist(), country.to_numpy()[states], strict=True))
    worst = {name: step for step, name in ranked}
    return np.where(given != UNRATED, given, lookup(country, worst, missing=UNRATED).astype(np.intp))


def by_step(table: Sequence[float], steps: Ints) -> Floats:
    """Read a rulebook's list of steps 1 to 6 and then unrated."""
    return np.asarray(table, float)[np.where(steps == UNRATED, len(table), steps) - 1]


@once
def countries(calc: Calculation) -> pd.Series:
    return calc.portfolio.counterparties["country"].str.upper()


def is_currency_of(rules: Rulebook, as_of: date, currency: str, country: str) -> bool:
    """The code of a national currency starts with that of its country (ISO 4217)."""
    if rules["risk_weight.euro_adopted"].get(country, date.max.isoformat()) <= as_of.isoformat():
        return currency == "EUR"
    shared = rules["risk_weight.shared_currencies"].get(country)
    return currency == shared if shared else currency[:2] == country


def member_states(calc: Calculation) -> list[str]:
    members = list(calc.rules["risk_weight.member_states"])
    if calc.book.as_of.isoformat() <= calc.rules["risk_weight.british_membership_ended"]:
        members.append("GB")
    return members


@once
def in_member_state(calc: Calculation) -> Bools:
    return lookup(countries(calc), dict.fromkeys(member_states(calc), 1), missing=0) > 0


def is_sovereign(parties: pd.DataFrame) -> Bools:
    """Central governments, and the public bodies that are treated as theirs (CRR Art. 115(2), 116(4))."""
    public = one_of(parties["class"], "regional_government", "public_sector_entity")
    return one_of(parties["class"], "sovereign") | (public & parties["treated_as_sovereign"].to_numpy())


def is_multilateral(parties: pd.DataFrame) -> Bools:
    return one_of(parties["class"], "development_bank", "listed_development_bank", "international_organisation")


def is_financial(parties: pd.DataFrame) -> Bools:
    """Banks, and the corporates that are financial sector entities."""
    marked = one_of(parties["sector"], "financial") | parties["large_financial"].to_numpy()
    return one_of(parties["class"], "bank") | (one_of(parties["class"], "corporate") & marked)


def is_defaulted(parties: pd.DataFrame) -> Bools:
    """By the book's own word, any agency's, or a PD of 1 (CRR Art. 160(3), 178)."""
    rated = [one_of(parties[name], "D") for name in _RATING_COLUMNS]
    return np.any([*rated, parties["defaulted"].to_numpy(), parties["pd"].to_numpy() == 1], axis=0)
