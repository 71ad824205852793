"""A leg whose notional is set anew on some dates, from an exchange rate or a share price."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from calculations.core.arrays import Floats
from calculations.pricing.breakdown import valued
from calculations.pricing.components import Amount, Components, Periods, Reset
from calculations.pricing.deals import Deal, Leg
from calculations.pricing.legs import leg_schedule, periods

_FIXED_EARLIER_DAYS = 7  # `next_reset` may be the day of the fixing, or the period's unadjusted start


def reset_days(deal: Deal, leg: Leg) -> Floats:
    """The starts of the leg's coming periods, from `next_reset` on. The trade's first period has the stated size."""
    starts = leg_schedule(deal, leg).start[1:]
    return starts[(starts > 0) & ~(starts < deal.row.next_reset - _FIXED_EARLIER_DAYS)]


@dataclass(frozen=True)
class Resetting:
    days: Floats
    notionals: Floats  # from each day, at today's forwards
    foreign: int = -1  # the currency whose rate sets them
    asset: int = -1  # or the asset whose price does

    def components(self, deal: Deal, leg: Leg, principals: list[tuple[float, float, float]]) -> Components:
        """The leg's interest and `principals`: each a payment day, a day of the period that sizes it, and an amount."""
        steps = np.column_stack([self.days, self.notionals, self.notionals])
        if deal.steps is not None and self.asset < 0:
            steps = np.vstack([deal.steps[deal.steps[:, 0] < self.days[0]], steps])
        rows, currency = periods(replace(deal, steps=steps), leg), deal.market.currency(leg.currency)
        interest = valued(Periods.from_rows(rows), deal.market)
        sized = defaultdict[tuple[float, float], float](float)
        for paid, start, amount in [*zip(interest.pay, interest.start, interest.amount, strict=True), *principals]:
            if start >= self.days[0]:
                sized[paid, self.days[self.days <= start][-1]] += amount
        return Components(
            periods=[rows],
            principals=[Amount(leg.number, currency, paid, amount) for paid, _, amount in principals],
            resets=[
                Reset(leg.number, currency, paid, amount, fixing, self.foreign, self.asset)
                for (paid, fixing), amount in sized.items()
            ],
        )
