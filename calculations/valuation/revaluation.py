"""The value of netted groups of trades on every path, for a few dates at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from calculations.arrays import Bools, Floats, Ints
from calculations.valuation import hull_white
from calculations.valuation.blocks import Allowance, NodeBlock, Nodes, PathBlock, node_count, sum_by
from calculations.valuation.model import Model
from calculations.valuation.pricing import log_of, with_boundaries
from calculations.valuation.scenarios import Scenarios
from calculations.valuation.terms import Rows, Terms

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
        self._allowance = Allowance(_KEPT_CELLS * keep)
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
        while self._blocks:  # they refer to this object, and would otherwise wait for the garbage collector
            self._blocks.pop().attribute(masks, sums)
        trades = len(self.unit)
        sums[self._gate_trade] += sums[trades:]
        return sums[:trades] / self.scenarios.paths

    def _gate_multipliers(self) -> Floats:
        """1 where a swaption has been exercised, else 0; or a reference entity's spread over today's."""
        gates, scenarios = self._gates, self.scenarios
        multipliers = np.empty((len(self.times), len(gates), scenarios.paths))
        swaptions, credit = gates[gates.asset < 0], gates[gates.asset >= 0]
        state = scenarios.state(scenarios.currency_at(swaptions.currency), swaptions.expiry)
        exercised = swaptions.omega[:, None] * (state - swaptions.boundary[:, None]) > 0
        multipliers[:, gates.asset < 0] = exercised & (self.times[:, None] >= swaptions.expiry)[..., None]
        multipliers[:, gates.asset >= 0] = np.exp(scenarios.log_asset(credit.asset, self.times[:, None]))
        return multipliers

    def _current(self, rows: Rows, begun: Bools | bool = True) -> Rows:
        chosen = rows[(rows.paid > self.cutoffs[0]) & (self._slot[rows.holder] >= 0) & begun]
        return chosen.assign(slot=self._slot[chosen.holder])

    def _unpaid(self, rows: Rows) -> Bools:
        """By date and row."""
        return self.cutoffs[:, None] < rows.paid

    def _make_blocks(self, terms: Terms) -> Iterator[NodeBlock | PathBlock]:
        first, last = self.times[0], self.times[-1]
        bonds = self._current(terms.bonds, terms.bonds.until > first)
        for currency in np.unique(bonds.currency):
            yield self._bonds(bonds[bonds.currency == currency], currency)
        options = self._current(terms.rate_options, terms.rate_options.expiry > first)
        for currency in np.unique(options.currency):
            yield from self._rate_options(options[options.currency == currency], currency)
        coupons = self._current(terms.coupons, terms.coupons.fix <= last)
        for rows, make in (
            (coupons[~coupons.compounded], self._term_coupons),
            (coupons[coupons.compounded], self._compounded_coupons),
            (self._current(terms.caplets, terms.caplets.fix <= last), self._caplets),
            (self._current(terms.holdings), self._holdings),
            (self._current(terms.options), self._options),
        ):
            if len(rows):
                yield make(rows)

    def _nodes(self, currency: int, count: int) -> tuple[Nodes, Floats]:
        place = self.scenarios.currency_at(currency)
        nodes = Nodes(self.moment.state[place], count)
        return nodes, nodes.weights(np.exp(self.moment.log_cash[place]))

    def _bonds(self, rows: Rows, currency: int) -> NodeBlock:
        a, sigma = self.model.mean_reversion[currency], self.model.rate_volatility[currency]
        reach = hull_white.loading(a, _LONGEST) * _WIDEST * np.sqrt(hull_white.state_variance(a, sigma, _LONGEST / 2))
        nodes, weights = self._nodes(currency, node_count(min(float(reach), 100)))
        # What ends after the last date here makes no difference to it, so many more terms are alike.
        rows = rows.assign(
            until=np.searchsorted(self.times, rows.until), unpaid=np.searchsorted(self.cutoffs, rows.paid)
        )
        rows = rows.assign(dates=np.minimum(rows.until, rows.unpaid))
        kinds, kind = rows.distinct("pay", "dates")
        holders, holder = np.unique(rows.holder, return_inverse=True)
        prices = hull_white.log_bond(a, sigma, self.times[:, None], kinds.pay[:, None, None], nodes.states)
        alive = (np.arange(len(self.times)) < kinds.dates[:, None])[..., None]
        prices = np.exp(prices, out=np.zeros(prices.shape), where=alive).reshape(len(kinds), -1)
        order = np.argsort(holder, kind="stable")
        starts = np.searchsorted(holder[order], np.arange(len(holders) + 1))
        amounts = csr_array((rows.value[order], kind[order], starts), shape=(len(holders), len(kinds)))
        return NodeBlock(holders, self._slot[holders], (amounts @ prices).reshape(-1, *nodes.states.shape), weights)

    def _exercised(self, rows: Rows, date: Ints, state: Floats) -> Floats:
        """Each flow's value, for a present value of 1, times its chance of being exchanged; in its currency."""
        a, sigma, time, pay = rows.a[:, None], rows.sigma[:, None], self.times[date, None], rows.pay[:, None]
        option = (rows.expiry[:, None], pay, rows.boundary[:, None], rows.omega[:, None])
        values = hull_white.exercise_probability(a, sigma, time, *option, state)
        values *= np.exp(hull_white.log_bond(a, sigma, time, pay, state))
        return values

    def _rate_options(self, rows: Rows, currency: int) -> Iterator[NodeBlock | PathBlock]:
        """Close to its expiry an option has too sharp a bend to interpolate, and is valued on each path."""
        nodes, weights = self._nodes(currency, _OPTION_NODES)
        amounts, left = rows.sign * rows.omega * rows.value, np.maximum(rows.expiry - self.times[:, None], 0)
        width = np.sqrt(hull_white.state_variance(-rows.a, rows.sigma, left))
        alive = self._unpaid(rows) & (left > 0)
        sharp = alive & (width < _SMOOTH * nodes.reach[:, None] / _OPTION_NODES) & (rows.sigma > 0)

        holders, holder = np.unique(rows.holder, return_inverse=True)
        values = np.zeros((len(holders), len(self.times), _OPTION_NODES))
        for date, smooth in enumerate(alive & ~sharp):
            flows = np.flatnonzero(smooth)
            on_nodes = self._exercised(rows[flows], np.array([date]), nodes.states[date]) * amounts[flows, None]
            values[:, date] = sum_by(holder[flows], len(holders), on_nodes)
        yield NodeBlock(holders, self._slot[holders], values, weights)

        place = self.scenarios.currency_at(currency)
        state, cash = self.moment.state[place], np.exp(self.moment.log_cash[place])
        yield self._each_alone(
            rows, amounts, sharp, lambda row, date: self._exercised(rows[row], date, state[date]) * cash[date]
        )

    def _each_alone(
        self, rows: Rows, amounts: Floats, alive: Bools, value: Callable[[Ints, Ints], Floats]
    ) -> PathBlock:
        date, row = np.nonzero(alive)
        return PathBlock((rows.holder, np.arange(len(rows)), amounts), rows.slot, (date, row), value, self._allowance)

    def _bundled(
        self, rows: Rows, bundles: Rows, place: Ints, begins: Floats, value: Callable[[Ints, Ints], Floats]
    ) -> PathBlock:
        bundle, date = np.nonzero((self._unpaid(bundles) & (self.times[:, None] >= begins)).T)
        return PathBlock((rows.holder, place, rows.value), bundles.slot, (date, bundle), value, self._allowance)

    def _log_bond(self, currency: Ints, pay: Floats, date: Ints) -> Floats:
        """A bond, deflated, over its present value."""
        place, a, sigma = self.scenarios.currency_at(currency), self.model.mean_reversion, self.model.rate_volatility
        terms = (each[:, None] for each in (a[currency], sigma[currency], self.times[date], pay))
        logs = hull_white.log_bond(*terms, self.moment.state[place, date])
        logs += self.moment.log_cash[place, date]
        return logs

    def _log_fixed_coupon(self, rows: Rows, row: Ints, date: Ints) -> Floats:
        """The growth that was fixed on the path, to be paid at the period's end; deflated, over its present value."""
        distinct, again = np.unique(row, return_inverse=True)
        currency, fix = rows.currency[distinct], rows.fix[distinct]
        a, sigma = self.model.mean_reversion[currency], self.model.rate_volatility[currency]
        near, far = hull_white.loading(a, rows.start[distinct] - fix), hull_white.loading(a, rows.end[distinct] - fix)
        growth = self.scenarios.state(self.scenarios.currency_at(currency), fix)
        growth *= (far - near)[:, None]
        growth += ((far * far - near * near) * hull_white.state_variance(a, sigma, fix) / 2)[:, None]
        logs = self._log_bond(rows.currency[row], rows.end[row], date)
        logs += growth[again]
        return logs

    def _term_coupons(self, rows: Rows) -> PathBlock:
        bundles, place = rows.distinct("slot", "currency", "fix", "start", "end", "paid")
        return self._bundled(
            rows, bundles, place, bundles.fix, lambda row, date: np.exp(self._log_fixed_coupon(bundles, row, date))
        )

    def _compounded_coupons(self, rows: Rows) -> PathBlock:
        """A compounding period holds the currency's bank account from its start."""
        bundles, place = rows.distinct("slot", "currency", "start", "paid")
        currency = self.scenarios.currency_at(bundles.currency)

        def value(row: Ints, date: Ints) -> Floats:
            distinct, again = np.unique(row, return_inverse=True)
            opened = self.scenarios.log_account(currency[distinct], bundles.start[distinct])
            return np.exp(opened[again] + self.moment.log_fx[currency[row], date])

        return self._bundled(rows, bundles, place, bundles.start, value)

    def _caplets(self, rows: Rows) -> PathBlock:
        def value(row: Ints, date: Ints) -> Floats:
            floating = rows.value[row, None] * np.exp(self._log_fixed_coupon(rows, row, date))
            strike = rows.strike_value[row, None] * np.exp(self._log_bond(rows.currency[row], rows.end[row], date))
            return np.maximum(rows.omega[row, None] * (floating - strike), 0)

        return self._each_alone(rows, rows.sign, self._unpaid(rows) & (self.times[:, None] >= rows.fix), value)

    def _holdings(self, rows: Rows) -> PathBlock:
        bundles, place = rows.distinct("slot", "currency", "asset", "paid")

        def value(row: Ints, date: Ints) -> Floats:
            return np.exp(self.scenarios.log_holding(self.moment, bundles.currency[row], bundles.asset[row], date))

        return self._bundled(rows, bundles, place, np.zeros(len(bundles)), value)

    def _options(self, rows: Rows) -> PathBlock:
        volatility = self.model.option_volatility(rows.currency, rows.foreign, rows.asset)

        def value(row: Ints, date: Ints) -> Floats:
            each = rows[row]
            strike = self._log_bond(each.currency, each.pay, date) + log_of(each.strike_value)[:, None]
            underlying, asset = np.empty(strike.shape), each.asset >= 0
            if asset.any():
                underlying[asset] = self.scenarios.log_holding(
                    self.moment, each.currency[asset], each.asset[asset], date[asset]
                )
            if not asset.all():
                underlying[~asset] = self._log_bond(each.foreign[~asset], each.pay[~asset], date[~asset])
            underlying += log_of(each.value)[:, None]
            deviation = volatility[row] * np.sqrt(np.maximum(each.expiry - self.times[date], 0))
            return hull_white.black(underlying, strike, deviation[:, None], each.omega[:, None])

        return self._each_alone(rows, rows.sign, self._unpaid(rows), value)
