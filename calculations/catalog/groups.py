"""Results of a group: its members, the bridge from their sum, and the eliminations."""

from calculations.catalog.schema import Field, Outputs, ResultTable, Unit

MEMBER = Field("member", Unit.TEXT, "Member")
_OTHER = Field("other_member", Unit.TEXT, "With")
_TABLE = Field("table", Unit.TEXT, "Table", "trades, sfts or collateral.")
_FIGURES = (
    Field("trades", Unit.COUNT, "Trades", "Live derivatives."),
    Field("mtm", Unit.AMOUNT, "Market value"),
    Field("ead", Unit.AMOUNT, "EAD"),
    Field("rwa", Unit.AMOUNT, "RWA"),
    Field("k_cva", Unit.AMOUNT, "CVA capital"),
    Field("cva", Unit.AMOUNT, "CVA"),
)

OUTPUTS = Outputs(
    tables=(
        ResultTable(
            "group_members",
            "Members of the group",
            key=("member",),
            fields=(
                MEMBER,
                Field("institution", Unit.TEXT, "Institution"),
                Field("lei", Unit.TEXT, "LEI"),
                Field("currency", Unit.TEXT, "Currency"),
                Field("rate", Unit.FACTOR, "Rate", "The group's currency for one unit of the member's."),
                Field("rulebook", Unit.TEXT, "Rulebook"),
                Field("exposure_method", Unit.TEXT, "Exposure method"),
                Field("cva_method", Unit.TEXT, "CVA method"),
                Field("source", Unit.TEXT, "Source"),
                *(Field(each.name, each.unit, each.label, "Its part of the group's.") for each in _FIGURES[:4]),
                Field("k_cva", Unit.AMOUNT, "CVA capital alone", "The group's formula on its sets and its hedges."),
                Field("cva", Unit.AMOUNT, "CVA", "Its part of the group's."),
            ),
        ),
        ResultTable(
            "group_bridge",
            "From the members' sum to the group",
            key=(),
            fields=(
                Field("step", Unit.TEXT, "Step", "member, sum, intragroup, rules, diversification, hedges or group."),
                MEMBER,
                Field("description", Unit.TEXT, "Step"),
                *_FIGURES,
            ),
        ),
        ResultTable(
            "intragroup_balances",
            "Intragroup balances",
            key=("member", "other_member", "table"),
            fields=(
                MEMBER,
                _OTHER,
                _TABLE,
                Field("items", Unit.COUNT, "Its items"),
                Field("other_items", Unit.COUNT, "The other's"),
                Field("value", Unit.AMOUNT, "Its value"),
                Field("other_value", Unit.AMOUNT, "The other's value"),
                Field("difference", Unit.AMOUNT, "Difference", "The sum of the two, which should be nil."),
                Field("breaks", Unit.COUNT, "Breaks"),
            ),
        ),
        ResultTable(
            "intragroup_items",
            "Intragroup items, side by side",
            key=("member", "other_member", "table", "reference", "other_reference"),
            fields=(
                MEMBER,
                _OTHER,
                _TABLE,
                Field("reference", Unit.TEXT, "Its item", "Its identifier. For collateral, the kind of margin."),
                Field("other_reference", Unit.TEXT, "The other's"),
                Field("product", Unit.TEXT, "Product"),
                Field("value", Unit.AMOUNT, "Its value", "The market value, cash lent or collateral held."),
                Field("other_value", Unit.AMOUNT, "The other's value"),
                Field("difference", Unit.AMOUNT, "Difference", "The sum of the two, which should be nil."),
                Field("outcome", Unit.TEXT, "Outcome", "agrees, value_differs, terms_differ, unvalued or one_sided."),
            ),
        ),
    ),
    fields={"netting_sets": (Field("member", Unit.TEXT, "Member", "In a group, the member whose set it is."),)},
)
