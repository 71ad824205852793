"""The movement since the previous close, and its journal entries."""

from collections.abc import Callable
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from calculations.book.previous import Previous, previous_close
from calculations.ifrs13 import day_one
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
_NO_CLOSE = Previous(date.min, pd.DataFrame(columns=["table", "key", "measure", "value"]))
_ROUNDING = 1e-12


def record(calc: Calculation) -> None:
    """A balance that the previous close had and this one lacks is not reversed: it is unknown, not nil."""
    previous = previous_close(calc.book)
    movements = {
        name: _after_corrections(partial(_adjustment, calc, name=name), previous, name)
        for name in ("cva", "dva")
        if not np.isnan(_closing(calc, name))
    }
    if "level_3_value" in calc.measures:
        movements["level_3_value"] = _after_corrections(partial(_level_3, calc), previous or _NO_CLOSE, "level_3_value")
    if deferred := _deferred_profit(calc, previous):
        movements["deferred_profit"] = deferred
    if not movements:
        return
    movements = {name: _closed(lines, _closing(calc, name)) for name, lines in movements.items()}
    table = pd.DataFrame(movements).reindex(list(LINES)).dropna(how="all").reset_index(names="line")
    calc.tables["xva_movements"] = table.assign(description=table["line"].map(LINES))
    post(calc, "ifrs13", _entries(movements))


def _after_corrections(movement: Callable[..., Movement], previous: Previous | None, name: str) -> Movement:
    """The opening stays as it was booked. What corrections do to it is a line of its own, ahead of every cause."""
    if previous is None or not previous.is_corrected:
        return movement(previous)
    lines, booked = movement(previous.corrected), _opening(previous, name)
    return lines | {"opening": booked, "corrections": lines["opening"] - booked}


def _closing(calc: Calculation, name: str) -> float:
    return calc.measures.get(name, np.nan)


def _closed(lines: Movement, closing: float) -> Movement:
    """The movement with whatever its lines leave unexplained, so that it always adds up."""
    rest = closing - sum(lines.values())
    scale = max(map(abs, [closing, *lines.values()]))
    return lines | {"other": rest if abs(rest) > _ROUNDING * scale else 0.0, "closing": closing}


def _now(calc: Calculation, name: str) -> pd.Series:
    sets = calc.tables["netting_sets"]
    return pd.Series(calc.column("netting_sets", name), sets["netting_set"].to_numpy())[sets["trades"].to_numpy() > 0]


def _opening(previous: Previous, name: str) -> float:
    stated = previous.measure(name)
    return previous.column("netting_sets", name).sum() if np.isnan(stated) else stated


def _adjustment(calc: Calculation, previous: Previous | None, name: str) -> Movement:
    """A set's adjustment is exposure × rate. Exposure moves first, at the old rate; then the rate moves."""
    if previous is None:
        return {"opening": 0.0, "new": _closing(calc, name)}
    now, then = _now(calc, name).dropna(), previous.column("netting_sets", name)
    opening = _opening(previous, name)
    if then.empty and opening:
        return {"opening": opening}
    stayed = now.index.intersection(then.index)
    old_rate = previous.column("netting_sets", f"{name}_rate").reindex(stayed)
    at_old_rate = old_rate * _now(calc, f"{name}_exposure")[stayed]
    return {
        "opening": opening,
        "new": now.drop(stayed).sum(),
        "ended": -then.drop(_now(calc, name).index, errors="ignore").sum(),
        "exposure": (at_old_rate - then[stayed]).sum(),
        "credit": (now[stayed] - at_old_rate).sum(),
    }


def _level_3(calc: Calculation, previous: Previous) -> Movement:
    """IFRS 13.93(e), by netting set. A transfer in counts at the period's end, and one out at its start."""
    live, then = _now(calc, "level_3_value"), previous.column("netting_sets", "level_3_value")
    entered, left = live.dropna().drop(then.index, errors="ignore"), then.drop(live.dropna().index, errors="ignore")
    existed, remains = entered.index.isin(previous.column("netting_sets", "mtm").index), left.index.isin(live.index)
    return {
        "opening": _opening(previous, "level_3_value"),
        "new": entered[~existed].sum(),
        "ended": -left[~remains].sum(),
        "transfers_in": entered[existed].sum(),
        "transfers_out": -left[remains].sum(),
    }


def _deferred_profit(calc: Calculation, previous: Previous | None) -> Movement | None:
    """The stored opening balance comes first: what today's trades do not explain of it was terminated early."""
    quarter_start = (pd.Timestamp(calc.book.as_of) - pd.offsets.QuarterEnd()).date()
    lines = day_one.record(calc, previous.date if previous else quarter_start)
    stored = previous.measure("deferred_profit") if previous else np.nan
    if np.isnan(stored) or (lines is None and not stored):
        return lines
    calc.measures.setdefault("deferred_profit", 0.0)
    return (lines or {}) | {"opening": stored}


def _entries(movements: dict[str, Movement]) -> list[Entry]:
    entries = []
    if cva := movements.get("cva"):
        accounts = (say("Trading income: CVA"), say("Derivatives: credit valuation adjustment"))
        entries.append(Entry(say("Change in CVA"), *accounts, cva["closing"] - cva["opening"]))
    if dva := movements.get("dva"):
        accounts = (say("Derivatives: debit valuation adjustment"), say("Trading income: DVA"))
        entries.append(Entry(say("Change in DVA"), *accounts, dva["closing"] - dva["opening"]))
    if deferred := movements.get("deferred_profit"):
        accounts = (say("Trading income: day-one profit"), say("Derivatives: deferred day-one profit"))
        descriptions = {
            "new": say("Day-one profit deferred"),
            "released": say("Day-one profit released"),
            "other": say("Day-one profit on trades that left or changed"),
        }
        entries += [Entry(each, *accounts, deferred.get(line, 0)) for line, each in descriptions.items()]
    return entries
