"""A group's members, the bridge from their sum, the eliminations, and where their data conflict."""

from dataclasses import replace

import pandas as pd

from calculations.book.tables.groups import BRIDGED
from calculations.language import say, say_counted
from reports.document import Block, Chart, Paragraph, result_table
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.lookup import largest_first
from reports.quarter.words import INTRAGROUP_OUTCOMES, INTRAGROUP_TABLES

TITLE = say("Consolidation")


_CHARTED = {
    "sum": say("Members"),
    "intragroup": say("Intragroup"),
    "rules": say("Group's rules"),
    "group": say("Group"),
}
_CONFLICTS = ("group.conflict", "group.partly_given", "group.market_conflict", "group.rate_conflict")


def blocks(quarter: Quarter) -> list[Block]:
    if quarter.results["group_members"].empty:
        return _left_in(quarter)
    return [*_members(quarter), *_bridge(quarter), *_eliminations(quarter), *_conflicts(quarter), *_left_in(quarter)]


def _members(quarter: Quarter) -> list[Block]:
    results = quarter.results
    text = say(
        "The group's book is derived from those of {members}, under the group's rulebook and rates. Business "
        "between members is eliminated, counterparties with one LEI are one, and nothing nets between "
        "members. An identifier starts with its member's code.",
        members=say_counted(len(results["group_members"]), "{count:,} member", "{count:,} members"),
    )
    columns = ("member", "institution", "currency", "rate", "rulebook", "source", "trades", "ead", "rwa")
    note = say("Trades, EAD and RWA are each member's part of the group's.")
    return [Paragraph(text), result_table(results, "group_members", columns, totals=columns[6:], note=note)]


def _bridge(quarter: Quarter) -> list[Block]:
    steps = quarter.results["group_bridge"]
    figures = [name for name in BRIDGED if steps[name].notna().any()]
    note = say(
        "Each member's line is its own book under its own rulebook, in {currency} at the group's "
        "rate. Intragroup CVA capital is the members' own contributions to their charges. The line of rules, "
        "rates and data holds every other difference, overrides included, and under a CVA model the two lines "
        "after it.",
        currency=quarter.book.reporting_currency,
    )
    levels = steps[steps["step"].isin(_CHARTED)]
    return [
        Chart(
            "waterfall",
            say("RWA, from the members' sum to the group"),
            list(_CHARTED.values()),
            {say("RWA"): levels["rwa"].tolist()},
        ),
        result_table(quarter.results, "group_bridge", ("description", *figures), most_rows=None, note=note),
    ]


def _eliminations(quarter: Quarter) -> list[Block]:
    results, items = quarter.results, quarter.results["intragroup_items"]
    if items.empty:
        return [Paragraph(say("The members have no business with each other."), "note")]
    balances = results["intragroup_balances"]
    table = result_table(results, "intragroup_balances", rows=worded(balances, table=INTRAGROUP_TABLES))
    breaks = largest_first(items, "difference", items["outcome"] != "agrees", by_size=True)
    if breaks.empty:
        return [
            Paragraph(say("Both sides agree on every intragroup item ({count:,} checked).", count=len(items))),
            table,
        ]
    text = say(
        "Intragroup items whose two sides do not agree: {breaks:,} of {count:,}. All are eliminated.",
        breaks=len(breaks),
        count=len(items),
    )
    columns = (
        "member",
        "reference",
        "other_member",
        "other_reference",
        "value",
        "other_value",
        "difference",
        "outcome",
    )
    shown = worded(breaks, outcome=INTRAGROUP_OUTCOMES)
    listed = result_table(
        results, "intragroup_items", columns, title=say("Intragroup breaks"), rows=shown, most_rows=15
    )
    return [Paragraph(text, "warning"), table, listed]


def _listed(quarter: Quarter, title: str, *codes: str) -> list[Block]:
    findings: pd.DataFrame = quarter.results["findings"]
    rows = findings[findings["code"].isin(codes)]
    table = result_table(quarter.results, "findings", ("file", "row", "message"), title=title, rows=rows, most_rows=15)
    return [replace(table, source="")] if len(rows) else []


def _conflicts(quarter: Quarter) -> list[Block]:
    agreed = Paragraph(say("The members' data agree on every counterparty, curve and rate that they share."), "note")
    return _listed(quarter, say("Conflicts in the members' data"), *_CONFLICTS) or [agreed]


def _left_in(quarter: Quarter) -> list[Block]:
    return _listed(quarter, say("Intragroup netting sets left in"), "intragroup.left_in")
