"""Results of back-testing."""

from calculations.catalog.core import NETTING_SET
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit

_HORIZON = Field("horizon_days", Unit.COUNT, "Horizon", "In business days.")
_WINDOW = (_HORIZON, Field("date", Unit.DATE, "Forecast on"), Field("end", Unit.DATE, "Forecast for"))


def _compared(unit: Unit, realised: str) -> tuple[Field, ...]:
    return (
        Field("low", unit, "Low", "The forecast's quantile at `backtest.exception_level`."),
        Field("median", unit, "Median"),
        Field("high", unit, "High", "The same quantile of the upper tail."),
        Field("realised", unit, "Realised", realised),
        Field("transform", Unit.PERCENT, "Transform", "The forecast's probability of no more than what was realised."),
        Field("exception", Unit.FLAG, "Exception", "What was realised lies below `low` or above `high`."),
    )


BACKTESTS = ResultTable(
    "backtests",
    "Back-tests",
    key=("subject", "horizon_days"),
    fields=(
        Field("subject", Unit.TEXT, "Subject", "A risk factor or a netting set."),
        _HORIZON,
        Field("outcome", Unit.TEXT, "Outcome", "green, amber or red."),
        Field("reason", Unit.TEXT, "Forecasts were", "too narrow, wide, low or high, or too thin in the tails."),
        Field("kind", Unit.TEXT, "Kind", "factor or netting set."),
        Field("start", Unit.DATE, "From"),
        Field("end", Unit.DATE, "To"),
        Field("observations", Unit.COUNT, "Windows"),
        Field("independent", Unit.COUNT, "Separate windows", "The most that do not overlap."),
        Field("volatility_ratio", Unit.FACTOR, "Moves over model's", "The root mean square of the scores; 1 is right."),
        Field("bias", Unit.FACTOR, "Bias", "The mean score, in the forecast's standard deviations; 0 is right."),
        Field("exceptions", Unit.COUNT, "Exceptions", "In either tail, among all windows."),
        Field("expected_exceptions", Unit.FACTOR, "Expected"),
        Field("independent_exceptions", Unit.COUNT, "Separate exceptions", "Those among the separate windows."),
        Field("p_width", Unit.PERCENT, "p, width", "A right model's chance of a `volatility_ratio` so far out."),
        Field("p_centre", Unit.PERCENT, "p, centre", "Its chance of so large a `bias`."),
        Field("p_tails", Unit.PERCENT, "p, tails", "Its chance of so many `independent_exceptions`."),
        Field("p_value", Unit.PERCENT, "p-value", "Three times the least of those. It gives the outcome."),
        Field("power", Unit.PERCENT, "Power", "At least so often, half the true volatility is red on these windows."),
    ),
)

BACKTEST_MOVES = ResultTable(
    "backtest_moves",
    "Risk factors' moves against their forecasts",
    key=("factor", "horizon_days", "date"),
    fields=(
        Field("factor", Unit.TEXT, "Factor"),
        *_WINDOW,
        *_compared(Unit.PERCENT, "The change in a short rate, or in a price's logarithm."),
    ),
)

BACKTEST_VALUES = ResultTable(
    "backtest_values",
    "Netting sets' values against their forecasts",
    key=("netting_set", "horizon_days", "date"),
    fields=(
        NETTING_SET,
        *_WINDOW,
        Field("trades", Unit.COUNT, "Trades", "Those that the set held on both dates, on the same terms."),
        *_compared(Unit.AMOUNT, "Those trades' market value, before collateral."),
    ),
)

OUTPUTS = Outputs(tables=(BACKTESTS, BACKTEST_MOVES, BACKTEST_VALUES))
