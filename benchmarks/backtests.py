"""How often a back-test is red, on seeded daily histories: for a right model, and for one with half the volatility."""

from datetime import date

import numpy as np

from calculations.backtests.factors import windows
from calculations.backtests.horizons import horizons
from calculations.backtests.verdict import BacktestRules, judge
from calculations.rulebooks import load_rulebook

TODAY = np.datetime64("2026-09-30")
TRIALS = 10_000


def outcomes(years: int, true_volatility: float, trials: int) -> dict[int, np.ndarray]:
    """By horizon, each trial's outcome, for a Brownian motion whose volatility the model takes for 1."""
    rulebook, dates = load_rulebook("crr3", date(2026, 9, 30)), np.arange(TODAY - 365 * years, TODAY + 1)
    days, rules = dates[np.is_busday(dates)].astype(np.intp), rulebook.section("backtest", BacktestRules)
    shocks = np.random.default_rng([294, years]).normal(size=(trials, len(days)))
    levels, found = (true_volatility * np.sqrt(np.diff(days, prepend=days[0])) * shocks).cumsum(axis=1), {}
    for horizon in horizons(rulebook):
        start, end = windows(days, horizon)
        scores = (levels[:, end] - levels[:, start]) / np.sqrt(days[end] - days[start])
        found[horizon.business_days] = np.array([judge(each, days[start], days[end], rules).outcome for each in scores])
    return found


def main() -> None:
    for true_volatility, name, trials in ((1, "Right", TRIALS), (2, "Half the true volatility", TRIALS // 5)):
        for years in (1, 3, 6, 10):
            found = outcomes(years, true_volatility, trials)
            red, amber = (np.array(list(found.values())) == outcome for outcome in ("red", "amber"))
            each = ", ".join(f"{days} days {share:.2%}" for days, share in zip(found, red.mean(axis=1), strict=True))
            print(f"{name}, {years} years, {trials:,} trials: red at {each}; on any {red.any(axis=0).mean():.2%}.")
            print(f"  Amber in {amber.mean():.1%} of the tests")


if __name__ == "__main__":
    main()
