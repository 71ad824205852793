"""Results of back-testing."""

from calculations.catalog.core import NETTING_SET
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit, count, date, factor, flag, percent, text
from calculations.language import say, say_as

_HORIZON = count("horizon_days", say("Horizon"), say("In business days."))
_WINDOW = (_HORIZON, date("date", say("Forecast on")), date("end", say("Forecast for")))


def _compared(unit: Unit, realised: str) -> tuple[Field, ...]:
    return (
        Field("low", unit, say_as("quantile", "Low"), say("The forecast's quantile at `backtest.exception_level`.")),
        Field("median", unit, say("Median")),
        Field("high", unit, say_as("quantile", "High"), say("The same quantile of the upper tail.")),
        Field("realised", unit, say("Realised"), realised),
        percent("transform", say("Transform"), say("The forecast's probability of no more than what was realised.")),
        flag("exception", say("Exception"), say("What was realised lies below `low` or above `high`.")),
    )


BACKTESTS = ResultTable(
    "backtests",
    say("Back-tests"),
    key=("subject", "horizon_days"),
    fields=(
        text("subject", say("Subject"), say("A risk factor or a netting set.")),
        _HORIZON,
        text("outcome", say("Outcome"), say("green, amber or red.")),
        text(
            "reason",
            say("Forecasts were"),
            say("too narrow, wide, low or high, or too thin in the tails."),
            worded=True,
        ),
        text("kind", say("Kind"), say("factor or netting set.")),
        date("start", say("From")),
        date("end", say("To")),
        count("observations", say("Windows")),
        count("independent", say("Separate windows"), say("The most that do not overlap.")),
        factor("volatility_ratio", say("Moves over model's"), say("The root mean square of the scores; 1 is right.")),
        factor("bias", say("Bias"), say("The mean score, in the forecast's standard deviations; 0 is right.")),
        count("exceptions", say("Exceptions"), say("In either tail, among all windows.")),
        factor("expected_exceptions", say_as("exceptions", "Expected")),
        count("independent_exceptions", say("Separate exceptions"), say("Those among the separate windows.")),
        percent("p_width", say("p, width"), say("A right model's chance of a `volatility_ratio` so far out.")),
        percent("p_centre", say("p, centre"), say("Its chance of so large a `bias`.")),
        percent("p_tails", say("p, tails"), say("Its chance of so many `independent_exceptions`.")),
        percent("p_value", say("p-value"), say("Three times the least of those. It gives the outcome.")),
        percent("power", say("Power"), say("At least so often, half the true volatility is red on these windows.")),
    ),
)

BACKTEST_MOVES = ResultTable(
    "backtest_moves",
    say("Risk factors' moves against their forecasts"),
    key=("factor", "horizon_days", "date"),
    fields=(
        text("factor", say("Factor")),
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
        count("trades", say("Trades"), say("Those that the set held on both dates, on the same terms.")),
        *_compared(Unit.AMOUNT, say("Those trades' market value, before collateral.")),
    ),
)

OUTPUTS = Outputs(tables=(BACKTESTS, BACKTEST_MOVES, BACKTEST_VALUES))
