"""Results of the regulatory classes, the supporting factor and default funds."""

from calculations.catalog.core import COUNTERPARTY
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as

RWA_DEFAULT_FUND = Field(
    "rwa_default_fund", Unit.AMOUNT, say("RWA, default funds"), say("12.5 × their capital. Not in `rwa`.")
)
K_DEFAULT_FUND = Field(
    "k_default_fund", Unit.AMOUNT, say("Default-fund capital"), say("The requirement. Not in `k_ccr`.")
)
RWA_BEFORE_FACTOR = Field("rwa_before_factor", Unit.AMOUNT, say("RWA before the SME factor"))
_CLASSES = (
    Field("exposure_class", Unit.TEXT, say("Exposure class"), say("Under the standardised approach (CRR Art. 112).")),
    Field(
        "irb_class", Unit.TEXT, say("IRB class"), say("Under IRB (CRR Art. 147), where a default does not change it.")
    ),
    Field("defaulted", Unit.FLAG, say("In default")),
    Field("sme", Unit.FLAG, say("SME")),
    Field(
        "supporting_factor",
        Unit.FACTOR,
        say("SME supporting factor"),
        say("Calculated weights include it; else it is 1."),
    ),
    RWA_BEFORE_FACTOR,
)

DEFAULT_FUNDS = ResultTable(
    "default_funds",
    say("Default funds"),
    key=("counterparty", "fund"),
    fields=(
        COUNTERPARTY,
        Field("fund", Unit.TEXT, say("Fund")),
        Field("qualifying", Unit.FLAG, say("Qualifying")),
        Field("basis", Unit.TEXT, say("Basis"), say("share, floor, waterfall, non_qualifying or settlement_only.")),
        Field("contribution", Unit.AMOUNT, say("Prefunded")),
        Field("unfunded", Unit.AMOUNT, say("Unfunded")),
        Field("k_ccp", Unit.AMOUNT, say("K of the CCP"), say("Its hypothetical capital.")),
        Field("df_ccp", Unit.AMOUNT, say("CCP's resources")),
        Field("df_cm", Unit.AMOUNT, say("Members' contributions")),
        Field("members", Unit.COUNT, say_as("default fund", "Members")),
        Field("concentration", Unit.FACTOR, say("Concentration")),
        Field("k_members", Unit.AMOUNT, say("K of all members"), say("Under the formula of 2013.")),
        Field("k_uncapped", Unit.AMOUNT, say("Capital before the cap")),
        Field(
            "cap",
            Unit.AMOUNT,
            say_as("default fund", "Cap"),
            say("Its share of what the CCP would cost if it did not qualify."),
        ),
        K_DEFAULT_FUND,
        Field("rwa_prefunded", Unit.AMOUNT, say("RWA, prefunded")),
        Field("rwa_unfunded", Unit.AMOUNT, say("RWA, unfunded")),
        RWA_DEFAULT_FUND,
    ),
)

OUTPUTS = Outputs(
    tables=(DEFAULT_FUNDS,),
    fields={
        "netting_units": (
            *_CLASSES,
            Field(
                "risk_weight_before_factor", Unit.PERCENT, say("Weight before the SME factor"), say("The filed one.")
            ),
        ),
        "netting_sets": (RWA_BEFORE_FACTOR,),
        "counterparties": (
            *_CLASSES,
            Field(
                "irb_elbe", Unit.PERCENT, say("IRB best estimate of loss"), say("In default: `elbe`, or else the LGD.")
            ),
            RWA_DEFAULT_FUND,
        ),
    },
    measures=(RWA_BEFORE_FACTOR, RWA_DEFAULT_FUND, K_DEFAULT_FUND),
)
