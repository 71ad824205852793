"""Trades' components, kept from one market to the next where their pricer read no price, rate or volatility."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter
from typing import Any, cast

from calculations.pricing.components import Components
from calculations.pricing.deals import Deal
from calculations.pricing.rows import TradeRow

# What a shift leaves alone. Whatever else a pricer reads, its trade is laid out anew in each market.
_OF_MARKET = frozenset({"currencies", "currency", "numbers", "of_index", "fixings"})
_OF_MODEL = frozenset({"home", "currencies", "factors", "assets"})
_terms = attrgetter(*(each.name for each in fields(TradeRow)))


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

    _kept: dict[int, tuple[tuple[Any, ...], Components]] = field(default_factory=dict)

    def __call__(self, deal: Deal, lay_out: Callable[[Deal], Components]) -> Components:
        terms = _terms(deal.row)
        if kept := self._kept.get(deal.number):
            pairs = zip(terms, kept[0], strict=True)
            if not [one for one, other in pairs if one != other and (one == one or other == other)]:  # NaN is a blank
                return kept[1]
        market, model = _Watched(deal.market, _OF_MARKET), _Watched(deal.model, _OF_MODEL)
        found = lay_out(replace(deal, market=cast(Any, market), model=cast(Any, model)))
        if not (market.was_read or model.was_read):
            self._kept[deal.number] = terms, found
        return found
