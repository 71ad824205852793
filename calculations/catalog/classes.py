"""Results of the regulatory classes, the supporting factor and default funds."""

from calculations.catalog.core import COUNTERPARTY
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit

RWA_DEFAULT_FUND = Field("rwa_default_fund", Unit.AMOUNT, "RWA, default funds", "12.5 × their capital. Not in `rwa`.")
K_DEFAULT_FUND = Field("k_default_fund", Unit.AMOUNT, "Default-fund capital", "The requirement. Not in `k_ccr`.")
RWA_BEFORE_FACTOR = Field("rwa_before_factor", Unit.AMOUNT, "RWA before the SME factor")
_CLASSES = (
    Field("exposure_class", Unit.TEXT, "Exposure class", "Under the standardised approach (CRR Art. 112)."),
    Field("irb_class", Unit.TEXT, "IRB class", "Under IRB (CRR Art. 147), where a default does not change it."),
    Field("defaulted", Unit.FLAG, "In default"),
    Field("sme", Unit.FLAG, "SME"),
    Field("supporting_factor", Unit.FACTOR, "SME supporting factor", "Calculated weights include it; else it is 1."),
    RWA_BEFORE_FACTOR,
)

DEFAULT_FUNDS = ResultTable(
    "default_funds",
    "Default funds",
    key=("counterparty", "fund"),
    fields=(
        COUNTERPARTY,
        Field("fund", Unit.TEXT, "Fund"),
        Field("qualifying", Unit.FLAG, "Qualifying"),
        Field("basis", Unit.TEXT, "Basis", "share, floor, waterfall, non_qualifying or settlement_only."),
        Field("contribution", Unit.AMOUNT, "Prefunded"),
        Field("unfunded", Unit.AMOUNT, "Unfunded"),
        Field("k_ccp", Unit.AMOUNT, "K of the CCP", "Its hypothetical capital."),
        Field("df_ccp", Unit.AMOUNT, "CCP's resources"),
        Field("df_cm", Unit.AMOUNT, "Members' contributions"),
        Field("members", Unit.COUNT, "Members"),
        Field("concentration", Unit.FACTOR, "Concentration"),
        Field("k_members", Unit.AMOUNT, "K of all members", "Under the formula of 2013."),
        Field("k_uncapped", Unit.AMOUNT, "Capital before the cap"),
        Field("cap", Unit.AMOUNT, "Cap", "Its share of what the CCP would cost if it did not qualify."),
        K_DEFAULT_FUND,
        Field("rwa_prefunded", Unit.AMOUNT, "RWA, prefunded"),
        Field("rwa_unfunded", Unit.AMOUNT, "RWA, unfunded"),
        RWA_DEFAULT_FUND,
    ),
)

OUTPUTS = Outputs(
    tables=(DEFAULT_FUNDS,),
    fields={
        "netting_units": (
            *_CLASSES,
            Field("risk_weight_before_factor", Unit.PERCENT, "Weight before the SME factor", "The filed one."),
        ),
        "netting_sets": (RWA_BEFORE_FACTOR,),
        "counterparties": (
            *_CLASSES,
            Field("irb_elbe", Unit.PERCENT, "IRB best estimate of loss", "In default: `elbe`, or else the LGD."),
            RWA_DEFAULT_FUND,
        ),
    },
    measures=(RWA_BEFORE_FACTOR, RWA_DEFAULT_FUND, K_DEFAULT_FUND),
)
