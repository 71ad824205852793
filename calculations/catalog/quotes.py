"""Results of building curves from quotes."""

from calculations.catalog.schema import Field, Outputs, ResultTable, Unit

_CURVE = Field("curve", Unit.TEXT, "Curve")
_IN_ITS_UNIT = "A rate as a decimal, a future's price, or FX points."

QUOTE_FIT = ResultTable(
    "quote_fit",
    "Quotes, repriced on the curves",
    key=("curve", "date", "quote"),
    fields=(
        _CURVE,
        Field("date", Unit.DATE, "Pillar", "The last day on which it depends on the curve."),
        Field("quote", Unit.TEXT, "Quote", "Its instrument, currencies, indices, start and tenor."),
        Field("instrument", Unit.TEXT, "Instrument"),
        Field("start", Unit.DATE, "Start"),
        Field("end", Unit.DATE, "End", "Before it moves to a business day."),
        Field("quoted", Unit.FACTOR, "Quoted", _IN_ITS_UNIT),
        Field("repriced", Unit.FACTOR, "Repriced", "The quote at which a trade on its terms is worth nothing."),
        Field("miss", Unit.FACTOR, "Miss", "Repriced less quoted, in basis points of a rate, or in FX points."),
        Field("used", Unit.FLAG, "Used", "It sets the curve's pillar. Any other is only compared with the curve."),
    ),
)

BUILT_CURVES = ResultTable(
    "built_curves",
    "Curves built from quotes",
    key=("curve", "date"),
    fields=(
        _CURVE,
        Field("date", Unit.DATE, "Pillar"),
        Field("time", Unit.YEARS, "Time", "Actual/365."),
        Field("zero_rate", Unit.PERCENT, "Zero rate", "Continuously compounded, as in `curves`."),
        Field("discount_factor", Unit.FACTOR, "Discount factor"),
        Field("forward_rate", Unit.PERCENT, "Forward rate", "Continuously compounded, from the pillar before."),
    ),
)

OUTPUTS = Outputs(
    tables=(QUOTE_FIT, BUILT_CURVES),
    fields={
        "trades": (
            Field(
                "discounting",
                Unit.TEXT,
                "Discounted on",
                "Its CSA's collateral index, or `fx` for the curves that hold the cross-currency basis. Blank is each "
                "currency's own curve.",
            ),
        )
    },
)
