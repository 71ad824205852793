"""Results of the exposure methods and of IMM coverage."""

from calculations.catalog.core import MTM, NETTING_SET, NOTIONAL, TRADE, TRADE_COUNT
from calculations.catalog.schema import (
    Field,
    Outputs,
    ResultTable,
    amount,
    count,
    date,
    factor,
    flag,
    percent,
    text,
    years,
)
from calculations.catalog.valuation import EXPOSURE_PROFILES
from calculations.language import say, say_as

LONE_TRADE = text("lone_trade", say("Lone trade"), say("A trade that is measured apart from its set; else blank."))
PART = text("part", say("Part"), say("A margin agreement that the rulebook measures apart from its set; else blank."))
ASSET_CLASS = text("asset_class", say("Risk category"))
HEDGING_SET = text("hedging_set", say("Hedging set"))
COMPONENT = text("component", say("Component"), say("The maturity bucket, pair, entity or commodity type."))
FACTOR = percent("supervisory_factor", say("Supervisory factor"))
ADDON = amount("addon", say("Add-on"))
ADDON_UNMARGINED = amount("addon_unmargined", say("Add-on, unmargined"))
DATE = date("date", say("Date"))

MARGINED = flag("margined", say("Margined"), say("As the rulebook counts it."))
MPOR = count("mpor_days", say("Margin period"), say("The margin period of risk, in business days."))
VM = amount("vm", say("Variation margin"), say("After haircuts; received is positive."))
NICA = amount("nica", say("Independent collateral"), say("After haircuts; received is positive."))
COLLATERAL = amount("collateral", say("Collateral"), say("C: what SA-CCR counts, after haircuts."))
RC = amount("rc", say("Replacement cost"), say("Under SA-CCR, before the cap."))
MULTIPLIER = factor("multiplier", say("Multiplier"))
PFE = amount("pfe", say("PFE"), say("Multiplier × add-on, before the cap."))
CAPPED = flag("capped", say("Capped"), say("The unmargined figure is the lower, and binds."))
NGR = factor("ngr", say("NGR"), say("CEM's net-to-gross ratio."))

EAD = amount("ead", say("Exposure at default"), say("The filed figure, before incurred CVA."))
EAD_SACCR = amount("ead_saccr", say("EAD, SA-CCR"))
EAD_UNMARGINED = amount("ead_saccr_unmargined", say("EAD, SA-CCR unmargined"), say("The cap on a margined set."))
EAD_CEM = amount("ead_cem", say("EAD, CEM"))
EAD_SIMPLIFIED = amount("ead_simplified_saccr", say("EAD, simplified SA-CCR"))
EAD_OEM = amount("ead_oem", say("EAD, original exposure"))
EAD_SM = amount("ead_sm", say("EAD, old standardised"))
EAD_IMM = amount("ead_imm", say("EAD, internal model"), say("Under the calibration that binds."))
EEPE = amount("eepe", say("Effective EPE"), say("Under the current calibration."))
STRESSED_EEPE = amount("stressed_eepe", say("Effective EPE, stressed"))
CURRENT_EXPOSURE = amount(
    "current_exposure", say("Current exposure"), say("Under the internal model: value less collateral, at least 0.")
)

_FILED = (
    text("method", say("Method"), say("The exposure method that is filed for it.")),
    amount("filed_rc", say("Filed replacement cost"), say("Of the filed formula method, before alpha.")),
    amount("filed_pfe", say("Filed PFE"), say("Of the filed formula method, before alpha.")),
    amount("ead_pre_crm", say("EAD before mitigation"), say("The same, without margin or collateral.")),
    EAD,
    years("weighted_maturity", say("Weighted maturity"), say("Weighted by notional.")),
    years("longest_maturity", say("Longest maturity")),
    years("effective_maturity", say("Effective maturity"), say("From the exposure profile, uncapped.")),
    years("maturity", "M", say("The maturity for CVA capital. A set shows its units' mean, weighted by EAD.")),
    flag("discounted", say("Discounted"), say("CVA capital may discount its EAD; not so under IMM.")),
    amount("coverage_size", say("Coverage size"), say("The CEM exposure without collateral.")),
)

_RATIOS = (
    percent("trade_ratio", say("Non-IMM trades"), say("As a share of all trades in CVA scope.")),
    percent("largest_ratio", say("Largest non-IMM set"), say("As a share of total size.")),
    percent("size_ratio", say("All non-IMM sets"), say("As a share of total size.")),
)

_POSITION = (
    ASSET_CLASS,
    HEDGING_SET,
    COMPONENT,
    years("start", say("Start"), say("S, in years; zero when running.")),
    years("end", say("End"), say("E, in years.")),
    years("maturity", say("Maturity"), say("M: years to the last obligation, or to the next reset.")),
    amount("average_notional", say("Average notional"), say("Over its schedule, times the principal exchanges.")),
    factor("supervisory_duration", say("Supervisory duration")),
    amount("adjusted_notional", say("Adjusted notional")),
    percent("option_volatility", say("Supervisory volatility")),
    factor("shift", say("Shift"), say("λ, added to an option's price and strike.")),
    factor("option_d", "d", say("The argument of Φ in an option's delta.")),
    factor("option_share", say("Callable share"), say("A callable swap's swaption, by adjusted notional.")),
    factor("delta", say("Delta"), say("On its hedging set's driver: a pair counts in alphabetical order.")),
    factor("maturity_factor", say("Maturity factor")),
    factor("maturity_factor_unmargined", say("Maturity factor, unmargined")),
    amount("risk_position", say("Risk position"), say("Delta × adjusted notional × maturity factor.")),
    FACTOR,
    count("delta_sign", say("Sign of delta"), say("1 if it gains as its hedging set's driver rises, else −1.")),
    count("option_sign", say("Sign of d"), say("1 for a call and −1 for a put, as the formula takes it.")),
    count("margin_days", say("Margin period"), say("In its maturity factor, in business days. 0 is unmargined.")),
)


def _pre_crm(method: str, label: str) -> Field:
    return amount(
        f"ead_{method}_pre_crm", say("{method} before mitigation", method=label), say("Without margin or collateral.")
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
        flag("shared_agreement", say("Shared agreement"), say("Its margin agreement covers other sets too.")),
        MPOR,
        amount("threshold", say("Threshold")),
        amount("mta", say("Minimum transfer")),
        VM,
        NICA,
        COLLATERAL,
        RC,
        ADDON,
        amount("net_value", say("Net value"), say("Market value less the collateral that the multiplier counts.")),
        MULTIPLIER,
        PFE,
        amount("ead_saccr_uncapped", say("EAD before caps")),
        amount("collateral_unmargined", say("Collateral, unmargined"), say("With the unmargined haircuts.")),
        amount("rc_unmargined", say("Replacement cost, unmargined")),
        ADDON_UNMARGINED,
        factor("multiplier_unmargined", say("Multiplier, unmargined")),
        amount("pfe_unmargined", say("PFE, unmargined")),
        EAD_UNMARGINED,
        CAPPED,
        amount("exposure_limit", say("Limit"), say("Zero for sold options; the unpaid premium of sold protection.")),
        EAD_SACCR,
        _pre_crm("saccr", "SA-CCR"),
        amount("gross_positive_mtm", say("Positive market values")),
        NGR,
        amount("cem_collateral", say("CEM collateral")),
        amount("cem_rc", say("CEM replacement cost")),
        amount("cem_gross_addon", say("CEM gross add-on")),
        amount("cem_net_addon", say("CEM net add-on")),
        EAD_CEM,
        _pre_crm("cem", "CEM"),
        amount("simplified_rc", say("Simplified replacement cost")),
        amount("simplified_pfe", say("Simplified PFE")),
        amount("simplified_rc_unmargined", say("Simplified replacement cost, unmargined")),
        amount("simplified_pfe_unmargined", say("Simplified PFE, unmargined")),
        flag("simplified_capped", say("Simplified, capped"), say("The unmargined figure is the lower, and binds.")),
        EAD_SIMPLIFIED,
        _pre_crm("simplified_saccr", say("Simplified SA-CCR")),
        amount("oem_rc", say("OEM replacement cost")),
        amount("oem_pfe", say("OEM PFE")),
        EAD_OEM,
        _pre_crm("oem", say("OEM")),
        amount("sm_net_value", say("Old standardised net value")),
        amount("sm_addon", say("Old standardised add-on"), say("Σ |net risk position| × multiplier.")),
        EAD_SM,
        _pre_crm("sm", say("Old standardised")),
        flag("wrong_way", say("Wrong-way"), say("It is one trade with specific wrong-way risk.")),
        amount("jump_to_default", say("Jump to default"), say("Its exposure once the connected issuer defaults.")),
        flag("single_name", say("Single name"), say("The jump replaces each method's EAD; else it is a floor.")),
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
            years("time", say_as("in years", "Time")),
            amount("ee", say("EE")),
            amount("stressed_ee", say("EE, stressed")),
            factor("discount_factor", say("Discount factor")),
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
            factor("coefficient", say("Coefficient"), say("ε, for basis and volatility sets.")),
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
            amount("effective_notional", say("Effective notional"), say("The sum of its risk positions.")),
            FACTOR,
            percent("correlation", say("Correlation")),
            amount("addon", say("Signed add-on")),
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
            text("position", say("Stands for"), say("risk_driver, sold_option, digital_spread or near_leg.")),
        ),
    ),
    ResultTable(
        "asset_classes",
        say("SA-CCR add-ons by risk category"),
        key=("asset_class",),
        fields=(ASSET_CLASS, count("trades", say("Positions")), NOTIONAL, MTM, ADDON),
    ),
    ResultTable(
        "collateral",
        say("Collateral"),
        key=("netting_set",),
        fields=(
            NETTING_SET,
            text("kind", say("Kind")),
            text("asset", say("Asset")),
            text("currency", say("Currency")),
            flag("segregated", say("Segregated")),
            amount("market_value", say("Market value"), say("Received is positive.")),
            flag("counted", say("Counted")),
            count("holding_days", say("Holding period"), say("In business days.")),
            percent("haircut", say("Haircut"), say("For the asset and the currency, over the holding period.")),
            amount("value", say("After haircut")),
        ),
    ),
    ResultTable(
        "business_size",
        say("Size of the derivative business"),
        key=("date",),
        fields=(
            DATE,
            amount("long", say_as("position", "Long")),
            amount("short", say_as("position", "Short")),
            amount("internal_hedges", say("Internal hedges")),
            amount("size", say("Size")),
            amount("total_assets", say("Total assets")),
            percent("share", say("Share of assets")),
            flag("simplified_saccr_over", say("Over the simplified limit")),
            flag("simplified_saccr_barred", say("Simplified lost"), say("By the rules on repeated breaches.")),
            flag("oem_over", say("Over the OEM limit")),
            flag("oem_barred", say("OEM lost"), say("By the rules on repeated breaches.")),
        ),
    ),
    ResultTable(
        "coverage",
        say("IMM coverage by quarter"),
        key=("quarter",),
        fields=(
            text("quarter", say("Quarter")),
            *_RATIOS,
            flag("breach", say("Breach")),
            flag(
                "must_notify",
                say("Must notify"),
                say("In breach for the second quarter running, where the limits bind."),
            ),
            count("observations", say("Observations")),
        ),
    ),
    ResultTable(
        "coverage_months",
        say("IMM coverage by month"),
        key=("date",),
        fields=(
            DATE,
            count("trades", say("Trades in scope")),
            count("non_imm_trades", say("Of which non-IMM")),
            amount("size", say("Size")),
            amount("non_imm_size", say("Non-IMM size")),
            amount("largest_non_imm_size", say("Largest non-IMM size")),
            *_RATIOS,
        ),
    ),
)

OUTPUTS = Outputs(
    tables=TABLES,
    fields={
        "trades": (
            text("booked_on", say("Booked on"), say("The part of its netting set that it is booked on; else blank.")),
            PART,
            *_POSITION,
            percent("cem_factor", say("CEM factor")),
            amount("cem_addon", say("CEM add-on")),
            amount("oem_addon", say("OEM add-on")),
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
            text("imm_calibration", say("Calibration"), say("The one that binds: current or stressed.")),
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
        amount("ead_imm", say("EAD, internal model"), say("Over IMM sets; with none, over sets that have a profile.")),
        amount("ead_imm_current", say("EAD, current calibration")),
        amount("ead_imm_stressed", say("EAD, stressed calibration")),
        factor("imm_alpha", say("IMM alpha")),
    ),
)
