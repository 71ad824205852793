"""What the back-tests of netting sets read. `close` fills these from the stored runs."""

from calculations.book.schema import Column, Inputs, Kind, Table

_FORECAST = (
    Column("netting_set", Kind.TEXT, "The set, or a standalone trade.", required=True),
    Column("date", Kind.DATE, "The day on which the forecast was made.", required=True),
)

FORECASTS = Table(
    "forecasts",
    "Quantiles of netting sets' values on the reporting date, as forecast earlier. `close` adds those of stored runs.",
    key=("netting_set", "date", "probability"),
    columns=(
        *_FORECAST,
        Column("probability", Kind.RATE, "Of a value no higher than `value`.", required=True, minimum=0, maximum=1),
        Column("value", Kind.NUMBER, "Before collateral, in the reporting currency.", required=True),
    ),
)

FORECAST_TRADES = Table(
    "forecast_trades",
    "The trades that each of `forecasts` covers. One that lists none covers all that its set holds today.",
    key=("netting_set", "date", "trade_id"),
    columns=(*_FORECAST, Column("trade_id", Kind.TEXT, "A trade that is still live.", required=True)),
)

PAST_BACKTESTS = Table(
    "past_backtests",
    "Earlier rows of the result `backtest_values`, which are judged with today's. `close` adds those of stored runs.",
    key=("netting_set", "date", "end"),
    columns=(
        *_FORECAST,
        Column("end", Kind.DATE, "The day for which it was made.", required=True),
        Column("transform", Kind.RATE, "Its probability of the realised value.", required=True, minimum=0, maximum=1),
        Column("trades", Kind.WHOLE, "How many it covered.", minimum=0),
        Column("low", Kind.NUMBER, "The quantile below which a value is an exception."),
        Column("median", Kind.NUMBER, "The forecast's median."),
        Column("high", Kind.NUMBER, "The quantile above which a value is an exception."),
        Column("realised", Kind.NUMBER, "The trades' value on `end`."),
    ),
)

INPUTS = Inputs(tables=(FORECASTS, FORECAST_TRADES, PAST_BACKTESTS))
