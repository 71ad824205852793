"""What sets a counterparty apart within its class, national rating scales, and clearing houses' default funds."""

from calculations.book.schema import Inputs, Table, currency, flag, number, rate, rating, share, text, whole
from calculations.language import say

DEFAULT_FUNDS = Table(
    "default_funds",
    say("The institution's contributions to clearing houses' default funds, with a row for each fund."),
    columns=(
        text("counterparty", say("A qccp or a ccp."), required=True, refers_to="counterparties"),
        number("contribution", say("Paid in, less what has absorbed losses."), required=True, minimum=0),
        number("unfunded", say("What the CCP may still call."), default=0, minimum=0),
        number("k_ccp", say("A qualifying CCP's hypothetical capital for the fund."), minimum=0),
        number("df_ccp", say("Its own prefunded resources in the fund."), minimum=0),
        number("df_cm", say("The prefunded contributions of all its members."), minimum=0),
        text("fund", say("The fund's name, where a CCP has several.")),
        currency("currency", say("Of all the row's amounts. Blank is the reporting currency.")),
        flag("settlement_only", say("The fund covers only the settlement of cash transactions.")),
        whole("members", say("For the formula of 2013: the number of clearing members."), minimum=3),
        share("concentration", say("For the formula of 2013: the CCP's factor β.")),
    ),
)

NATIONAL_RATINGS = Table(
    "national_ratings",
    say("What each grade of a national scale stands for. Every rating in the book is read through it."),
    key=("national_rating",),
    columns=(
        text("national_rating", say("As the book writes it, such as mxAA or AA(mex)."), required=True),
        rating("rating", say("The global grade or credit quality step, or NR for unrated."), required=True),
    ),
)

COUNTERPARTY_COLUMNS = (
    flag("defaulted", say("It is in default. A rating of D or a `pd` of 1 says so too.")),
    share(
        "provision_coverage",
        say("In default, its specific credit risk adjustments as a share of the unsecured exposure. Blank is none."),
    ),
    share("elbe", say("In default, IRB's best estimate of expected loss.")),
    flag("sme", say("A small or medium enterprise. Outside finance, `annual_sales_eur` says so too.")),
    number(
        "total_owed_eur",
        say("For an SME, all that it and its connected clients owe the institution's group, in euros."),
        minimum=0,
    ),
    rate(
        "domestic_weight",
        say("The weight that a third country's supervisor gives its government in its own currency."),
        minimum=0,
        maximum=1.5,
    ),
    flag(
        "intragroup_permission",
        say("The supervisor permits 0%, since it is in the institution's group or institutional protection scheme."),
    ),
)

INPUTS = Inputs(tables=(DEFAULT_FUNDS, NATIONAL_RATINGS), columns={"counterparties": COUNTERPARTY_COLUMNS})
