"""What is to be simulated: trades, the netted groups ("units") that they form, and the parts that run together."""

from dataclasses import dataclass, replace

import numpy as np

from calculations.arrays import Bools, Floats, Ints, fill, group_max, lookup
from calculations.book.tenors import DAYS_A_YEAR
from calculations.calculation import Calculation
from calculations.valuation.curves import days_after
from calculations.valuation.margining import margin_terms
from calculations.valuation.pricing import Prices
from calculations.valuation.terms import Rows, Terms

_PART_CELLS = 1 << 18  # units × paths
_PART_TRADES = 2500
_PART_ASSETS_CELLS = 1 << 16  # assets × paths
_BY_DURATION = ("interest_rate", "credit")


@dataclass(frozen=True)
class Plan:
    """`trades` has a row for each of the portfolio's trades; `unit` is −1 where the set's profile is supplied.

    A trade's `offset` is the part of its value that is not simulated. It runs off to `last` if `runs_off`, and like
    the add-on ends at `ends`. `units` has each group's set, horizon and margin terms.
    """

    terms: Terms
    trades: Rows
    units: Rows
    parts: list[Ints]  # units with one margin period, the longest-lived first


def make_plan(calc: Calculation, prices: Prices, offsets: Floats, wanted: Bools) -> Plan:
    """`offsets` is each priced trade's market value less its model value, and `wanted` marks the sets to simulate."""
    table = calc.portfolio.trades
    set_index, alone = table["set_index"].to_numpy(), table["alone"].to_numpy()
    simulated = (prices.unsimulated == "") & wanted[set_index]
    trades = _trades(calc, prices, offsets, simulated)

    def kept(rows: Rows) -> Rows:
        rows = rows[simulated[rows.trade]]
        return rows.assign(paid=np.minimum(rows.paid, trades.ends[rows.trade]))

    members = np.flatnonzero(wanted[set_index])
    units, place = Rows(set=set_index[members], lone=np.where(alone[members], members, -1)).distinct("set", "lone")
    unit = np.full(len(table), -1)
    unit[members] = place
    netted, margin = units.lone < 0, margin_terms(calc)[units.set]
    units = units.assign(
        **{name: np.where(netted, column, 0.0) for name, column in margin.columns.items()},
        horizon=group_max(place, trades.ends[members], len(units)),
    )
    plan = Plan(prices.terms.each(kept), trades.assign(unit=unit), units, [])
    return replace(plan, parts=_parts(plan, int(calc.book.settings["paths"])))


def _trades(calc: Calculation, prices: Prices, offsets: Floats, simulated: Bools) -> Rows:
    table, rules, book = calc.portfolio.trades, calc.rules, calc.book
    end = days_after(book, table["end_date"]) / DAYS_A_YEAR
    settled_early = (table["is_option"] & (table["settlement"] == "cash")).to_numpy()
    stated = np.where(settled_early, days_after(book, table["expiry_date"]) / DAYS_A_YEAR, end)
    last = np.where(simulated, prices.terms.last_payment(len(table)), stated)
    last = np.where(last > 0, last, 1 / DAYS_A_YEAR)  # a trade that has settled counts today only
    breaks = days_after(book, table["break_date_date"]) / DAYS_A_YEAR
    anchoring, value = rules["valuation.anchoring"], table["value"].to_numpy()

    # A sold option cannot become an asset. A CDS is simulated in full only if its spread has a volatility.
    kind = table["asset_class"]
    spread_moves = np.isin(np.arange(len(table)), prices.terms.gates.trade)
    by_addon = (~simulated | ((kind == "credit").to_numpy() & ~spread_moves)) & ~(
        table["is_option"] & (table["sign"] < 0)
    )
    notional = np.maximum(table["reporting_notional"], table["average_notional"]).to_numpy()
    return Rows(
        simulated=simulated,
        last=last,
        ends=np.where(breaks > 0, np.minimum(last, breaks), last),
        offset=np.where(simulated, offsets * (anchoring != "none"), fill(value, 0)),
        runs_off=np.where(simulated, anchoring == "linear", value < 0),
        addon=by_addon.to_numpy() * notional * lookup(kind, rules["valuation.addon_volatility"]),
        duration_from=fill(days_after(book, table["start_date"]), 0) / DAYS_A_YEAR,
        duration_to=np.where(kind.isin(_BY_DURATION), end, np.nan),
    )


def _parts(plan: Plan, paths: int) -> list[Ints]:
    """Cut the units into parts whose paths fit in memory."""
    units, unit = plan.units, plan.trades.unit
    trades = np.bincount(unit[unit >= 0], minlength=len(units))
    assets: dict[int, set[int]] = {}
    for rows in (plan.terms.holdings, plan.terms.options, plan.terms.gates):
        for owner, asset in zip(unit[rows.trade].tolist(), rows.asset.tolist(), strict=True):
            assets.setdefault(owner, set()).add(asset)
    parts: list[list[int]] = []
    size, names = 0, set[int]()
    for number in np.lexsort([-units.horizon, units.lag]).tolist():
        size, names = size + trades[number], names | assets.get(number, set())
        if (
            not parts
            or units.lag[number] != units.lag[parts[-1][0]]
            or size > _PART_TRADES
            or len(parts[-1]) * paths >= _PART_CELLS
            or len(names) > max(_PART_ASSETS_CELLS // paths, len(assets.get(parts[-1][0], ())), 8)
        ):
            parts.append([])
            size, names = trades[number], assets.get(number, set())
        parts[-1].append(number)
    return [np.array(part, np.intp) for part in parts]
