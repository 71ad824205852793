"""Results of a group: its members, the bridge from their sum, and the eliminations."""

from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as

OWN_BOOK = say("the group's own book")  # the source of a parent that has no other
BRIDGE_STEPS = {
    "sum": say("Sum of the members"),
    "intragroup": say("Intragroup business eliminated"),
    "rules": say("The group's rules, rates and data"),
    "diversification": say("One portfolio for CVA capital"),
    "hedges": say("The group's own hedges"),
    "group": say("The group"),
}

MEMBER = Field("member", Unit.TEXT, say("Member"))
_OTHER = Field("other_member", Unit.TEXT, say("With"))
_TABLE = Field("table", Unit.TEXT, say("Table"), say("trades, sfts or collateral."))
_FIGURES = (
    Field("trades", Unit.COUNT, say("Trades"), say("Live derivatives.")),
    Field("mtm", Unit.AMOUNT, say("Market value")),
    Field("ead", Unit.AMOUNT, say("EAD")),
    Field("rwa", Unit.AMOUNT, say("RWA")),
    Field("k_cva", Unit.AMOUNT, say("CVA capital")),
    Field("cva", Unit.AMOUNT, say("CVA")),
)

OUTPUTS = Outputs(
    tables=(
        ResultTable(
            "group_members",
            say("Members of the group"),
            key=("member",),
            fields=(
                MEMBER,
                Field("institution", Unit.TEXT, say("Institution")),
                Field("lei", Unit.TEXT, say("LEI")),
                Field("currency", Unit.TEXT, say("Currency")),
                Field(
                    "rate",
                    Unit.FACTOR,
                    say_as("exchange", "Rate"),
                    say("The group's currency for one unit of the member's."),
                ),
                Field("rulebook", Unit.TEXT, say("Rulebook")),
                Field("exposure_method", Unit.TEXT, say("Exposure method")),
                Field("cva_method", Unit.TEXT, say("CVA method")),
                Field("source", Unit.TEXT, say("Source"), worded=True, among=(OWN_BOOK,)),
                *(Field(each.name, each.unit, each.label, say("Its part of the group's.")) for each in _FIGURES[:4]),
                Field(
                    "k_cva",
                    Unit.AMOUNT,
                    say("CVA capital alone"),
                    say("The group's formula on its sets and its hedges."),
                ),
                Field("cva", Unit.AMOUNT, say("CVA"), say("Its part of the group's.")),
            ),
        ),
        ResultTable(
            "group_bridge",
            say("From the members' sum to the group"),
            key=(),
            fields=(
                Field(
                    "step",
                    Unit.TEXT,
                    say("Step"),
                    say("member, sum, intragroup, rules, diversification, hedges or group."),
                ),
                MEMBER,
                Field("description", Unit.TEXT, say("Step"), worded=True, among=tuple(BRIDGE_STEPS.values())),
                *_FIGURES,
            ),
        ),
        ResultTable(
            "intragroup_balances",
            say("Intragroup balances"),
            key=("member", "other_member", "table"),
            fields=(
                MEMBER,
                _OTHER,
                _TABLE,
                Field("items", Unit.COUNT, say("Its items")),
                Field("other_items", Unit.COUNT, say("The other's")),
                Field("value", Unit.AMOUNT, say("Its value")),
                Field("other_value", Unit.AMOUNT, say("The other's value")),
                Field("difference", Unit.AMOUNT, say("Difference"), say("The sum of the two, which should be nil.")),
                Field("breaks", Unit.COUNT, say("Breaks")),
            ),
        ),
        ResultTable(
            "intragroup_items",
            say("Intragroup items, side by side"),
            key=("member", "other_member", "table", "reference", "other_reference"),
            fields=(
                MEMBER,
                _OTHER,
                _TABLE,
                Field(
                    "reference", Unit.TEXT, say("Its item"), say("Its identifier. For collateral, the kind of margin.")
                ),
                Field("other_reference", Unit.TEXT, say("The other's")),
                Field("product", Unit.TEXT, say("Product")),
                Field("value", Unit.AMOUNT, say("Its value"), say("The market value, cash lent or collateral held.")),
                Field("other_value", Unit.AMOUNT, say("The other's value")),
                Field("difference", Unit.AMOUNT, say("Difference"), say("The sum of the two, which should be nil.")),
                Field(
                    "outcome",
                    Unit.TEXT,
                    say("Outcome"),
                    say("agrees, value_differs, terms_differ, unvalued or one_sided."),
                ),
            ),
        ),
    ),
    fields={
        "netting_sets": (Field("member", Unit.TEXT, say("Member"), say("In a group, the member whose set it is.")),)
    },
)
