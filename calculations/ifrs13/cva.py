"""CVA and DVA: loss given default × probability of default × discounted exposure, period by period (IFRS 13.56)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calculations.core.arrays import Floats, fill
from calculations.ifrs13.periods import Periods
from calculations.ifrs13.wrong_way import exposure_multiplier
from calculations.market.credit.default_risk import Credit


@dataclass(frozen=True)
class Measurement:
    """The adjustments for given exposures and credit. Its properties are by period, and its methods by netting set.

    A sensitivity or a shock is the same measurement with something replaced.
    """

    periods: Periods
    credit: Credit
    first_to_default: bool
    pfe_quantile: float

    def cva(self) -> Floats:
        return self.periods.by_set(self.period_cva)

    def dva(self) -> Floats:
        return self.periods.by_set(self.period_dva)

    def with_credit(self, **changes: object) -> "Measurement":
        return replace(self, credit=replace(self.credit, **changes))  # type: ignore[arg-type]

    @cached_property
    def survival(self) -> Floats:
        return self.credit.survival(self.periods.party_index, self.periods.end)

    @cached_property
    def own_survival(self) -> Floats:
        return self.credit.own_survival(self.periods.end)

    @cached_property
    def default_probability(self) -> Floats:
        return self._defaults(self.survival) * (self._alive(self.own_survival) if self.first_to_default else 1)

    @cached_property
    def own_default_probability(self) -> Floats:
        return self._defaults(self.own_survival) * (self._alive(self.survival) if self.first_to_default else 1)

    @cached_property
    def wrong_way_multiplier(self) -> Floats:
        periods = self.periods
        correlation = np.where(self.credit.defaulted, 0, self.credit.correlation)[periods.party_index]
        multiplier, at = np.ones(len(correlation)), np.flatnonzero(correlation)
        if len(at):
            shape = (periods.ee[at], periods.nee[at], periods.pfe_to_ee[at])
            defaulted = 1 - self._alive(self.survival)[at]
            multiplier[at] = exposure_multiplier(*shape, defaulted, correlation[at], self.pfe_quantile)
        return multiplier

    @cached_property
    def loss_rate(self) -> Floats:
        """CVA for each unit of discounted exposure."""
        return self.credit.lgd[self.periods.party_index] * self.default_probability * self.wrong_way_multiplier

    @cached_property
    def own_loss_rate(self) -> Floats:
        return self.credit.own_lgd * self.own_default_probability * ~self.credit.riskless[self.periods.party_index]

    @cached_property
    def period_cva(self) -> Floats:
        return self.loss_rate * self.periods.ee

    @cached_property
    def period_dva(self) -> Floats:
        return self.own_loss_rate * self.periods.nee

    @cached_property
    def both_alive(self) -> Floats:
        return self._alive(self.survival) * self._alive(self.own_survival)

    def _defaults(self, survival: Floats) -> Floats:
        return self.periods.at_start(survival) - survival

    def _alive(self, survival: Floats) -> Floats:
        """Survival in the middle of each period; certain for a party without a curve."""
        return fill((self.periods.at_start(survival) + survival) / 2, 1)
