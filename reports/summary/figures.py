"""The quarter's figures in plain words, beside those of the previous close."""

import math
from collections.abc import Mapping
from functools import partial

from calculations.catalog.schema import Field, Unit
from calculations.language import Day, say, say_as, together
from reports.document import Block, Paragraph, Table, phrase_frame
from reports.document.formatting import format_money, long_date
from reports.quarter import Quarter
from reports.sections.headlines import earlier_figures

TOTAL = "own_funds"
_PARTS = ("k_ccr", "k_cva", "k_default_fund")
_LINES = {
    TOTAL: (say("Own funds required"), say("The minimum capital for this business, before buffers.")),
    "k_ccr": (say("– for counterparty default"), say("Against counterparties failing to pay.")),
    "k_cva": (say("– for CVA risk"), say("Against a fall in their credit standing.")),
    "k_default_fund": (say("– for default funds"), say("Against losses at clearing houses.")),
    "ead": (say("Exposure at default (EAD)"), say("What counterparties could owe, after netting and collateral.")),
    "rwa": (say("Risk-weighted assets (RWA)"), say("That exposure, weighted by each counterparty's risk.")),
    "rwa_default_fund": (say("RWA, default funds"), say("Of contributions to them. It is not in the line above.")),
    "mtm": (say("Market value"), say("Of the derivatives, before credit adjustments.")),
    "cva": ("CVA", say("Taken off that value for counterparties' credit risk.")),
    "dva": ("DVA", say("Added to it for the institution's own credit risk.")),
    "provision": (say("General provision"), say("Prudential, over all portfolios. It is not an IFRS 9 allowance.")),
    "trades": (say("Derivative trades"), ""),
}


def blocks(quarter: Quarter) -> list[Block]:
    results, (day, before, note) = quarter.results, earlier_figures(quarter)
    now = {name: results.summary[name] for name in _LINES if name != TOTAL and results.has(name)}
    if not (now.get("k_default_fund") or before.get("k_default_fund")):
        now = {name: value for name, value in now.items() if name not in ("k_default_fund", "rwa_default_fund")}
    parts = [name for name in _PARTS if name in now]
    now, before = _with_total(now, parts), _with_total(before, parts)
    names = [name for name in _LINES if name in now]
    lines = [(*_LINES[name], before.get(name, math.nan), now[name]) for name in names]
    rows = phrase_frame(lines, ["figure", "meaning", "before", "now"])
    rows["change"] = rows["now"] - rows["before"]
    fields = [
        Field("figure", Unit.TEXT, say("Figure")),
        Field("now", Unit.AMOUNT, Day(quarter.book.as_of)),
        *([Field("before", Unit.AMOUNT, Day(day))] if day else []),
        *([Field("change", Unit.AMOUNT, say_as("difference", "Change"))] if day else []),
        Field("meaning", Unit.TEXT, say("What it is")),
    ]
    note = note if day else say("There is no earlier close to compare with.")
    units = [Unit.COUNT if name == "trades" else Unit.AMOUNT for name in names]
    lead = _in_words(quarter, now[TOTAL], before.get(TOTAL, math.nan), long_date(day) if day else "")
    return [Paragraph(lead), Table("", rows, fields, note=note, row_units=units)]


def _with_total(figures: Mapping[str, float], parts: list[str]) -> dict[str, float]:
    """A total that lacks a part is missing, since it would show a change that is none."""
    return {**figures, TOTAL: sum(figures.get(name, math.nan) for name in parts)}


def _in_words(quarter: Quarter, now: float, before: float, earlier: str) -> str:
    money = partial(format_money, currency=quarter.book.reporting_currency)
    needs = say(
        "On {day}, the risk that counterparties do not pay, or become less likely to, needs {total} of own funds.",
        day=long_date(quarter.book.as_of),
        total=money(now),
    )
    if math.isnan(before):
        return needs
    if abs(now - before) < 0.5:
        return together([needs, say("That is the same as on {earlier}.", earlier=earlier)])
    moved = say("That is {amount} more than on {earlier}.")
    if now < before:
        moved = say("That is {amount} less than on {earlier}.")
    return together([needs, moved.format(amount=money(abs(now - before)), earlier=earlier)])
