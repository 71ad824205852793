"""Results of CVA, DVA, the other valuation adjustments, limits and stress tests."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, TRADE_COUNT
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as


def _amount(name: str, label: str, help: str = "") -> Field:
    return Field(name, Unit.AMOUNT, label, help)


CVA = _amount(
    "cva", say("CVA"), say("The credit valuation adjustment: the expected loss from the counterparty's default.")
)
DVA = _amount("dva", say("DVA"), say("The debit valuation adjustment: the counterparty's expected loss from ours."))
ADJUSTED_VALUE = _amount("adjusted_value", say("Adjusted fair value"), say("Market value − CVA + DVA."))
DEFERRED_PROFIT = _amount("deferred_profit", say("Deferred day-one profit"), say("What is still to be released."))
LEVEL = Field(
    "fair_value_level",
    Unit.COUNT,
    say("Level"),
    say("In the fair-value hierarchy. A set has the highest of its trades'."),
)
LEVEL_REASON = Field(
    "level_reason",
    Unit.TEXT,
    say("Why that level"),
    say("unobservable, listed, cleared, unquoted_credit or observable."),
)
LEVEL_3_VALUE = _amount("level_3_value", say("Level 3, net"), say("The adjusted fair value of the trades in level 3."))
MARKET_LGD = Field("market_lgd", Unit.PERCENT, say("Market LGD"), say("The convention behind the curve's quotes."))
SURVIVAL = Field("survival", Unit.PERCENT, say("Survival"), say("The probability of no default by then."))
TENOR = Field("tenor", Unit.YEARS, say("Tenor"))
CS01 = _amount("cs01", say("CS01"), say("The rise in CVA when the counterparty's quotes rise by one basis point."))
PEAK_EXPOSURE = _amount(
    "peak_exposure",
    say("Peak exposure"),
    say("The highest PFE summed over a counterparty's sets; EAD for a set without PFE."),
)
SCENARIO = Field("scenario", Unit.TEXT, say("Scenario"))
CVA_CHANGE = _amount("cva_change", say("Change in CVA"))
DVA_CHANGE = _amount("dva_change", say("Change in DVA"))
LIMIT_BREACHES = Field("limit_breaches", Unit.COUNT, say("Limits breached"))

NOT_GIVEN = say("(not given)")  # in place of a sector or a region
SHIFTS = {
    "spreads": say("Counterparties' spreads {shift:+g} bp"),
    "own_spread": say("Own spread {shift:+g} bp"),
    "proxies": say("Proxy spreads {shift:+.0%}"),
    "lgd": say("Counterparties' LGD {shift:+g} points"),
    "correlation": say("Wrong-way correlation {shift:+g}"),
}

AT_ALL_LEVELS = (
    CVA,
    DVA,
    ADJUSTED_VALUE,
    CS01,
    _amount(
        "own_cs01", say("Own CS01"), say("The rise in DVA when the institution's own quotes rise by one basis point.")
    ),
    _amount("fva", say("FVA"), say("The funding cost less the funding benefit.")),
    _amount("colva", say("ColVA"), say("The cost of what cash collateral earns above the discount rate.")),
    _amount("mva", say("MVA"), say("The cost of funding the initial margin posted.")),
    _amount("kva", say("KVA"), say("The cost of holding capital for counterparty and CVA risk.")),
)
BY_SET_AND_IN_TOTAL = (
    _amount("unilateral_value", say("Unilateral fair value"), say("Market value − CVA.")),
    _amount(
        "cva_spread_approximation", say("CVA by spread"), say("Σ spread × discounted EE × Δt, which ignores survival.")
    ),
    _amount(
        "cva_first_to_default",
        say("First-to-default CVA"),
        say("CVA from defaults that precede the institution's own."),
    ),
    _amount(
        "dva_first_to_default",
        say("First-to-default DVA"),
        say("DVA from own defaults that precede the counterparty's."),
    ),
    _amount("cva_historical", say("Historical CVA"), say("CVA at the default probabilities of the transition matrix.")),
    _amount(
        "cva_estimated", say("CVA on a best estimate"), say("The share of the trades that are not simulated in full.")
    ),
    _amount(
        "cva_prudence", say("Prudence left out of CVA"), say("What the add-on for capital and limits would have added.")
    ),
    _amount("wrong_way_cva", say("Wrong-way part of CVA"), say("What the correlation of exposure with default adds.")),
    _amount("fca", say("Funding cost"), say("The funding spread on expected exposure.")),
    _amount("fba", say("Funding benefit"), say("The funding spread on expected negative exposure.")),
    LEVEL_3_VALUE,
)
STRESSED = (
    _amount("mtm_change", say("Change in value")),
    PEAK_EXPOSURE,
    _amount("peak_change", say("Change in peak")),
    CVA,
    CVA_CHANGE,
    DVA_CHANGE,
)

CVA_PERIODS = ResultTable(
    "cva_periods",
    say("CVA and DVA by period"),
    key=("netting_set", "date"),
    fields=(
        NETTING_SET,
        Field("date", Unit.DATE, say("Date"), say("The profile's point that ends the period.")),
        Field(
            "time",
            Unit.YEARS,
            say_as("in years", "Time"),
            say("The period's end, which a mandatory break may bring forward."),
        ),
        _amount("discounted_ee", say("Discounted EE"), say("The exposure that a default in the period meets.")),
        SURVIVAL,
        Field("default_probability", Unit.PERCENT, say("PD"), say("The probability of default in the period.")),
        Field(
            "wrong_way_multiplier",
            Unit.FACTOR,
            say("Wrong-way factor"),
            say("Exposure given default, over plain exposure."),
        ),
        CVA,
        _amount("discounted_nee", say("Discounted NEE")),
        Field("own_default_probability", Unit.PERCENT, say("Own PD")),
        DVA,
        Field("own_survival", Unit.PERCENT, say("Own survival")),
    ),
)

DEFAULT_CURVES = ResultTable(
    "default_curves",
    say("Default curves"),
    key=("curve", "tenor"),
    fields=(
        Field("curve", Unit.TEXT, say("Curve")),
        TENOR,
        Field("spread_bp", Unit.FACTOR, say("Spread (bp)")),
        MARKET_LGD,
        Field("hazard_rate", Unit.PERCENT, say("Hazard rate"), say("From the tenor before to this one.")),
        SURVIVAL,
    ),
)

SENSITIVITIES = ResultTable(
    "xva_sensitivities",
    say("Sensitivity of CVA and DVA"),
    key=(),
    fields=(
        Field("case", Unit.TEXT, say("Case")),
        Field("change", Unit.TEXT, say("Change"), worded=True, among=tuple(SHIFTS.values())),
        CVA_CHANGE,
        DVA_CHANGE,
        _amount("profit", say("Effect on profit")),
        _amount("cva", say("CVA after it"), say("The booked CVA plus its change.")),
        _amount("dva", say("DVA after it"), say("The booked DVA plus its change.")),
    ),
)

MOVEMENTS = ResultTable(
    "xva_movements",
    say("Movement since the previous close"),
    key=(),
    fields=(
        Field("line", Unit.TEXT, say("Line")),
        Field("description", Unit.TEXT, say("Movement"), worded=True),
        CVA,
        DVA,
        DEFERRED_PROFIT,
        LEVEL_3_VALUE,
    ),
)

LEVELS = ResultTable(
    "fair_value_levels",
    say("Fair-value hierarchy"),
    key=("level", "asset_class"),
    fields=(
        Field("level", Unit.COUNT, say("Level")),
        Field("asset_class", Unit.TEXT, say("Asset class")),
        TRADE_COUNT,
        _amount("assets", say("Assets"), say("Trades whose adjusted fair value is positive, before any offsetting.")),
        _amount(
            "liabilities",
            say("Liabilities"),
            say("Trades whose adjusted fair value is negative, as a positive number."),
        ),
        CVA,
        DVA,
    ),
)

CONCENTRATION = ResultTable(
    "concentration",
    say("Concentration"),
    key=("dimension", "name"),
    fields=(
        Field("dimension", Unit.TEXT, say("By"), say("group, sector or region.")),
        Field("name", Unit.TEXT, say("Name"), worded=True, among=(NOT_GIVEN,)),
        Field("counterparties", Unit.COUNT, say("Counterparties")),
        PEAK_EXPOSURE,
        Field("share", Unit.PERCENT, say("Share")),
        CVA,
    ),
)

TRIGGERS = ResultTable(
    "downgrade_triggers",
    say("Downgrade triggers"),
    key=("agreement", "side"),
    fields=(
        Field("agreement", Unit.TEXT, say("Agreement")),
        Field("side", Unit.TEXT, say("Whose rating"), say("counterparty or own.")),
        COUNTERPARTY,
        Field("rating", Unit.TEXT, say("Rating")),
        Field("trigger", Unit.TEXT, say("Trigger"), say("The lowest rating that does not breach it.")),
        Field("notches", Unit.COUNT, say("Notches to breach")),
        Field("status", Unit.TEXT, say("Status"), say("breached, near, clear or unrated.")),
        _amount(
            "at_stake", say("At stake"), say("What the downgraded party would pay on termination, net of collateral.")
        ),
    ),
)

OUTPUTS = Outputs(
    tables=(
        CVA_PERIODS,
        DEFAULT_CURVES,
        ResultTable("cs01", say("CS01 by tenor"), ("counterparty", "tenor"), (COUNTERPARTY, TENOR, CS01)),
        SENSITIVITIES,
        MOVEMENTS,
        LEVELS,
        CONCENTRATION,
        TRIGGERS,
        ResultTable("stress_tests", say("Stress tests"), ("scenario",), (SCENARIO, *STRESSED, LIMIT_BREACHES)),
        ResultTable(
            "stress_by_counterparty",
            say("Stress tests by counterparty"),
            key=("scenario", "counterparty"),
            fields=(SCENARIO, COUNTERPARTY, *STRESSED, Field("over_limit", Unit.FLAG, say("Over limit"))),
        ),
    ),
    fields={
        "trades": (CVA, DVA, ADJUSTED_VALUE, LEVEL, DEFERRED_PROFIT, LEVEL_REASON),
        "netting_sets": (
            *AT_ALL_LEVELS,
            *BY_SET_AND_IN_TOTAL,
            Field("cva_basis", Unit.TEXT, say("Measured"), say("net, by the portfolio exception, or trade.")),
            LEVEL,
            _amount("cva_exposure", say("Exposure-years"), say("Σ discounted EE × Δt.")),
            Field("cva_rate", Unit.PERCENT, say("CVA rate"), say("CVA over exposure-years.")),
            _amount("dva_exposure", say("Negative exposure-years"), say("Σ discounted NEE × Δt.")),
            Field("dva_rate", Unit.PERCENT, say("DVA rate"), say("DVA over negative exposure-years.")),
        ),
        "counterparties": (
            *AT_ALL_LEVELS,
            Field("credit_curve", Unit.TEXT, say("Spread curve"), say("Its own or its proxy.")),
            Field(
                "spread_source",
                Unit.TEXT,
                say("Source"),
                say("own, sovereign, proxy, peer, historical, defaulted, ccp_policy or none."),
            ),
            Field("spread_reason", Unit.TEXT, say("Why"), worded=True),
            Field(
                "cva_rating",
                Unit.TEXT,
                say("Rating in CVA"),
                say("The one that chose its proxy: the same as capital's."),
            ),
            MARKET_LGD,
            Field(
                "cva_lgd", Unit.PERCENT, say("LGD in CVA"), say("The institution's own where given, else the market's.")
            ),
            Field("market_pd", Unit.PERCENT, say("Market PD"), say("For one year, from its spread curve.")),
            Field(
                "historical_pd", Unit.PERCENT, say("Historical PD"), say("For one year, from the transition matrix.")
            ),
            PEAK_EXPOSURE,
            Field("limit_basis", Unit.TEXT, say("Basis"), say("What peak exposure rests on: pfe, ead or pfe_and_ead.")),
            _amount("limit", say("Limit")),
            Field("limit_use", Unit.PERCENT, say("Limit use")),
            _amount("limit_headroom", say("Headroom")),
            Field("limit_status", Unit.TEXT, say("Status"), say("breached, near or within; blank without a limit.")),
        ),
    },
    measures=(
        *AT_ALL_LEVELS,
        *BY_SET_AND_IN_TOTAL,
        DEFERRED_PROFIT,
        _amount("dva_deduction", say("DVA deducted from CET1"), say("All of the DVA, with no offset of CVA.")),
        Field("own_lgd", Unit.PERCENT, say("Own LGD"), say("The institution's loss given default, in DVA.")),
        Field("cost_of_capital", Unit.PERCENT, say("Cost of capital"), say("The yearly rate in KVA.")),
        Field(
            "proxied_counterparties",
            Unit.COUNT,
            say("Proxied counterparties"),
            say("Those with trades and a proxy curve."),
        ),
        LIMIT_BREACHES,
        Field("trigger_breaches", Unit.COUNT, say("Downgrade triggers breached")),
    ),
)
