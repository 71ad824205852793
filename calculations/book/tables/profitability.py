"""What return on capital reads."""

from calculations.book.schema import Inputs, Table, number, share, text
from calculations.language import say

INCOME = Table(
    "income",
    say("What each trade earns and costs over its whole life, in the reporting currency."),
    key=("trade_id",),
    columns=(
        text("trade_id", say("The trade."), required=True, refers_to="trades"),
        number("income", say("Total income. Blank takes it from `spread_bp`.")),
        number("spread_bp", say("The yearly margin on its notional, in basis points.")),
        number("costs", say("Total costs."), default=0),
        number("xva", say("The institution's own CVA and FVA. Blank takes the run's.")),
        number("hedge_cost", say("The cost of hedging it."), default=0),
    ),
)

INPUTS = Inputs(
    tables=(INCOME,),
    settings=(share("hurdle_rate", say("The yearly return that capital must earn.")),),
)
