"""Basel's minimum haircuts (CRE56).

A set below them is unsecured only if the jurisdiction has them, the counterparty is not prudentially supervised, and no
representation exempts it (CRE56.1-5). A book says none of that for certain, so the run tests the set and warns.
"""

import numpy as np
import pandas as pd

from calculations.book.tenors import band_years
from calculations.collateral.margin import facing
from calculations.collateral.values import BONDS
from calculations.core.arrays import Bools, Floats, fill, group_sum, has_text, number_groups, one_of, ratio
from calculations.exposure.sft.units import sft_units
from calculations.stages.calculation import Calculation

_ROUNDING = 1e-12  # so that a haircut of exactly the floor meets it


def below_floor(calc: Calculation, legs: pd.DataFrame) -> pd.DataFrame:
    """By unit, for those that may be in scope and fall short: the `haircut` that is held, and its `floor`.

    The formulas for a netting set (CRE56.10-11) give those of CRE56.9 for a single transaction.
    """
    legs = legs[legs["recognised"]]
    floors, size = _floors(calc, legs), len(sft_units(calc))
    position, first = _positions(legs, floors)
    unit, floor = legs["unit"].to_numpy()[first], floors[first]
    net_given = group_sum(position, legs["given"], len(first))

    def side(net: Floats) -> tuple[Floats, Floats]:
        """Its total, and its mean of 1 / (1 + floor)."""
        total = group_sum(unit, amounts := np.maximum(net, 0), size)
        return total, ratio(group_sum(unit, amounts / (1 + floor), size), total, if_zero=1)

    (lent, lent_factor), (borrowed, borrowed_factor) = side(net_given), side(-net_given)
    found = pd.DataFrame(
        {"haircut": ratio(borrowed, lent, if_zero=np.inf) - 1, "floor": lent_factor / borrowed_factor - 1}
    )
    at_stake = (floors > 0) & (net_given[position] < 0) & legs["counted"].to_numpy()  # CRE56.12
    reached = (group_sum(legs["unit"].to_numpy(), at_stake, size) > 0) & ~_is_exempt(calc)[sft_units(calc).set_index]
    return found[reached & (found["haircut"] < found["floor"] - _ROUNDING)]


def _floors(calc: Calculation, legs: pd.DataFrame) -> Floats:
    """CRE56.6. A bond with no maturity counts as long, and a security with no asset as any other."""
    rules, asset = calc.rules, legs["asset"]
    years = fill(band_years(legs["end"], legs["end_date"], calc.book.as_of), np.inf)
    band, others = np.searchsorted(rules["sft.haircut_floor_maturities"], years), rules["sft.other_haircut_floors"]
    cases = (
        (one_of(asset, "sovereign_bond") | (one_of(asset, "cash") & ~one_of(legs["leg"], "security")), 0.0),
        (one_of(asset, "securitisation"), np.take(rules["sft.securitisation_haircut_floors"], band)),
        (one_of(asset, *BONDS), np.take(rules["sft.bond_haircut_floors"], band)),
        (one_of(asset, "index_equity"), others["index_equity"]),
    )
    return np.select([case for case, _ in cases], [floor for _, floor in cases], others["other"])


def _positions(legs: pd.DataFrame, floors: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Each leg's position, and each position's first leg. Within a unit all cash nets, and so does a named security."""
    name, names = pd.factorize(legs["security"])
    name = np.where(has_text(legs["security"]), name, len(names) + np.arange(len(legs)))
    name = np.where(one_of(legs["asset"], "cash") & (floors == 0), 0, name + 1)
    return number_groups(legs["unit"].to_numpy() * (len(names) + len(legs) + 1) + name)


def _is_exempt(calc: Calculation) -> Bools:
    """By netting set: it is cleared, or is with a supervised firm or a central bank (CRE56.2-3)."""
    sets, sector = calc.portfolio.netting_sets, calc.portfolio.counterparties["reporting_sector"]
    supervised = one_of(sector, "central_bank", "credit_institution", "investment_firm")[sets["party_index"].to_numpy()]
    return supervised | facing(calc, "bank", "qccp", "ccp") | has_text(sets["ccp_client"])
