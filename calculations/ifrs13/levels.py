"""The fair-value hierarchy (IFRS 13.72-90, 93(b))."""

import numpy as np
import pandas as pd

from calculations.collateral.margin import facing
from calculations.core.arrays import Bools, fill, group_max, has_text
from calculations.ifrs13.allocation import typical_values
from calculations.language import say
from calculations.market.credit.spreads import party_curves
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_trades

QUOTED, OBSERVED, UNOBSERVED = 1, 2, 3
# In the order in which they are tried.
LEVEL_OF_REASON = {
    "unobservable": UNOBSERVED,
    "listed": QUOTED,
    "cleared": OBSERVED,
    "unquoted_credit": UNOBSERVED,
    "observable": OBSERVED,
}


def record(calc: Calculation) -> None:
    """A trade's level follows its inputs. Its market value does not enter."""
    portfolio = calc.portfolio
    trades, owner = portfolio.trades, portfolio.trades["set_index"].to_numpy()
    listed = trades["listed"].to_numpy()
    holds = [trades["unobservable"].to_numpy(), listed, _cleared(calc)[owner], _credit_is_significant(calc)[owner]]
    reason = np.select(holds, range(len(holds)), len(holds))
    level = np.array(list(LEVEL_OF_REASON.values()))[reason]

    cva, dva = (fill(calc.column("trades", name), 0) for name in ("cva", "dva"))
    adjusted, third = trades["value"].to_numpy() - cva + dva, level == UNOBSERVED
    reasons = pd.Categorical.from_codes(reason, list(LEVEL_OF_REASON))
    calc.add("trades", adjusted_value=adjusted, fair_value_level=level, level_reason=reasons)
    highest = group_max(owner, level, len(portfolio.netting_sets)).astype(np.int64)
    level_3_value = np.where(highest == UNOBSERVED, portfolio.by_set(adjusted * third), np.nan)
    calc.add("netting_sets", fair_value_level=np.where(highest > 0, highest, OBSERVED), level_3_value=level_3_value)
    calc.measures["level_3_value"] = np.nansum(level_3_value)

    figures = {"assets": np.maximum(adjusted, 0), "liabilities": np.maximum(-adjusted, 0), "cva": cva, "dva": dva}
    table = pd.DataFrame({"level": level, "asset_class": trades["asset_class"], "trades": 1, **figures})
    calc.tables["fair_value_levels"] = table.groupby(["level", "asset_class"], observed=True, as_index=False).sum()

    message = say(
        "{trade_id} is listed, and so in level 1, but is valued by the model. Give the exchange's price as mtm."
    )
    on_trades(calc, "level.unquoted", (level == QUOTED) & np.isnan(trades["mtm"].to_numpy()), message, "mtm")


def _cleared(calc: Calculation) -> Bools:
    """A clearing house marks these sets every day, at prices that its members can see."""
    return facing(calc, "qccp") | has_text(calc.portfolio.netting_sets["ccp_client"])


def _credit_is_significant(calc: Calculation) -> Bools:
    """Whether each set's CVA rests on other evidence than the name's own quotes, and is large for such trades."""
    portfolio = calc.portfolio
    quoted = (party_curves(calc)["spread_source"] == "own").to_numpy()
    threshold = calc.rules["ifrs13.significant_share"] * portfolio.by_set(typical_values(calc))
    return ~quoted[portfolio.netting_sets["party_index"].to_numpy()] & (calc.column("netting_sets", "cva") > threshold)
