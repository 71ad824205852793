"""What pricing and simulation read."""

from calculations.book.schema import Column, Inputs, Kind, Table

CURVES = Table(
    "curves",
    "Zero curves. One named after a currency discounts it, and projects any index without a curve of its own.",
    key=("curve", "tenor"),
    columns=(
        Column("curve", Kind.TEXT, "A currency or an index.", required=True),
        Column("tenor", Kind.TIME, "The pillar.", required=True),
        Column("zero_rate", Kind.RATE, "Continuously compounded, Actual/365.", required=True),
    ),
)

MODELS = Table(
    "models",
    "Model parameters and spot prices.",
    key=("factor", "parameter"),
    columns=(
        Column("factor", Kind.TEXT, "A currency, equity or commodity.", required=True),
        Column(
            "parameter",
            Kind.CHOICE,
            "Which parameter.",
            required=True,
            choices=("mean_reversion", "volatility", "fx_volatility", "spot", "yield"),
        ),
        Column("value", Kind.RATE, "Under the current calibration.", required=True),
        Column("stressed_value", Kind.RATE, "Under the stressed calibration."),
    ),
)

INPUTS = Inputs(tables=(CURVES, MODELS))
