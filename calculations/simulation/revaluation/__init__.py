"""The value of each margin account's trades on every path, for a few dates at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.columns import distinct
from calculations.pricing.discounting import Spreads
from calculations.pricing.prices import SolvedOptions, with_boundaries
from calculations.pricing.terms import Bonds, ContingentLegs, Coupons, Deliveries, IndexedAmounts, Term, Terms
from calculations.simulation.paths.linear import ByPath, chunks
from calculations.simulation.paths.scenarios import MarketState, Scenarios
from calculations.simulation.revaluation import path_dependent, pathwise
from calculations.simulation.revaluation.bermudans import BermudanBlock, Exercised, exercise
from calculations.simulation.revaluation.blocks import Entries, MemoryBudget, PathBlock, SeriesBlock, sum_by
from calculations.simulation.revaluation.series import ChebyshevNodes, PowerSeries

T = TypeVar("T", bound=Term)
Bundled = TypeVar("Bundled", Coupons, Deliveries, IndexedAmounts)
Block = SeriesBlock | PathBlock | BermudanBlock
OnPaths = Callable[[MarketState, T, Ints], ByPath]

_OPTION_NODES = 48
_SMOOTH = 3.0  # an option is interpolated while its remaining deviation spans this many times range / nodes
_KEPT_CELLS = 1 << 23


class _Bonds(Bonds):
    until: Floats  # until it fixes, a coupon is a bond that matures at the start of its period


class _Legs(ContingentLegs):
    boundary: Floats
    omega: Floats

    def count_on(self, times: Floats, cutoffs: Floats) -> Bools:
        return (self.expiry <= times[-1]) & (self.settlement > cutoffs[0])

    def exercised(self, scenarios: Scenarios) -> Bools:
        """By swaption and path."""
        first, like = distinct(self.currency, self.expiry)
        state = scenarios.state(scenarios.currency_at(self.currency[first]), self.expiry[first]).values()
        return self.omega[:, None] * (state[like] - self.boundary[:, None]) > 0


@dataclass(frozen=True)
class Positions:
    """Terms made ready for some paths. As a term's `trade`, the contingent legs are numbered after the trades."""

    terms: Terms
    bonds: dict[int, _Bonds]  # by currency, in order of position
    rate_options: SolvedOptions
    legs: _Legs
    account: Ints  # each trade's
    spread: Ints  # each trade's, among `spreads`
    spreads: Spreads
    bermudans: Exercised | None


def positions_of(terms: Terms, account: Ints, spread: Ints, spreads: Spreads, scenarios: Scenarios) -> Positions:
    count, legs, options = len(account), terms.contingent_legs, with_boundaries(terms.rate_options, scenarios.model)
    leg, (boundary, omega) = np.zeros(count, np.intp), np.zeros((2, count))
    leg[legs.trade] = count + np.arange(len(legs))
    boundary[options.trade], omega[options.trade] = options.boundary, options.omega
    legs = replace(legs, settlement=terms.last_payment(count)[legs.trade])
    legs = _Legs(**vars(legs), boundary=boundary[legs.trade], omega=omega[legs.trade])

    known, coupons = terms.bonds, terms.coupons
    known = replace(known, trade=np.where(known.contingent, leg[known.trade], known.trade))
    coupons = replace(coupons, trade=np.where(coupons.contingent, leg[coupons.trade], coupons.trade))
    bonds = _Bonds(**vars(known), until=known.column(np.inf)) + _Bonds(
        trade=coupons.trade, currency=coupons.currency, settlement=coupons.settlement, maturity=coupons.start,
        value=coupons.value, contingent=coupons.contingent, until=coupons.fixing,
    )  # fmt: skip
    if len(cash := terms.resets[terms.resets.asset < 0]):
        bonds += _Bonds(
            trade=cash.trade, currency=cash.foreign, settlement=cash.settlement, maturity=cash.fixing,
            value=cash.value, contingent=cash.column(False), until=cash.fixing,
        )  # fmt: skip
    order, currencies = np.argsort(bonds.trade, kind="stable"), np.flatnonzero(np.bincount(bonds.currency)).tolist()
    by_currency = {each: bonds[order[bonds.currency[order] == each]] for each in currencies}
    bermudans = exercise(terms.bermudans, distinct(account, spread)[1], scenarios) if len(terms.bermudans) else None
    return Positions(replace(terms, coupons=coupons), by_currency, options, legs, account, spread, spreads, bermudans)


@dataclass(frozen=True)
class Revaluation:
    positions: Positions
    values: Floats  # deflated; by date, account and path
    log_deflator: Floats  # by date and path: the path's discount factor over today's
    kept: list[Block]
    leg_accounts: Ints  # of the subtotals that take a multiplier: contingent legs, and trades that share a spread
    multipliers: Floats  # by date, such subtotal and path

    def room(self, sides: int) -> Floats:
        """An empty array for `allocate`, by date, subtotal, side and path. The caller fills the accounts' rows."""
        dates, accounts, paths = self.values.shape
        return np.empty((dates, accounts + len(self.leg_accounts), sides, paths))

    def allocate(self, indicators: Floats) -> Floats:
        """By trade, date and side: E[deflated value × indicator]. Call once."""
        for leg, owner in enumerate(self.leg_accounts):
            np.multiply(
                indicators[:, owner], self.multipliers[:, leg, None], out=indicators[:, self.values.shape[1] + leg]
            )
        trades, legs, (dates, _, sides, paths) = len(self.positions.account), self.positions.legs, indicators.shape
        sums = np.zeros((trades + len(legs), dates, sides))
        while self.kept:
            self.kept.pop().allocate(indicators, sums)
        sums[legs.trade] += sums[trades:]
        return sums[:trades] / paths


def revalue(positions: Positions, market: MarketState, cutoffs: Floats, accounts: int, *, keep: bool) -> Revaluation:
    """The first so many `accounts`, without what is paid by each date's cutoff. `keep` allows them to be allocated."""
    scenarios, times, account, legs = market.scenarios, market.times, positions.account, positions.legs
    live = np.flatnonzero(legs.count_on(times, cutoffs) & (account[legs.trade] < accounts))
    subtotal = np.append(np.where(account < accounts, account, -1), legs.column(-1))
    subtotal[len(account) + live] = accounts + np.arange(len(live))
    multipliers, leg_accounts = _multipliers(legs[live], scenarios, times), account[legs.trade[live]]
    if len(apart := np.flatnonzero((positions.spread >= 0) & (account < accounts))):
        first, place = distinct(account[apart], positions.spread[apart])
        subtotal[apart], trades = accounts + len(live) + place, np.append(legs.trade[live], apart[first])
        leg_accounts, growth = account[trades], positions.spreads.growth(times, positions.spread[trades])
        multipliers = np.pad(multipliers, ((0, 0), (0, len(first)), (0, 0)), constant_values=1) * growth[..., None]

    totals, kept = np.zeros((len(times), accounts + len(leg_accounts), scenarios.paths)), []
    for block in _Valuer(market, cutoffs, subtotal, MemoryBudget(_KEPT_CELLS * keep)).value(positions):
        block.add_to(totals)
        kept += [block] if keep else []
    for leg, owner in enumerate(leg_accounts):
        totals[:, owner] += multipliers[:, leg] * totals[:, accounts + leg]
    log_deflator = market.log_cash[scenarios.currency_at(scenarios.model.domestic)]
    return Revaluation(positions, totals[:, :accounts], log_deflator, kept, leg_accounts, multipliers)


def blocks_of(positions: Positions, market: MarketState, cutoffs: Floats, subtotal: Ints) -> Iterator[Block]:
    """The blocks that `revalue` would sum, before any multiplier. `subtotal` is each position's, or −1."""
    return _Valuer(market, cutoffs, subtotal, MemoryBudget(0)).value(positions)


def _multipliers(legs: _Legs, scenarios: Scenarios, times: Floats) -> Floats:
    """1 where a swaption has been exercised, else 0; or a reference entity's spread over today's."""
    multipliers = np.empty((len(times), len(legs), scenarios.paths))
    if len(swaptions := legs[legs.asset < 0]):
        expired = times[:, None] >= swaptions.expiry
        multipliers[:, legs.asset < 0] = swaptions.exercised(scenarios) & expired[..., None]
    if len(credit := legs[legs.asset >= 0]):
        logs = scenarios.log_asset(np.tile(credit.asset, len(times)), np.repeat(times, len(credit))).values()
        multipliers[:, legs.asset >= 0] = np.exp(logs).reshape(len(times), len(credit), -1)
    return multipliers


@dataclass(frozen=True)
class _Valuer:
    market: MarketState
    cutoffs: Floats
    subtotal: Ints  # each position's; −1 if it is not valued
    budget: MemoryBudget

    def value(self, positions: Positions) -> Iterator[Block]:
        terms, first, last = positions.terms, self.market.times[0], self.market.times[-1]
        for currency, bonds in positions.bonds.items():
            if len(unpaid := self._unpaid(bonds, bonds.until > first)):
                yield self._bonds(unpaid, currency)
        flows = self._unpaid(positions.rate_options, positions.rate_options.expiry > first)
        for currency in np.unique(flows.currency):
            yield from self._rate_options(flows[flows.currency == currency], currency)
        coupons, deliveries = self._unpaid(terms.coupons, terms.coupons.fixing <= last), self._unpaid(terms.deliveries)
        term, daily = coupons[~coupons.compounded], coupons[coupons.compounded]
        yield from self._bundled(term, pathwise.term_coupons, term.fixing, term.start, term.end)
        yield from self._bundled(daily, pathwise.compounded_coupons, daily.fixing, daily.start)
        yield from self._bundled(deliveries, pathwise.deliveries, deliveries.asset)
        caplets, options = self._unpaid(terms.caplets, terms.caplets.fixing <= last), self._unpaid(terms.options)
        on_fx, on_assets = options[options.asset < 0], options[options.asset >= 0]
        yield from self._on_paths(caplets, caplets.sign, self._alive(caplets), pathwise.fixed_caplets)
        yield from self._on_paths(on_fx, on_fx.sign, self._alive(on_fx), pathwise.fx_options)
        yield from self._on_paths(on_assets, on_assets.sign, self._alive(on_assets), pathwise.asset_options)
        if len(resets := self._unpaid(terms.resets)):
            cash, shares = resets[resets.asset < 0], resets[resets.asset >= 0]
            fixed = self._alive(cash) & (self.market.times[:, None] >= cash.fixing)
            yield from self._on_paths(cash, cash.value, fixed, path_dependent.fx_resets)
            yield from self._on_paths(shares, shares.value, self._alive(shares), path_dependent.asset_resets)
        linked, digitals = self._unpaid(terms.indexed), self._unpaid(terms.digitals)
        alike = linked.asset, linked.start, linked.end, linked.maturity
        yield from self._bundled(linked, path_dependent.indexed_amounts, *alike)
        yield from self._on_paths(digitals, digitals.sign, self._alive(digitals), path_dependent.digital_options)
        if positions.bermudans:
            yield BermudanBlock(positions.bermudans, self.market, self.cutoffs, self.subtotal, self.budget)
            for part in positions.bermudans.on_paths(self.market.times, self.cutoffs, self.subtotal >= 0):
                yield from self._on_paths(*part)

    def _unpaid(self, rows: T, wanted: Bools | bool = True) -> T:
        if not len(rows):
            return rows
        return rows[(rows.settlement > self.cutoffs[0]) & (self.subtotal[rows.trade] >= 0) & wanted]

    def _alive(self, rows: Term) -> Bools:
        """By date and row: not yet paid, and fixed if it has a fixing."""
        fixed = self.market.times[:, None] >= (rows.fixing if isinstance(rows, Coupons) else 0)
        return (self.cutoffs[:, None] < rows.settlement) & fixed

    def _on_paths(self, rows: T, amounts: Floats, alive: Bools, value: OnPaths[T]) -> Iterator[PathBlock]:
        date, row = np.nonzero(alive)
        if len(date):
            values, subtotals = value(self.market, rows[row], date), self.subtotal[rows.trade]
            entries = Entries(date=date, bundle=row, row=np.arange(len(row)))
            yield PathBlock(rows.trade, np.arange(len(rows)), amounts, subtotals, entries, values, self.budget)

    def _bundled(self, rows: Bundled, value: OnPaths[Bundled], *alike: Floats | Ints) -> Iterator[PathBlock]:
        """For terms whose value, while they last, rests on their currency and on `alike` alone."""
        if not len(rows):
            return
        subtotal, (_, kind) = self.subtotal[rows.trade], distinct(rows.currency, *alike)
        first, bundles = distinct(kind, rows.settlement, subtotal)
        date, bundle = np.nonzero(self._alive(rows[first]))
        if len(date):
            is_new = (np.diff(date, prepend=-1) | np.diff(kind[first[bundle]], prepend=-1)) != 0
            values = value(self.market, rows[first[bundle[is_new]]], date[is_new])
            entries = Entries(date=date, bundle=bundle, row=is_new.cumsum() - 1)
            yield PathBlock(rows.trade, bundles, rows.value, subtotal[first], entries, values, self.budget)

    def _bonds(self, rows: _Bonds, currency: int) -> SeriesBlock:
        rates, times = self.market.scenarios.model.short_rates[currency], self.market.times
        dates = np.minimum(np.searchsorted(times, rows.until), np.searchsorted(self.cutoffs, rows.settlement))
        first, bond = distinct(rows.maturity, dates)
        series = PowerSeries(self.market.span(currency))
        prices = series.of_bonds(rates, times, rows.maturity[first], np.arange(len(times)) < dates[first, None])
        starts = np.flatnonzero(np.diff(rows.trade, prepend=-1))
        amounts = csr_array((rows.value, bond, np.append(starts, len(rows))), shape=(len(starts), len(first)))
        values = (amounts @ prices.reshape(len(first), -1)).reshape(-1, *prices.shape[1:])
        return SeriesBlock(rows.trade[starts], self.subtotal[rows.trade[starts]], values, series)

    def _rate_options(self, rows: SolvedOptions, currency: int) -> Iterator[SeriesBlock | PathBlock]:
        """Close to its expiry an option has too sharp a bend to interpolate, and is valued on each path."""
        nodes, times = ChebyshevNodes.of(self.market.span(currency), _OPTION_NODES), self.market.times
        amounts, to_expiry = rows.sign * rows.omega * rows.value, np.maximum(rows.expiry - times[:, None], 0)
        to_come = rows.rates.variance(rows.expiry, since=np.minimum(times[:, None], rows.expiry))
        width = np.sqrt(np.maximum(to_come, 0)) * np.exp(rows.rates.a * to_expiry)
        alive = self._alive(rows) & (to_expiry > 0)
        sharp = alive & (width < _SMOOTH * nodes.span.half_range[:, None] / _OPTION_NODES) & (rows.rates.sigma > 0)

        positions, place = np.unique(rows.trade, return_inverse=True)
        date, row = np.nonzero(alive & ~sharp)
        flows, time, by_flow = rows[row], times[date], np.empty((len(row), _OPTION_NODES))
        (slope, level), b = flows.exercise_score(time), flows.rates.loading(flows.maturity - time)
        convexity = b * b * flows.rates.variance(time) / 2
        for chunk in chunks(len(row), _OPTION_NODES):
            state = nodes.states[date[chunk]]
            bonds = np.exp(-b[chunk, None] * state - convexity[chunk, None])
            by_flow[chunk] = amounts[row[chunk], None] * bonds * ndtr(slope[chunk, None] * state + level[chunk, None])
        values = sum_by(place[row] * len(times) + date, len(positions) * len(times), by_flow)
        yield SeriesBlock(positions, self.subtotal[positions], values.reshape(-1, *nodes.states.shape), nodes)
        yield from self._on_paths(rows, amounts, sharp, pathwise.rate_options)
