"""Results of the regulatory classes, the supporting factor and default funds."""

from calculations.catalog.core import COUNTERPARTY
from calculations.catalog.schema import Outputs, ResultTable, amount, count, factor, flag, percent, text
from calculations.language import say, say_as

RWA_DEFAULT_FUND = amount("rwa_default_fund", say("RWA, default funds"), say("12.5 × their capital. Not in `rwa`."))
K_DEFAULT_FUND = amount("k_default_fund", say("Default-fund capital"), say("The requirement. Not in `k_ccr`."))
RWA_BEFORE_FACTOR = amount("rwa_before_factor", say("RWA before the SME factor"))
_CLASSES = (
    text("exposure_class", say("Exposure class"), say("Under the standardised approach (CRR Art. 112).")),
    text("irb_class", say("IRB class"), say("Under IRB (CRR Art. 147), where a default does not change it.")),
    flag("defaulted", say("In default")),
    flag("sme", say("SME")),
    factor("supporting_factor", say("SME supporting factor"), say("Calculated weights include it; else it is 1.")),
    RWA_BEFORE_FACTOR,
)

DEFAULT_FUNDS = ResultTable(
    "default_funds",
    say("Default funds"),
    key=("counterparty", "fund"),
    fields=(
        COUNTERPARTY,
        text("fund", say("Fund")),
        flag("qualifying", say("Qualifying")),
        text("basis", say("Basis"), say("share, floor, waterfall, non_qualifying or settlement_only.")),
        amount("contribution", say("Prefunded")),
        amount("unfunded", say("Unfunded")),
        amount("k_ccp", say("K of the CCP"), say("Its hypothetical capital.")),
        amount("df_ccp", say("CCP's resources")),
        amount("df_cm", say("Members' contributions")),
        count("members", say_as("default fund", "Members")),
        factor("concentration", say("Concentration")),
        amount("k_members", say("K of all members"), say("Under the formula of 2013.")),
        amount("k_uncapped", say("Capital before the cap")),
        amount(
            "cap", say_as("default fund", "Cap"), say("Its share of what the CCP would cost if it did not qualify.")
        ),
        K_DEFAULT_FUND,
        amount("rwa_prefunded", say("RWA, prefunded")),
        amount("rwa_unfunded", say("RWA, unfunded")),
        RWA_DEFAULT_FUND,
    ),
)

OUTPUTS = Outputs(
    tables=(DEFAULT_FUNDS,),
    fields={
        "netting_units": (
            *_CLASSES,
            percent("risk_weight_before_factor", say("Weight before the SME factor"), say("The filed one.")),
        ),
        "netting_sets": (RWA_BEFORE_FACTOR,),
        "counterparties": (
            *_CLASSES,
            percent("irb_elbe", say("IRB best estimate of loss"), say("In default: `elbe`, or else the LGD.")),
            RWA_DEFAULT_FUND,
        ),
    },
    measures=(RWA_BEFORE_FACTOR, RWA_DEFAULT_FUND, K_DEFAULT_FUND),
)
