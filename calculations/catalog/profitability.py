"""Results of return on capital. Each level has the same columns."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, TRADE
from calculations.catalog.schema import Outputs, ResultTable, amount, factor, flag, percent, years
from calculations.language import say

RETURNS = (
    amount("income", say("Income"), say("Over the deals' lives.")),
    amount("costs", say("Costs")),
    amount("xva", say("XVA"), say("The institution's figure where given, else the run's CVA + FVA.")),
    amount("hedge_cost", say("Hedge cost")),
    amount("net_income", say("Net income"), say("Income − costs − XVA − hedge cost.")),
    years("life", say("Life"), say("The notional-weighted years that remain.")),
    amount("capital", say("Capital"), say("K_CCR + K_CVA as filed, allocated so that the parts sum.")),
    percent("roe", say("ROE"), say("Net income over capital, for the deals' whole life. Blank without capital.")),
    percent("annual_roe", say("ROE a year"), say("ROE over life, to compare with the hurdle rate.")),
    factor("least_spread_bp", say("Least spread (bp)"), say("The yearly margin that would just meet the hurdle.")),
    amount("capital_cem", say("Capital, CEM"), say("Were every set measured with CEM.")),
    percent("roe_cem", say("ROE, CEM")),
    amount("capital_saccr", say("Capital, SA-CCR"), say("Were every set measured with SA-CCR.")),
    percent("roe_saccr", say("ROE, SA-CCR")),
)
_ROWS = (*RETURNS, flag("meets_hurdle", say("Meets hurdle"), say("Blank without a hurdle rate.")))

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
