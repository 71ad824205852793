"""Results of building curves from quotes."""

from calculations.catalog.schema import Outputs, ResultTable, date, factor, flag, percent, text, years
from calculations.language import say, say_as

_CURVE = text("curve", say("Curve"))
_IN_ITS_UNIT = say("A rate as a decimal, a future's price, or FX points.")

QUOTE_FIT = ResultTable(
    "quote_fit",
    say("Quotes, repriced on the curves"),
    key=("curve", "date", "quote"),
    fields=(
        _CURVE,
        date("date", say("Pillar"), say("The last day on which it depends on the curve.")),
        text("quote", say("Quote"), say("Its instrument, currencies, indices, start and tenor.")),
        text("instrument", say("Instrument")),
        date("start", say("Start")),
        date("end", say("End"), say("Before it moves to a business day.")),
        factor("quoted", say("Quoted"), _IN_ITS_UNIT),
        factor("repriced", say("Repriced"), say("The quote at which a trade on its terms is worth nothing.")),
        factor("miss", say("Miss"), say("Repriced less quoted, in basis points of a rate, or in FX points.")),
        flag("used", say("Used"), say("It sets the curve's pillar. Any other is only compared with the curve.")),
    ),
)

BUILT_CURVES = ResultTable(
    "built_curves",
    say("Curves built from quotes"),
    key=("curve", "date"),
    fields=(
        _CURVE,
        date("date", say("Pillar")),
        years("time", say_as("in years", "Time"), say("Actual/365.")),
        percent("zero_rate", say("Zero rate"), say("Continuously compounded, as in `curves`.")),
        factor("discount_factor", say("Discount factor")),
        percent("forward_rate", say("Forward rate"), say("Continuously compounded, from the pillar before.")),
    ),
)

OUTPUTS = Outputs(
    tables=(QUOTE_FIT, BUILT_CURVES),
    fields={
        "trades": (
            text(
                "discounting",
                say("Discounted on"),
                say(
                    "Its CSA's collateral index, or `fx` for the curves that hold the cross-currency basis. Blank is "
                    "each currency's own curve."
                ),
            ),
        )
    },
)
