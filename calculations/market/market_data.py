"""The market data of a book, arranged for look-up."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calculations.book.model import Book
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.indices import index_named, spellings_of
from calculations.conventions.names import Unpriceable, exchange_curve_name, name_key
from calculations.core.arrays import Floats, Ints, listed
from calculations.language import say
from calculations.market.curves import Curve, days_after, read_curves
from calculations.stages.calculation import Calculation


@dataclass(frozen=True)
class Market:
    """Curves are numbered. The currencies come first, so a currency's number is that of its discount curve."""

    currencies: tuple[str, ...]
    numbers: dict[str, int]
    curves: tuple[Curve, ...]
    fx_rates: Floats  # by currency
    fixings: dict[str, dict[int, float]]  # by `name_key` and day
    discounts: tuple[Curve, ...] = ()  # by currency, where payments are not discounted on the currencies' own curves

    @property
    def discounting(self) -> tuple[Curve, ...]:
        """By currency: the curves of present values, and so of forward exchange rates."""
        return self.discounts or self.curves[: len(self.currencies)]

    def for_exchanges(self) -> "Market":
        """That of a trade in two currencies, whose curves hold the cross-currency basis."""
        numbers = [self.numbers.get(exchange_curve_name(code), own) for own, code in enumerate(self.currencies)]
        if numbers == list(range(len(numbers))):
            return self
        return replace(self, discounts=tuple(self.curves[number] for number in numbers))

    def under_collateral(self, name: str, currency: str) -> "Market | None":
        """That of a trade whose collateral earns an index; None if there is no curve for it. `currency` is the CSA's.

        Its own currency is discounted on the index, and each other so that forward exchange rates stay as they are.
        """
        index = index_named(name, currency)
        own, named = index.benchmark.currency, names_for(name, currency, index.benchmark.tenor, self.numbers)
        if own not in self.currencies or not (named or index.is_known):
            return None
        exchanging, earned = self.for_exchanges(), self.curves[self.numbers[named[0] if named else own]]
        if earned is (usual := exchanging.discounting[self.numbers[own]]):
            return exchanging
        curves = (earned if curve is usual else curve * earned / usual for curve in exchanging.discounting)
        return replace(self, discounts=tuple(curves))

    @cached_property
    def _indices(self) -> dict[tuple[str, ...], tuple[int, dict[int, float]]]:
        return {}

    def currency(self, code: str) -> int:
        if code not in self.currencies:
            raise Unpriceable(say("there is no {code} curve. Add it to curves", code=code))
        return self.numbers[code]

    def curve_of(self, code: str) -> Curve:
        return self.curves[self.currency(code)]

    def of_index(self, name: str, currency: str, tenor: str) -> tuple[int, dict[int, float]]:
        """The curve that projects an index on a leg, and its fixings. `tenor` completes a name that has none."""
        if (name, currency, tenor) not in self._indices:
            own = index_named(name, currency).benchmark.currency
            curves = [*names_for(name, currency, tenor, self.numbers), own if own in self.currencies else currency]
            published = [self.fixings[each] for each in names_for(name, currency, tenor, self.fixings)]
            fixings = {day: rate for each in reversed(published) for day, rate in each.items()}
            self._indices[name, currency, tenor] = self.numbers[curves[0]], fixings
        return self._indices[name, currency, tenor]

    def discount(self, curve: Ints, days: Floats) -> Floats:
        return _discount(self.curves, curve, days)

    def present_value(self, currency: Ints, days: Floats, amount: Floats) -> Floats:
        """In the reporting currency."""
        return amount * _discount(self.discounting, currency, days) * self.fx_rates[currency]


def _discount(curves: tuple[Curve, ...], curve: Ints, days: Floats) -> Floats:
    factors = np.empty(len(curve))
    for number in np.unique(curve):
        rows = curve == number
        factors[rows] = curves[number].discount(days[rows] / DAYS_A_YEAR)
    return factors


def names_for(index: str, currency: str, tenor: str, among: Collection[str]) -> list[str]:
    """The curves or fixings that serve an index, the nearest spelling first. `tenor` completes a name that has none."""
    completed = [] if index_named(index, currency).tenor else spellings_of(f"{index} {tenor}", currency, among)
    return spellings_of(index, currency, among) + completed


def read_market(calc: Calculation) -> Market:
    return market_of(calc.book, read_curves(calc))


def market_of(book: Book, curves: Mapping[str, Curve]) -> Market:
    """These curves, with the book's exchange rates and fixings."""
    rates, table = book.fx_rates, book["fixings"]
    currencies = tuple(name for name in curves if name and name in rates)
    names = [*currencies, *(name for name in curves if name not in currencies)]
    fixings: dict[str, dict[int, float]] = {}
    days = days_after(book, table["date"]).astype(int).tolist()
    for name, day, rate in zip(listed(table["index"]), days, table["rate"].tolist(), strict=True):
        fixings.setdefault(name_key(name), {})[day] = rate
    return Market(
        currencies,
        {name: number for number, name in enumerate(names)},
        tuple(curves[name] for name in names),
        np.array([rates[code] for code in currencies]),
        fixings,
    )
