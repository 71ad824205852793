"""What a shift of the market changes among a book's terms."""

from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from calculations.core.arrays import Bools, Floats, Ints, group_sum, ratio
from calculations.core.columns import Columns
from calculations.market.model.factors import Model
from calculations.pricing.terms import Bonds, Term, Terms
from calculations.simulation.simulator import Simulator
from calculations.simulation.statistics import Assumptions
from calculations.simulation.statistics.plan import Plan

C = TypeVar("C", bound=Columns)
LINEAR = ("bonds", "coupons", "deliveries")  # on a path, each is its `value` times what depends on the model alone
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Change:
    """Another market's values are today's, less what it replaces, plus the terms of `plan` under its own model."""

    plan: Plan
    assumptions: Assumptions
    currencies: Bools  # those whose paths move
    multiples: Floats  # by currency: how many times today's linear terms count, which is 0 where the paths move
    trades: Bools  # those whose other terms are replaced

    def of(self, units: Ints) -> Self:
        plan = self.plan.of(units)
        return replace(self, plan=plan, trades=self.trades[plan.trades.index])


def split(terms: Terms) -> tuple[Terms, Terms]:
    """The linear terms, and all others: options, contingent legs, and any kind that is not known here."""
    linear, others = {}, {}
    for name, rows in vars(terms).items():
        chosen = ~getattr(rows, "contingent", rows.column(False)) & (name in LINEAR)
        linear[name], others[name] = rows[chosen], rows[~chosen]
    return Terms(**linear), Terms(**others)


def shares_paths(base: Simulator, other: Simulator) -> bool:
    """Whether they have the same dates, accounts and model, but for the levels of the currencies' volatilities."""
    one, two = base.current.model, other.current.model
    same_names = (one.factors, one.currencies, one.shapes) == (two.factors, two.currencies, two.shapes)
    if other.grid is not base.grid or not same_names:
        return False
    assets = list(one.assets.values())
    return all(
        np.array_equal(*pair)
        for pair in (
            (one.correlation, two.correlation),
            (one.short_rates.a, two.short_rates.a),
            (one.volatility[assets], two.volatility[assets]),
            (base.plan.trades.account, other.plan.trades.account),
            (base.plan.trades.end, other.plan.trades.end),
            (base.plan.accounts.unit, other.plan.accounts.unit),
            (base.plan.accounts.margin_period, other.plan.accounts.margin_period),
        )
    )


def change_of(base: tuple[Terms, Terms], model: Model, other: Simulator) -> Change:
    """`base` is the `split` of today's terms, and `model` today's. The two simulators must share their paths."""
    differs = model.volatility != other.current.model.volatility
    moved, replaced = differs[model.rate_factor] | differs[model.fx_factor], np.zeros(len(other.plan.trades), bool)
    linear, others = split(other.plan.terms)
    for name, rows in vars(others).items():
        replaced[_changed_trades(getattr(base[1], name), rows, moved)] = True
    added = {name: rows[replaced[rows.trade]] for name, rows in vars(others).items()}
    multiples = _multiples(base[0].bonds, linear.bonds, len(moved)) * ~moved
    for name in LINEAR:
        old, new = getattr(base[0], name), getattr(linear, name)
        kept = old.value * multiples[old.currency]
        if aligned(old, new, but="value"):
            gain = new.value - kept
            added[name] += replace(new, value=gain)[np.abs(gain) > _ROUNDING * np.abs(new.value)]
        else:
            added[name] += new + replace(old, value=-kept)[kept != 0]
    return Change(replace(other.plan, terms=Terms(**added)), other.current, moved, multiples, replaced)


def _multiples(old: Bonds, new: Bonds, count: int) -> Floats:
    """By currency: the factor by which most of its bonds have grown alike, as under another exchange rate; else 1."""
    if not np.array_equal(old.currency, new.currency):
        return np.ones(count)
    found = ratio(*(group_sum(old.currency, np.abs(each.value), count) for each in (new, old)), if_zero=1)
    alike = np.abs(new.value - old.value * found[old.currency]) <= _ROUNDING * np.abs(new.value)
    return np.where(group_sum(old.currency, alike - 0.5, count) > 0, found, 1)


def aligned(old: object, new: object, but: str = "") -> bool:
    return all(np.array_equal(column, getattr(new, name)) for name, column in vars(old).items() if name != but)


def _changed_trades(old: Term, new: Term, moved: Bools) -> Ints:
    if not (len(new) and np.array_equal(old.trade, new.trade)):
        return np.append(old.trade, new.trade)
    changed = moved[new.currency] | moved[getattr(new, "foreign", new.currency)]
    for name, column in vars(old).items():
        changed |= ~np.isclose(column, getattr(new, name), rtol=_ROUNDING, atol=0, equal_nan=True)
    return new.trade[changed]


def compact(other: Simulator, base: Simulator) -> Simulator:
    """The same, with today's own arrays wherever its terms' are equal to them, so that many take little memory."""

    def shared(rows: C, old: C) -> C:
        same = {name: column for name, column in vars(old).items() if np.array_equal(column, getattr(rows, name))}
        return type(rows)(**vars(rows) | same)

    terms = Terms(*map(shared, vars(other.plan.terms).values(), vars(base.plan.terms).values()))
    return replace(other, plan=replace(other.plan, terms=terms))
