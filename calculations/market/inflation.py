"""A price index's levels: those that have been published, and after them those of its curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.inflation import PriceIndex, months_after, price_index
from calculations.conventions.names import Unpriceable
from calculations.language import Month, say
from calculations.market.curves import Curve

_RECENT_MONTHS = 4  # before the reporting date's. A curve says nothing of inflation since an older level


@dataclass(frozen=True)
class IndexLevels:
    """The curve's zero rates are inflation's: from one month's first day to another's, a level grows as cash would."""

    index: PriceIndex
    as_of: date
    published: Mapping[date, float]  # by the first day of the month
    curve: Curve

    def on(self, day: date) -> float:
        """The level that applies to a swap's date, after the lag."""
        return sum(weight * self.of_month(month) for month, weight in self.index.observed(day))

    def is_known(self, day: date) -> bool:
        return all(month in self.published for month, _ in self.index.observed(day))

    def of_month(self, month: date) -> float:
        """A month that a swap dealt today would observe may be projected. An earlier one must have been published."""
        if month in self.published:
            return self.published[month]
        earliest = months_after(self.as_of, -self.index.lag_months)
        base = max(self.published, default=earliest)
        if month < max(base, earliest):
            fault = say("there is no level of {index} for {month}. Add it to fixings")
            if not self.published:
                fault = say("there is no recent level of {index}. Add the latest to fixings, beside that for {month}")
            raise Unpriceable(fault.format(index=self.index.key, month=Month(month)))
        since, until = self.curve.discount([(each - self.as_of).days / DAYS_A_YEAR for each in (base, month)])
        return self.published.get(base, 1.0) * float(since / until)


def published_levels(name: str, fixings: Mapping[str, Mapping[int, float]], as_of: date) -> dict[date, float]:
    """From fixings by name and day. A level counts for the month in which it is dated. None do unless one is recent."""
    key = price_index(name).key
    listed = [each for spelling, each in fixings.items() if price_index(spelling).key == key]
    dated = sorted((day, level) for each in listed for day, level in each.items() if day <= 0)
    if any(level <= 1 for _, level in dated):
        raise Unpriceable(
            say("a fixing of {name} is 1 or less. Give the index's level, such as 131.2, and not its rate", name=name)
        )
    levels = {months_after(as_of + timedelta(day), 0): level for day, level in dated}
    return levels if max(levels, default=date.min) >= months_after(as_of, -_RECENT_MONTHS) else {}
