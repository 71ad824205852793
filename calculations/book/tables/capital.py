"""What risk weights and CVA capital read."""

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
)
from calculations.book.tables.core import SECTORS
from calculations.book.tables.trades import ASSET_CLASSES
from calculations.language import say

RISK_CLASSES = ("interest_rate", "fx", "counterparty_spread", "reference_spread", "equity", "commodity")

HEDGES = Table(
    "hedges",
    say("Credit protection bought to hedge CVA."),
    key=("hedge",),
    columns=(
        text("hedge", say("Your identifier."), required=True),
        choice("kind", say("A single-name or an index CDS."), ("single", "index"), required=True),
        number("notional", say("In `currency`."), required=True, minimum=0),
        time("end", say("When the protection ends."), required=True),
        text("counterparty", say("Whom a single-name hedge covers."), refers_to="counterparties"),
        currency("currency", say("Blank is the reporting currency.")),
        rating("rating", say("The reference name's or the index's. Blank is the counterparty's.")),
        choice("sector", say("The same, for its sector."), SECTORS),
        choice(
            "relation",
            say("How the reference name relates to the counterparty."),
            ("direct", "related", "sector_region"),
            default="direct",
        ),
        text("credit_curve", say("Its curve in `credit_spreads`. Blank is the counterparty's.")),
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
        text("hedge", say("The index hedge."), required=True, refers_to="hedges"),
        text("name", say("The reference name."), required=True),
        rate("weight", say("Its weight, on any scale. Blank for all names weights them equally."), minimum=0),
        rating("rating", say("Blank is the counterparty's, else the index's.")),
        choice("sector", say("Blank is the counterparty's, else the index's."), SECTORS),
        text("counterparty", say("The counterparty that it is, if any."), refers_to="counterparties"),
    ),
)

SENSITIVITIES = Table(
    "sensitivities",
    say("The institution's own SA-CVA sensitivities, in the reporting currency. Rows for one risk factor add up."),
    columns=(
        choice("risk_class", say("The risk class."), RISK_CLASSES, required=True),
        choice("measure", say("To the factor or to its volatility."), ("delta", "vega"), required=True),
        text(
            "bucket",
            say(
                "A currency for rates and FX; otherwise the rulebook's bucket number. A credit spread may give a "
                "sector."
            ),
            required=True,
        ),
        number(
            "amount",
            say("The change in CVA divided by the shift: 0.0001 for rates and spreads, 0.01 for the rest."),
            required=True,
        ),
        text("name", say("For counterparty spreads, the counterparty, reference name or index series.")),
        text("tenor", say("For rates and counterparty spreads, a tenor such as 5Y; or `inflation`.")),
        text("quality", say("For credit spreads: IG, HY, NR or a rating. Blank follows the bucket or name.")),
        number("hedge_amount", say("The same for eligible hedges. It is subtracted from `amount`."), default=0),
        text("group", say("Legally related names, or series of one index, share it. Blank is the `parent`.")),
    ),
)

CVA_VAR_HISTORY = Table(
    "cva_var_history",
    say("Earlier figures of the advanced CVA model, for its averages and for back-testing."),
    key=("date",),
    columns=(
        date("date", say("The business day."), required=True),
        number("var", say("The ten-day VaR at its close."), minimum=0),
        number("stressed_var", say("The ten-day stressed VaR."), minimum=0),
        number("one_day_var", say("Blank scales `var` by the square root of time."), minimum=0),
        number("loss", say("The loss on hedged CVA over the next business day. A gain is negative.")),
    ),
)

EMIR_POSITIONS = Table(
    "emir_positions",
    say("Month-end OTC positions that non-financial groups report, for the EMIR clearing thresholds."),
    key=("group", "date", "asset_class"),
    columns=(
        text("group", say("A counterparty, or the `parent` of several."), required=True),
        date("date", say("The month-end."), required=True),
        choice("asset_class", say("Other contracts count as commodity."), ASSET_CLASSES, required=True),
        number("notional", say("The whole group's gross notional, in `currency`."), required=True, minimum=0),
        number("hedging", say("The part that reduces commercial risk, and is left out."), default=0, minimum=0),
        currency("currency", say("Blank is the reporting currency.")),
    ),
)

COUNTERPARTY_COLUMNS = (
    share("irb_lgd", say("The own estimate of loss given default for IRB. Blank is `lgd`.")),
    number(
        "annual_sales_eur",
        say("Its group's consolidated annual sales, in euros. Since CRR3 a large corporate takes the foundation LGD."),
        minimum=0,
    ),
    rating("rating_2", say("A second agency's rating. Of several ratings, capital uses the second best.")),
    rating("rating_3", say("A third agency's rating.")),
    rating(
        "sovereign_rating",
        say("Its central government's rating. Blank takes that of a sovereign counterparty of its country."),
    ),
    flag(
        "domestic_currency",
        say("Exposures in its country's currency are funded in it too. Each netting set is tested by its trades."),
    ),
    flag(
        "treated_as_sovereign",
        say("A regional government or public-sector entity that is weighted as its central government."),
    ),
    choice(
        "bank_grade",
        say(
            "An unrated bank's grade under CRR3 and Basel. `a_strong` is grade A with high capital and leverage ratios."
        ),
        ("a_strong", "a", "b", "c"),
    ),
    flag("high_risk", say("An item of particularly high risk, under the CRR before 2025.")),
    flag("large_financial", say("A large or unregulated financial entity, whose IRB correlation is higher.")),
    flag("subordinated", say("The claim is subordinated, which raises the foundation LGD.")),
    flag("irb_exempt", say("It keeps its standardised weight when the institution files IRB.")),
    date("emir_crossed", say("When it crossed a clearing threshold. Blank finds it in `emir_positions`.")),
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
    flag("cva_opt_in", say("Though exempt, it is brought into CVA capital because it is hedged.")),
    flag("epe_shortcut", say("A collateralised IMM set whose advanced CVA holds EE at its effective EPE.")),
    flag("sa_cva_carve_out", say("It is left out of SA-CVA, and charged under BA-CVA.")),
)

TRADE_COLUMNS = (
    flag(
        "recognised_protection",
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
        date("stress_start", say("The start of the stress window.")),
        date("stress_end", say("The end of the stress window.")),
        flag(
            "simulate_sensitivities",
            say("Find SA-CVA's counterparty-spread, rates and FX sensitivities by shifts on the simulated paths."),
        ),
    ),
)
