"""Results of the exposure methods and of IMM coverage."""

from calculations.catalog.core import MTM, NETTING_SET, NOTIONAL, TRADE, TRADE_COUNT
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.catalog.valuation import EXPOSURE_PROFILES

LONE_TRADE = Field("lone_trade", Unit.TEXT, "Lone trade", "A trade that is measured apart from its set; else blank.")
PART = Field("part", Unit.TEXT, "Part", "A margin agreement that the rulebook measures apart from its set; else blank.")
ASSET_CLASS = Field("asset_class", Unit.TEXT, "Risk category")
HEDGING_SET = Field("hedging_set", Unit.TEXT, "Hedging set")
COMPONENT = Field("component", Unit.TEXT, "Component", "The maturity bucket, pair, entity or commodity type.")
FACTOR = Field("supervisory_factor", Unit.PERCENT, "Supervisory factor")
ADDON = Field("addon", Unit.AMOUNT, "Add-on")
ADDON_UNMARGINED = Field("addon_unmargined", Unit.AMOUNT, "Add-on, unmargined")
DATE = Field("date", Unit.DATE, "Date")

MARGINED = Field("margined", Unit.FLAG, "Margined", "As the rulebook counts it.")
MPOR = Field("mpor_days", Unit.COUNT, "Margin period", "The margin period of risk, in business days.")
VM = Field("vm", Unit.AMOUNT, "Variation margin", "After haircuts; received is positive.")
NICA = Field("nica", Unit.AMOUNT, "Independent collateral", "After haircuts; received is positive.")
COLLATERAL = Field("collateral", Unit.AMOUNT, "Collateral", "C: what SA-CCR counts, after haircuts.")
RC = Field("rc", Unit.AMOUNT, "Replacement cost", "Under SA-CCR, before the cap.")
MULTIPLIER = Field("multiplier", Unit.FACTOR, "Multiplier")
PFE = Field("pfe", Unit.AMOUNT, "PFE", "Multiplier × add-on, before the cap.")
CAPPED = Field("capped", Unit.FLAG, "Capped", "The unmargined figure is the lower, and binds.")
NGR = Field("ngr", Unit.FACTOR, "NGR", "CEM's net-to-gross ratio.")

EAD = Field("ead", Unit.AMOUNT, "Exposure at default", "The filed figure, before incurred CVA.")
EAD_SACCR = Field("ead_saccr", Unit.AMOUNT, "EAD, SA-CCR")
EAD_UNMARGINED = Field("ead_saccr_unmargined", Unit.AMOUNT, "EAD, SA-CCR unmargined", "The cap on a margined set.")
EAD_CEM = Field("ead_cem", Unit.AMOUNT, "EAD, CEM")
EAD_SIMPLIFIED = Field("ead_simplified_saccr", Unit.AMOUNT, "EAD, simplified SA-CCR")
EAD_OEM = Field("ead_oem", Unit.AMOUNT, "EAD, original exposure")
EAD_SM = Field("ead_sm", Unit.AMOUNT, "EAD, old standardised")
EAD_IMM = Field("ead_imm", Unit.AMOUNT, "EAD, internal model", "Under the calibration that binds.")
EEPE = Field("eepe", Unit.AMOUNT, "Effective EPE", "Under the current calibration.")
STRESSED_EEPE = Field("stressed_eepe", Unit.AMOUNT, "Effective EPE, stressed")
CURRENT_EXPOSURE = Field(
    "current_exposure", Unit.AMOUNT, "Current exposure", "Under the internal model: value less collateral, at least 0."
)

_FILED = (
    Field("method", Unit.TEXT, "Method", "The exposure method that is filed for it."),
    Field("filed_rc", Unit.AMOUNT, "Filed replacement cost", "Of the filed formula method, before alpha."),
    Field("filed_pfe", Unit.AMOUNT, "Filed PFE", "Of the filed formula method, before alpha."),
    Field("ead_pre_crm", Unit.AMOUNT, "EAD before mitigation", "The same, without margin or collateral."),
    EAD,
    Field("weighted_maturity", Unit.YEARS, "Weighted maturity", "Weighted by notional."),
    Field("longest_maturity", Unit.YEARS, "Longest maturity"),
    Field("effective_maturity", Unit.YEARS, "Effective maturity", "From the exposure profile, uncapped."),
    Field("maturity", Unit.YEARS, "M", "The maturity for CVA capital. A set shows its units' mean, weighted by EAD."),
    Field("discounted", Unit.FLAG, "Discounted", "CVA capital may discount its EAD; not so under IMM."),
    Field("coverage_size", Unit.AMOUNT, "Coverage size", "The CEM exposure without collateral."),
)

_RATIOS = (
    Field("trade_ratio", Unit.PERCENT, "Non-IMM trades", "As a share of all trades in CVA scope."),
    Field("largest_ratio", Unit.PERCENT, "Largest non-IMM set", "As a share of total size."),
    Field("size_ratio", Unit.PERCENT, "All non-IMM sets", "As a share of total size."),
)

_POSITION = (
    ASSET_CLASS,
    HEDGING_SET,
    COMPONENT,
    Field("start", Unit.YEARS, "Start", "S, in years; zero when running."),
    Field("end", Unit.YEARS, "End", "E, in years."),
    Field("maturity", Unit.YEARS, "Maturity", "M: years to the last obligation, or to the next reset."),
    Field("average_notional", Unit.AMOUNT, "Average notional", "Over its schedule, times the principal exchanges."),
    Field("supervisory_duration", Unit.FACTOR, "Supervisory duration"),
    Field("adjusted_notional", Unit.AMOUNT, "Adjusted notional"),
    Field("option_volatility", Unit.PERCENT, "Supervisory volatility"),
    Field("shift", Unit.FACTOR, "Shift", "λ, added to an option's price and strike."),
    Field("option_d", Unit.FACTOR, "d", "The argument of Φ in an option's delta."),
    Field("option_share", Unit.FACTOR, "Callable share", "A callable swap's swaption, by adjusted notional."),
    Field("delta", Unit.FACTOR, "Delta", "On its hedging set's driver: a pair counts in alphabetical order."),
    Field("maturity_factor", Unit.FACTOR, "Maturity factor"),
    Field("maturity_factor_unmargined", Unit.FACTOR, "Maturity factor, unmargined"),
    Field("risk_position", Unit.AMOUNT, "Risk position", "Delta × adjusted notional × maturity factor."),
    FACTOR,
)


def _pre_crm(method: str, label: str) -> Field:
    return Field(f"ead_{method}_pre_crm", Unit.AMOUNT, f"{label} before mitigation", "Without margin or collateral.")


NETTING_UNITS = ResultTable(
    "netting_units",
    "Exposure, step by step",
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
        Field("shared_agreement", Unit.FLAG, "Shared agreement", "Its margin agreement covers other sets too."),
        MPOR,
        Field("threshold", Unit.AMOUNT, "Threshold"),
        Field("mta", Unit.AMOUNT, "Minimum transfer"),
        VM,
        NICA,
        COLLATERAL,
        RC,
        ADDON,
        Field("net_value", Unit.AMOUNT, "Net value", "Market value less the collateral that the multiplier counts."),
        MULTIPLIER,
        PFE,
        Field("ead_saccr_uncapped", Unit.AMOUNT, "EAD before caps"),
        Field("collateral_unmargined", Unit.AMOUNT, "Collateral, unmargined", "With the unmargined haircuts."),
        Field("rc_unmargined", Unit.AMOUNT, "Replacement cost, unmargined"),
        ADDON_UNMARGINED,
        Field("multiplier_unmargined", Unit.FACTOR, "Multiplier, unmargined"),
        Field("pfe_unmargined", Unit.AMOUNT, "PFE, unmargined"),
        EAD_UNMARGINED,
        CAPPED,
        Field("exposure_limit", Unit.AMOUNT, "Limit", "Zero for sold options; the unpaid premium of sold protection."),
        EAD_SACCR,
        _pre_crm("saccr", "SA-CCR"),
        Field("gross_positive_mtm", Unit.AMOUNT, "Positive market values"),
        NGR,
        Field("cem_collateral", Unit.AMOUNT, "CEM collateral"),
        Field("cem_rc", Unit.AMOUNT, "CEM replacement cost"),
        Field("cem_gross_addon", Unit.AMOUNT, "CEM gross add-on"),
        Field("cem_net_addon", Unit.AMOUNT, "CEM net add-on"),
        EAD_CEM,
        _pre_crm("cem", "CEM"),
        Field("simplified_rc", Unit.AMOUNT, "Simplified replacement cost"),
        Field("simplified_pfe", Unit.AMOUNT, "Simplified PFE"),
        Field("simplified_rc_unmargined", Unit.AMOUNT, "Simplified replacement cost, unmargined"),
        Field("simplified_pfe_unmargined", Unit.AMOUNT, "Simplified PFE, unmargined"),
        Field("simplified_capped", Unit.FLAG, "Simplified, capped", "The unmargined figure is the lower, and binds."),
        EAD_SIMPLIFIED,
        _pre_crm("simplified_saccr", "Simplified SA-CCR"),
        Field("oem_rc", Unit.AMOUNT, "OEM replacement cost"),
        Field("oem_pfe", Unit.AMOUNT, "OEM PFE"),
        EAD_OEM,
        _pre_crm("oem", "OEM"),
        Field("sm_net_value", Unit.AMOUNT, "Old standardised net value"),
        Field("sm_addon", Unit.AMOUNT, "Old standardised add-on", "Σ |net risk position| × multiplier."),
        EAD_SM,
        _pre_crm("sm", "Old standardised"),
        Field("wrong_way", Unit.FLAG, "Wrong-way", "It is one trade with specific wrong-way risk."),
        Field("jump_to_default", Unit.AMOUNT, "Jump to default", "Its exposure once the connected issuer defaults."),
        Field("single_name", Unit.FLAG, "Single name", "The jump replaces each method's EAD; else it is a floor."),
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
        "Exposure profiles within IMM sets whose trades do not all net",
        key=("netting_set", "lone_trade", "time"),
        fields=(
            NETTING_SET,
            LONE_TRADE,
            DATE,
            Field("time", Unit.YEARS, "Time"),
            Field("ee", Unit.AMOUNT, "EE"),
            Field("stressed_ee", Unit.AMOUNT, "EE, stressed"),
            Field("discount_factor", Unit.FACTOR, "Discount factor"),
            *(field for field in EXPOSURE_PROFILES.fields if field.name.startswith("period_")),
        ),
    ),
    ResultTable(
        "hedging_sets",
        "SA-CCR hedging sets",
        key=_HEDGING_KEY,
        presorted=True,
        fields=(
            *_HEDGING_FIELDS,
            TRADE_COUNT,
            NOTIONAL,
            MTM,
            Field("coefficient", Unit.FACTOR, "Coefficient", "ε, for basis and volatility sets."),
            ADDON,
            ADDON_UNMARGINED,
        ),
    ),
    ResultTable(
        "hedging_components",
        "SA-CCR buckets and entities",
        key=(*_HEDGING_KEY, "component"),
        presorted=True,
        fields=(
            *_HEDGING_FIELDS,
            COMPONENT,
            Field("effective_notional", Unit.AMOUNT, "Effective notional", "The sum of its risk positions."),
            FACTOR,
            Field("correlation", Unit.PERCENT, "Correlation"),
            Field("addon", Unit.AMOUNT, "Signed add-on"),
        ),
    ),
    ResultTable(
        "simplified_hedging_sets",
        "Simplified SA-CCR hedging sets, when that method is filed",
        key=_HEDGING_KEY,
        presorted=True,
        fields=(*_HEDGING_FIELDS, TRADE_COUNT, NOTIONAL, MTM, ADDON),
    ),
    ResultTable(
        "further_positions",
        "Further positions",
        key=("trade_id", "asset_class", "hedging_set", "component"),
        fields=(
            TRADE,
            NETTING_SET,
            *_POSITION,
            Field("position", Unit.TEXT, "Stands for", "risk_driver, sold_option, digital_spread or near_leg."),
        ),
    ),
    ResultTable(
        "asset_classes",
        "SA-CCR add-ons by risk category",
        key=("asset_class",),
        fields=(ASSET_CLASS, Field("trades", Unit.COUNT, "Positions"), NOTIONAL, MTM, ADDON),
    ),
    ResultTable(
        "collateral",
        "Collateral",
        key=("netting_set",),
        fields=(
            NETTING_SET,
            Field("kind", Unit.TEXT, "Kind"),
            Field("asset", Unit.TEXT, "Asset"),
            Field("currency", Unit.TEXT, "Currency"),
            Field("segregated", Unit.FLAG, "Segregated"),
            Field("market_value", Unit.AMOUNT, "Market value", "Received is positive."),
            Field("counted", Unit.FLAG, "Counted"),
            Field("holding_days", Unit.COUNT, "Holding period", "In business days."),
            Field("haircut", Unit.PERCENT, "Haircut", "For the asset and the currency, over the holding period."),
            Field("value", Unit.AMOUNT, "After haircut"),
        ),
    ),
    ResultTable(
        "business_size",
        "Size of the derivative business",
        key=("date",),
        fields=(
            DATE,
            Field("long", Unit.AMOUNT, "Long"),
            Field("short", Unit.AMOUNT, "Short"),
            Field("internal_hedges", Unit.AMOUNT, "Internal hedges"),
            Field("size", Unit.AMOUNT, "Size"),
            Field("total_assets", Unit.AMOUNT, "Total assets"),
            Field("share", Unit.PERCENT, "Share of assets"),
            Field("simplified_saccr_over", Unit.FLAG, "Over the simplified limit"),
            Field("simplified_saccr_barred", Unit.FLAG, "Simplified lost", "By the rules on repeated breaches."),
            Field("oem_over", Unit.FLAG, "Over the OEM limit"),
            Field("oem_barred", Unit.FLAG, "OEM lost", "By the rules on repeated breaches."),
        ),
    ),
    ResultTable(
        "coverage",
        "IMM coverage by quarter",
        key=("quarter",),
        fields=(
            Field("quarter", Unit.TEXT, "Quarter"),
            *_RATIOS,
            Field("breach", Unit.FLAG, "Breach"),
            Field(
                "must_notify",
                Unit.FLAG,
                "Must notify",
                "In breach for the second quarter running, where the limits bind.",
            ),
            Field("observations", Unit.COUNT, "Observations"),
        ),
    ),
    ResultTable(
        "coverage_months",
        "IMM coverage by month",
        key=("date",),
        fields=(
            DATE,
            Field("trades", Unit.COUNT, "Trades in scope"),
            Field("non_imm_trades", Unit.COUNT, "Of which non-IMM"),
            Field("size", Unit.AMOUNT, "Size"),
            Field("non_imm_size", Unit.AMOUNT, "Non-IMM size"),
            Field("largest_non_imm_size", Unit.AMOUNT, "Largest non-IMM size"),
            *_RATIOS,
        ),
    ),
)

OUTPUTS = Outputs(
    tables=TABLES,
    fields={
        "trades": (
            Field("booked_on", Unit.TEXT, "Booked on", "The part of its netting set that it is booked on; else blank."),
            PART,
            *_POSITION,
            Field("cem_factor", Unit.PERCENT, "CEM factor"),
            Field("cem_addon", Unit.AMOUNT, "CEM add-on"),
            Field("oem_addon", Unit.AMOUNT, "OEM add-on"),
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
            Field("imm_calibration", Unit.TEXT, "Calibration", "The one that binds: current or stressed."),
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
            "ead_imm", Unit.AMOUNT, "EAD, internal model", "Over IMM sets; with none, over sets that have a profile."
        ),
        Field("ead_imm_current", Unit.AMOUNT, "EAD, current calibration"),
        Field("ead_imm_stressed", Unit.AMOUNT, "EAD, stressed calibration"),
        Field("imm_alpha", Unit.FACTOR, "IMM alpha"),
    ),
)
