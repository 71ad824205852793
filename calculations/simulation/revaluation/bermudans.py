"""Bermudans along each path: the option until it is exercised, and then its swap, or nothing if it settles in cash.

The swap is a contingent leg that counts from the path's exercise. It holds every period, so those that began before
that exercise, and are still unpaid, are taken off again.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from calculations.core.arrays import Bools, Floats, Ints
from calculations.pricing.lattice import Exercises, Lattice, solve
from calculations.pricing.terms import Bermudans, Bonds, ContingentLegs, Coupons, Term, Terms
from calculations.simulation.paths.linear import ByPath
from calculations.simulation.paths.scenarios import MarketState, Scenarios
from calculations.simulation.revaluation import pathwise

OnPaths = Callable[[MarketState, Any, Ints], ByPath]
Part = tuple[Term, Floats, Bools, OnPaths]  # rows, their amounts, on which dates each counts, and its value there


class _Overlapping(Bermudans):
    """Periods that are paid after the next exercise, because of its notice or their payment lag."""

    option: Ints
    following: Floats


@dataclass(frozen=True)
class Exercised:
    lattice: Lattice
    time: Floats  # by option and path; infinite where it never is

    @cached_property
    def physical(self) -> Exercises:
        """The first date of each option that delivers its swap."""
        return self.lattice.first[self.lattice.flows.physical[self.lattice.first.flow]]

    def with_swaps(self, terms: Terms) -> Terms:
        flows, first = self.lattice.flows[self.lattice.flows.physical], self.physical
        known = Bonds(
            **_columns(flows, Term),
            maturity=flows.end,
            value=flows.sign * flows.known_value,
            contingent=flows.contingent,
        )
        coupons = replace(Coupons(**_columns(flows, Coupons)), value=flows.sign * flows.value)[flows.value != 0]
        legs = terms.contingent_legs + ContingentLegs(
            **_columns(first, Term), asset=first.column(-1), expiry=first.expiry
        )
        return replace(terms, bonds=terms.bonds + known, coupons=terms.coupons + coupons, contingent_legs=legs)

    def parts(self, times: Floats, cutoffs: Floats, valued: Bools) -> Iterator[Part]:
        """All but the contingent legs, of the trades that are `valued`."""
        rows, now, paid_by = self.lattice.exercises, times[:, None], cutoffs[:, None]
        is_next = (rows.previous <= now) & (now < rows.expiry) & (paid_by < rows.settlement) & valued[rows.trade]
        rows, is_next = rows[is_next.any(axis=0)], is_next[:, is_next.any(axis=0)]
        yield rows, self.lattice.flows.sign[rows.flow], is_next, partial(self._unexercised, cutoffs)

        late = self._overlapping
        if not (due := (late.following <= now) & (paid_by < late.settlement) & valued[late.trade]).any():
            return
        floats, fixed = due & (late.value != 0), late.fixing <= now
        for amounts, counts, value in (
            (late.known_value, due, lambda market, rows, date: pathwise.bonds(market, rows.currency, rows.end, date)),
            (
                late.value,
                floats & ~fixed,
                lambda market, rows, date: pathwise.bonds(market, rows.currency, rows.start, date),
            ),
            (late.value, floats & fixed & ~late.compounded, pathwise.term_coupons),
            (late.value, floats & fixed & late.compounded, pathwise.compounded_coupons),
        ):
            yield late, -late.sign * amounts, counts, partial(self._not_entered, value)

    @cached_property
    def _overlapping(self) -> _Overlapping:
        flows, exercises, last = self.lattice.flows, self.lattice.exercises, self.lattice.exercise_of_flow
        rows = _Overlapping(**vars(flows), option=exercises.option[last], following=exercises.following[last])
        return rows[rows.following < rows.settlement]

    def _unexercised(self, cutoffs: Floats, market: MarketState, rows: Exercises, date: Ints) -> ByPath:
        """A cash settlement by the cutoff is among the payments that are left out."""
        place, time = market.scenarios.currency_at(rows.currency), market.times[date]
        until = np.where(self.lattice.flows.physical[rows.flow], time, cutoffs[date])

        def values(chunk: slice) -> Floats:
            found = self.lattice.held(rows[chunk], time[chunk], market.state[place[chunk], date[chunk]])
            found *= np.exp(market.log_cash[place[chunk], date[chunk]])
            found *= self.time[rows.option[chunk]] > until[chunk, None]
            return found

        return values

    def _not_entered(self, value: OnPaths, market: MarketState, rows: _Overlapping, date: Ints) -> ByPath:
        by_path, time = value(market, rows, date), market.times[date]

        def values(chunk: slice) -> Floats:
            exercised = self.time[rows.option[chunk]]
            return by_path(chunk) * ((rows.expiry[chunk, None] < exercised) & (exercised <= time[chunk, None]))

        return values


def _columns(rows: Term, kind: Any) -> dict[str, Any]:
    return {field.name: getattr(rows, field.name) for field in fields(kind)}


def exercise(flows: Bermudans, scenarios: Scenarios) -> Exercised:
    """Each holder exercises on the first date on which the swap is worth more than the option."""
    lattice = solve(flows, scenarios.model)
    time = np.full((len(lattice.first), scenarios.paths), np.inf)
    for rows in lattice.by_rank():
        state = scenarios.state(scenarios.currency_at(rows.currency), rows.expiry).values()
        now = np.where(lattice.gain_at(rows, state) > 0, rows.expiry[:, None], np.inf)
        time[rows.option] = np.minimum(time[rows.option], now)
    return Exercised(lattice, time)
