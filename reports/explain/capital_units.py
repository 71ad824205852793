"""The netting units of a set, each of which capital weighs and charges on its own terms."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from calculations.capital.units import stored_units
from calculations.language import say, together
from reports.explain.model import Row, Step, added
from reports.quarter import Quarter
from reports.quarter.lookup import largest_first, matching

MOST_SHOWN = 8


def units_of(quarter: Quarter, row: Row) -> list[Row]:
    """Those of a set that have a trade or an exposure, the largest first."""
    units = matching(stored_units(quarter.results)[1], netting_set=row["netting_set"])
    live = (units["trades"] > 0) | (units["sfts"] > 0) | (units["ead"] > 0)
    return list(largest_first(units, "ead", live).to_dict("records"))


def for_each(units: list[Row], steps: Callable[[Row], Iterable[Step]]) -> list[Step]:
    """The steps of the largest units, named after them where there are several."""
    if len(units) == 1:
        return list(steps(units[0]))
    shown = ((step, _name(unit)) for unit in units[:MOST_SHOWN] for step in steps(unit))
    return [replace(step, label=together([step.label, name], ": ")) for step, name in shown]


def summed(amounts: list[float]) -> str:
    if len(amounts) > MOST_SHOWN:
        return say("{count:,} terms, in the table netting_units", count=len(amounts))
    return added(amounts)


def _name(unit: Row) -> str:
    if unit.get("kind") == "sft":
        return unit["lone_trade"] or (say("the securities financing") if unit["sfts"] else say("posted margin"))
    return (
        unit["lone_trade"]
        or unit["part"]
        or (say("the trades that net") if unit["trades"] else say("posted collateral"))
    )
