"""ROE = (income − costs − XVA − hedge cost) / (K_CCR + K_CVA), at every level."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Figures, Floats, fill, positions, ratio
from calculations.market.credit.spreads import BASIS_POINT
from calculations.profitability.capital import share_out
from calculations.stages.calculation import Calculation

CAPITALS = ("", "_cem", "_saccr")  # as filed, and under each method


def earnings(calc: Calculation) -> Figures:
    """The figures of each trade that add up: its earnings, and the notional and notional-years behind its life."""
    trades, income = calc.portfolio.trades, calc.book["income"]
    index = positions(trades["trade_id"], income["trade_id"])

    def given(column: str) -> Floats:
        return np.append(income[column].to_numpy(), np.nan)[index]

    notional = trades["average_notional"].to_numpy()
    notional_years = notional * trades["maturity"].to_numpy()
    return {
        "income": fill(given("income"), fill(given("spread_bp"), 0) * BASIS_POINT * notional_years),
        "costs": fill(given("costs"), 0),
        "xva": fill(given("xva"), own_xva(calc)),
        "hedge_cost": fill(given("hedge_cost"), 0),
        "notional": notional,
        "notional_years": notional_years,
    }


def own_xva(calc: Calculation) -> Floats:
    """Each trade's allocated CVA, and its set's FVA shared by notional-years. Nil where the run has none."""
    trades = calc.portfolio.trades
    size = (trades["average_notional"] * trades["maturity"]).to_numpy()
    fva = share_out(fill(calc.column("netting_sets", "fva"), 0), trades["set_index"].to_numpy(), size)
    return fill(calc.column("trades", "cva"), 0) + fva


def return_on(net_income: Floats, capital: Floats) -> Floats:
    """Blank where there is no capital to earn a return on."""
    return np.where(capital > 0, ratio(net_income, capital, if_zero=np.nan), np.nan)


def least_spread_bp(outgoings: Floats, capital: Floats, life: Floats, notional_years: Floats, hurdle: float) -> Floats:
    """The yearly margin at which net income is exactly hurdle × life × capital."""
    return ratio(outgoings + hurdle * life * capital, notional_years, if_zero=np.nan) / BASIS_POINT


def returns(sums: Figures, hurdle: float | None) -> Figures:
    """From one level's summed earnings and capitals to its returns."""
    outgoings, capital = sums["costs"] + sums["xva"] + sums["hedge_cost"], sums["capital"]
    net, life = sums["income"] - outgoings, ratio(sums["notional_years"], sums["notional"], if_zero=np.nan)
    table = {name: figure for name, figure in sums.items() if name not in ("notional", "notional_years")}
    table |= {f"roe{suffix}": return_on(net, sums[f"capital{suffix}"]) for suffix in CAPITALS}
    table |= {"net_income": net, "life": life, "annual_roe": table["roe"] / life}
    if hurdle is not None:
        table["least_spread_bp"] = least_spread_bp(outgoings, capital, life, sums["notional_years"], hurdle)
        table["meets_hurdle"] = pd.arrays.BooleanArray(net >= hurdle * life * capital, np.isnan(life))
    return table
