"""ROE = (income − costs − XVA − hedge cost) / (K_CCR + K_CVA), at every level."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, fill, positions, ratio
from calculations.market.credit.spreads import BASIS_POINT
from calculations.profitability.capital import share_out
from calculations.stages.calculation import Calculation

CAPITALS = ("", "_cem", "_saccr")  # as filed, and under each method


def earnings(calc: Calculation) -> pd.DataFrame:
    """The figures of each trade that add up: its earnings, and the notional and notional-years behind its life."""
    trades, income = calc.portfolio.trades, calc.book["income"]
    index = positions(trades["trade_id"], income["trade_id"])

    def given(column: str) -> Floats:
        return np.append(income[column].to_numpy(), np.nan)[index]

    notional = trades["average_notional"].to_numpy()
    notional_years = notional * trades["maturity"].to_numpy()
    return pd.DataFrame(
        {
            "income": fill(given("income"), fill(given("spread_bp"), 0) * BASIS_POINT * notional_years),
            "costs": fill(given("costs"), 0),
            "xva": fill(given("xva"), own_xva(calc)),
            "hedge_cost": fill(given("hedge_cost"), 0),
            "notional": notional,
            "notional_years": notional_years,
        }
    )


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


def returns(sums: pd.DataFrame, hurdle: float | None) -> pd.DataFrame:
    """From one level's summed earnings and capitals to its returns."""
    outgoings = (sums["costs"] + sums["xva"] + sums["hedge_cost"]).to_numpy()
    net, capital, notional_years = (
        sums["income"].to_numpy() - outgoings,
        sums["capital"].to_numpy(),
        sums["notional_years"].to_numpy(),
    )
    life = ratio(notional_years, sums["notional"], if_zero=np.nan)
    roe = {f"roe{suffix}": return_on(net, sums[f"capital{suffix}"].to_numpy()) for suffix in CAPITALS}
    table = sums.drop(columns=["notional", "notional_years"]).assign(
        net_income=net, life=life, annual_roe=roe["roe"] / life, **roe
    )
    if hurdle is None:
        return table
    meets = pd.Series(net >= hurdle * life * capital, dtype="boolean").mask(np.isnan(life))
    return table.assign(
        least_spread_bp=least_spread_bp(outgoings, capital, life, notional_years, hurdle), meets_hurdle=meets
    )
