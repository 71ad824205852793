"""The fair-value hierarchy (IFRS 13.72-90, 93(b))."""

import numpy as np
import pandas as pd

from calculations.arrays import fill
from calculations.calculation import Calculation
from calculations.ifrs13.spreads import party_curves

OBSERVED, UNOBSERVED = 2, 3


def record(calc: Calculation) -> None:
    """A trade is in level 3 when it is flagged, or when its set's CVA is significant and not from the name's quotes."""
    portfolio = calc.portfolio
    trades, value = portfolio.trades, portfolio.trades["value"].to_numpy()
    quoted = (party_curves(calc)["spread_source"] == "own").to_numpy()[portfolio.netting_sets["party_index"]]
    threshold = calc.rules["ifrs13.significant_share"] * portfolio.by_set(np.abs(value))
    significant = ~quoted & (calc.column("netting_sets", "cva") > threshold)
    third = significant[trades["set_index"]] | trades["unobservable"].to_numpy()

    cva, dva = (fill(calc.column("trades", name), 0) for name in ("cva", "dva"))
    adjusted, level = value - cva + dva, np.where(third, UNOBSERVED, OBSERVED)
    calc.add("trades", adjusted_value=adjusted, fair_value_level=level)
    any_third = portfolio.by_set(third) > 0
    level_3_value = np.where(any_third, portfolio.by_set(adjusted * third), np.nan)
    calc.add("netting_sets", fair_value_level=np.where(any_third, UNOBSERVED, OBSERVED), level_3_value=level_3_value)
    calc.measures["level_3_value"] = np.nansum(level_3_value)

    figures = {"assets": np.maximum(adjusted, 0), "liabilities": np.maximum(-adjusted, 0), "cva": cva, "dva": dva}
    table = pd.DataFrame({"level": level, "asset_class": trades["asset_class"], "trades": 1, **figures})
    calc.tables["fair_value_levels"] = table.groupby(["level", "asset_class"], observed=True, as_index=False).sum()
