"""Account for the trades that a run leaves out."""

import pandas as pd

from calculations.book.life import has_value, life_of, matured
from calculations.catalog import reasons
from calculations.conventions.products import FUTURES_ON_RATES, PAID_ONCE
from calculations.core.arrays import has_text, is_among, one_of, rows_where
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_trades


def account_for_left_out(calc: Calculation) -> None:
    trades, notionals = calc.book["trades"], calc.book["notionals"]
    if len(trades) == len(calc.portfolio.trades):
        return
    past = matured(calc.book)
    gone, barred = rows_where(trades, past), ~past & has_text(trades["excluded"])
    calc.exclude("trades", gone, subject="trade_id", reason=reasons.MATURED)
    calc.exclude("trades", trades, subject="trade_id", reason=trades["excluded"], where=barred)
    idle = ~is_among(notionals["trade_id"], calc.portfolio.trades["trade_id"])
    calc.exclude("notionals", notionals, subject="trade_id", reason=reasons.TRADE_LEFT_OUT, where=idle)
    _report_matured(calc, gone)
    on_trades(calc, "trade.excluded", barred, say("{trade_id} is left out: {excluded}"), among=trades)


def _report_matured(calc: Calculation, gone: pd.DataFrame) -> None:
    """A note will do only where nothing suggests that the trade is still alive."""
    explained = has_text(gone["excluded"])
    valued = has_value(gone) & ~explained
    # A future's value is settled daily, so a value of zero does not show that it has expired.
    vague = (gone["end"] > 0) & gone["expiry"].isna() & (gone["index"] == "") & (gone["index_2"] == "")
    future = one_of(gone["product"], *FUTURES_ON_RATES) & vague.to_numpy() & ~explained
    life, unvalued = life_of(gone, calc.book.as_of, calc.book.reporting_currency), gone["mtm"].isna().to_numpy()
    closed = one_of(gone["product"], *PAID_ONCE) & life.doubtful & unvalued & ~explained
    unpaid = life.unpaid & unvalued & ~explained

    message = say(
        "{trade_id} has an mtm of {mtm:,.2f}, but its dates say that it has made its last payment, so it is left out. "
        "If a payment is still due, give that day as its end, or give its calendar and convention."
    )
    on_trades(calc, "trade.matured_with_value", valued, message, "mtm", among=gone)
    message = say(
        "{trade_id} is left out, since a future expires at its start. If it has not, give its expiry or its index."
    )
    on_trades(calc, "trade.future_expired", future, message, "start", among=gone)
    message = say(
        "{trade_id} is left out, but it ends on {end_date:%Y-%m-%d}, and no business day has passed since. Give the "
        "day on which it pays as its end, or give its convention."
    )
    on_trades(calc, "trade.ends_on_closed_day", closed, message, "end", among=gone)
    message = say(
        "{trade_id} has expired and is left out, but may not be paid until after the reporting date. Give what is "
        "still to be paid as its mtm, or 0."
    )
    on_trades(calc, "trade.option_unpaid", unpaid, message, "mtm", among=gone)
    message = say("{trade_id} matured on or before the reporting date, and is left out.")
    on_trades(calc, "trade.matured", ~(valued | future | closed | unpaid), message, severity=Severity.NOTE, among=gone)
