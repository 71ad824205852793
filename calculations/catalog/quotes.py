"""Results of building curves from quotes."""

from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as

_CURVE = Field("curve", Unit.TEXT, say("Curve"))
_IN_ITS_UNIT = say("A rate as a decimal, a future's price, or FX points.")

QUOTE_FIT = ResultTable(
    "quote_fit",
    say("Quotes, repriced on the curves"),
    key=("curve", "date", "quote"),
    fields=(
        _CURVE,
        Field("date", Unit.DATE, say("Pillar"), say("The last day on which it depends on the curve.")),
        Field("quote", Unit.TEXT, say("Quote"), say("Its instrument, currencies, indices, start and tenor.")),
        Field("instrument", Unit.TEXT, say("Instrument")),
        Field("start", Unit.DATE, say("Start")),
        Field("end", Unit.DATE, say("End"), say("Before it moves to a business day.")),
        Field("quoted", Unit.FACTOR, say("Quoted"), _IN_ITS_UNIT),
        Field(
            "repriced", Unit.FACTOR, say("Repriced"), say("The quote at which a trade on its terms is worth nothing.")
        ),
        Field(
            "miss", Unit.FACTOR, say("Miss"), say("Repriced less quoted, in basis points of a rate, or in FX points.")
        ),
        Field(
            "used",
            Unit.FLAG,
            say("Used"),
            say("It sets the curve's pillar. Any other is only compared with the curve."),
        ),
    ),
)

BUILT_CURVES = ResultTable(
    "built_curves",
    say("Curves built from quotes"),
    key=("curve", "date"),
    fields=(
        _CURVE,
        Field("date", Unit.DATE, say("Pillar")),
        Field("time", Unit.YEARS, say_as("in years", "Time"), say("Actual/365.")),
        Field("zero_rate", Unit.PERCENT, say("Zero rate"), say("Continuously compounded, as in `curves`.")),
        Field("discount_factor", Unit.FACTOR, say("Discount factor")),
        Field(
            "forward_rate", Unit.PERCENT, say("Forward rate"), say("Continuously compounded, from the pillar before.")
        ),
    ),
)

OUTPUTS = Outputs(
    tables=(QUOTE_FIT, BUILT_CURVES),
    fields={
        "trades": (
            Field(
                "discounting",
                Unit.TEXT,
                say("Discounted on"),
                say(
                    "Its CSA's collateral index, or `fx` for the curves that hold the cross-currency basis. Blank is "
                    "each currency's own curve."
                ),
            ),
        )
    },
)
