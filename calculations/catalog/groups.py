"""Results of a group: its members, the bridge from their sum, and the eliminations."""

from calculations.catalog.schema import Field, Outputs, ResultTable, amount, count, factor, text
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

MEMBER = text("member", say("Member"))
_OTHER = text("other_member", say("With"))
_TABLE = text("table", say("Table"), say("trades, sfts or collateral."))
_FIGURES = (
    count("trades", say("Trades"), say("Live derivatives.")),
    amount("mtm", say("Market value")),
    amount("ead", say("EAD")),
    amount("rwa", say("RWA")),
    amount("k_cva", say("CVA capital")),
    amount("cva", say("CVA")),
)

OUTPUTS = Outputs(
    tables=(
        ResultTable(
            "group_members",
            say("Members of the group"),
            key=("member",),
            fields=(
                MEMBER,
                text("institution", say("Institution")),
                text("lei", say("LEI")),
                text("currency", say("Currency")),
                factor("rate", say_as("exchange", "Rate"), say("The group's currency for one unit of the member's.")),
                text("rulebook", say("Rulebook")),
                text("exposure_method", say("Exposure method")),
                text("cva_method", say("CVA method")),
                text("source", say("Source"), worded=True, among=(OWN_BOOK,)),
                *(Field(each.name, each.unit, each.label, say("Its part of the group's.")) for each in _FIGURES[:4]),
                amount("k_cva", say("CVA capital alone"), say("The group's formula on its sets and its hedges.")),
                amount("cva", say("CVA"), say("Its part of the group's.")),
            ),
        ),
        ResultTable(
            "group_bridge",
            say("From the members' sum to the group"),
            key=(),
            fields=(
                text("step", say("Step"), say("member, sum, intragroup, rules, diversification, hedges or group.")),
                MEMBER,
                text("description", say("Step"), worded=True, among=tuple(BRIDGE_STEPS.values())),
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
                count("items", say("Its items")),
                count("other_items", say("The other's")),
                amount("value", say("Its value")),
                amount("other_value", say("The other's value")),
                amount("difference", say("Difference"), say("The sum of the two, which should be nil.")),
                count("breaks", say("Breaks")),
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
                text("reference", say("Its item"), say("Its identifier. For collateral, the kind of margin.")),
                text("other_reference", say("The other's")),
                text("product", say("Product")),
                amount("value", say("Its value"), say("The market value, cash lent or collateral held.")),
                amount("other_value", say("The other's value")),
                amount("difference", say("Difference"), say("The sum of the two, which should be nil.")),
                text("outcome", say("Outcome"), say("agrees, value_differs, terms_differ, unvalued or one_sided.")),
            ),
        ),
    ),
    fields={"netting_sets": (text("member", say("Member"), say("In a group, the member whose set it is.")),)},
)
