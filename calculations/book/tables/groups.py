"""What consolidation writes into a group's book, so that the book alone gives the bridge and the eliminations."""

from calculations.book.schema import Column, Inputs, Kind, Table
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
        Column("member", Kind.TEXT, say("The code that starts its identifiers in the group's book."), required=True),
        Column("institution", Kind.TEXT, say("Its name.")),
        Column("lei", Kind.TEXT, say("Its legal entity identifier.")),
        Column("currency", Kind.CURRENCY, say("Its reporting currency.")),
        Column("rulebook", Kind.TEXT, say("Its rulebook.")),
        Column("exposure_method", Kind.TEXT, say("The exposure method that it files.")),
        Column("cva_method", Kind.TEXT, say("The CVA capital method that it files.")),
        Column("source", Kind.TEXT, say("Where its book came from.")),
        Column("refusal", Kind.TEXT, say("Why its book cannot be calculated alone, if it cannot.")),
        Column(
            "refusal_arguments", Kind.TEXT, say("How that was worded, so that it can be given in another language.")
        ),
        Column("ledger_breaks", Kind.WHOLE, say("How many of its own control totals its book misses.")),
        *(Column(name, Kind.NUMBER, say("Its own {figure}.", figure=words)) for name, words in BRIDGED.items()),
        *(
            Column(f"intragroup_{name}", Kind.NUMBER, say("The part of `{name}` that is with members.", name=name))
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
        Column("member", Kind.TEXT, say("The member in whose book it is."), required=True),
        Column("other_member", Kind.TEXT, say("The member that it is with."), required=True),
        Column("table", Kind.TEXT, say("The table that it is in.")),
        Column("reference", Kind.TEXT, say("The member's identifier for it. For collateral, the kind of margin.")),
        Column("confirmation", Kind.TEXT, say("The confirmation's reference.")),
        Column("product", Kind.TEXT, say("Its product, in words that both sides share.")),
        Column(
            "position", Kind.WHOLE, say("1 if long or taking the security, −1 if the reverse, 0 if neither applies.")
        ),
        Column("notional", Kind.NUMBER, say("The notional or the security's value, in `currency`.")),
        Column("currency", Kind.CURRENCY, say("Of an FX trade's two currencies, the first in the alphabet.")),
        Column("currency_2", Kind.CURRENCY, say("An FX trade's other currency.")),
        Column("end", Kind.DATE, say("When it ends.")),
        Column("value", Kind.NUMBER, say("The market value, cash lent or collateral held, in the group's currency.")),
        Column("file", Kind.TEXT, say("The member's file.")),
        Column("file_row", Kind.WHOLE, say("Its row there.")),
    ),
)

MERGED_COUNTERPARTIES = Table(
    "merged_counterparties",
    say("Where several rows have one LEI, those after the first, so that the drill-down can name them all."),
    derived=True,
    columns=(
        Column("counterparty", Kind.TEXT, say("The group's one counterparty."), required=True),
        Column("further_row", Kind.WHOLE, say("A row of a member's `counterparties`, as the group numbers it.")),
    ),
)

INPUTS = Inputs(
    tables=(MEMBERS, ELIMINATED, MERGED_COUNTERPARTIES),
    settings=(
        Column(
            "member_code",
            Kind.TEXT,
            say("What starts this book's identifiers in a group's. Blank is the initials of `institution`."),
        ),
    ),
)
