"""The financial collateral comprehensive method: E* alone (CRR Art. 223) and under a master agreement (Art. 220)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Figures, Floats, group_max, group_sum, number_groups, one_of, ratio
from calculations.exposure.sft.legs import valued_legs
from calculations.exposure.sft.units import holding_days, sft_units
from calculations.exposure.sft.zero_haircut import has_zero_haircut
from calculations.stages.calculation import Calculation

_ROUNDING = 1e-12  # so that a position of exactly a tenth of the largest counts


@dataclass(frozen=True)
class Comprehensive:
    legs: pd.DataFrame  # the valued legs, with the haircut that was applied, and `at_odds`
    positions: pd.DataFrame  # unit, risk, security, currency, net_given, haircut and adjustment, in order of unit
    steps: Figures  # by unit: the amounts of the result `sft_exposures`
    before_mitigation: Floats


def netted_adjustment(net: Floats, gross: Floats, issues: Floats, calc: Calculation) -> Floats:
    """0.4 × net + 0.6 × gross / √N. Before CRR3 it is the gross adjustment (Art. 220(3))."""
    weight = calc.rules["sft.net_weight"]
    spread = np.sqrt(np.maximum(issues, 1)) if calc.rules["sft.diversifies"] else 1
    return weight * net + (1 - weight) * gross / spread


def comprehensive(calc: Calculation) -> Comprehensive:
    """E* = max(0, given − received + the adjustments for securities and for currencies)."""
    units, legs, waived = sft_units(calc), valued_legs(calc), has_zero_haircut(calc)
    unit, size = legs["unit"].to_numpy(), len(units)
    value = legs["given"].to_numpy() * legs["counted"].to_numpy()
    fx_haircut = calc.rules["haircuts.currency"] * np.sqrt(holding_days(calc) / calc.rules["haircuts.base_days"])
    currencies, mismatch = _currency_positions(calc, legs, value, fx_haircut)
    haircut = legs["haircut"].to_numpy() * ~waived[unit]
    # What is received alone is never worth less than nothing.
    most = np.where((value < 0) & ~units.netted[unit], 1 - mismatch * fx_haircut[unit], np.inf)
    legs = legs.assign(haircut=np.minimum(haircut, most))
    securities, at_odds = _security_positions(legs, value, units.netted[unit])

    owner, net_given = securities["unit"].to_numpy(), securities["net_given"].to_numpy()
    signed, absolute = net_given * securities["haircut"].to_numpy(), np.abs(net_given)
    net, gross = np.abs(group_sum(owner, signed, size)), group_sum(owner, np.abs(signed), size)
    least = calc.rules["sft.least_issue"] * group_max(owner, absolute, size) * (1 - _ROUNDING)
    issues = group_sum(owner, (absolute >= least[owner]) & (absolute > 0), size)
    for_securities = np.where(units.netted, netted_adjustment(net, gross, issues, calc), gross)

    positions = pd.concat([securities, currencies]).sort_values("unit", kind="stable", ignore_index=True)
    positions["adjustment"] = positions["net_given"].abs() * positions["haircut"]
    for_currencies = group_sum(
        currencies["unit"].to_numpy(), currencies["net_given"].abs() * currencies["haircut"], size
    )
    given, received = (group_sum(unit, np.maximum(sign * value, 0), size) for sign in (1, -1))
    exposure = np.maximum(given - received + for_securities + for_currencies, 0)
    steps = {
        "holding_days": holding_days(calc),
        "zero_haircut": waived,
        "given": given,
        "received": received,
        "net_adjustment": net,
        "gross_adjustment": gross,
        "issues": issues.astype(np.int64),
        "security_adjustment": for_securities,
        "currency_adjustment": for_currencies,
        "adjusted_exposure": exposure,
    }
    unmitigated = np.maximum(_without_mitigation(legs, value, size), exposure)
    return Comprehensive(legs.assign(at_odds=at_odds), positions, steps, unmitigated)


def _without_mitigation(legs: pd.DataFrame, value: Floats, size: int) -> Floats:
    """Without margin, and without the securities received."""
    kept = one_of(legs["leg"], "cash") | (one_of(legs["leg"], "security") & (value > 0))
    return group_sum(legs["unit"].to_numpy(), value * (1 + legs["haircut"].to_numpy()) * kept, size)


def _security_positions(legs: pd.DataFrame, value: Floats, netted: Bools) -> tuple[pd.DataFrame, Bools]:
    """A master agreement nets each named security (Art. 220(2)(a)).

    Rows of one name that differ in currency or haircut are at odds, and do not net.
    """
    has_haircut = ~one_of(legs["asset"], "cash") | (legs["haircut"].to_numpy() > 0)
    at = np.flatnonzero(has_haircut & (value != 0))
    held = legs[["unit", "security", "currency", "haircut"]].take(at)
    name, names = pd.factorize(held["security"], sort=True)
    nets = netted[at] & (held["security"] != "").to_numpy()
    name = np.where(nets, name, len(names) + np.arange(len(at)))
    issue, _ = number_groups(held["unit"].to_numpy() * (len(names) + len(at)) + name)
    (currency, currencies), (haircut, haircuts) = (
        pd.factorize(held[each], sort=True) for each in ("currency", "haircut")
    )
    group, first = number_groups((issue * len(currencies) + currency) * len(haircuts) + haircut)
    at_odds = np.zeros(len(legs), bool)
    at_odds[at] = np.bincount(issue[first])[issue] > 1
    return held.take(first).assign(risk="security", net_given=group_sum(group, value[at], len(first))), at_odds


def _currency_positions(
    calc: Calculation, legs: pd.DataFrame, value: Floats, haircut: Floats
) -> tuple[pd.DataFrame, Floats]:
    """The positions, and the share of each leg that is mismatched if it is received alone.

    Under a master agreement they are the net of each currency but the agreement's (Art. 220(2)(b)). Alone they are what
    is received in another currency than what is given (Art. 223(1)): where that has several, as far as a currency's
    share of the collateral exceeds its share of the exposure. An own haircut covers that too.
    """
    units, unit = sft_units(calc), legs["unit"].to_numpy()
    code, names = pd.factorize(legs["currency"], sort=True)
    group, first = number_groups(unit * len(names) + code)
    owner, currency = unit[first], legs["currency"].array.take(first)

    def share(amounts: Floats) -> Floats:
        return ratio(group_sum(group, amounts, len(first)), group_sum(unit, amounts, len(units))[owner], if_zero=1)

    matched = ratio(share(np.maximum(value, 0)), share(np.maximum(-value, 0)), if_zero=1)
    mismatch = np.maximum(1 - matched, 0)[group] * legs["own_haircut"].isna().to_numpy()
    foreign = np.asarray(currency != calc.portfolio.netting_sets["currency"].array.take(units.set_index[owner]))
    counted = np.where(units.netted[unit], value * foreign[group], np.minimum(value, 0) * mismatch)
    net = group_sum(group, counted, len(first))
    found = {"unit": owner, "security": "", "currency": currency, "haircut": haircut[owner], "net_given": net}
    return pd.DataFrame(found).assign(risk="currency")[(net != 0) & ~has_zero_haircut(calc)[owner]], mismatch
