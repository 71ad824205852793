"""Results of CVA, DVA, the other valuation adjustments, limits and stress tests."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, TRADE_COUNT
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit


def _amount(name: str, label: str, help: str = "") -> Field:
    return Field(name, Unit.AMOUNT, label, help)


CVA = _amount("cva", "CVA", "The credit valuation adjustment: the expected loss from the counterparty's default.")
DVA = _amount("dva", "DVA", "The debit valuation adjustment: the counterparty's expected loss from ours.")
ADJUSTED_VALUE = _amount("adjusted_value", "Adjusted fair value", "Market value − CVA + DVA.")
DEFERRED_PROFIT = _amount("deferred_profit", "Deferred day-one profit", "What is still to be released.")
LEVEL = Field(
    "fair_value_level", Unit.COUNT, "Level", "In the fair-value hierarchy. A set has the highest of its trades'."
)
LEVEL_REASON = Field(
    "level_reason", Unit.TEXT, "Why that level", "unobservable, listed, cleared, unquoted_credit or observable."
)
LEVEL_3_VALUE = _amount("level_3_value", "Level 3, net", "The adjusted fair value of the trades in level 3.")
MARKET_LGD = Field("market_lgd", Unit.PERCENT, "Market LGD", "The convention behind the curve's quotes.")
SURVIVAL = Field("survival", Unit.PERCENT, "Survival", "The probability of no default by then.")
TENOR = Field("tenor", Unit.YEARS, "Tenor")
CS01 = _amount("cs01", "CS01", "The rise in CVA when the counterparty's quotes rise by one basis point.")
PEAK_EXPOSURE = _amount(
    "peak_exposure", "Peak exposure", "The highest PFE summed over a counterparty's sets; EAD for a set without PFE."
)
SCENARIO = Field("scenario", Unit.TEXT, "Scenario")
CVA_CHANGE = _amount("cva_change", "Change in CVA")
DVA_CHANGE = _amount("dva_change", "Change in DVA")
LIMIT_BREACHES = Field("limit_breaches", Unit.COUNT, "Limits breached")

AT_ALL_LEVELS = (
    CVA,
    DVA,
    ADJUSTED_VALUE,
    CS01,
    _amount("own_cs01", "Own CS01", "The rise in DVA when the institution's own quotes rise by one basis point."),
    _amount("fva", "FVA", "The funding cost less the funding benefit."),
    _amount("colva", "ColVA", "The cost of what cash collateral earns above the discount rate."),
    _amount("mva", "MVA", "The cost of funding the initial margin posted."),
    _amount("kva", "KVA", "The cost of holding capital for counterparty and CVA risk."),
)
BY_SET_AND_IN_TOTAL = (
    _amount("unilateral_value", "Unilateral fair value", "Market value − CVA."),
    _amount("cva_spread_approximation", "CVA by spread", "Σ spread × discounted EE × Δt, which ignores survival."),
    _amount("cva_first_to_default", "First-to-default CVA", "CVA from defaults that precede the institution's own."),
    _amount("dva_first_to_default", "First-to-default DVA", "DVA from own defaults that precede the counterparty's."),
    _amount("cva_historical", "Historical CVA", "CVA at the default probabilities of the transition matrix."),
    _amount("cva_estimated", "CVA on a best estimate", "The share of the trades that are not simulated in full."),
    _amount("cva_prudence", "Prudence left out of CVA", "What the add-on for capital and limits would have added."),
    _amount("wrong_way_cva", "Wrong-way part of CVA", "What the correlation of exposure with default adds."),
    _amount("fca", "Funding cost", "The funding spread on expected exposure."),
    _amount("fba", "Funding benefit", "The funding spread on expected negative exposure."),
    LEVEL_3_VALUE,
)
STRESSED = (
    _amount("mtm_change", "Change in value"),
    PEAK_EXPOSURE,
    _amount("peak_change", "Change in peak"),
    CVA,
    CVA_CHANGE,
    DVA_CHANGE,
)

CVA_PERIODS = ResultTable(
    "cva_periods",
    "CVA and DVA by period",
    key=("netting_set", "date"),
    fields=(
        NETTING_SET,
        Field("date", Unit.DATE, "Date", "The profile's point that ends the period."),
        Field("time", Unit.YEARS, "Time", "The period's end, which a mandatory break may bring forward."),
        _amount("discounted_ee", "Discounted EE", "The exposure that a default in the period meets."),
        SURVIVAL,
        Field("default_probability", Unit.PERCENT, "PD", "The probability of default in the period."),
        Field("wrong_way_multiplier", Unit.FACTOR, "Wrong-way factor", "Exposure given default, over plain exposure."),
        CVA,
        _amount("discounted_nee", "Discounted NEE"),
        Field("own_default_probability", Unit.PERCENT, "Own PD"),
        DVA,
    ),
)

DEFAULT_CURVES = ResultTable(
    "default_curves",
    "Default curves",
    key=("curve", "tenor"),
    fields=(
        Field("curve", Unit.TEXT, "Curve"),
        TENOR,
        Field("spread_bp", Unit.FACTOR, "Spread (bp)"),
        MARKET_LGD,
        Field("hazard_rate", Unit.PERCENT, "Hazard rate", "From the tenor before to this one."),
        SURVIVAL,
    ),
)

SENSITIVITIES = ResultTable(
    "xva_sensitivities",
    "Sensitivity of CVA and DVA",
    key=(),
    fields=(
        Field("case", Unit.TEXT, "Case"),
        Field("change", Unit.TEXT, "Change"),
        CVA_CHANGE,
        DVA_CHANGE,
        _amount("profit", "Effect on profit"),
    ),
)

MOVEMENTS = ResultTable(
    "xva_movements",
    "Movement since the previous close",
    key=(),
    fields=(
        Field("line", Unit.TEXT, "Line"),
        Field("description", Unit.TEXT, "Movement"),
        CVA,
        DVA,
        DEFERRED_PROFIT,
        LEVEL_3_VALUE,
    ),
)

JOURNAL = ResultTable(
    "journal",
    "Journal entries",
    key=(),
    fields=(
        Field("entry", Unit.COUNT, "Entry"),
        Field("subject", Unit.TEXT, "Subject", "ifrs13 or provisions."),
        Field("description", Unit.TEXT, "Description"),
        Field("account", Unit.TEXT, "Account"),
        _amount("debit", "Debit"),
        _amount("credit", "Credit"),
    ),
)

LEVELS = ResultTable(
    "fair_value_levels",
    "Fair-value hierarchy",
    key=("level", "asset_class"),
    fields=(
        Field("level", Unit.COUNT, "Level"),
        Field("asset_class", Unit.TEXT, "Asset class"),
        TRADE_COUNT,
        _amount("assets", "Assets", "Trades whose adjusted fair value is positive, before any offsetting."),
        _amount("liabilities", "Liabilities", "Trades whose adjusted fair value is negative, as a positive number."),
        CVA,
        DVA,
    ),
)

CONCENTRATION = ResultTable(
    "concentration",
    "Concentration",
    key=("dimension", "name"),
    fields=(
        Field("dimension", Unit.TEXT, "By", "group, sector or region."),
        Field("name", Unit.TEXT, "Name"),
        Field("counterparties", Unit.COUNT, "Counterparties"),
        PEAK_EXPOSURE,
        Field("share", Unit.PERCENT, "Share"),
        CVA,
    ),
)

TRIGGERS = ResultTable(
    "downgrade_triggers",
    "Downgrade triggers",
    key=("agreement", "side"),
    fields=(
        Field("agreement", Unit.TEXT, "Agreement"),
        Field("side", Unit.TEXT, "Whose rating", "counterparty or own."),
        COUNTERPARTY,
        Field("rating", Unit.TEXT, "Rating"),
        Field("trigger", Unit.TEXT, "Trigger", "The lowest rating that does not breach it."),
        Field("notches", Unit.COUNT, "Notches to breach"),
        Field("status", Unit.TEXT, "Status", "breached, near, clear or unrated."),
        _amount("at_stake", "At stake", "What the downgraded party would pay on termination, net of collateral."),
    ),
)

OUTPUTS = Outputs(
    tables=(
        CVA_PERIODS,
        DEFAULT_CURVES,
        ResultTable("cs01", "CS01 by tenor", ("counterparty", "tenor"), (COUNTERPARTY, TENOR, CS01)),
        SENSITIVITIES,
        MOVEMENTS,
        JOURNAL,
        LEVELS,
        CONCENTRATION,
        TRIGGERS,
        ResultTable("stress_tests", "Stress tests", ("scenario",), (SCENARIO, *STRESSED, LIMIT_BREACHES)),
        ResultTable(
            "stress_by_counterparty",
            "Stress tests by counterparty",
            key=("scenario", "counterparty"),
            fields=(SCENARIO, COUNTERPARTY, *STRESSED, Field("over_limit", Unit.FLAG, "Over limit")),
        ),
    ),
    fields={
        "trades": (CVA, DVA, ADJUSTED_VALUE, LEVEL, DEFERRED_PROFIT, LEVEL_REASON),
        "netting_sets": (
            *AT_ALL_LEVELS,
            *BY_SET_AND_IN_TOTAL,
            Field("cva_basis", Unit.TEXT, "Measured", "net, by the portfolio exception, or trade."),
            LEVEL,
            _amount("cva_exposure", "Exposure-years", "Σ discounted EE × Δt."),
            Field("cva_rate", Unit.PERCENT, "CVA rate", "CVA over exposure-years."),
            _amount("dva_exposure", "Negative exposure-years", "Σ discounted NEE × Δt."),
            Field("dva_rate", Unit.PERCENT, "DVA rate", "DVA over negative exposure-years."),
        ),
        "counterparties": (
            *AT_ALL_LEVELS,
            Field("credit_curve", Unit.TEXT, "Spread curve", "Its own or its proxy."),
            Field(
                "spread_source",
                Unit.TEXT,
                "Source",
                "own, sovereign, proxy, peer, historical, defaulted, ccp_policy or none.",
            ),
            Field("spread_reason", Unit.TEXT, "Why"),
            Field("cva_rating", Unit.TEXT, "Rating in CVA", "The one that chose its proxy: the same as capital's."),
            MARKET_LGD,
            Field("cva_lgd", Unit.PERCENT, "LGD in CVA", "The institution's own where given, else the market's."),
            Field("market_pd", Unit.PERCENT, "Market PD", "For one year, from its spread curve."),
            Field("historical_pd", Unit.PERCENT, "Historical PD", "For one year, from the transition matrix."),
            PEAK_EXPOSURE,
            Field("limit_basis", Unit.TEXT, "Basis", "What peak exposure rests on: pfe, ead or pfe_and_ead."),
            _amount("limit", "Limit"),
            Field("limit_use", Unit.PERCENT, "Limit use"),
            _amount("limit_headroom", "Headroom"),
            Field("limit_status", Unit.TEXT, "Status", "breached, near or within; blank without a limit."),
        ),
    },
    measures=(
        *AT_ALL_LEVELS,
        *BY_SET_AND_IN_TOTAL,
        DEFERRED_PROFIT,
        _amount("dva_deduction", "DVA deducted from CET1", "All of the DVA, with no offset of CVA."),
        Field("own_lgd", Unit.PERCENT, "Own LGD", "The institution's loss given default, in DVA."),
        Field("cost_of_capital", Unit.PERCENT, "Cost of capital", "The yearly rate in KVA."),
        Field("proxied_counterparties", Unit.COUNT, "Proxied counterparties", "Those with trades and a proxy curve."),
        LIMIT_BREACHES,
        Field("trigger_breaches", Unit.COUNT, "Downgrade triggers breached"),
    ),
)
