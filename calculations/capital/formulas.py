"""The CVA charges that are formulas: Art. 384 as it stood until 2024, BA-CVA, and the simplified charge.

Each takes the netting units to charge, so that it also serves for part of a book and for what an exemption saves.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calculations.book.ratings import UNRATED
from calculations.capital.hedges import Hedges, arrange_hedges
from calculations.capital.scope import charged_units
from calculations.capital.units import parties_with
from calculations.core.arrays import Bools, Floats, Ints, fill, group_sum, lookup, ratio
from calculations.exposure.table import ExposureTable
from calculations.market.credit.parties import by_step, party_steps
from calculations.rulebooks import Rulebook
from calculations.stages.calculation import Calculation


@dataclass(frozen=True)
class Charge:
    """One method's charge on some netting units, with the working that a result table shows."""

    method: str
    total: float
    contributions: Floats  # by counterparty; they sum to the total
    units: Bools
    hedges: Bools  # those that it recognises
    terms: dict[str, float] = field(default_factory=dict)
    by_party: dict[str, Floats] = field(default_factory=dict)
    by_hedge: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Aggregate:
    systematic: float
    idiosyncratic: float
    total: float
    contributions: Floats


def supervisory_discount(maturity: Floats, rules: Rulebook) -> Floats:
    exponent = rules["cva.discount_rate"] * np.maximum(maturity, 0)
    return ratio(-np.expm1(-exponent), exponent, if_zero=1)


def unit_discounts(calc: Calculation) -> Floats:
    """The supervisory discount factor of each netting unit: 1 under the internal model."""
    discount = supervisory_discount(fill(calc.column("netting_units", "maturity"), 0), calc.rules)
    return np.where(calc.column("netting_units", "discounted") == 0, 1, discount)


def shares(sizes: Floats, members: Bools) -> Floats:
    """Shares in proportion to size, or equal among the members when all sizes are nil."""
    basis = sizes if sizes.any() else members.astype(float)
    return ratio(basis, basis.sum(), if_zero=0)


def one_factor(net: Floats, rho: float, *, index: float, mismatch: Floats | float, index_shares: Floats) -> Aggregate:
    """√((ρ Σ net − index)² + (1 − ρ²) Σ net² + Σ mismatch), which Art. 384 and BA-CVA share.

    Contributions are Euler's. The index hedge's own is passed on to the counterparties by `index_shares`.
    """
    systematic = rho * net.sum() - index
    own = (1 - rho**2) * net**2 + mismatch
    total = float(np.sqrt(systematic**2 + own.sum()))
    contributions = ratio(systematic * (rho * net - index * index_shares) + own, total, if_zero=0)
    return Aggregate(systematic, float(np.sqrt(own.sum())), total, contributions)


def standardised_charge(calc: Calculation, hedges: Hedges, units: Bools, usable: Bools) -> Charge:
    """CRR Art. 384 before 2025."""
    rules, parties = calc.rules, calc.portfolio.counterparties
    steps, table = party_steps(calc), rules["cva_standardised.weights"]
    high_risk = parties["high_risk"].to_numpy() & (steps == UNRATED)
    weight = np.where(high_risk, rules["cva_standardised.high_risk_weight"], by_step(table, steps))
    exposure = _maturity_exposure(calc, units, discounted=rules["cva_standardised.discount_ead"])
    charged = parties_with(calc, units)

    used, names = usable & hedges.direct, hedges.names
    hedge, party = names["hedge"].to_numpy(), names["party"].to_numpy()
    protection = (_maturity_notional(hedges, rules) * used)[hedge] * names["share"].to_numpy()
    looked_through = np.append(charged, False)[party] & rules["cva_standardised.index_look_through"]
    single = ~hedges.rows["is_index"].to_numpy()[hedge] | looked_through
    name_weight = np.where(single, np.append(weight, 0)[party], by_step(table, names["step"].to_numpy()))
    hedged = _by_party(party, protection * single, len(parties))
    index = float((name_weight * protection)[~single].sum())

    net, rho = weight * (exposure - hedged), rules["cva_standardised.correlation"]
    summed = one_factor(net, rho, index=index, mismatch=0.0, index_shares=shares(weight * exposure, charged))
    scale = rules["cva_standardised.quantile"] * np.sqrt(rules["cva_standardised.horizon"])
    return Charge(
        "standardised",
        scale * summed.total,
        scale * summed.contributions,
        units,
        used,
        terms={"index_hedges": index, "systematic": summed.systematic, "idiosyncratic": summed.idiosyncratic},
        by_party={"weight": weight, "maturity_exposure": exposure, "maturity_hedge": hedged, "weighted_net": net},
        by_hedge={
            "standardised_weight": group_sum(hedge, name_weight * names["share"].to_numpy(), len(used)),
            "standardised_amount": group_sum(hedge, name_weight * protection, len(used)),
        },
    )


def reduced_charge(calc: Calculation, hedges: Hedges, units: Bools, usable: Bools) -> Charge:
    """BA-CVA without hedges (CRR Art. 384(3))."""
    rules, parties = calc.rules, calc.portfolio.counterparties
    weight = sector_weights(parties["sector"], party_steps(calc), rules)
    exposure = _maturity_exposure(calc, units, discounted=True)
    scva = weight * exposure / rules["ba_cva.alpha"]
    summed = one_factor(scva, rules["ba_cva.correlation"], index=0, mismatch=0.0, index_shares=np.zeros(len(scva)))
    scalar = rules["ba_cva.discount_scalar"]
    return Charge(
        "ba_reduced",
        scalar * summed.total,
        scalar * summed.contributions,
        units,
        np.zeros_like(usable),
        terms={"systematic": summed.systematic, "idiosyncratic": summed.idiosyncratic, "k_reduced": summed.total},
        by_party={"weight": weight, "maturity_exposure": exposure, "scva": scva},
    )


def full_charge(calc: Calculation, hedges: Hedges, units: Bools, usable: Bools) -> Charge:
    """BA-CVA with hedges (CRR Art. 384(2))."""
    rules, rows, names = calc.rules, hedges.rows, hedges.names
    reduced = reduced_charge(calc, hedges, units, usable)
    scva, is_index, party = reduced.by_party["scva"], rows["is_index"].to_numpy(), rows["party"].to_numpy()
    hedge, by_name = names["hedge"].to_numpy(), sector_weights(names["sector"], names["step"].to_numpy(), rules)
    weight = group_sum(hedge, by_name, len(rows)) / np.bincount(hedge, minlength=len(rows))
    weight = weight * np.where(is_index, rules["ba_cva.index_scalar"], 1)
    amount = weight * _maturity_notional(hedges, rules) * usable
    correlation = np.where(is_index, np.nan, lookup(rows["relation"], rules["ba_cva.hedge_correlation"]))
    snh = _by_party(party, correlation * amount, len(scva))
    hma = _by_party(party, (1 - correlation**2) * amount**2, len(scva))

    index, index_shares = float(amount[is_index].sum()), shares(scva, parties_with(calc, units))
    hedged = one_factor(scva - snh, rules["ba_cva.correlation"], index=index, mismatch=hma, index_shares=index_shares)
    beta = rules["ba_cva.beta"]
    hedged_share = rules["ba_cva.discount_scalar"] * (1 - beta)
    terms = {"systematic": hedged.systematic, "idiosyncratic": hedged.idiosyncratic, "k_hedged": hedged.total}
    return Charge(
        "ba_full",
        beta * reduced.total + hedged_share * hedged.total,
        beta * reduced.contributions + hedged_share * hedged.contributions,
        units,
        usable,
        terms=reduced.terms | terms | {"index_hedges": index},
        by_party=reduced.by_party | {"snh": snh, "hma": hma, "weighted_net": scva - snh},
        by_hedge={"ba_weight": weight, "ba_correlation": correlation, "ba_amount": amount},
    )


def simplified_charge(calc: Calculation, hedges: Hedges, units: Bools, usable: Bools) -> Charge:
    """A multiple of the counterparty credit risk requirement (CRR Art. 385)."""
    scale = calc.rules["cva.simplified_multiplier"] * calc.rules["risk_weight.capital_ratio"]
    contributions = scale * calc[ExposureTable].by_party(calc.column("netting_units", "rwa") * units)
    return Charge("simplified", contributions.sum(), contributions, units, np.zeros_like(usable))


FORMULAS = {
    "standardised": standardised_charge,
    "ba_reduced": reduced_charge,
    "ba_full": full_charge,
    "simplified": simplified_charge,
}


def formula_charge(calc: Calculation, method: str, units: Bools | None = None, held: Bools | bool = True) -> Charge:
    """On those units, by default all that are charged, with the hedges that are `held` and eligible against them."""
    units, hedges = charged_units(calc) if units is None else units, arrange_hedges(calc)
    return FORMULAS[method](calc, hedges, units, hedges.eligible_for(calc, units) & held)


def is_investment_grade(steps: Ints, rules: Rulebook) -> Bools:
    return (steps != UNRATED) & (steps <= rules["ba_cva.worst_investment_step"])


def sector_weights(sectors: pd.Series, steps: Ints, rules: Rulebook) -> Floats:
    good, poor = lookup(sectors, rules["ba_cva.investment_grade"]), lookup(sectors, rules["ba_cva.high_yield"])
    return np.where(is_investment_grade(steps, rules), good, poor)


def _maturity_exposure(calc: Calculation, units: Bools, *, discounted: bool) -> Floats:
    """Σ M × EAD × discount factor, over each counterparty's units."""
    product = fill(calc.column("netting_units", "maturity"), 0) * calc.column("netting_units", "ead") * units
    return calc[ExposureTable].by_party(product * unit_discounts(calc) if discounted else product)


def _maturity_notional(hedges: Hedges, rules: Rulebook) -> Floats:
    """M × notional × discount factor of each hedge."""
    maturity = np.maximum(hedges.rows["end"].to_numpy(), 0)
    return maturity * hedges.rows["amount"].to_numpy() * supervisory_discount(maturity, rules)


def _by_party(party: Ints, values: Floats, size: int) -> Floats:
    return group_sum(party[party >= 0], values[party >= 0], size)
