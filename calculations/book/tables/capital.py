"""What risk weights and CVA capital read."""

from calculations.book.schema import Column, Inputs, Kind, Table, choice, share
from calculations.book.tables.core import SECTORS
from calculations.book.tables.trades import ASSET_CLASSES
from calculations.language import say

RISK_CLASSES = ("interest_rate", "fx", "counterparty_spread", "reference_spread", "equity", "commodity")

HEDGES = Table(
    "hedges",
    say("Credit protection bought to hedge CVA."),
    key=("hedge",),
    columns=(
        Column("hedge", Kind.TEXT, say("Your identifier."), required=True),
        choice("kind", say("A single-name or an index CDS."), ("single", "index"), required=True),
        Column("notional", Kind.NUMBER, say("In `currency`."), required=True, minimum=0),
        Column("end", Kind.TIME, say("When the protection ends."), required=True),
        Column("counterparty", Kind.TEXT, say("Whom a single-name hedge covers."), refers_to="counterparties"),
        Column("currency", Kind.CURRENCY, say("Blank is the reporting currency.")),
        Column("rating", Kind.RATING, say("The reference name's or the index's. Blank is the counterparty's.")),
        choice("sector", say("The same, for its sector."), SECTORS),
        choice(
            "relation",
            say("How the reference name relates to the counterparty."),
            ("direct", "related", "sector_region"),
            default="direct",
        ),
        Column("credit_curve", Kind.TEXT, say("Its curve in `credit_spreads`. Blank is the counterparty's.")),
        choice(
            "instrument",
            say("Tranches and nth-to-default swaps are never eligible."),
            ("cds", "contingent_cds", "tranche", "nth_to_default"),
            default="cds",
        ),
    ),
)

INDEX_CONSTITUENTS = Table(
    "index_constituents",
    say("The names in an index hedge. Without them, the hedge's own rating and sector weight it."),
    key=("hedge", "name"),
    columns=(
        Column("hedge", Kind.TEXT, say("The index hedge."), required=True, refers_to="hedges"),
        Column("name", Kind.TEXT, say("The reference name."), required=True),
        Column(
            "weight", Kind.RATE, say("Its weight, on any scale. Blank for all names weights them equally."), minimum=0
        ),
        Column("rating", Kind.RATING, say("Blank is the counterparty's, else the index's.")),
        choice("sector", say("Blank is the counterparty's, else the index's."), SECTORS),
        Column("counterparty", Kind.TEXT, say("The counterparty that it is, if any."), refers_to="counterparties"),
    ),
)

SENSITIVITIES = Table(
    "sensitivities",
    say("The institution's own SA-CVA sensitivities, in the reporting currency. Rows for one risk factor add up."),
    columns=(
        choice("risk_class", say("The risk class."), RISK_CLASSES, required=True),
        choice("measure", say("To the factor or to its volatility."), ("delta", "vega"), required=True),
        Column(
            "bucket",
            Kind.TEXT,
            say(
                "A currency for rates and FX; otherwise the rulebook's bucket number. A credit spread may give a "
                "sector."
            ),
            required=True,
        ),
        Column(
            "amount",
            Kind.NUMBER,
            say("The change in CVA divided by the shift: 0.0001 for rates and spreads, 0.01 for the rest."),
            required=True,
        ),
        Column("name", Kind.TEXT, say("For counterparty spreads, the counterparty, reference name or index series.")),
        Column("tenor", Kind.TEXT, say("For rates and counterparty spreads, a tenor such as 5Y; or `inflation`.")),
        Column(
            "quality", Kind.TEXT, say("For credit spreads: IG, HY, NR or a rating. Blank follows the bucket or name.")
        ),
        Column(
            "hedge_amount", Kind.NUMBER, say("The same for eligible hedges. It is subtracted from `amount`."), default=0
        ),
        Column(
            "group", Kind.TEXT, say("Legally related names, or series of one index, share it. Blank is the `parent`.")
        ),
    ),
)

CVA_VAR_HISTORY = Table(
    "cva_var_history",
    say("Earlier figures of the advanced CVA model, for its averages and for back-testing."),
    key=("date",),
    columns=(
        Column("date", Kind.DATE, say("The business day."), required=True),
        Column("var", Kind.NUMBER, say("The ten-day VaR at its close."), minimum=0),
        Column("stressed_var", Kind.NUMBER, say("The ten-day stressed VaR."), minimum=0),
        Column("one_day_var", Kind.NUMBER, say("Blank scales `var` by the square root of time."), minimum=0),
        Column("loss", Kind.NUMBER, say("The loss on hedged CVA over the next business day. A gain is negative.")),
    ),
)

EMIR_POSITIONS = Table(
    "emir_positions",
    say("Month-end OTC positions that non-financial groups report, for the EMIR clearing thresholds."),
    key=("group", "date", "asset_class"),
    columns=(
        Column("group", Kind.TEXT, say("A counterparty, or the `parent` of several."), required=True),
        Column("date", Kind.DATE, say("The month-end."), required=True),
        choice("asset_class", say("Other contracts count as commodity."), ASSET_CLASSES, required=True),
        Column(
            "notional", Kind.NUMBER, say("The whole group's gross notional, in `currency`."), required=True, minimum=0
        ),
        Column(
            "hedging", Kind.NUMBER, say("The part that reduces commercial risk, and is left out."), default=0, minimum=0
        ),
        Column("currency", Kind.CURRENCY, say("Blank is the reporting currency.")),
    ),
)

COUNTERPARTY_COLUMNS = (
    share("irb_lgd", say("The own estimate of loss given default for IRB. Blank is `lgd`.")),
    Column(
        "annual_sales_eur",
        Kind.NUMBER,
        say("Its group's consolidated annual sales, in euros. Since CRR3 a large corporate takes the foundation LGD."),
        minimum=0,
    ),
    Column("rating_2", Kind.RATING, say("A second agency's rating. Of several ratings, capital uses the second best.")),
    Column("rating_3", Kind.RATING, say("A third agency's rating.")),
    Column(
        "sovereign_rating",
        Kind.RATING,
        say("Its central government's rating. Blank takes that of a sovereign counterparty of its country."),
    ),
    Column(
        "domestic_currency",
        Kind.FLAG,
        say("Exposures in its country's currency are funded in it too. Each netting set is tested by its trades."),
    ),
    Column(
        "treated_as_sovereign",
        Kind.FLAG,
        say("A regional government or public-sector entity that is weighted as its central government."),
    ),
    choice(
        "bank_grade",
        say(
            "An unrated bank's grade under CRR3 and Basel. `a_strong` is grade A with high capital and leverage ratios."
        ),
        ("a_strong", "a", "b", "c"),
    ),
    Column("high_risk", Kind.FLAG, say("An item of particularly high risk, under the CRR before 2025.")),
    Column(
        "large_financial", Kind.FLAG, say("A large or unregulated financial entity, whose IRB correlation is higher.")
    ),
    Column("subordinated", Kind.FLAG, say("The claim is subordinated, which raises the foundation LGD.")),
    Column("irb_exempt", Kind.FLAG, say("It keeps its standardised weight when the institution files IRB.")),
    Column("emir_crossed", Kind.DATE, say("When it crossed a clearing threshold. Blank finds it in `emir_positions`.")),
)

NETTING_SET_COLUMNS = (
    choice(
        "ccp_client",
        say(
            "The institution clears it at a qualifying CCP as a client, protected or not against the joint "
            "default of the member and another client."
        ),
        ("protected", "unprotected"),
    ),
    Column("cva_opt_in", Kind.FLAG, say("Though exempt, it is brought into CVA capital because it is hedged.")),
    Column(
        "epe_shortcut", Kind.FLAG, say("A collateralised IMM set whose advanced CVA holds EE at its effective EPE.")
    ),
    Column("sa_cva_carve_out", Kind.FLAG, say("It is left out of SA-CVA, and charged under BA-CVA.")),
)

TRADE_COLUMNS = (
    Column(
        "recognised_protection",
        Kind.FLAG,
        say(
            "Bought credit protection that is recognised as credit risk mitigation. It is outside the CRR's CVA charge."
        ),
    ),
)

INPUTS = Inputs(
    tables=(HEDGES, INDEX_CONSTITUENTS, SENSITIVITIES, CVA_VAR_HISTORY, EMIR_POSITIONS),
    columns={"counterparties": COUNTERPARTY_COLUMNS, "netting_sets": NETTING_SET_COLUMNS, "trades": TRADE_COLUMNS},
    settings=(
        choice(
            "cva_method",
            say("The CVA capital method to file. Blank is the rulebook's default."),
            ("standardised", "advanced", "ba_reduced", "ba_full", "sa", "simplified"),
        ),
        choice("risk_weight_method", say("The risk weights to file."), ("standardised", "irb"), default="standardised"),
        Column("stress_start", Kind.DATE, say("The start of the stress window.")),
        Column("stress_end", Kind.DATE, say("The end of the stress window.")),
        Column(
            "simulate_sensitivities",
            Kind.FLAG,
            say("Find SA-CVA's counterparty-spread, rates and FX sensitivities by shifts on the simulated paths."),
        ),
    ),
)
