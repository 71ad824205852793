"""What consolidation writes into a group's book, so that the book alone gives the bridge and the eliminations."""

from calculations.book.schema import Column, Inputs, Kind, Table

BRIDGED = {
    "trades": "live derivatives",
    "mtm": "market value",
    "ead": "exposure at default",
    "rwa": "RWA",
    "k_cva": "CVA capital",
    "cva": "CVA",
}

MEMBERS = Table(
    "members",
    "A group's members, each with the figures of its own book, under its own rulebook and in its own currency.",
    key=("member",),
    derived=True,
    columns=(
        Column("member", Kind.TEXT, "The code that starts its identifiers in the group's book.", required=True),
        Column("institution", Kind.TEXT, "Its name."),
        Column("lei", Kind.TEXT, "Its legal entity identifier."),
        Column("currency", Kind.CURRENCY, "Its reporting currency."),
        Column("rulebook", Kind.TEXT, "Its rulebook."),
        Column("exposure_method", Kind.TEXT, "The exposure method that it files."),
        Column("cva_method", Kind.TEXT, "The CVA capital method that it files."),
        Column("source", Kind.TEXT, "Where its book came from."),
        Column("refusal", Kind.TEXT, "Why its book cannot be calculated alone, if it cannot."),
        Column("refusal_arguments", Kind.TEXT, "How that was worded, so that it can be given in another language."),
        Column("ledger_breaks", Kind.WHOLE, "How many of its own control totals its book misses."),
        *(Column(name, Kind.NUMBER, f"Its own {words}.") for name, words in BRIDGED.items()),
        *(Column(f"intragroup_{name}", Kind.NUMBER, f"The part of `{name}` that is with members.") for name in BRIDGED),
    ),
)

ELIMINATED = Table(
    "eliminated",
    "The live transactions and the collateral between members, which the group's book leaves out. Each side has a row.",
    derived=True,
    columns=(
        Column("member", Kind.TEXT, "The member in whose book it is.", required=True),
        Column("other_member", Kind.TEXT, "The member that it is with.", required=True),
        Column("table", Kind.TEXT, "The table that it is in."),
        Column("reference", Kind.TEXT, "The member's identifier for it. For collateral, the kind of margin."),
        Column("confirmation", Kind.TEXT, "The confirmation's reference."),
        Column("product", Kind.TEXT, "Its product, in words that both sides share."),
        Column("position", Kind.WHOLE, "1 if long or taking the security, −1 if the reverse, 0 if neither applies."),
        Column("notional", Kind.NUMBER, "The notional or the security's value, in `currency`."),
        Column("currency", Kind.CURRENCY, "Of an FX trade's two currencies, the first in the alphabet."),
        Column("currency_2", Kind.CURRENCY, "An FX trade's other currency."),
        Column("end", Kind.DATE, "When it ends."),
        Column("value", Kind.NUMBER, "The market value, cash lent or collateral held, in the group's currency."),
        Column("file", Kind.TEXT, "The member's file."),
        Column("file_row", Kind.WHOLE, "Its row there."),
    ),
)

MERGED_COUNTERPARTIES = Table(
    "merged_counterparties",
    "Where several rows have one LEI, those after the first, so that the drill-down can name them all.",
    derived=True,
    columns=(
        Column("counterparty", Kind.TEXT, "The group's one counterparty.", required=True),
        Column("further_row", Kind.WHOLE, "A row of a member's `counterparties`, as the group numbers it."),
    ),
)

INPUTS = Inputs(
    tables=(MEMBERS, ELIMINATED, MERGED_COUNTERPARTIES),
    settings=(
        Column(
            "member_code",
            Kind.TEXT,
            "What starts this book's identifiers in a group's. Blank is the initials of `institution`.",
        ),
    ),
)
