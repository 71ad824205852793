"""The parties and terms of a book, and what the exposure methods read."""

from calculations.book.schema import (
    Inputs,
    Table,
    choice,
    currency,
    date,
    flag,
    number,
    rate,
    rating,
    share,
    text,
    time,
    whole,
)
from calculations.book.tables.trades import TRADE_TABLES
from calculations.language import say

RULEBOOKS = ("crr", "crr2", "crr3", "basel", "indicative")
CLASSES = (
    "sovereign", "regional_government", "bank", "corporate", "retail", "qccp", "ccp", "public_sector_entity",
    "development_bank", "listed_development_bank", "international_organisation",
)  # fmt: skip
SECTORS = ("sovereign", "local_government", "financial", "materials", "consumer", "technology", "health", "other")
EXEMPTIONS = ("non_financial", "intragroup", "pension", "sovereign", "client_clearing")
COLLATERAL_ASSETS = (
    "cash", "sovereign_bond", "agency_bond", "corporate_bond", "securitisation", "index_equity", "equity", "gold",
    "other", "covered_bond", "fund",
)  # fmt: skip

COUNTERPARTIES = Table(
    "counterparties",
    say("Who the institution trades with."),
    key=("counterparty",),
    required=True,
    columns=(
        text("counterparty", say("Your identifier."), required=True),
        choice(
            "class",
            say(
                "The exposure class. A `ccp` does not qualify. Listed development banks and international "
                "organisations are those that the rulebook weights at 0%."
            ),
            CLASSES,
            required=True,
        ),
        text("name", say("The legal name.")),
        text("lei", say("The legal entity identifier.")),
        text("parent", say("The group that it belongs to. It need not be a counterparty itself.")),
        text("country", say("The two-letter code of its country of incorporation.")),
        text("region", say("Its region, for proxy spreads and concentration.")),
        choice("sector", say("Its sector for CVA capital. Blank follows its class."), SECTORS),
        rating("rating", say("An S&P, Moody's or Fitch grade, or a credit quality step. Blank is unrated.")),
        text("credit_curve", say("Its curve in `credit_spreads`.")),
        share(
            "lgd", say("The institution's own loss given default for IFRS 13, and for IRB where `irb_lgd` is blank.")
        ),
        share("pd", say("The one-year probability of default.")),
        number("limit", say("The limit on its peak potential future exposure."), minimum=0),
        choice("cva_exemption", say("Why it is outside CVA capital, if it is."), EXEMPTIONS),
        number("incurred_cva", say("CVA already written down. Blank takes the run's own CVA."), minimum=0),
    ),
)

AGREEMENTS = Table(
    "agreements",
    say("Master agreements."),
    key=("agreement",),
    columns=(
        text("agreement", say("Your identifier."), required=True),
        text("counterparty", say("The other party."), required=True, refers_to="counterparties"),
        choice("form", say("The standard form."), ("isda_1992", "isda_2002", "cmof", "other", "gmra", "gmsla")),
        date("signed", say("When it was signed.")),
        date("amended", say("When it was last amended.")),
        text("governing_law", say("The law that governs it.")),
        date("opinion_date", say("The date of the latest legal opinion on netting.")),
        rating("downgrade_trigger", say("The institution may terminate if the counterparty falls below this.")),
        rating("own_downgrade_trigger", say("The counterparty may terminate if we fall below this.")),
        text("notes", say("Free text.")),
    ),
)

NETTING_SETS = Table(
    "netting_sets",
    say("Netting sets and their margin (CSA) terms."),
    key=("netting_set",),
    columns=(
        text("netting_set", say("Your identifier."), required=True),
        text("counterparty", say("The other party."), required=True, refers_to="counterparties"),
        text("agreement", say("Its master agreement."), refers_to="agreements"),
        flag("enforceable", say("Whether netting is recognised. If not, trades count alone."), default=True),
        flag("margined", say("Whether variation margin is exchanged.")),
        flag("one_way", say("Only the institution posts variation margin, so the set is unmargined.")),
        text("margin_agreement", say("Sets that give the same name here share one margin agreement.")),
        text(
            "part_of",
            say("Where one netting set has several margin agreements, give each a row and name the main row here."),
            refers_to="netting_sets",
        ),
        text("eligible_collateral", say("What the CSA accepts, as free text.")),
        text("collateral_index", say("The rate that cash collateral earns, which discounts a margined set's trades.")),
        number("independent_amount", say("The contractual independent amount. Balances go in `collateral`.")),
        currency("currency", say("The currency of the CSA's amounts. Blank is the reporting currency.")),
        number("threshold", say("The counterparty's threshold."), default=0, minimum=0),
        number("mta", say("The counterparty's minimum transfer amount."), default=0, minimum=0),
        number("own_threshold", say("The institution's threshold."), minimum=0),
        number("own_mta", say("The institution's minimum transfer amount."), minimum=0),
        whole("margin_frequency_days", say("Business days between margin calls."), default=1, minimum=1),
        number("mpor_days", say("Your margin period of risk. For capital, the floor still applies."), minimum=0),
        flag("illiquid", say("It holds illiquid collateral or a trade that is hard to replace.")),
        whole(
            "disputes",
            say("Disputes in the last two quarters that outlasted the margin period. Yes means more than two."),
            default=0,
            minimum=0,
        ),
        whole(
            "peak_trades", say("The most trades that it held, with its parts, during the previous quarter."), minimum=0
        ),
        flag("client_cleared", say("Its trades are between a clearing member and its client.")),
        flag("imm", say("It is measured with the internal model.")),
    ),
)

COLLATERAL = Table(
    "collateral",
    say("Collateral balances at market value."),
    columns=(
        text("netting_set", say("The set that it secures."), required=True, refers_to="netting_sets"),
        choice("kind", say("The kind of margin."), ("variation", "independent"), required=True),
        number("amount", say("Received is positive, posted negative."), required=True),
        currency("currency", say("Blank is the reporting currency.")),
        choice("asset", say("What it consists of."), COLLATERAL_ASSETS, default="cash"),
        rating("rating", say("The rating of a bond.")),
        time("end", say("The maturity of a bond.")),
        share("haircut", say("Your whole haircut, in place of the supervisory ones.")),
        flag("segregated", say("It is held apart, remote from the holder's bankruptcy.")),
    ),
)

BUSINESS_SIZE = Table(
    "business_size",
    say("The size of the derivative business at earlier month-ends, for the simpler methods' size test."),
    key=("date",),
    columns=(
        date("date", say("The month-end."), required=True),
        number("long", say("Absolute market values of long positions."), required=True, minimum=0),
        number("short", say("Absolute market values of short positions."), required=True, minimum=0),
        number("internal_hedges", say("Of which internal credit hedges."), default=0, minimum=0),
        number("total_assets", say("Blank takes the setting of that name."), minimum=0),
    ),
)

FX = Table(
    "fx",
    say("Spot exchange rates."),
    key=("currency",),
    columns=(
        currency("currency", say("The foreign currency."), required=True),
        number("rate", say("Units of the reporting currency for one unit of it."), required=True, minimum=0),
    ),
)

EXPOSURES = Table(
    "exposures",
    say("The institution's own exposure profiles, used in place of simulation."),
    key=("netting_set", "time"),
    columns=(
        text("netting_set", say("The set."), required=True, refers_to="netting_sets"),
        time("time", say("The point in the future."), required=True),
        number("ee", say("Expected exposure, net of collateral."), required=True, minimum=0),
        number("nee", say("Expected negative exposure, with either sign.")),
        number("stressed_ee", say("Expected exposure under the stressed calibration."), minimum=0),
        number("discount_factor", say("Blank takes it from `curves`."), minimum=0),
    ),
)

UNIT_EXPOSURES = Table(
    "unit_exposures",
    say(
        "For an IMM set whose trades do not all net: a profile for each group that does, beside the set's in "
        "`exposures`."
    ),
    key=("netting_set", "lone_trade", "time"),
    columns=(
        EXPOSURES.column("netting_set"),
        text("lone_trade", say("A trade that nets with nothing. Blank for the set's other trades.")),
        *map(EXPOSURES.column, ("time", "ee", "stressed_ee")),
        number("discount_factor", say("Blank is 1."), minimum=0),
    ),
)

WRONG_WAY_COLUMNS = (
    share(
        "recovery", say("With specific wrong-way risk, what the underlying is worth in liquidation. Blank is nothing.")
    ),
    share(
        "wrong_way_share",
        say(
            "With specific wrong-way risk on an index or basket, the share of the names connected with the "
            "counterparty."
        ),
    ),
)

COVERAGE = Table(
    "coverage",
    say("IMM coverage at earlier month-ends."),
    key=("date",),
    columns=(
        date("date", say("The month-end."), required=True),
        whole("trades", say("Trades in CVA scope."), required=True, minimum=0),
        whole("non_imm_trades", say("Those outside the internal model."), required=True, minimum=0),
        number("size", say("The size of all sets in CVA scope."), required=True, minimum=0),
        number("non_imm_size", say("The size of the non-IMM sets."), required=True, minimum=0),
        number("largest_non_imm_size", say("The size of the largest of them."), required=True, minimum=0),
    ),
)

PREVIOUS = Table(
    "previous",
    say("Figures of the previous close, which movements start from. `close` fills it from the stored run."),
    key=("date", "table", "key", "measure"),
    columns=(
        date("date", say("The earlier reporting date."), required=True),
        text("table", say("The result table, such as summary or netting_sets."), required=True),
        text("key", say("The row's key. Blank for summary.")),
        text("measure", say("The column, or the summary's measure."), required=True),
        number("value", say("The figure."), required=True),
    ),
)

STATED_RESULTS = Table(
    "stated_results",
    say("Figures that replace calculated ones, as a last resort. An approved override sets them."),
    key=("figure", "key"),
    columns=(
        choice(
            "figure",
            say("A netting set's ead, cva or dva, a counterparty's risk_weight, or the total k_cva."),
            ("ead", "cva", "dva", "risk_weight", "k_cva"),
            required=True,
        ),
        text("key", say("The netting set or counterparty. Blank for a total.")),
        rate("value", say("The figure to use."), required=True, minimum=0),
    ),
)

INPUTS = Inputs(
    tables=(
        COUNTERPARTIES,
        AGREEMENTS,
        NETTING_SETS,
        COLLATERAL,
        *TRADE_TABLES,
        BUSINESS_SIZE,
        FX,
        EXPOSURES,
        UNIT_EXPOSURES,
        COVERAGE,
        PREVIOUS,
        STATED_RESULTS,
    ),
    columns={"trades": WRONG_WAY_COLUMNS},
    settings=(
        text("institution", say("The reporting institution's name."), required=True),
        date("as_of", say("The reporting date."), required=True),
        currency("reporting_currency", say("The currency of all results."), required=True),
        text("lei", say("The institution's legal entity identifier.")),
        text("country", say("The two-letter code of the institution's country.")),
        choice("rulebook", say("Blank is the EU rulebook in force at `as_of`."), RULEBOOKS),
        choice(
            "exposure_method",
            say("The exposure method to file. Blank is the rulebook's default."),
            ("saccr", "cem", "simplified_saccr", "oem", "sm"),
        ),
        number("own_alpha", say("The institution's own estimate of alpha, for IMM sets."), minimum=0),
        number("total_assets", say("Total assets, for the size test of the simpler methods."), minimum=0),
    ),
)
