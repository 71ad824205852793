"""The zero haircut on repos with core market participants (CRR Art. 227)."""

import numpy as np
import pandas as pd

from calculations.book.ratings import quality_steps
from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, distinct_rows, group_sum, one_of
from calculations.exposure.sft.legs import valued_legs
from calculations.exposure.sft.units import is_margin_loan, liquidation_days, revaluation_days, sft_units
from calculations.language import say
from calculations.market.credit.parties import is_currency_of, member_states, party_steps
from calculations.stages.calculation import Calculation, once


def is_claimed(calc: Calculation) -> Bools:
    return sft_units(calc).any(calc.portfolio.sfts["zero_haircut"])


def has_zero_haircut(calc: Calculation) -> Bools:
    claimed = is_claimed(calc)
    return claimed & (unmet_conditions(calc) == "") if claimed.any() else claimed


@once
def unmet_conditions(calc: Calculation) -> np.ndarray:
    """For each unit, the first condition that the book shows it to fail; blank if none."""
    units, legs, sfts, rules = sft_units(calc), valued_legs(calc), calc.portfolio.sfts, calc.rules
    unit, currency = legs["unit"].to_numpy(), pd.factorize(legs["currency"])[0]
    other_currency = currency != currency[np.searchsorted(unit, unit)]
    daily = (revaluation_days(calc) == 1) | (sfts["end"].to_numpy() <= 1 / DAYS_A_YEAR)
    failures = {
        say("the rulebook does not allow it"): np.full(len(units), not rules["sft.allows_zero_haircut"]),
        say("it is not claimed for every transaction that nets with it"): ~units.all(sfts["zero_haircut"]),
        say("a margin loan cannot have it"): units.any(is_margin_loan(calc)),
        say("the counterparty is not marked as a core_market_participant"): ~_is_core(calc)[units.set_index],
        say(
            "something is neither cash nor a sovereign bond that is weighted at nil, by its rating or its "
            "issuer_country"
        ): group_sum(unit, ~_is_riskless(calc, legs), len(units)) > 0,
        say("there is more than one currency"): group_sum(unit, other_currency, len(units)) > 0,
        say("it is not revalued daily"): ~units.all(daily),
        say("it is illiquid, large or disputed"): liquidation_days(calc) > rules["sft.holding_days"]["repo_style"],
    }
    return np.select(list(failures.values()), list(failures), "")


def _is_core(calc: Calculation) -> Bools:
    """By netting set (Art. 227(3))."""
    parties = calc.portfolio.counterparties
    by_class = one_of(parties["class"], "bank", "qccp", "listed_development_bank", "international_organisation") | (
        one_of(parties["class"], "sovereign") & (party_steps(calc) == 1)
    )
    return (by_class | parties["core_market_participant"].to_numpy())[calc.portfolio.netting_sets["party_index"]]


def _is_riskless(calc: Calculation, legs: pd.DataFrame) -> Bools:
    """Cash, and government bonds of step 1 or of a Member State in its own currency (Art. 114(2), (4))."""
    rules, members = calc.rules, member_states(calc)
    kind, issues = distinct_rows(legs, "currency", "issuer_country")
    at_home = [
        country.upper() in members and is_currency_of(rules, calc.book.as_of, currency, country.upper())
        for currency, country in issues
    ]
    relieved = np.array(at_home, bool)[kind] & rules["risk_weight.domestic_relief"]
    bond = one_of(legs["asset"], "sovereign_bond") & legs["eligible"].to_numpy()
    return one_of(legs["asset"], "cash") | (bond & ((quality_steps(legs["rating"]) == 1) | relieved))
