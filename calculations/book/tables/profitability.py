"""What return on capital reads."""

from calculations.book.schema import Column, Inputs, Kind, Table, share
from calculations.language import say

INCOME = Table(
    "income",
    say("What each trade earns and costs over its whole life, in the reporting currency."),
    key=("trade_id",),
    columns=(
        Column("trade_id", Kind.TEXT, say("The trade."), required=True, refers_to="trades"),
        Column("income", Kind.NUMBER, say("Total income. Blank takes it from `spread_bp`.")),
        Column("spread_bp", Kind.NUMBER, say("The yearly margin on its notional, in basis points.")),
        Column("costs", Kind.NUMBER, say("Total costs."), default=0),
        Column("xva", Kind.NUMBER, say("The institution's own CVA and FVA. Blank takes the run's.")),
        Column("hedge_cost", Kind.NUMBER, say("The cost of hedging it."), default=0),
    ),
)

INPUTS = Inputs(
    tables=(INCOME,),
    settings=(share("hurdle_rate", say("The yearly return that capital must earn.")),),
)
