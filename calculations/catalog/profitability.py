"""Results of return on capital. Each level has the same columns."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, TRADE
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit

RETURNS = (
    Field("income", Unit.AMOUNT, "Income", "Over the deals' lives."),
    Field("costs", Unit.AMOUNT, "Costs"),
    Field("xva", Unit.AMOUNT, "XVA", "The institution's figure where given, else the run's CVA + FVA."),
    Field("hedge_cost", Unit.AMOUNT, "Hedge cost"),
    Field("net_income", Unit.AMOUNT, "Net income", "Income − costs − XVA − hedge cost."),
    Field("life", Unit.YEARS, "Life", "The notional-weighted years that remain."),
    Field("capital", Unit.AMOUNT, "Capital", "K_CCR + K_CVA as filed, allocated so that the parts sum."),
    Field("roe", Unit.PERCENT, "ROE", "Net income over capital, for the deals' whole life. Blank without capital."),
    Field("annual_roe", Unit.PERCENT, "ROE a year", "ROE over life, to compare with the hurdle rate."),
    Field("least_spread_bp", Unit.FACTOR, "Least spread (bp)", "The yearly margin that would just meet the hurdle."),
    Field("capital_cem", Unit.AMOUNT, "Capital, CEM", "Were every set measured with CEM."),
    Field("roe_cem", Unit.PERCENT, "ROE, CEM"),
    Field("capital_saccr", Unit.AMOUNT, "Capital, SA-CCR", "Were every set measured with SA-CCR."),
    Field("roe_saccr", Unit.PERCENT, "ROE, SA-CCR"),
)
_ROWS = (*RETURNS, Field("meets_hurdle", Unit.FLAG, "Meets hurdle", "Blank without a hurdle rate."))

OUTPUTS = Outputs(
    tables=(
        ResultTable("trade_returns", "Return by trade", ("trade_id",), (TRADE, NETTING_SET, *_ROWS)),
        ResultTable(
            "netting_set_returns", "Return by netting set", ("netting_set",), (NETTING_SET, COUNTERPARTY, *_ROWS)
        ),
        ResultTable("counterparty_returns", "Return by counterparty", ("counterparty",), (COUNTERPARTY, *_ROWS)),
    ),
    measures=RETURNS,
)
