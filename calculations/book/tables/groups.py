"""What consolidation writes into a group's book, so that the book alone gives the bridge and the eliminations."""

from calculations.book.schema import Inputs, Table, currency, date, number, text, whole
from calculations.language import say

BRIDGED = {
    "trades": say("live derivatives"),
    "mtm": say("market value"),
    "ead": say("exposure at default"),
    "rwa": say("RWA"),
    "k_cva": say("CVA capital"),
    "cva": "CVA",
}

MEMBERS = Table(
    "members",
    say("A group's members, each with the figures of its own book, under its own rulebook and in its own currency."),
    key=("member",),
    derived=True,
    columns=(
        text("member", say("The code that starts its identifiers in the group's book."), required=True),
        text("institution", say("Its name.")),
        text("lei", say("Its legal entity identifier.")),
        currency("currency", say("Its reporting currency.")),
        text("rulebook", say("Its rulebook.")),
        text("exposure_method", say("The exposure method that it files.")),
        text("cva_method", say("The CVA capital method that it files.")),
        text("source", say("Where its book came from.")),
        text("refusal", say("Why its book cannot be calculated alone, if it cannot.")),
        text("refusal_arguments", say("How that was worded, so that it can be given in another language.")),
        whole("ledger_breaks", say("How many of its own control totals its book misses.")),
        *(number(name, say("Its own {figure}.", figure=words)) for name, words in BRIDGED.items()),
        *(
            number(f"intragroup_{name}", say("The part of `{name}` that is with members.", name=name))
            for name in BRIDGED
        ),
    ),
)

ELIMINATED = Table(
    "eliminated",
    say(
        "The live transactions and the collateral between members, which the group's book leaves out. Each side "
        "has a row."
    ),
    derived=True,
    columns=(
        text("member", say("The member in whose book it is."), required=True),
        text("other_member", say("The member that it is with."), required=True),
        text("table", say("The table that it is in.")),
        text("reference", say("The member's identifier for it. For collateral, the kind of margin.")),
        text("confirmation", say("The confirmation's reference.")),
        text("product", say("Its product, in words that both sides share.")),
        whole("position", say("1 if long or taking the security, −1 if the reverse, 0 if neither applies.")),
        number("notional", say("The notional or the security's value, in `currency`.")),
        currency("currency", say("Of an FX trade's two currencies, the first in the alphabet.")),
        currency("currency_2", say("An FX trade's other currency.")),
        date("end", say("When it ends.")),
        number("value", say("The market value, cash lent or collateral held, in the group's currency.")),
        text("file", say("The member's file.")),
        whole("file_row", say("Its row there.")),
    ),
)

MERGED_COUNTERPARTIES = Table(
    "merged_counterparties",
    say("Where several rows have one LEI, those after the first, so that the drill-down can name them all."),
    derived=True,
    columns=(
        text("counterparty", say("The group's one counterparty."), required=True),
        whole("further_row", say("A row of a member's `counterparties`, as the group numbers it.")),
    ),
)

INPUTS = Inputs(
    tables=(MEMBERS, ELIMINATED, MERGED_COUNTERPARTIES),
    settings=(
        text(
            "member_code",
            say("What starts this book's identifiers in a group's. Blank is the initials of `institution`."),
        ),
    ),
)
