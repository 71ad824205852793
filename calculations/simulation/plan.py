"""What is to be simulated: trades, the netted groups ("units") that they form, and the parts that run together."""

from dataclasses import dataclass, replace

import numpy as np

from calculations.book.tables.trades import WITH_DURATION
from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Floats, Ints, fill, group_max, group_sum, lookup
from calculations.market.curves import days_after
from calculations.portfolio.netting import agreement_rows
from calculations.pricing.prices import Prices
from calculations.pricing.terms import Rows, Terms
from calculations.simulation.margining import margin_terms
from calculations.stages.calculation import Calculation

_PART_CELLS = 1 << 18  # units × paths
_PART_TRADES = 2500
_PART_ASSETS_CELLS = 1 << 16  # assets × paths


@dataclass(frozen=True)
class Plan:
    """`trades` has a row for each of the portfolio's trades; `unit` is −1 where the set's profile is supplied.

    A trade's `offset` is the part of its value that is not simulated. It runs off to `last` if `runs_off`, and like
    the add-on ends at `ends`. `units` has each group's set, horizon and cover. `accounts` has the margin terms of each
    agreement within a unit, and the `row` of the netting sets that gives them; most units have one.
    """

    terms: Terms
    trades: Rows
    units: Rows
    accounts: Rows
    parts: list[Ints]  # units with the same margin periods, the longest-lived first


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
    accounts, account = _accounts(calc, units, unit)
    units = units.assign(
        horizon=group_max(place, trades.ends[members], len(units)),
        **{name: group_sum(accounts.unit, accounts.columns[name], len(units)) for name in ("cover", "own_cover")},
    )
    plan = Plan(prices.terms.each(kept), trades.assign(unit=unit, account=account), units, accounts, [])
    return replace(plan, parts=_parts(plan, int(calc.book.settings["paths"])))


def _accounts(calc: Calculation, units: Rows, unit: Ints) -> tuple[Rows, Ints]:
    """The accounts in order of unit, and each trade's. An agreement with collateral has one even without trades."""
    sets, margin, members = calc.portfolio.netting_sets, margin_terms(calc), np.flatnonzero(unit >= 0)
    netted = np.full(len(sets), -1)
    netted[units.set[units.lone < 0]] = np.flatnonzero(units.lone < 0)
    netted = netted[sets["main_index"]]
    funded = np.flatnonzero((netted >= 0) & ((margin.opening != 0) | (margin.cover != 0) | (margin.own_cover != 0)))
    rows = agreement_rows(sets)[calc.portfolio.trades["margin_index"].to_numpy()[members]]
    held = Rows(unit=unit[members], row=rows) + Rows(unit=netted[funded], row=funded)
    accounts, place = held.distinct("unit", "row")
    account = np.full(len(unit), -1)
    account[members] = place[: len(members)]
    pooled = units.lone[accounts.unit] < 0
    terms = {name: np.where(pooled, column[accounts.row], 0.0) for name, column in margin.columns.items()}
    return accounts.assign(**terms), account


def _trades(calc: Calculation, prices: Prices, offsets: Floats, simulated: Bools) -> Rows:
    table, rules, book = calc.portfolio.trades, calc.rules, calc.book
    end = days_after(book, table["end_date"]) / DAYS_A_YEAR
    stated = days_after(book, table["last_payment_date"]) / DAYS_A_YEAR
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
    notional = table["exposure_notional"].to_numpy()
    return Rows(
        simulated=simulated,
        last=last,
        ends=np.where(breaks > 0, np.minimum(last, breaks), last),
        offset=np.where(simulated, offsets * (anchoring != "none"), fill(value, 0)),
        runs_off=np.where(simulated, anchoring == "linear", value < 0),
        addon=by_addon.to_numpy() * notional * lookup(kind, rules["valuation.addon_volatility"]),
        duration_from=fill(days_after(book, table["start_date"]), 0) / DAYS_A_YEAR,
        duration_to=np.where(kind.isin(WITH_DURATION), end, np.nan),
    )


def _parts(plan: Plan, paths: int) -> list[Ints]:
    """Cut the units into parts whose paths fit in memory."""
    units, unit = plan.units, plan.trades.unit
    trades = np.bincount(unit[unit >= 0], minlength=len(units))
    assets: dict[int, set[int]] = {}
    for rows in (plan.terms.holdings, plan.terms.options, plan.terms.gates):
        for owner, asset in zip(unit[rows.trade].tolist(), rows.asset.tolist(), strict=True):
            assets.setdefault(owner, set()).add(asset)
    periods: list[set[float]] = [set() for _ in range(len(units))]
    for owner, lag in zip(plan.accounts.unit.tolist(), plan.accounts.lag.tolist(), strict=True):
        periods[owner] |= {lag} - {0}
    parts: list[list[int]] = []
    size, names = 0, set[int]()
    for number in sorted(range(len(units)), key=lambda number: (sorted(periods[number]), -units.horizon[number])):
        size, names = size + trades[number], names | assets.get(number, set())
        if (
            not parts
            or periods[number] != periods[parts[-1][0]]
            or size > _PART_TRADES
            or len(parts[-1]) * paths >= _PART_CELLS
            or len(names) > max(_PART_ASSETS_CELLS // paths, len(assets.get(parts[-1][0], ())), 8)
        ):
            parts.append([])
            size, names = trades[number], assets.get(number, set())
        parts[-1].append(number)
    return [np.array(part, np.intp) for part in parts]
