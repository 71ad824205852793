"""The general fund under each method. Arrays run over the dates, and the first is the opening position."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.core.arrays import Floats


@dataclass(frozen=True)
class Fund:
    closing: Floats
    cycle_effect: Floats
    portfolio_effect: Floats
    bound_effect: Floats  # what the floor added, or the cap took off

    def table(self) -> pd.DataFrame:
        """opening + charges − releases − use = closing, and so do opening and the four effects."""
        opening = np.append(self.closing[0], self.closing[:-1])
        floor, cap = np.maximum(self.bound_effect, 0), np.minimum(self.bound_effect, 0)
        # The floor first cuts what the cycle draws, then what the portfolios release; any more of it is a charge.
        drawn, shrunk = np.maximum(-self.cycle_effect, 0), np.maximum(-self.portfolio_effect, 0)
        beyond_use = np.maximum(floor - drawn, 0)
        added = np.maximum(self.cycle_effect, 0) + np.maximum(self.portfolio_effect, 0)
        columns = {
            "opening": opening,
            "cycle_effect": self.cycle_effect,
            "portfolio_effect": self.portfolio_effect,
            "floor_effect": floor,
            "cap_effect": cap,
            "charge": self.closing - opening,
            "closing": self.closing,
            "charges": added + np.maximum(beyond_use - shrunk, 0),
            "releases": np.maximum(shrunk - beyond_use, 0) - cap,
            "use": np.maximum(drawn - floor, 0),
        }
        return pd.DataFrame(columns) + 0.0  # no negative zero


def procedure_a(opening: float, expected_loss: Floats, specific: Floats, years: Floats, rho: Floats | float) -> Fund:
    """closing = opening + ρ × (PE at opening × years − PM) + (PE at close − PE at opening), and not below zero.

    `specific` may have a second axis, of scenarios, to which the other arrays broadcast.
    """
    at_opening = np.concatenate([expected_loss[:1], expected_loss[:-1]])
    return _rolled(opening, rho * (at_opening * years - specific), expected_loss - at_opening, 0.0, np.inf)


def procedure_b(opening: float, loss_over_lip: Floats) -> Fund:
    """closing = Σ PE × LIP. The fund follows the portfolios alone."""
    closing, nothing = np.append(opening, loss_over_lip[1:]), np.zeros(len(loss_over_lip))
    return Fund(closing, nothing, np.diff(closing, prepend=opening), nothing)


def alpha_beta(
    opening: float, latent: Floats, yearly: Floats, specific: Floats, years: Floats, *, floor: float, cap: float
) -> Fund:
    """charge = Σ α ΔC + Σ β C × years − specific, within shares of Σ α C (Circular 4/2004, annex IX)."""
    return _rolled(opening, yearly * years - specific, np.diff(latent, prepend=latent[0]), floor * latent, cap * latent)


def _rolled(opening: float, cycle: Floats, portfolio: Floats, floor: ArrayLike, cap: ArrayLike) -> Fund:
    floors, caps = np.broadcast_to(floor, len(cycle)), np.broadcast_to(cap, len(cycle))
    cycle = cycle.copy()
    cycle[0] = 0  # a specific charge on the first date belongs to the period before the table
    closing, bound = np.full(cycle.shape, float(opening)), np.zeros(cycle.shape)
    for period in range(1, len(cycle)):
        unbounded = closing[period - 1] + cycle[period] + portfolio[period]
        closing[period] = np.clip(unbounded, floors[period], caps[period])
        bound[period] = closing[period] - unbounded
    return Fund(closing, cycle, portfolio, bound)
