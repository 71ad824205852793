"""Results of back-testing."""

from calculations.catalog.core import NETTING_SET
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as

_HORIZON = Field("horizon_days", Unit.COUNT, say("Horizon"), say("In business days."))
_WINDOW = (_HORIZON, Field("date", Unit.DATE, say("Forecast on")), Field("end", Unit.DATE, say("Forecast for")))


def _compared(unit: Unit, realised: str) -> tuple[Field, ...]:
    return (
        Field("low", unit, say_as("quantile", "Low"), say("The forecast's quantile at `backtest.exception_level`.")),
        Field("median", unit, say("Median")),
        Field("high", unit, say_as("quantile", "High"), say("The same quantile of the upper tail.")),
        Field("realised", unit, say("Realised"), realised),
        Field(
            "transform",
            Unit.PERCENT,
            say("Transform"),
            say("The forecast's probability of no more than what was realised."),
        ),
        Field("exception", Unit.FLAG, say("Exception"), say("What was realised lies below `low` or above `high`.")),
    )


BACKTESTS = ResultTable(
    "backtests",
    say("Back-tests"),
    key=("subject", "horizon_days"),
    fields=(
        Field("subject", Unit.TEXT, say("Subject"), say("A risk factor or a netting set.")),
        _HORIZON,
        Field("outcome", Unit.TEXT, say("Outcome"), say("green, amber or red.")),
        Field(
            "reason",
            Unit.TEXT,
            say("Forecasts were"),
            say("too narrow, wide, low or high, or too thin in the tails."),
            worded=True,
        ),
        Field("kind", Unit.TEXT, say("Kind"), say("factor or netting set.")),
        Field("start", Unit.DATE, say("From")),
        Field("end", Unit.DATE, say("To")),
        Field("observations", Unit.COUNT, say("Windows")),
        Field("independent", Unit.COUNT, say("Separate windows"), say("The most that do not overlap.")),
        Field(
            "volatility_ratio",
            Unit.FACTOR,
            say("Moves over model's"),
            say("The root mean square of the scores; 1 is right."),
        ),
        Field(
            "bias", Unit.FACTOR, say("Bias"), say("The mean score, in the forecast's standard deviations; 0 is right.")
        ),
        Field("exceptions", Unit.COUNT, say("Exceptions"), say("In either tail, among all windows.")),
        Field("expected_exceptions", Unit.FACTOR, say_as("exceptions", "Expected")),
        Field(
            "independent_exceptions", Unit.COUNT, say("Separate exceptions"), say("Those among the separate windows.")
        ),
        Field(
            "p_width", Unit.PERCENT, say("p, width"), say("A right model's chance of a `volatility_ratio` so far out.")
        ),
        Field("p_centre", Unit.PERCENT, say("p, centre"), say("Its chance of so large a `bias`.")),
        Field("p_tails", Unit.PERCENT, say("p, tails"), say("Its chance of so many `independent_exceptions`.")),
        Field("p_value", Unit.PERCENT, say("p-value"), say("Three times the least of those. It gives the outcome.")),
        Field(
            "power",
            Unit.PERCENT,
            say("Power"),
            say("At least so often, half the true volatility is red on these windows."),
        ),
    ),
)

BACKTEST_MOVES = ResultTable(
    "backtest_moves",
    say("Risk factors' moves against their forecasts"),
    key=("factor", "horizon_days", "date"),
    fields=(
        Field("factor", Unit.TEXT, say("Factor")),
        *_WINDOW,
        *_compared(Unit.PERCENT, say("The change in a short rate, or in a price's logarithm.")),
    ),
)

BACKTEST_VALUES = ResultTable(
    "backtest_values",
    say("Netting sets' values against their forecasts"),
    key=("netting_set", "horizon_days", "date"),
    fields=(
        NETTING_SET,
        *_WINDOW,
        Field("trades", Unit.COUNT, say("Trades"), say("Those that the set held on both dates, on the same terms.")),
        *_compared(Unit.AMOUNT, say("Those trades' market value, before collateral.")),
    ),
)

OUTPUTS = Outputs(tables=(BACKTESTS, BACKTEST_MOVES, BACKTEST_VALUES))
