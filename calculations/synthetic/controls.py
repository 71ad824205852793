"""The ledger's control totals, which are rounded as a ledger's are and so reconcile within their tolerances."""

import numpy as np
import pandas as pd

from calculations.synthetic.draft import Draft


def extend(draft: Draft) -> None:
    trades, collateral = draft.tables["trades"], draft.tables["collateral"]
    trades = trades[~(pd.to_datetime(trades["end"], errors="coerce") <= pd.Timestamp(draft.as_of))]

    def converted(table: pd.DataFrame, amount: str, currency: str) -> pd.Series:
        return draft.converted(table[amount], table[currency]) if currency in table else table[amount]

    values = converted(trades, "mtm", "mtm_currency")
    totals = {
        "trades": (len(trades), 0.0),
        "notional": (round(converted(trades, "notional", "currency").sum(), -3), 1000.0),
        # Half a per cent of gross value leaves room for the valuation overrides of an ordinary close.
        "mtm": (round(values.sum(), -3), max(1000.0, float(np.round(0.005 * values.abs().sum(), -4)))),
        "collateral": (round(converted(collateral, "amount", "currency").sum(), -3), 1000.0),
    }
    if "sfts" in draft.tables:
        totals["sfts"] = (len(draft.tables["sfts"]), 0.0)
        totals["sft_cash"] = (round(converted(draft.tables["sfts"], "cash", "currency").sum(), -3), 1000.0)
    rows = [(measure, float(amount), tolerance) for measure, (amount, tolerance) in totals.items()]
    draft.tables["ledger"] = pd.DataFrame(rows, columns=["measure", "amount", "tolerance"])
    draft.settings["market_date"] = draft.as_of
