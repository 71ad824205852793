"""What return on capital reads."""

from calculations.book.schema import Column, Inputs, Kind, Table

INCOME = Table(
    "income",
    "What each trade earns and costs over its whole life, in the reporting currency.",
    key=("trade_id",),
    columns=(
        Column("trade_id", Kind.TEXT, "The trade.", required=True, refers_to="trades"),
        Column("income", Kind.NUMBER, "Total income. Blank takes it from `spread_bp`."),
        Column("spread_bp", Kind.NUMBER, "The yearly margin on its notional, in basis points."),
        Column("costs", Kind.NUMBER, "Total costs.", default=0),
        Column("xva", Kind.NUMBER, "The institution's own CVA and FVA. Blank takes the run's."),
        Column("hedge_cost", Kind.NUMBER, "The cost of hedging it.", default=0),
    ),
)

INPUTS = Inputs(
    tables=(INCOME,),
    settings=(Column("hurdle_rate", Kind.RATE, "The yearly return that capital must earn.", minimum=0, maximum=1),),
)
