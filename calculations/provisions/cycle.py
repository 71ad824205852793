"""A credit cycle, simulated with the one-factor Vasicek model, and what procedure A makes of it."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from calculations.core.arrays import Floats
from calculations.language import say
from calculations.provisions.fund import procedure_a


def _input(default: float, label: str, minimum: float, maximum: float, help: str) -> Any:
    return field(default=default, metadata={"label": label, "minimum": minimum, "maximum": maximum, "help": help})


@dataclass(frozen=True)
class Cycle:
    """The simulator's inputs. A field's metadata has its label, help and bounds. Raises ValueError outside them."""

    rho: float = _input(
        0.5, say("Smoothing ρ"), 0, 1, say("0 leaves losses as they fall; 1 charges the expected loss each year.")
    )
    pd: float = _input(0.01, "PD", 0.00001, 0.5, say("A year's probability of default, through the cycle."))
    lgd: float = _input(0.45, "LGD", 0.001, 1, say("The loss given default."))
    ead: float = _input(10_000.0, "EAD", 1, 1e15, say("The portfolio's exposure."))
    correlation: float = _input(0.15, say("Asset correlation"), 0, 0.9, say("How far borrowers default together."))
    persistence: float = _input(
        0.5, say("Persistence"), 0, 0.99, say("The correlation of one year's economy with the next.")
    )
    opening_years: float = _input(1.0, say("Opening fund"), 0, 100, say("In years of expected loss."))
    years: int = _input(30, say("Years"), 2, 100, say("The length of each path."))
    paths: int = _input(5_000, say("Paths"), 10, 20_000, say("How many economies are simulated."))
    seed: int = _input(1, say("Seed"), 0, 2**32, say("The same seed gives the same paths."))

    def __post_init__(self) -> None:
        for each in fields(self):
            value, about = getattr(self, each.name), each.metadata
            if not about["minimum"] <= value <= about["maximum"]:
                raise ValueError(
                    say(
                        "{name} cannot be {value}. Use {minimum:g} to {maximum:,.10g}.",
                        name=each.name,
                        value=value,
                        minimum=about["minimum"],
                        maximum=about["maximum"],
                    )
                )
            if each.type is int and not isinstance(value, int):
                raise ValueError(say("{name} cannot be {value}. Use a whole number.", name=each.name, value=value))

    @property
    def expected_loss(self) -> float:
        return self.pd * self.lgd * self.ead


@dataclass(frozen=True)
class Outcome:
    """Arrays are year × path."""

    losses: Floats  # the specific charge: profit and loss without smoothing
    fund: Floats  # at the end of each year
    charges: Floats  # the loss plus the change in the fund: profit and loss with smoothing
    dry: np.ndarray  # the fund could not give all that the formula asked of it

    @property
    def dry_years(self) -> float:
        return float(self.dry.mean())

    @property
    def dry_paths(self) -> float:
        return float(self.dry.any(axis=0).mean())


def simulate_losses(cycle: Cycle) -> Floats:
    """EAD × LGD × Φ((Φ⁻¹(PD) − √R × Z) / √(1 − R)), where the economy Z is a stationary AR(1) process."""
    from scipy.special import ndtr, ndtri

    economy = np.random.default_rng(cycle.seed).standard_normal((cycle.paths, cycle.years)).T.copy()
    for year in range(1, cycle.years):
        economy[year] = cycle.persistence * economy[year - 1] + np.sqrt(1 - cycle.persistence**2) * economy[year]
    threshold = (ndtri(cycle.pd) - np.sqrt(cycle.correlation) * economy) / np.sqrt(1 - cycle.correlation)
    return cycle.ead * cycle.lgd * ndtr(threshold)


def smooth(cycle: Cycle, losses: Floats, rho: float) -> Outcome:
    """The fund that the quarter's own formula builds on each path."""
    steady = np.ones((len(losses) + 1, 1))
    specific = np.vstack([np.zeros_like(losses[:1]), losses])
    fund = procedure_a(cycle.opening_years * cycle.expected_loss, cycle.expected_loss * steady, specific, steady, rho)
    dry = fund.bound_effect[1:] > 1e-12 * cycle.expected_loss
    return Outcome(losses, fund.closing[1:], losses + np.diff(fund.closing, axis=0), dry)
