"""The movement since the previous close, and its journal entries."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from calculations.book.previous import Previous, previous_close
from calculations.ifrs13 import day_one, level_3, opening
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.journal import Entry, post

Movement = dict[str, float]

LINES = {
    "opening": say("Opening balance"),
    "corrections": say("Corrections to the calculation"),
    "new": say("New business"),
    "ended": say("Netting sets that ended"),
    "exposure": say("Exposure: markets, trades and time"),
    "credit": say("Credit spreads and loss rates"),
    "transfers_in": say("Transfers into level 3"),
    "transfers_out": say("Transfers out of level 3"),
    "released": say("Released to profit"),
    "other": say("Other changes"),
    "closing": say("Closing balance"),
}
_ROUNDING = 1e-12


def record(calc: Calculation) -> None:
    """A balance that one of the two closes lacks is unknown, not nil: it is neither reversed nor booked in full."""
    opening.report_departures(calc)
    movements = {
        name: _from_opening(calc, name, partial(_adjustment, calc, name=name))
        for name in ("cva", "dva")
        if not np.isnan(calc.measures.get(name, np.nan))
    }
    if deferred := _deferred_profit(calc):
        movements["deferred_profit"] = _closed(deferred, calc.measures.get("deferred_profit", np.nan))
    if level_3.NAME in calc.measures:
        lines = _from_opening(calc, level_3.NAME, partial(level_3.movement, calc))
        movements[level_3.NAME] = level_3.record(calc, lines)
    if not movements:
        return
    used = [line for line in LINES if any(line in lines for lines in movements.values())]
    table = pd.DataFrame(movements).reindex(used).reset_index(names="line")
    calc.tables["xva_movements"] = table.assign(description=table["line"].map(LINES))
    post(calc, "ifrs13", _entries(movements))


def _from_opening(calc: Calculation, name: str, movement: Callable[[Previous], Movement]) -> Movement:
    """The opening stays as it was booked. What corrections do to it is a line of its own, ahead of every cause."""
    start, closing = opening.start_of(calc.book, name), calc.measures.get(name, np.nan)
    if start is None:
        if closing:
            opening.ask_for(calc, name)
        return {"opening": np.nan, "closing": closing}
    lines, booked = movement(start.corrected), opening.balance_of(start, name)
    if start.is_corrected:
        lines |= {"opening": booked, "corrections": lines["opening"] - booked}
    return _closed(lines, closing)


def _closed(lines: Movement, closing: float) -> Movement:
    """The movement with whatever its lines leave unexplained, so that it always adds up."""
    rest = closing - sum(lines.values())
    scale = max(map(abs, [closing, *lines.values()]))
    return lines | {"other": rest if abs(rest) > _ROUNDING * scale else 0.0, "closing": closing}


def _now(calc: Calculation, name: str) -> pd.Series:
    sets = calc.tables["netting_sets"]
    return pd.Series(calc.column("netting_sets", name), sets["netting_set"].to_numpy())[sets["trades"].to_numpy() > 0]


def _adjustment(calc: Calculation, previous: Previous, name: str) -> Movement:
    """A set's adjustment is exposure × rate. Exposure moves first, at the old rate; then the rate moves."""
    now, then = _now(calc, name).dropna(), previous.column("netting_sets", name)
    balance = opening.balance_of(previous, name)
    if then.empty and balance:
        return {"opening": balance}
    stayed = now.index.intersection(then.index)
    old_rate = previous.column("netting_sets", f"{name}_rate").reindex(stayed)
    at_old_rate = old_rate * _now(calc, f"{name}_exposure")[stayed]
    return {
        "opening": balance,
        "new": now.drop(stayed).sum(),
        "ended": -then.drop(_now(calc, name).index, errors="ignore").sum(),
        "exposure": (at_old_rate - then[stayed]).sum(),
        "credit": (now[stayed] - at_old_rate).sum(),
    }


def _deferred_profit(calc: Calculation) -> Movement | None:
    """The opening balance comes first: what today's trades do not explain of it was terminated early."""
    start = opening.start_of(calc.book, "deferred_profit")
    last_close = start or previous_close(calc.book)
    quarter_start = (pd.Timestamp(calc.book.as_of) - pd.offsets.QuarterEnd()).date()
    lines = day_one.record(calc, last_close.date if last_close else quarter_start)
    if start is None:
        if lines and lines["opening"]:
            opening.ask_for(calc, "deferred_profit")
        return lines
    balance = opening.balance_of(start, "deferred_profit")
    if lines is None and not balance:
        return None
    calc.measures.setdefault("deferred_profit", 0.0)
    return (lines or {}) | {"opening": balance}


def _entries(movements: dict[str, Movement]) -> list[Entry]:
    """A change from an unknown opening has no amount, and so is not posted."""
    entries = []
    if cva := movements.get("cva"):
        entries.append(Entry(say("Change in CVA"), "cva_income", "cva", cva["closing"] - cva["opening"]))
    if dva := movements.get("dva"):
        entries.append(Entry(say("Change in DVA"), "dva", "dva_income", dva["closing"] - dva["opening"]))
    if deferred := movements.get("deferred_profit"):
        accounts = ("day_one_income", "deferred_profit")
        descriptions = {
            "new": say("Day-one profit deferred"),
            "released": say("Day-one profit released"),
            "other": say("Day-one profit on trades that left or changed"),
        }
        entries += [Entry(each, *accounts, deferred.get(line, 0)) for line, each in descriptions.items()]
    return entries
