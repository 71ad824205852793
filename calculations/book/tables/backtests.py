"""What the back-tests of netting sets read. `close` fills these from the stored runs."""

from calculations.book.schema import Inputs, Table, date, number, share, text, whole
from calculations.language import say

_FORECAST = (
    text("netting_set", say("The set, or a standalone trade."), required=True),
    date("date", say("The day on which the forecast was made."), required=True),
)

FORECASTS = Table(
    "forecasts",
    say(
        "Quantiles of netting sets' values on the reporting date, as forecast earlier. `close` adds those of "
        "stored runs."
    ),
    key=("netting_set", "date", "probability"),
    columns=(
        *_FORECAST,
        share("probability", say("Of a value no higher than `value`."), required=True),
        number("value", say("Before collateral, in the reporting currency."), required=True),
    ),
)

FORECAST_TRADES = Table(
    "forecast_trades",
    say("The trades that each of `forecasts` covers. One that lists none covers all that its set holds today."),
    key=("netting_set", "date", "trade_id"),
    columns=(*_FORECAST, text("trade_id", say("A trade that is still live."), required=True)),
)

PAST_BACKTESTS = Table(
    "past_backtests",
    say(
        "Earlier rows of the result `backtest_values`, which are judged with today's. `close` adds those of "
        "stored runs."
    ),
    key=("netting_set", "date", "end"),
    columns=(
        *_FORECAST,
        date("end", say("The day for which it was made."), required=True),
        share("transform", say("Its probability of the realised value."), required=True),
        whole("trades", say("How many it covered."), minimum=0),
        number("low", say("The quantile below which a value is an exception.")),
        number("median", say("The forecast's median.")),
        number("high", say("The quantile above which a value is an exception.")),
        number("realised", say("The trades' value on `end`.")),
    ),
)

INPUTS = Inputs(tables=(FORECASTS, FORECAST_TRADES, PAST_BACKTESTS))
