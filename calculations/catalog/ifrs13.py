"""Results of CVA, DVA, the other valuation adjustments, limits and stress tests."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, TRADE_COUNT
from calculations.catalog.schema import Outputs, ResultTable, amount, count, date, factor, flag, percent, text, years
from calculations.language import say, say_as

CVA = amount(
    "cva", say("CVA"), say("The credit valuation adjustment: the expected loss from the counterparty's default.")
)
DVA = amount("dva", say("DVA"), say("The debit valuation adjustment: the counterparty's expected loss from ours."))
ADJUSTED_VALUE = amount("adjusted_value", say("Adjusted fair value"), say("Market value − CVA + DVA."))
DEFERRED_PROFIT = amount("deferred_profit", say("Deferred day-one profit"), say("What is still to be released."))
LEVEL = count(
    "fair_value_level", say("Level"), say("In the fair-value hierarchy. A set has the highest of its trades'.")
)
LEVEL_REASON = text(
    "level_reason", say("Why that level"), say("unobservable, listed, cleared, unquoted_credit or observable.")
)
LEVEL_3_VALUE = amount("level_3_value", say("Level 3, net"), say("The adjusted fair value of the trades in level 3."))
MARKET_LGD = percent("market_lgd", say("Market LGD"), say("The convention behind the curve's quotes."))
SURVIVAL = percent("survival", say("Survival"), say("The probability of no default by then."))
TENOR = years("tenor", say("Tenor"))
CS01 = amount("cs01", say("CS01"), say("The rise in CVA when the counterparty's quotes rise by one basis point."))
PEAK_EXPOSURE = amount(
    "peak_exposure",
    say("Peak exposure"),
    say("The highest PFE summed over a counterparty's sets; EAD for a set without PFE."),
)
SCENARIO = text("scenario", say("Scenario"))
CVA_CHANGE = amount("cva_change", say("Change in CVA"))
DVA_CHANGE = amount("dva_change", say("Change in DVA"))
LIMIT_BREACHES = count("limit_breaches", say("Limits breached"))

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
    amount(
        "own_cs01", say("Own CS01"), say("The rise in DVA when the institution's own quotes rise by one basis point.")
    ),
    amount("fva", say("FVA"), say("The funding cost less the funding benefit.")),
    amount("colva", say("ColVA"), say("The cost of what cash collateral earns above the discount rate.")),
    amount("mva", say("MVA"), say("The cost of funding the initial margin posted.")),
    amount("kva", say("KVA"), say("The cost of holding capital for counterparty and CVA risk.")),
)
BY_SET_AND_IN_TOTAL = (
    amount("unilateral_value", say("Unilateral fair value"), say("Market value − CVA.")),
    amount(
        "cva_spread_approximation", say("CVA by spread"), say("Σ spread × discounted EE × Δt, which ignores survival.")
    ),
    amount(
        "cva_first_to_default",
        say("First-to-default CVA"),
        say("CVA from defaults that precede the institution's own."),
    ),
    amount(
        "dva_first_to_default",
        say("First-to-default DVA"),
        say("DVA from own defaults that precede the counterparty's."),
    ),
    amount("cva_historical", say("Historical CVA"), say("CVA at the default probabilities of the transition matrix.")),
    amount(
        "cva_estimated", say("CVA on a best estimate"), say("The share of the trades that are not simulated in full.")
    ),
    amount(
        "cva_prudence", say("Prudence left out of CVA"), say("What the add-on for capital and limits would have added.")
    ),
    amount("wrong_way_cva", say("Wrong-way part of CVA"), say("What the correlation of exposure with default adds.")),
    amount("fca", say("Funding cost"), say("The funding spread on expected exposure.")),
    amount("fba", say("Funding benefit"), say("The funding spread on expected negative exposure.")),
    LEVEL_3_VALUE,
)
STRESSED = (
    amount("mtm_change", say("Change in value")),
    PEAK_EXPOSURE,
    amount("peak_change", say("Change in peak")),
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
        date("date", say("Date"), say("The profile's point that ends the period.")),
        years("time", say_as("in years", "Time"), say("The period's end, which a mandatory break may bring forward.")),
        amount("discounted_ee", say("Discounted EE"), say("The exposure that a default in the period meets.")),
        SURVIVAL,
        percent("default_probability", say("PD"), say("The probability of default in the period.")),
        factor("wrong_way_multiplier", say("Wrong-way factor"), say("Exposure given default, over plain exposure.")),
        CVA,
        amount("discounted_nee", say("Discounted NEE")),
        percent("own_default_probability", say("Own PD")),
        DVA,
        percent("own_survival", say("Own survival")),
    ),
)

DEFAULT_CURVES = ResultTable(
    "default_curves",
    say("Default curves"),
    key=("curve", "tenor"),
    fields=(
        text("curve", say("Curve")),
        TENOR,
        factor("spread_bp", say("Spread (bp)")),
        MARKET_LGD,
        percent("hazard_rate", say("Hazard rate"), say("From the tenor before to this one.")),
        SURVIVAL,
    ),
)

SENSITIVITIES = ResultTable(
    "xva_sensitivities",
    say("Sensitivity of CVA and DVA"),
    key=(),
    fields=(
        text("case", say("Case")),
        text("change", say("Change"), worded=True, among=tuple(SHIFTS.values())),
        CVA_CHANGE,
        DVA_CHANGE,
        amount("profit", say("Effect on profit")),
        amount("cva", say("CVA after it"), say("The booked CVA plus its change.")),
        amount("dva", say("DVA after it"), say("The booked DVA plus its change.")),
    ),
)

MOVEMENTS = ResultTable(
    "xva_movements",
    say("Movement since the previous close"),
    key=(),
    fields=(
        text("line", say("Line")),
        text("description", say("Movement"), worded=True),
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
        count("level", say("Level")),
        text("asset_class", say("Asset class")),
        TRADE_COUNT,
        amount("assets", say("Assets"), say("Trades whose adjusted fair value is positive, before any offsetting.")),
        amount(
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
        text("dimension", say("By"), say("group, sector or region.")),
        text("name", say("Name"), worded=True, among=(NOT_GIVEN,)),
        count("counterparties", say("Counterparties")),
        PEAK_EXPOSURE,
        percent("share", say("Share")),
        CVA,
    ),
)

TRIGGERS = ResultTable(
    "downgrade_triggers",
    say("Downgrade triggers"),
    key=("agreement", "side"),
    fields=(
        text("agreement", say("Agreement")),
        text("side", say("Whose rating"), say("counterparty or own.")),
        COUNTERPARTY,
        text("rating", say("Rating")),
        text("trigger", say("Trigger"), say("The lowest rating that does not breach it.")),
        count("notches", say("Notches to breach")),
        text("status", say("Status"), say("breached, near, clear or unrated.")),
        amount(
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
            fields=(SCENARIO, COUNTERPARTY, *STRESSED, flag("over_limit", say("Over limit"))),
        ),
    ),
    fields={
        "trades": (CVA, DVA, ADJUSTED_VALUE, LEVEL, DEFERRED_PROFIT, LEVEL_REASON),
        "netting_sets": (
            *AT_ALL_LEVELS,
            *BY_SET_AND_IN_TOTAL,
            text("cva_basis", say("Measured"), say("net, by the portfolio exception, or trade.")),
            LEVEL,
            amount("cva_exposure", say("Exposure-years"), say("Σ discounted EE × Δt.")),
            percent("cva_rate", say("CVA rate"), say("CVA over exposure-years.")),
            amount("dva_exposure", say("Negative exposure-years"), say("Σ discounted NEE × Δt.")),
            percent("dva_rate", say("DVA rate"), say("DVA over negative exposure-years.")),
        ),
        "counterparties": (
            *AT_ALL_LEVELS,
            text("credit_curve", say("Spread curve"), say("Its own or its proxy.")),
            text(
                "spread_source",
                say("Source"),
                say("own, sovereign, proxy, peer, historical, defaulted, ccp_policy or none."),
            ),
            text("spread_reason", say("Why"), worded=True),
            text("cva_rating", say("Rating in CVA"), say("The one that chose its proxy: the same as capital's.")),
            MARKET_LGD,
            percent("cva_lgd", say("LGD in CVA"), say("The institution's own where given, else the market's.")),
            percent("market_pd", say("Market PD"), say("For one year, from its spread curve.")),
            percent("historical_pd", say("Historical PD"), say("For one year, from the transition matrix.")),
            PEAK_EXPOSURE,
            text("limit_basis", say("Basis"), say("What peak exposure rests on: pfe, ead or pfe_and_ead.")),
            amount("limit", say("Limit")),
            percent("limit_use", say("Limit use")),
            amount("limit_headroom", say("Headroom")),
            text("limit_status", say("Status"), say("breached, near or within; blank without a limit.")),
        ),
    },
    measures=(
        *AT_ALL_LEVELS,
        *BY_SET_AND_IN_TOTAL,
        DEFERRED_PROFIT,
        amount("dva_deduction", say("DVA deducted from CET1"), say("All of the DVA, with no offset of CVA.")),
        percent("own_lgd", say("Own LGD"), say("The institution's loss given default, in DVA.")),
        percent("cost_of_capital", say("Cost of capital"), say("The yearly rate in KVA.")),
        count("proxied_counterparties", say("Proxied counterparties"), say("Those with trades and a proxy curve.")),
        LIMIT_BREACHES,
        count("trigger_breaches", say("Downgrade triggers breached")),
    ),
)
