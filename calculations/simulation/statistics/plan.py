"""What is to be simulated: the trades, the netting units that they form, and each unit's margin accounts."""

from dataclasses import dataclass, replace

import numpy as np

from calculations.book.tables.trades import WITH_DURATION
from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Floats, Ints, fill, group_max, group_sum, lookup, one_of
from calculations.core.columns import Columns, distinct, renumbered
from calculations.market.curves import days_after
from calculations.portfolio.netting import agreement_rows
from calculations.pricing.discounting import Spreads, spreads
from calculations.pricing.prices import Prices
from calculations.pricing.state import Priced
from calculations.pricing.terms import Term, Terms
from calculations.simulation.statistics.best_estimate import Unsimulated, estimates
from calculations.simulation.statistics.margining import MarginTerms, margin_terms, settlement_terms, settles_apart
from calculations.stages.calculation import Calculation

_PARTITION_CELLS = 1 << 18  # units × paths
_PARTITION_TRADES = 2500
_PARTITION_ASSET_CELLS = 1 << 16  # assets × paths


class Trades(Unsimulated):
    index: Ints  # in the portfolio
    unit: Ints  # −1 where its set's profile is supplied
    account: Ints
    simulated: Bools
    addon: Floats  # notional × volatility
    spread: Ints  # among the plan's, or −1


class NettingUnits(Columns):
    """The trades of a set that close out together, or one that nets with nothing."""

    netting_set: Ints
    lone_trade: Ints  # else −1
    horizon: Floats
    nica: Floats
    own_nica: Floats


class MarginAccounts(MarginTerms):
    """A unit's trades under one margin agreement, under none, or settled daily; in order of unit. Most have one."""

    unit: Ints
    row: Ints  # of the netting sets, which gives its terms


@dataclass(frozen=True)
class Plan:
    terms: Terms
    trades: Trades
    units: NettingUnits
    accounts: MarginAccounts
    spreads: Spreads

    def of(self, units: Ints) -> "Plan":
        """That of some units, which are numbered anew in the order given."""
        unit = renumbered(units, len(self.units))
        chosen = np.flatnonzero(unit[self.accounts.unit] >= 0)
        chosen = chosen[np.argsort(unit[self.accounts.unit[chosen]], kind="stable")]
        accounts, trades = self.accounts[chosen], self.trades[unit[self.trades.unit] >= 0]
        trades = replace(trades, unit=unit[trades.unit], account=renumbered(chosen, len(self.accounts))[trades.account])
        terms = self.terms.of(trades.index, len(self.trades))
        return Plan(terms, trades, self.units[units], replace(accounts, unit=unit[accounts.unit]), self.spreads)


def make_plan(calc: Calculation, prices: Prices, differences: Floats) -> Plan:
    """For the sets without a supplied profile. `differences` is each trade's market value less its model value."""
    table = calc.portfolio.trades
    set_index, lone = table["set_index"].to_numpy(), np.where(table["alone"], np.arange(len(table)), -1)
    wanted = ~calc.portfolio.has_supplied_profile()[set_index]
    unit = np.full(len(table), -1)
    first, unit[wanted] = distinct(set_index[wanted], lone[wanted])
    netting_set, lone_trade = set_index[wanted][first], lone[wanted][first]
    accounts, account = _accounts(calc, netting_set, lone_trade, unit)
    curves, spread = spreads(calc, calc[Priced].market)
    trades = _trades(calc, prices, differences, unit, account, spread)
    horizon = group_max(unit[wanted], trades.end[wanted], len(first))
    nica, own_nica = (group_sum(accounts.unit, each, len(first)) for each in (accounts.nica, accounts.own_nica))
    units = NettingUnits(netting_set=netting_set, lone_trade=lone_trade, horizon=horizon, nica=nica, own_nica=own_nica)

    def to_break(rows: Term) -> Term:
        rows = rows[trades.simulated[rows.trade]]
        return replace(rows, settlement=np.minimum(rows.settlement, trades.end[rows.trade]))

    return Plan(prices.terms.each(to_break), trades, units, accounts, curves)


def _accounts(calc: Calculation, netting_set: Ints, lone_trade: Ints, unit: Ints) -> tuple[MarginAccounts, Ints]:
    """The units' accounts, and each trade's. An agreement with collateral has one even without trades."""
    sets, margin, trades = calc.portfolio.netting_sets, margin_terms(calc), np.flatnonzero(unit >= 0)
    netted = np.full(len(sets), -1)
    netted[netting_set[lone_trade < 0]] = np.flatnonzero(lone_trade < 0)
    netted, has_collateral = netted[sets["main_index"]], [margin.variation_margin, margin.nica, margin.own_nica]
    funded = np.flatnonzero((netted >= 0) & np.any(has_collateral, axis=0))
    owner = np.append(unit[trades], netted[funded])
    row = np.append(agreement_rows(sets)[calc.portfolio.trades["margin_index"].to_numpy()[trades]], funded)
    daily = np.append(settles_apart(calc, margin)[trades], np.zeros(len(funded), bool))
    first, place = distinct(owner, row, daily)
    account = np.full(len(unit), -1)
    account[trades] = place[: len(trades)]
    owner, row = owner[first], row[first]
    terms = {name: np.where(lone_trade[owner] < 0, column[row], 0.0) for name, column in vars(margin).items()}
    if (daily := daily[first]).any():
        settled = vars(settlement_terms(calc)[row])
        terms = {name: np.where(daily, settled[name], column) for name, column in terms.items()}
    return MarginAccounts(**terms, unit=owner, row=row), account


def _trades(calc: Calculation, prices: Prices, differences: Floats, unit: Ints, account: Ints, spread: Ints) -> Trades:
    table, rules, simulated = calc.portfolio.trades, calc.rules, (prices.unsimulated == "") & (unit >= 0)
    start, end, bond, stated, breaks = (
        days_after(calc.book, table[f"{name}_date"]) / DAYS_A_YEAR
        for name in ("start", "end", "underlying_end", "last_payment", "break_date")
    )
    last = np.where(simulated, prices.terms.last_payment(len(table)), stated)
    last = np.where(last > 0, last, 1 / DAYS_A_YEAR)  # a trade that has settled counts today only
    anchoring, value, kind = rules["valuation.anchoring"], table["value"].to_numpy(), table["asset_class"]

    # A sold option cannot become an asset. A CDS is simulated in full only if its spread has a volatility.
    index, sold_option = np.arange(len(table)), table["is_option"].to_numpy() & (table["sign"].to_numpy() < 0)
    fixed_spread = one_of(kind, "credit") & ~np.isin(index, prices.terms.contingent_legs.trade)
    estimated = (~simulated | fixed_spread) & (unit >= 0)
    notional = ((~simulated | fixed_spread) & ~sold_option) * table["exposure_notional"].to_numpy()
    return Trades(
        index=index, unit=unit, account=account, spread=spread, simulated=simulated, last_payment=last,
        end=np.where(breaks > 0, np.minimum(last, breaks), last),
        residual=np.where(simulated, differences * (anchoring != "none"), fill(value, 0)),
        runs_off=np.where(simulated, anchoring == "linear", value < 0),
        addon=notional * lookup(kind, rules["valuation.addon_volatility"]),
        duration_from=fill(start, 0), duration_to=np.where(one_of(kind, *WITH_DURATION), np.fmax(end, bond), np.nan),
        estimated=estimated, whole=~simulated, **estimates(calc, calc[Priced].calibration.current, estimated),
    )  # fmt: skip


def partition(plan: Plan, paths: int) -> list[Ints]:
    """Cut the units into runs whose paths fit in memory: with the same margin periods, the longest-lived first."""
    units, unit = plan.units, plan.trades.unit
    trades = np.bincount(unit[unit >= 0], minlength=len(units))
    assets, periods = [set[int]() for _ in range(len(units))], [set[float]() for _ in range(len(units))]
    for trade, asset in zip(*plan.terms.assets(), strict=True):
        assets[unit[trade]].add(asset)
    for owner, margin_period in zip(plan.accounts.unit.tolist(), plan.accounts.margin_period.tolist(), strict=True):
        periods[owner] |= {margin_period} - {0}
    found: list[list[int]] = []
    size, names = 0, set[int]()
    for number in sorted(range(len(units)), key=lambda number: (sorted(periods[number]), -units.horizon[number])):
        size, names = size + trades[number], names | assets[number]
        if (
            not found
            or periods[number] != periods[found[-1][0]]
            or size > _PARTITION_TRADES
            or len(found[-1]) * paths >= _PARTITION_CELLS
            or len(names) > max(_PARTITION_ASSET_CELLS // paths, len(assets[found[-1][0]]), 8)
        ):
            found.append([])
            size, names = trades[number], assets[number]
        found[-1].append(number)
    return [np.array(each, np.intp) for each in found]
