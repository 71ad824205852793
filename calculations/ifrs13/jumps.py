"""What the booked CVA leaves out for a trade whose value jumps when its counterparty defaults."""

import numpy as np

from calculations.core.arrays import fill, filled_text, one_of, positions
from calculations.language import say
from calculations.market.credit.default_risk import credit_of
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_trades

_MESSAGE = say(
    "{trade_id} has specific wrong-way risk, but its CVA of {booked:,.0f} takes its exposure as independent "
    "of default. At the {jump:,.0f} that it would be worth on default, CVA is about {at_jump:,.0f}. State the "
    "set's cva by an override, unless its mtm or a supplied profile allows for that."
)


def warn_of_jumps(calc: Calculation) -> None:
    """The estimate holds the jump of CRR Art. 291(5) until the last payment, undiscounted."""
    portfolio, booked = calc.portfolio, calc.column("trades", "cva")
    at = np.flatnonzero(one_of(portfolio.trades["wrong_way"], "specific") & ~np.isnan(booked))
    if not len(at):
        return
    trades, credit, units = portfolio.trades.iloc[at], credit_of(calc), calc.tables["netting_units"]
    units = units[units["wrong_way"] & (units["trades"] > 0)]  # each is one trade, apart from its set or standing alone
    unit = positions(trades["trade_id"], filled_text(units["lone_trade"], units["netting_set"]))
    party, jump = trades["party_index"].to_numpy(), units["ead"].to_numpy()[unit]
    defaults = 1 - fill(credit.survival(party, trades["last_payment"].to_numpy()), 1)
    at_jump, stated = credit.lgd[party] * defaults * jump, calc.book["stated_results"]
    understated = (at_jump > booked[at]) & ~trades["netting_set"].isin(stated.loc[stated["figure"] == "cva", "key"])
    figures = {"booked": booked[at], "jump": jump, "at_jump": at_jump}
    on_trades(calc, "cva.jump", understated, _MESSAGE, "wrong_way", among=trades.assign(**figures))
