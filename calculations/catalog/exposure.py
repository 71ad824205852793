"""Results of the exposure methods and of IMM coverage."""

from calculations.catalog.core import MTM, NETTING_SET, NOTIONAL, TRADE, TRADE_COUNT
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.catalog.valuation import EXPOSURE_PROFILES
from calculations.language import say, say_as

LONE_TRADE = Field(
    "lone_trade", Unit.TEXT, say("Lone trade"), say("A trade that is measured apart from its set; else blank.")
)
PART = Field(
    "part", Unit.TEXT, say("Part"), say("A margin agreement that the rulebook measures apart from its set; else blank.")
)
ASSET_CLASS = Field("asset_class", Unit.TEXT, say("Risk category"))
HEDGING_SET = Field("hedging_set", Unit.TEXT, say("Hedging set"))
COMPONENT = Field("component", Unit.TEXT, say("Component"), say("The maturity bucket, pair, entity or commodity type."))
FACTOR = Field("supervisory_factor", Unit.PERCENT, say("Supervisory factor"))
ADDON = Field("addon", Unit.AMOUNT, say("Add-on"))
ADDON_UNMARGINED = Field("addon_unmargined", Unit.AMOUNT, say("Add-on, unmargined"))
DATE = Field("date", Unit.DATE, say("Date"))

MARGINED = Field("margined", Unit.FLAG, say("Margined"), say("As the rulebook counts it."))
MPOR = Field("mpor_days", Unit.COUNT, say("Margin period"), say("The margin period of risk, in business days."))
VM = Field("vm", Unit.AMOUNT, say("Variation margin"), say("After haircuts; received is positive."))
NICA = Field("nica", Unit.AMOUNT, say("Independent collateral"), say("After haircuts; received is positive."))
COLLATERAL = Field("collateral", Unit.AMOUNT, say("Collateral"), say("C: what SA-CCR counts, after haircuts."))
RC = Field("rc", Unit.AMOUNT, say("Replacement cost"), say("Under SA-CCR, before the cap."))
MULTIPLIER = Field("multiplier", Unit.FACTOR, say("Multiplier"))
PFE = Field("pfe", Unit.AMOUNT, say("PFE"), say("Multiplier × add-on, before the cap."))
CAPPED = Field("capped", Unit.FLAG, say("Capped"), say("The unmargined figure is the lower, and binds."))
NGR = Field("ngr", Unit.FACTOR, say("NGR"), say("CEM's net-to-gross ratio."))

EAD = Field("ead", Unit.AMOUNT, say("Exposure at default"), say("The filed figure, before incurred CVA."))
EAD_SACCR = Field("ead_saccr", Unit.AMOUNT, say("EAD, SA-CCR"))
EAD_UNMARGINED = Field(
    "ead_saccr_unmargined", Unit.AMOUNT, say("EAD, SA-CCR unmargined"), say("The cap on a margined set.")
)
EAD_CEM = Field("ead_cem", Unit.AMOUNT, say("EAD, CEM"))
EAD_SIMPLIFIED = Field("ead_simplified_saccr", Unit.AMOUNT, say("EAD, simplified SA-CCR"))
EAD_OEM = Field("ead_oem", Unit.AMOUNT, say("EAD, original exposure"))
EAD_SM = Field("ead_sm", Unit.AMOUNT, say("EAD, old standardised"))
EAD_IMM = Field("ead_imm", Unit.AMOUNT, say("EAD, internal model"), say("Under the calibration that binds."))
EEPE = Field("eepe", Unit.AMOUNT, say("Effective EPE"), say("Under the current calibration."))
STRESSED_EEPE = Field("stressed_eepe", Unit.AMOUNT, say("Effective EPE, stressed"))
CURRENT_EXPOSURE = Field(
    "current_exposure",
    Unit.AMOUNT,
    say("Current exposure"),
    say("Under the internal model: value less collateral, at least 0."),
)

_FILED = (
    Field("method", Unit.TEXT, say("Method"), say("The exposure method that is filed for it.")),
    Field("filed_rc", Unit.AMOUNT, say("Filed replacement cost"), say("Of the filed formula method, before alpha.")),
    Field("filed_pfe", Unit.AMOUNT, say("Filed PFE"), say("Of the filed formula method, before alpha.")),
    Field("ead_pre_crm", Unit.AMOUNT, say("EAD before mitigation"), say("The same, without margin or collateral.")),
    EAD,
    Field("weighted_maturity", Unit.YEARS, say("Weighted maturity"), say("Weighted by notional.")),
    Field("longest_maturity", Unit.YEARS, say("Longest maturity")),
    Field("effective_maturity", Unit.YEARS, say("Effective maturity"), say("From the exposure profile, uncapped.")),
    Field(
        "maturity", Unit.YEARS, "M", say("The maturity for CVA capital. A set shows its units' mean, weighted by EAD.")
    ),
    Field("discounted", Unit.FLAG, say("Discounted"), say("CVA capital may discount its EAD; not so under IMM.")),
    Field("coverage_size", Unit.AMOUNT, say("Coverage size"), say("The CEM exposure without collateral.")),
)

_RATIOS = (
    Field("trade_ratio", Unit.PERCENT, say("Non-IMM trades"), say("As a share of all trades in CVA scope.")),
    Field("largest_ratio", Unit.PERCENT, say("Largest non-IMM set"), say("As a share of total size.")),
    Field("size_ratio", Unit.PERCENT, say("All non-IMM sets"), say("As a share of total size.")),
)

_POSITION = (
    ASSET_CLASS,
    HEDGING_SET,
    COMPONENT,
    Field("start", Unit.YEARS, say("Start"), say("S, in years; zero when running.")),
    Field("end", Unit.YEARS, say("End"), say("E, in years.")),
    Field("maturity", Unit.YEARS, say("Maturity"), say("M: years to the last obligation, or to the next reset.")),
    Field(
        "average_notional",
        Unit.AMOUNT,
        say("Average notional"),
        say("Over its schedule, times the principal exchanges."),
    ),
    Field("supervisory_duration", Unit.FACTOR, say("Supervisory duration")),
    Field("adjusted_notional", Unit.AMOUNT, say("Adjusted notional")),
    Field("option_volatility", Unit.PERCENT, say("Supervisory volatility")),
    Field("shift", Unit.FACTOR, say("Shift"), say("λ, added to an option's price and strike.")),
    Field("option_d", Unit.FACTOR, "d", say("The argument of Φ in an option's delta.")),
    Field("option_share", Unit.FACTOR, say("Callable share"), say("A callable swap's swaption, by adjusted notional.")),
    Field("delta", Unit.FACTOR, say("Delta"), say("On its hedging set's driver: a pair counts in alphabetical order.")),
    Field("maturity_factor", Unit.FACTOR, say("Maturity factor")),
    Field("maturity_factor_unmargined", Unit.FACTOR, say("Maturity factor, unmargined")),
    Field("risk_position", Unit.AMOUNT, say("Risk position"), say("Delta × adjusted notional × maturity factor.")),
    FACTOR,
    Field(
        "delta_sign", Unit.COUNT, say("Sign of delta"), say("1 if it gains as its hedging set's driver rises, else −1.")
    ),
    Field("option_sign", Unit.COUNT, say("Sign of d"), say("1 for a call and −1 for a put, as the formula takes it.")),
    Field(
        "margin_days",
        Unit.COUNT,
        say("Margin period"),
        say("In its maturity factor, in business days. 0 is unmargined."),
    ),
)


def _pre_crm(method: str, label: str) -> Field:
    return Field(
        f"ead_{method}_pre_crm",
        Unit.AMOUNT,
        say("{method} before mitigation", method=label),
        say("Without margin or collateral."),
    )


NETTING_UNITS = ResultTable(
    "netting_units",
    say("Exposure, step by step"),
    key=("netting_set", "lone_trade", "part"),
    presorted=True,
    fields=(
        NETTING_SET,
        LONE_TRADE,
        PART,
        TRADE_COUNT,
        NOTIONAL,
        MTM,
        MARGINED,
        Field(
            "shared_agreement", Unit.FLAG, say("Shared agreement"), say("Its margin agreement covers other sets too.")
        ),
        MPOR,
        Field("threshold", Unit.AMOUNT, say("Threshold")),
        Field("mta", Unit.AMOUNT, say("Minimum transfer")),
        VM,
        NICA,
        COLLATERAL,
        RC,
        ADDON,
        Field(
            "net_value",
            Unit.AMOUNT,
            say("Net value"),
            say("Market value less the collateral that the multiplier counts."),
        ),
        MULTIPLIER,
        PFE,
        Field("ead_saccr_uncapped", Unit.AMOUNT, say("EAD before caps")),
        Field(
            "collateral_unmargined", Unit.AMOUNT, say("Collateral, unmargined"), say("With the unmargined haircuts.")
        ),
        Field("rc_unmargined", Unit.AMOUNT, say("Replacement cost, unmargined")),
        ADDON_UNMARGINED,
        Field("multiplier_unmargined", Unit.FACTOR, say("Multiplier, unmargined")),
        Field("pfe_unmargined", Unit.AMOUNT, say("PFE, unmargined")),
        EAD_UNMARGINED,
        CAPPED,
        Field(
            "exposure_limit",
            Unit.AMOUNT,
            say("Limit"),
            say("Zero for sold options; the unpaid premium of sold protection."),
        ),
        EAD_SACCR,
        _pre_crm("saccr", "SA-CCR"),
        Field("gross_positive_mtm", Unit.AMOUNT, say("Positive market values")),
        NGR,
        Field("cem_collateral", Unit.AMOUNT, say("CEM collateral")),
        Field("cem_rc", Unit.AMOUNT, say("CEM replacement cost")),
        Field("cem_gross_addon", Unit.AMOUNT, say("CEM gross add-on")),
        Field("cem_net_addon", Unit.AMOUNT, say("CEM net add-on")),
        EAD_CEM,
        _pre_crm("cem", "CEM"),
        Field("simplified_rc", Unit.AMOUNT, say("Simplified replacement cost")),
        Field("simplified_pfe", Unit.AMOUNT, say("Simplified PFE")),
        Field("simplified_rc_unmargined", Unit.AMOUNT, say("Simplified replacement cost, unmargined")),
        Field("simplified_pfe_unmargined", Unit.AMOUNT, say("Simplified PFE, unmargined")),
        Field(
            "simplified_capped",
            Unit.FLAG,
            say("Simplified, capped"),
            say("The unmargined figure is the lower, and binds."),
        ),
        EAD_SIMPLIFIED,
        _pre_crm("simplified_saccr", say("Simplified SA-CCR")),
        Field("oem_rc", Unit.AMOUNT, say("OEM replacement cost")),
        Field("oem_pfe", Unit.AMOUNT, say("OEM PFE")),
        EAD_OEM,
        _pre_crm("oem", say("OEM")),
        Field("sm_net_value", Unit.AMOUNT, say("Old standardised net value")),
        Field("sm_addon", Unit.AMOUNT, say("Old standardised add-on"), say("Σ |net risk position| × multiplier.")),
        EAD_SM,
        _pre_crm("sm", say("Old standardised")),
        Field("wrong_way", Unit.FLAG, say("Wrong-way"), say("It is one trade with specific wrong-way risk.")),
        Field(
            "jump_to_default",
            Unit.AMOUNT,
            say("Jump to default"),
            say("Its exposure once the connected issuer defaults."),
        ),
        Field(
            "single_name",
            Unit.FLAG,
            say("Single name"),
            say("The jump replaces each method's EAD; else it is a floor."),
        ),
        EEPE,
        STRESSED_EEPE,
        CURRENT_EXPOSURE,
        EAD_IMM,
        *_FILED,
    ),
)

_HEDGING_KEY = ("netting_set", "lone_trade", "part", "asset_class", "hedging_set")
_HEDGING_FIELDS = (NETTING_SET, LONE_TRADE, PART, ASSET_CLASS, HEDGING_SET)

TABLES = (
    NETTING_UNITS,
    ResultTable(
        "unit_profiles",
        say("Exposure profiles within IMM sets whose trades do not all net"),
        key=("netting_set", "lone_trade", "time"),
        fields=(
            NETTING_SET,
            LONE_TRADE,
            DATE,
            Field("time", Unit.YEARS, say_as("in years", "Time")),
            Field("ee", Unit.AMOUNT, say("EE")),
            Field("stressed_ee", Unit.AMOUNT, say("EE, stressed")),
            Field("discount_factor", Unit.FACTOR, say("Discount factor")),
            *(field for field in EXPOSURE_PROFILES.fields if field.name.startswith("period_")),
        ),
    ),
    ResultTable(
        "hedging_sets",
        say("SA-CCR hedging sets"),
        key=_HEDGING_KEY,
        presorted=True,
        fields=(
            *_HEDGING_FIELDS,
            TRADE_COUNT,
            NOTIONAL,
            MTM,
            Field("coefficient", Unit.FACTOR, say("Coefficient"), say("ε, for basis and volatility sets.")),
            ADDON,
            ADDON_UNMARGINED,
        ),
    ),
    ResultTable(
        "hedging_components",
        say("SA-CCR buckets and entities"),
        key=(*_HEDGING_KEY, "component"),
        presorted=True,
        fields=(
            *_HEDGING_FIELDS,
            COMPONENT,
            Field("effective_notional", Unit.AMOUNT, say("Effective notional"), say("The sum of its risk positions.")),
            FACTOR,
            Field("correlation", Unit.PERCENT, say("Correlation")),
            Field("addon", Unit.AMOUNT, say("Signed add-on")),
        ),
    ),
    ResultTable(
        "simplified_hedging_sets",
        say("Simplified SA-CCR hedging sets, when that method is filed"),
        key=_HEDGING_KEY,
        presorted=True,
        fields=(*_HEDGING_FIELDS, TRADE_COUNT, NOTIONAL, MTM, ADDON),
    ),
    ResultTable(
        "further_positions",
        say("Further positions"),
        key=("trade_id", "asset_class", "hedging_set", "component"),
        fields=(
            TRADE,
            NETTING_SET,
            *_POSITION,
            Field(
                "position", Unit.TEXT, say("Stands for"), say("risk_driver, sold_option, digital_spread or near_leg.")
            ),
        ),
    ),
    ResultTable(
        "asset_classes",
        say("SA-CCR add-ons by risk category"),
        key=("asset_class",),
        fields=(ASSET_CLASS, Field("trades", Unit.COUNT, say("Positions")), NOTIONAL, MTM, ADDON),
    ),
    ResultTable(
        "collateral",
        say("Collateral"),
        key=("netting_set",),
        fields=(
            NETTING_SET,
            Field("kind", Unit.TEXT, say("Kind")),
            Field("asset", Unit.TEXT, say("Asset")),
            Field("currency", Unit.TEXT, say("Currency")),
            Field("segregated", Unit.FLAG, say("Segregated")),
            Field("market_value", Unit.AMOUNT, say("Market value"), say("Received is positive.")),
            Field("counted", Unit.FLAG, say("Counted")),
            Field("holding_days", Unit.COUNT, say("Holding period"), say("In business days.")),
            Field(
                "haircut", Unit.PERCENT, say("Haircut"), say("For the asset and the currency, over the holding period.")
            ),
            Field("value", Unit.AMOUNT, say("After haircut")),
        ),
    ),
    ResultTable(
        "business_size",
        say("Size of the derivative business"),
        key=("date",),
        fields=(
            DATE,
            Field("long", Unit.AMOUNT, say_as("position", "Long")),
            Field("short", Unit.AMOUNT, say_as("position", "Short")),
            Field("internal_hedges", Unit.AMOUNT, say("Internal hedges")),
            Field("size", Unit.AMOUNT, say("Size")),
            Field("total_assets", Unit.AMOUNT, say("Total assets")),
            Field("share", Unit.PERCENT, say("Share of assets")),
            Field("simplified_saccr_over", Unit.FLAG, say("Over the simplified limit")),
            Field(
                "simplified_saccr_barred", Unit.FLAG, say("Simplified lost"), say("By the rules on repeated breaches.")
            ),
            Field("oem_over", Unit.FLAG, say("Over the OEM limit")),
            Field("oem_barred", Unit.FLAG, say("OEM lost"), say("By the rules on repeated breaches.")),
        ),
    ),
    ResultTable(
        "coverage",
        say("IMM coverage by quarter"),
        key=("quarter",),
        fields=(
            Field("quarter", Unit.TEXT, say("Quarter")),
            *_RATIOS,
            Field("breach", Unit.FLAG, say("Breach")),
            Field(
                "must_notify",
                Unit.FLAG,
                say("Must notify"),
                say("In breach for the second quarter running, where the limits bind."),
            ),
            Field("observations", Unit.COUNT, say("Observations")),
        ),
    ),
    ResultTable(
        "coverage_months",
        say("IMM coverage by month"),
        key=("date",),
        fields=(
            DATE,
            Field("trades", Unit.COUNT, say("Trades in scope")),
            Field("non_imm_trades", Unit.COUNT, say("Of which non-IMM")),
            Field("size", Unit.AMOUNT, say("Size")),
            Field("non_imm_size", Unit.AMOUNT, say("Non-IMM size")),
            Field("largest_non_imm_size", Unit.AMOUNT, say("Largest non-IMM size")),
            *_RATIOS,
        ),
    ),
)

OUTPUTS = Outputs(
    tables=TABLES,
    fields={
        "trades": (
            Field(
                "booked_on",
                Unit.TEXT,
                say("Booked on"),
                say("The part of its netting set that it is booked on; else blank."),
            ),
            PART,
            *_POSITION,
            Field("cem_factor", Unit.PERCENT, say("CEM factor")),
            Field("cem_addon", Unit.AMOUNT, say("CEM add-on")),
            Field("oem_addon", Unit.AMOUNT, say("OEM add-on")),
        ),
        "netting_sets": (
            MARGINED,
            MPOR,
            VM,
            NICA,
            COLLATERAL,
            RC,
            ADDON,
            MULTIPLIER,
            PFE,
            EAD_SACCR,
            EAD_UNMARGINED,
            CAPPED,
            NGR,
            EAD_CEM,
            EAD_OEM,
            EAD_SM,
            EAD_SIMPLIFIED,
            EEPE,
            STRESSED_EEPE,
            CURRENT_EXPOSURE,
            Field("imm_calibration", Unit.TEXT, say("Calibration"), say("The one that binds: current or stressed.")),
            EAD_IMM,
            *_FILED,
        ),
        "counterparties": (EAD,),
    },
    measures=(
        EAD,
        EAD_SACCR,
        EAD_CEM,
        EAD_SIMPLIFIED,
        EAD_OEM,
        EAD_SM,
        Field(
            "ead_imm",
            Unit.AMOUNT,
            say("EAD, internal model"),
            say("Over IMM sets; with none, over sets that have a profile."),
        ),
        Field("ead_imm_current", Unit.AMOUNT, say("EAD, current calibration")),
        Field("ead_imm_stressed", Unit.AMOUNT, say("EAD, stressed calibration")),
        Field("imm_alpha", Unit.FACTOR, say("IMM alpha")),
    ),
)
