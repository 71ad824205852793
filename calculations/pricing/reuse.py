"""Trades' components, kept from one market to the next where their pricer read no price, rate or volatility."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import numpy as np

from calculations.core.arrays import Ints
from calculations.pricing.deals import Deal

T = TypeVar("T")

# What a shift leaves alone. Whatever else a pricer reads, its trade is laid out anew in each market.
_OF_MARKET = frozenset({"currencies", "currency", "numbers", "of_index", "fixings"})
_OF_MODEL = frozenset({"home", "currencies", "factors", "assets"})


class _Watched:
    """Stands for an object, and notes whether anything but its `fixed` attributes is read."""

    def __init__(self, target: object, fixed: frozenset[str]) -> None:
        self._target, self._fixed, self.was_read = target, fixed, False

    def __getattr__(self, name: str) -> Any:
        self.was_read |= name not in self._fixed
        return getattr(self._target, name)


@dataclass(frozen=True)
class Reuse:
    """For versions of one book that differ only in the levels of their curves, exchange rates and volatilities."""

    _terms: dict[str, np.ndarray] = field(default_factory=dict)  # of the first version
    _kept: dict[int, Any] = field(default_factory=dict)  # what was found on those terms

    def __call__(
        self, terms: dict[str, np.ndarray], deals: Callable[[Ints], Iterable[Deal]], lay_out: Callable[[Deal], T]
    ) -> list[T]:
        """What `lay_out` gives for every trade. `deals` makes those of the numbers that it is given."""
        pairs = [(column, self._terms.setdefault(name, column)) for name, column in terms.items()]
        alike = [(one == other) | ((one != one) & (other != other)) for one, other in pairs]  # NaN is a blank
        same = np.all(alike, axis=0).tolist()
        found = {number: each for number, each in self._kept.items() if same[number]}
        for deal in deals(np.setdiff1d(np.arange(len(same)), np.array(list(found), np.intp))):
            market, model = _Watched(deal.market, _OF_MARKET), _Watched(deal.model, _OF_MODEL)
            found[deal.number] = lay_out(replace(deal, market=cast(Any, market), model=cast(Any, model)))
            if same[deal.number] and not (market.was_read or model.was_read):
                self._kept[deal.number] = found[deal.number]
        return [found[number] for number in range(len(same))]
