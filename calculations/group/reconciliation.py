"""The two sides of the business between members, matched item by item."""

import numpy as np
import pandas as pd

from calculations.core.arrays import fill, lookup
from calculations.core.findings import MOST_ROWS_NAMED, Severity
from calculations.language import say
from calculations.stages.calculation import Calculation

_PAIR = ["first", "second", "table"]
_TERMS = ["product", "currency", "currency_2", "end", "stance"]
# What two items must share to be one, the surest first. A blank confirmation matches nothing.
_PASSES = (
    ["confirmation"],
    [*_TERMS, "size", "reference"],
    [*_TERMS, "size"],
    _TERMS,
    ["product", "currency", "size"],
    ["product", "reference"],
)
_MESSAGES = {
    "one_sided": say("{reference} is with {other_member}, whose book has no such item. It is eliminated all the same."),
    "terms_differ": say("{reference} seems to be {other_member}'s {other_reference}, but they differ in {fields}."),
    "unvalued": say("{reference} is {other_member}'s {other_reference}, but one of them has no value to compare."),
    "value_differs": say(
        "{reference} is worth {value:,.2f}, and its other side, {other_member}'s {other_reference}, "
        "{other_value:,.2f}: a break of {difference:,.2f} in the group's currency."
    ),
}
_FIELDS = {"product": "product", "currency": "currency", "currency_2": "currency", "end": "end", "stance": "direction"}


def reconcile(calc: Calculation) -> None:
    sides = _sides(calc.book["eliminated"])
    if sides.empty:
        return
    ours, theirs = _matched(sides)
    blank = sides.iloc[:0].reindex([0])
    one, other = (pd.concat([sides, blank]).take(at).reset_index(drop=True) for at in (ours, theirs))
    differing = {name: (one[name] != other[name]) & one[name].notna() for name in _FIELDS}
    differing["notional"] = (one["size"] - other["size"]).abs() > 1
    fields = pd.Series("", index=one.index)
    for name, differs in differing.items():
        word = _FIELDS.get(name, name)
        fields = fields.mask(differs & ~fields.str.contains(word), fields + ", " + word)

    alone, difference = theirs < 0, fill(one["value"], 0) + fill(other["value"], 0)
    share, notional = calc.rules["group.value_tolerance"], one["notional"] * lookup(one["currency"], calc.book.fx_rates)
    tolerance = np.fmax(
        share["value"] * np.fmax(one["value"].abs(), other["value"].abs()), share["notional"] * notional
    )
    outcome = np.select(
        [
            alone & ((one["table"] != "collateral") | (difference != 0)),
            ~alone & (fields != ""),
            ~alone & (one["value"].isna() | other["value"].isna()),
            np.abs(difference) > tolerance,
        ],
        list(_MESSAGES),
        "agrees",
    )
    items = one[["member", "other_member", "table", "reference", "product", "value"]].assign(
        other_reference=other["reference"].fillna(""),
        other_value=other["value"],
        difference=difference,
        outcome=outcome,
    )
    calc.tables["intragroup_items"] = items
    calc.tables["intragroup_balances"] = _balances(sides, items.assign(**one[["first", "second"]]))
    _report(calc, items.assign(fields=fields.str[2:], file=one["file"], file_row=one["file_row"]))


def _sides(eliminated: pd.DataFrame) -> pd.DataFrame:
    """Each item with its pair of members in order, and its position as the first sees it. Collateral is one by kind."""
    is_collateral = eliminated["table"] == "collateral"
    held = eliminated[is_collateral]
    by_kind = held.groupby(["member", "other_member", "reference"])["value"]
    held = held.assign(value=by_kind.transform("sum"))[by_kind.cumcount() == 0]
    rows = pd.concat([eliminated[~is_collateral], held], ignore_index=True)
    leads = rows["member"] <= rows["other_member"]
    return rows.assign(
        leads=leads,
        first=rows["member"].where(leads, rows["other_member"]),
        second=rows["other_member"].where(leads, rows["member"]),
        stance=rows["position"] * np.where(leads, 1, -1) + 0.0,
        size=rows["notional"].round(),
        worth=rows["value"] * np.where(leads, 1, -1),
    )


def _matched(sides: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Positions of each item and of its other side, or −1. Items that look alike pair off in order of value."""
    waiting, ours, theirs = sides.sort_values("worth", kind="stable").reset_index(names="at"), [], []
    for columns in _PASSES:
        rows, key = waiting[waiting["confirmation"] != ""] if "confirmation" in columns else waiting, [*_PAIR, *columns]
        if rows.empty:
            continue
        rows = rows[["at", "leads", *key]].assign(turn=rows.groupby([*key, "leads"], dropna=False).cumcount())
        pairs = rows[rows["leads"]].merge(rows[~rows["leads"]], on=[*key, "turn"])
        ours.append(pairs["at_x"].to_numpy())
        theirs.append(pairs["at_y"].to_numpy())
        waiting = waiting[~waiting["at"].isin(np.concatenate([ours[-1], theirs[-1]]))]
    return np.concatenate([*ours, waiting["at"]]), np.concatenate([*theirs, np.full(len(waiting), -1)])


def _balances(sides: pd.DataFrame, items: pd.DataFrame) -> pd.DataFrame:
    leads, value = sides["leads"], sides["value"].fillna(0)
    parts = sides[_PAIR].assign(items=leads, other_items=~leads, value=value * leads, other_value=value * ~leads)
    totals = parts.groupby(_PAIR).sum()
    totals["difference"] = totals["value"] + totals["other_value"]
    totals["breaks"] = items.assign(breaks=items["outcome"] != "agrees").groupby(_PAIR)["breaks"].sum()
    return totals.reset_index().rename(columns={"first": "member", "second": "other_member"})


def _report(calc: Calculation, items: pd.DataFrame) -> None:
    breaks = items[items["outcome"] != "agrees"]
    for item in breaks.head(MOST_ROWS_NAMED).to_dict("records"):
        fault = _MESSAGES[item["outcome"]].format(**item)
        message = say("Intragroup {product}: {fault} Reconcile the two books.", product=item["product"], fault=fault)
        place = {"table": item["table"], "file": item["file"], "row": int(item["file_row"]) or None}
        subject = f"{item['member']}:{item['reference']}"
        calc.report(Severity.WARNING, f"intragroup.{item['outcome']}", message, subject=subject, **place)
    if len(breaks) > MOST_ROWS_NAMED:
        more = len(breaks) - MOST_ROWS_NAMED
        message = say("{more:,} more intragroup items do not agree. See intragroup_items.", more=more)
        calc.report(Severity.WARNING, "intragroup.more_breaks", message)
