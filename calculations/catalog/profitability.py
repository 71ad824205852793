"""Results of return on capital. Each level has the same columns."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, TRADE
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say

RETURNS = (
    Field("income", Unit.AMOUNT, say("Income"), say("Over the deals' lives.")),
    Field("costs", Unit.AMOUNT, say("Costs")),
    Field("xva", Unit.AMOUNT, say("XVA"), say("The institution's figure where given, else the run's CVA + FVA.")),
    Field("hedge_cost", Unit.AMOUNT, say("Hedge cost")),
    Field("net_income", Unit.AMOUNT, say("Net income"), say("Income − costs − XVA − hedge cost.")),
    Field("life", Unit.YEARS, say("Life"), say("The notional-weighted years that remain.")),
    Field("capital", Unit.AMOUNT, say("Capital"), say("K_CCR + K_CVA as filed, allocated so that the parts sum.")),
    Field(
        "roe",
        Unit.PERCENT,
        say("ROE"),
        say("Net income over capital, for the deals' whole life. Blank without capital."),
    ),
    Field("annual_roe", Unit.PERCENT, say("ROE a year"), say("ROE over life, to compare with the hurdle rate.")),
    Field(
        "least_spread_bp",
        Unit.FACTOR,
        say("Least spread (bp)"),
        say("The yearly margin that would just meet the hurdle."),
    ),
    Field("capital_cem", Unit.AMOUNT, say("Capital, CEM"), say("Were every set measured with CEM.")),
    Field("roe_cem", Unit.PERCENT, say("ROE, CEM")),
    Field("capital_saccr", Unit.AMOUNT, say("Capital, SA-CCR"), say("Were every set measured with SA-CCR.")),
    Field("roe_saccr", Unit.PERCENT, say("ROE, SA-CCR")),
)
_ROWS = (*RETURNS, Field("meets_hurdle", Unit.FLAG, say("Meets hurdle"), say("Blank without a hurdle rate.")))

OUTPUTS = Outputs(
    tables=(
        ResultTable("trade_returns", say("Return by trade"), ("trade_id",), (TRADE, NETTING_SET, *_ROWS)),
        ResultTable(
            "netting_set_returns", say("Return by netting set"), ("netting_set",), (NETTING_SET, COUNTERPARTY, *_ROWS)
        ),
        ResultTable("counterparty_returns", say("Return by counterparty"), ("counterparty",), (COUNTERPARTY, *_ROWS)),
    ),
    measures=RETURNS,
)
