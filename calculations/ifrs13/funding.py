"""The adjustments beside fair value: FVA, ColVA and MVA. A cost is positive, and ends at the first default."""

import numpy as np

from calculations.conventions.indices import spellings_of
from calculations.conventions.names import name_key
from calculations.core.arrays import Floats, Ints, fill, group_sum, is_among, lookup, positions
from calculations.ifrs13.cva import Measurement
from calculations.ifrs13.periods import Periods
from calculations.ifrs13.totals import add_at_all_levels, total
from calculations.market.credit.default_risk import credit_of
from calculations.market.credit.hazards import home_discount
from calculations.market.credit.spreads import BASIS_POINT
from calculations.market.curves import read_curves
from calculations.stages.calculation import Calculation

_NODES = 16


def record_fva(calc: Calculation, measured: Measurement) -> None:
    """Uncollateralised assets are funded at the funding spread, and uncollateralised liabilities save it."""
    spread_bp, periods = calc.book.settings["funding_spread_bp"], measured.periods
    if spread_bp is None:
        return
    carry = spread_bp * BASIS_POINT * periods.years * measured.both_alive
    cost, benefit = periods.by_set(carry * periods.ee), periods.by_set(carry * periods.nee)
    add_at_all_levels(calc, fva=cost - fill(benefit, 0))
    calc.add("netting_sets", fca=cost, fba=benefit)
    calc.measures.update(fca=total(cost), fba=total(benefit))


def record_colva(calc: Calculation, measured: Measurement) -> None:
    """Collateral held costs what it earns above the discount rate, and collateral posted gains it."""
    periods = measured.periods
    accrual = _collateral_accrual(calc, periods)
    if not np.isnan(accrual).all():
        add_at_all_levels(calc, colva=periods.by_set(fill(accrual, 0) * measured.both_alive * periods.collateral))


def _collateral_accrual(calc: Calculation, periods: Periods) -> Floats:
    """The stated spread, else the forward spread of the CSA's index over its currency's curve; else NaN."""
    sets, curves = calc.portfolio.netting_sets, read_curves(calc)
    accrual = sets["collateral_spread_bp"].to_numpy()[periods.set_index] * BASIS_POINT * periods.years
    indexed = sets[sets["collateral_spread_bp"].isna() & (sets["collateral_index"] != "")]
    for (name, currency), members in indexed.groupby(["collateral_index", "currency"]):
        spelled, discount = spellings_of(str(name), str(currency), curves), curves.get(name_key(str(currency)))
        if spelled and discount:
            index = curves[spelled[0]]
            at = np.flatnonzero(np.isin(periods.set_index, members.index))
            bounds = np.stack([periods.start[at], periods.end[at]])
            accrual[at] = np.diff(discount.log_discount(bounds) - index.log_discount(bounds), axis=0)[0]
    return accrual


def record_mva(calc: Calculation) -> None:
    """The initial margin posted today is funded at the funding spread while it runs off."""
    spread_bp, sets = calc.book.settings["funding_spread_bp"], calc.portfolio.netting_sets
    if spread_bp is None:
        return
    balances = calc.book["collateral"]
    live = is_among(balances["netting_set"], sets["netting_set"])  # a standalone trade may have matured
    posted = balances[live & (balances["kind"] == "independent") & (balances["amount"] < 0)]
    amount = -posted["amount"].to_numpy() * lookup(posted["currency"], calc.book.fx_rates)
    margin = group_sum(
        sets["main_index"].to_numpy()[positions(posted["netting_set"], sets["netting_set"])], amount, len(sets)
    )
    life, _ = calc.portfolio.mean_and_longest("last_payment", "set_index", len(sets))
    annuity = run_off_annuity(calc, life, sets["party_index"].to_numpy())
    add_at_all_levels(calc, mva=spread_bp * BASIS_POINT * margin * annuity)


def run_off_annuity(calc: Calculation, life: Floats, party: Ints) -> Floats:
    """∫ (1 − t/T) × discount × survival dt, over each life T."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    elapsed = (nodes + 1) / 2
    times = life[:, None] * elapsed
    integrand = (1 - elapsed) * home_discount(calc)(times) * credit_of(calc).joint_survival(party[:, None], times)
    return life * (integrand * weights).sum(axis=1) / 2
