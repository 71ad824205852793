"""The cycle simulator's results: how procedure A smooths simulated losses, for a choice of ρ."""

import numpy as np
import pandas as pd

from calculations.catalog.schema import Field, Unit
from calculations.language import say
from calculations.provisions.cycle import Cycle, Outcome, simulate_losses, smooth
from reports.document import Block, Chart, Figure, Figures, Paragraph, Section, Table

_RHOS = (0.0, 0.25, 0.5, 0.75, 1.0)
_BY_RHO = (
    Field("rho", Unit.FACTOR, "ρ"),
    Field("deviation", Unit.AMOUNT, say("Standard deviation of the charge")),
    Field("worst", Unit.AMOUNT, say("Charge in the worst year in 100")),
    Field("fund", Unit.AMOUNT, say("Mean fund")),
    Field("dry_years", Unit.PERCENT, say("Years run dry")),
    Field("dry_paths", Unit.PERCENT, say("Paths that ever run dry")),
)


def cycle_section(cycle: Cycle) -> Section:
    """The same inputs give the same section."""
    losses = simulate_losses(cycle)
    outcome = smooth(cycle, losses, cycle.rho)
    rows = pd.DataFrame([_statistics(rho, smooth(cycle, losses, rho)) for rho in sorted({*_RHOS, cycle.rho})])
    text = say(
        "{paths:,} paths of {years} years from a one-factor Vasicek model. Losses are skewed, so most years "
        "fall below the expected loss and build the fund, and a few bad ones draw on it. The fund runs dry "
        "when it cannot give all that the formula asks; the rest of that year's loss reaches profit "
        "unsmoothed.",
        paths=cycle.paths,
        years=cycle.years,
    )
    blocks = [
        _headlines(cycle, outcome),
        Paragraph(text),
        *_charts(outcome),
        Table(say("The choice of ρ"), rows, _BY_RHO),
    ]
    return Section("cycle", say("Provisions through the cycle"), blocks)


def _headlines(cycle: Cycle, outcome: Outcome) -> Figures:
    below = float((outcome.losses < cycle.expected_loss).mean())
    return Figures(
        [
            Figure(
                say("Expected loss"),
                cycle.expected_loss,
                note=say("Simulated mean {mean:,.1f}", mean=outcome.losses.mean()),
            ),
            Figure(say("Years below it"), below, Unit.PERCENT),
            Figure(say("Deviation, unsmoothed"), float(outcome.losses.std())),
            Figure(say("Deviation, smoothed"), float(outcome.charges.std()), note=say("At ρ = {rho:g}", rho=cycle.rho)),
            Figure(
                say("Years run dry"),
                outcome.dry_years,
                Unit.PERCENT,
                note=say("{share:.0%} of paths ever do", share=outcome.dry_paths),
            ),
        ]
    )


def _charts(outcome: Outcome) -> list[Block]:
    years = [float(year) for year in range(1, len(outcome.losses) + 1)]
    low, median, high = np.quantile(outcome.fund, [0.1, 0.5, 0.9], axis=1).tolist()
    charges = {
        say("Without smoothing"): outcome.losses[:, 0].tolist(),
        say("With smoothing"): outcome.charges[:, 0].tolist(),
    }
    funds = {
        say("First path"): outcome.fund[:, 0].tolist(),
        say("10th percentile"): low,
        say("Median"): median,
        say("90th percentile"): high,
    }
    ever_dry = {say("Paths"): np.maximum.accumulate(outcome.dry, axis=0).mean(axis=1).tolist()}
    return [
        Chart("line", say("The charge to profit and loss on the first path"), years, charges, x_label=say("Year")),
        Chart("line", say("The fund"), years, funds, x_label=say("Year")),
        Chart("line", say("Paths on which the fund has run dry"), years, ever_dry, Unit.PERCENT, x_label=say("Year")),
    ]


def _statistics(rho: float, outcome: Outcome) -> dict[str, float]:
    return {
        "rho": rho,
        "deviation": outcome.charges.std(),
        "worst": np.quantile(outcome.charges, 0.99),
        "fund": outcome.fund.mean(),
        "dry_years": outcome.dry_years,
        "dry_paths": outcome.dry_paths,
    }
