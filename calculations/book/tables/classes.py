"""What sets a counterparty apart within its class, national rating scales, and clearing houses' default funds."""

from calculations.book.schema import Column, Inputs, Kind, Table, share
from calculations.language import say

DEFAULT_FUNDS = Table(
    "default_funds",
    say("The institution's contributions to clearing houses' default funds, with a row for each fund."),
    columns=(
        Column("counterparty", Kind.TEXT, say("A qccp or a ccp."), required=True, refers_to="counterparties"),
        Column("contribution", Kind.NUMBER, say("Paid in, less what has absorbed losses."), required=True, minimum=0),
        Column("unfunded", Kind.NUMBER, say("What the CCP may still call."), default=0, minimum=0),
        Column("k_ccp", Kind.NUMBER, say("A qualifying CCP's hypothetical capital for the fund."), minimum=0),
        Column("df_ccp", Kind.NUMBER, say("Its own prefunded resources in the fund."), minimum=0),
        Column("df_cm", Kind.NUMBER, say("The prefunded contributions of all its members."), minimum=0),
        Column("fund", Kind.TEXT, say("The fund's name, where a CCP has several.")),
        Column("currency", Kind.CURRENCY, say("Of all the row's amounts. Blank is the reporting currency.")),
        Column("settlement_only", Kind.FLAG, say("The fund covers only the settlement of cash transactions.")),
        Column("members", Kind.WHOLE, say("For the formula of 2013: the number of clearing members."), minimum=3),
        share("concentration", say("For the formula of 2013: the CCP's factor β.")),
    ),
)

NATIONAL_RATINGS = Table(
    "national_ratings",
    say("What each grade of a national scale stands for. Every rating in the book is read through it."),
    key=("national_rating",),
    columns=(
        Column("national_rating", Kind.TEXT, say("As the book writes it, such as mxAA or AA(mex)."), required=True),
        Column(
            "rating", Kind.RATING, say("The global grade or credit quality step, or NR for unrated."), required=True
        ),
    ),
)

COUNTERPARTY_COLUMNS = (
    Column("defaulted", Kind.FLAG, say("It is in default. A rating of D or a `pd` of 1 says so too.")),
    share(
        "provision_coverage",
        say("In default, its specific credit risk adjustments as a share of the unsecured exposure. Blank is none."),
    ),
    share("elbe", say("In default, IRB's best estimate of expected loss.")),
    Column("sme", Kind.FLAG, say("A small or medium enterprise. Outside finance, `annual_sales_eur` says so too.")),
    Column(
        "total_owed_eur",
        Kind.NUMBER,
        say("For an SME, all that it and its connected clients owe the institution's group, in euros."),
        minimum=0,
    ),
    Column(
        "domestic_weight",
        Kind.RATE,
        say("The weight that a third country's supervisor gives its government in its own currency."),
        minimum=0,
        maximum=1.5,
    ),
    Column(
        "intragroup_permission",
        Kind.FLAG,
        say("The supervisor permits 0%, since it is in the institution's group or institutional protection scheme."),
    ),
)

INPUTS = Inputs(tables=(DEFAULT_FUNDS, NATIONAL_RATINGS), columns={"counterparties": COUNTERPARTY_COLUMNS})
