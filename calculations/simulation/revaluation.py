"""The value of netted groups of trades on every path, for a few dates at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr

from calculations.core.arrays import Bools, Floats, Ints
from calculations.market.model import hull_white
from calculations.market.model.factors import Model
from calculations.pricing.prices import with_boundaries
from calculations.pricing.terms import Rows, Terms
from calculations.simulation import pathwise
from calculations.simulation.blocks import Allowance, NodeBlock, Nodes, PathBlock, node_count, sum_by
from calculations.simulation.linear import ByPath
from calculations.simulation.scenarios import Moment, Scenarios

Pricer = Callable[[Moment, Rows, Ints], ByPath]

_OPTION_NODES = 48
_SMOOTH = 3.0  # an option is interpolated while its remaining deviation spans this many times range / nodes
_KEPT_CELLS = 1 << 23
_LONGEST, _WIDEST = 50.0, 4.5  # years and standard deviations for which bonds are interpolated in full precision


@dataclass(frozen=True)
class Positions:
    """Terms made ready for one model. Each has a `holder`: its trade, or past the trades, its trade's gate."""

    terms: Terms
    unit: Ints  # the netted group of each trade

    @classmethod
    def of(cls, terms: Terms, unit: Ints, model: Model) -> "Positions":
        gate = np.zeros(len(unit), np.intp)
        gate[terms.gates.trade] = len(unit) + np.arange(len(terms.gates))
        terms = terms.each(
            lambda rows: rows.assign(
                holder=np.where(rows.columns.get("contingent", False), gate[rows.trade], rows.trade)
            )
        )
        # Until it fixes, a coupon is a bond that matures at the start of its period.
        unfixed = terms.coupons.assign(pay=terms.coupons.start, until=terms.coupons.fix)
        bonds = terms.bonds.assign(until=np.inf) + unfixed
        bonds = bonds[np.argsort(bonds.holder, kind="stable")]
        options = with_boundaries(terms.rate_options, model)
        boundary, omega = np.zeros((2, len(unit)))
        boundary[options.trade], omega[options.trade] = options.boundary, options.omega
        last = terms.last_payment(len(unit))[terms.gates.trade]
        gates = terms.gates.assign(boundary=boundary[terms.gates.trade], omega=omega[terms.gates.trade], paid=last)
        return cls(replace(terms, bonds=bonds, rate_options=options, gates=gates), unit)


class Revaluation:
    """`values` is deflated, and by date, group and path. A term that is paid by a date's `cutoff` is left out."""

    def __init__(
        self, positions: Positions, scenarios: Scenarios, times: Floats, cutoffs: Floats, units: int, *, keep: bool
    ) -> None:
        self.scenarios, self.model, self.times, self.cutoffs = scenarios, scenarios.model, times, cutoffs
        self.moment, self.unit, self.units = scenarios.at(times), positions.unit, units
        self._room = Allowance(_KEPT_CELLS * keep)
        gates = positions.terms.gates
        open_gates = np.flatnonzero(
            (gates.expiry <= times[-1]) & (gates.paid > cutoffs[0]) & (self.unit[gates.trade] < units)
        )
        self._gates, self._gate_trade = gates[open_gates], gates.trade
        self._slot = np.concatenate([np.where(self.unit < units, self.unit, -1), np.full(len(gates), -1)])
        self._slot[len(positions.unit) + open_gates] = units + np.arange(len(open_gates))

        totals = np.zeros((len(times), units + len(open_gates), scenarios.paths))
        self._blocks = []
        for block in self._make_blocks(positions.terms):
            block.add_to(totals)
            if keep:
                self._blocks.append(block)
        self._gate_values = self._gate_multipliers()
        for gate, unit in enumerate(self.unit[self._gates.trade]):
            totals[:, unit] += self._gate_values[:, gate] * totals[:, units + gate]
        self.values = totals[:, :units]

    @property
    def log_deflator(self) -> Floats:
        """The path's discount factor over today's, by date and path."""
        return self.moment.log_cash[self.scenarios.currency_at(self.scenarios.home)]

    def attribute(self, masks: Floats) -> Floats:
        """By trade, date and side: the mean of its deflated value times its group's mask. Call it once.

        `masks` is by date, group, side and path.
        """
        if len(self._gates):
            gated = masks[:, self.unit[self._gates.trade]] * self._gate_values[:, :, None]
            masks = np.concatenate([masks, gated], axis=1)
        sums = np.zeros((len(self._slot), len(self.times), masks.shape[2]))
        while self._blocks:
            self._blocks.pop().attribute(masks, sums)
        trades = len(self.unit)
        sums[self._gate_trade] += sums[trades:]
        return sums[:trades] / self.scenarios.paths

    def _gate_multipliers(self) -> Floats:
        """1 where a swaption has been exercised, else 0; or a reference entity's spread over today's."""
        gates, scenarios, times = self._gates, self.scenarios, self.times
        multipliers = np.empty((len(times), len(gates), scenarios.paths))
        if len(swaptions := gates[gates.asset < 0]):
            state = scenarios.state(scenarios.currency_at(swaptions.currency), swaptions.expiry).values()
            exercised = swaptions.omega[:, None] * (state - swaptions.boundary[:, None]) > 0
            multipliers[:, gates.asset < 0] = exercised & (times[:, None] >= swaptions.expiry)[..., None]
        if len(credit := gates[gates.asset >= 0]):
            logs = scenarios.log_asset(np.tile(credit.asset, len(times)), np.repeat(times, len(credit))).values()
            multipliers[:, gates.asset >= 0] = np.exp(logs).reshape(len(times), len(credit), -1)
        return multipliers

    def _current(self, rows: Rows, begun: Bools | bool = True) -> Rows:
        chosen = rows[(rows.paid > self.cutoffs[0]) & (self._slot[rows.holder] >= 0) & begun]
        return chosen.assign(slot=self._slot[chosen.holder])

    def _alive(self, rows: Rows) -> Bools:
        """By date and row: not yet paid, and fixed if it has a fixing."""
        return (self.cutoffs[:, None] < rows.paid) & (self.times[:, None] >= rows.columns.get("fix", 0.0))

    def _make_blocks(self, terms: Terms) -> Iterator[NodeBlock | PathBlock]:
        first, last = self.times[0], self.times[-1]
        bonds = self._current(terms.bonds, terms.bonds.until > first)
        for currency in np.unique(bonds.currency):
            yield self._bonds(bonds[bonds.currency == currency], currency)
        flows = self._current(terms.rate_options, terms.rate_options.expiry > first)
        for currency in np.unique(flows.currency):
            yield from self._rate_options(flows[flows.currency == currency], currency)
        coupons, options = self._current(terms.coupons, terms.coupons.fix <= last), self._current(terms.options)
        caplets = self._current(terms.caplets, terms.caplets.fix <= last)
        yield from self._bundled(coupons[~coupons.compounded], pathwise.term_coupons, "fix", "start", "end")
        yield from self._bundled(coupons[coupons.compounded], pathwise.compounded_coupons, "fix", "start")
        yield from self._bundled(self._current(terms.holdings), pathwise.holdings, "asset")
        for rows, pricer in (
            (caplets, pathwise.fixed_caplets),
            (options[options.asset < 0], pathwise.fx_options),
            (options[options.asset >= 0], pathwise.asset_options),
        ):
            yield from self._on_paths((rows.holder, np.arange(len(rows)), rows.sign), rows, self._alive(rows), pricer)

    def _on_paths(
        self, members: tuple[Ints, Ints, Floats], bundles: Rows, alive: Bools, pricer: Pricer
    ) -> Iterator[PathBlock]:
        date, bundle = np.nonzero(alive)
        if len(date):
            yield PathBlock(
                members, bundles.slot, (date, bundle), pricer(self.moment, bundles[bundle], date), self._room
            )

    def _bundled(self, rows: Rows, pricer: Pricer, *alike: str) -> Iterator[PathBlock]:
        bundles, place = rows.distinct("slot", "currency", *alike, "paid")
        return self._on_paths((rows.holder, place, rows.value), bundles, self._alive(bundles), pricer)

    def _nodes(self, currency: int, count: int) -> Nodes:
        place = self.scenarios.currency_at(currency)
        return Nodes(self.moment.state[place], np.exp(self.moment.log_cash[place]), count)

    def _bonds(self, rows: Rows, currency: int) -> NodeBlock:
        a, sigma = self.model.mean_reversion[currency], self.model.rate_volatility[currency]
        reach = hull_white.loading(a, _LONGEST) * _WIDEST * np.sqrt(hull_white.state_variance(a, sigma, _LONGEST / 2))
        nodes = self._nodes(currency, node_count(min(float(reach), 100)))
        dates = np.minimum(np.searchsorted(self.times, rows.until), np.searchsorted(self.cutoffs, rows.paid))
        kinds, kind = Rows(pay=rows.pay, dates=dates).distinct("pay", "dates")
        prices = hull_white.log_bond(a, sigma, self.times[:, None], kinds.pay[:, None, None], nodes.states)
        alive = (np.arange(len(self.times)) < kinds.dates[:, None])[..., None]
        prices = np.exp(prices, out=np.zeros(prices.shape), where=alive).reshape(len(kinds), -1)
        holders, starts = np.unique(rows.holder, return_index=True)
        amounts = csr_array((rows.value, kind, np.append(starts, len(rows))), shape=(len(holders), len(kinds)))
        return NodeBlock(holders, self._slot[holders], (amounts @ prices).reshape(-1, *nodes.states.shape), nodes)

    def _rate_options(self, rows: Rows, currency: int) -> Iterator[NodeBlock | PathBlock]:
        """Close to its expiry an option has too sharp a bend to interpolate, and is valued on each path."""
        nodes, amounts = self._nodes(currency, _OPTION_NODES), rows.sign * rows.omega * rows.value
        left = np.maximum(rows.expiry - self.times[:, None], 0)
        width = np.sqrt(hull_white.state_variance(-rows.a, rows.sigma, left))
        alive = self._alive(rows) & (left > 0)
        sharp = alive & (width < _SMOOTH * nodes.reach[:, None] / _OPTION_NODES) & (rows.sigma > 0)

        holders, holder = np.unique(rows.holder, return_inverse=True)
        values = np.zeros((len(holders), len(self.times), _OPTION_NODES))
        for date, (time, state, smooth) in enumerate(zip(self.times, nodes.states, alive & ~sharp, strict=True)):
            each = rows[smooth]
            slope, level = hull_white.exercise_score(
                each.a, each.sigma, time, each.expiry, each.pay, each.boundary, each.omega
            )
            bonds = np.exp(hull_white.log_bond(each.a[:, None], each.sigma[:, None], time, each.pay[:, None], state))
            chances = ndtr(slope[:, None] * state + level[:, None])
            values[:, date] = sum_by(holder[smooth], len(holders), amounts[smooth, None] * bonds * chances)
        yield NodeBlock(holders, self._slot[holders], values, nodes)
        yield from self._on_paths((rows.holder, np.arange(len(rows)), amounts), rows, sharp, pathwise.rate_options)
