"""Simulated SA-CVA sensitivities: a run with them against one without, and each against simulating its shift anew.

`python -m benchmarks.sensitivities 400` takes 400 trades, in place of 4,000. There are 20 to a netting set.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from benchmarks import simulation
from benchmarks._processes import new_home
from calculations import calculate, read_book
from calculations.book.model import Book
from calculations.capital.profiles import profile_points
from calculations.capital.regulatory_cva import period_values, todays_spreads
from calculations.capital.sa.shifts import market_shifts
from calculations.engine import prepare
from calculations.engine.stages import EXPOSURE
from calculations.market.credit.spreads import spread_curves
from calculations.simulation.stage import resimulate, simulated_sets
from calculations.stages.running import run
from calculations.synthetic.draft import Draft

FACTOR = ["risk_class", "measure", "bucket", "tenor"]
MINIMUM_TRANSFERS = (0, 2.5e5)


def make_draft(count: int, minimum_transfer: float, *, sensitivities: bool) -> Draft:
    """The mixed book without Bermudans, in four currencies, on the default dates. Every other set is margined."""
    draft = simulation.mixed_book(count, count // 20, 4, bermudan=False)
    draft.tables["netting_sets"]["mta"] = minimum_transfer
    draft.settings |= {"grid": "", "simulate_sensitivities": sensitivities}
    return draft


def make_book(count: int, minimum_transfer: float, *, sensitivities: bool) -> Book:
    with tempfile.TemporaryDirectory() as folder:
        return read_book(make_draft(count, minimum_transfer, sensitivities=sensitivities).write(Path(folder)))


def simulated_anew(book: Book) -> pd.Series:
    """Each rates and FX sensitivity of a book whose sets are all in CVA scope, by one whole simulation for each."""
    calc = run(prepare(book), EXPOSURE)

    def cva(profiles: pd.DataFrame) -> float:
        exposure, means = profiles["discounted_ee"], profiles.get("period_discounted_ee")
        points, curves = profile_points(calc, profiles, exposure, simulated_sets(calc), means), spread_curves(calc)
        return period_values(points, todays_spreads(points, curves), curves).sum()

    base, shifts = cva(calc.tables["exposure_profiles"]), market_shifts(calc, calc.portfolio.trades)
    return pd.Series(
        {
            tuple(getattr(each, name) for name in FACTOR): (cva(resimulate(calc, each.book)) - base) / each.size
            for each in shifts
        }
    )


def commands(count: int) -> None:
    """The whole of `calculate`, from files to files. It has both cores, with the sensitivities and without."""
    for minimum_transfer in MINIMUM_TRANSFERS:
        drafts = (make_draft(count, minimum_transfer, sensitivities=each) for each in (False, True))
        with new_home() as folder:
            (plain, plain_cpu, _), (cost, cpu, _) = (
                simulation.calculate(draft, folder / str(number)) for number, draft in enumerate(drafts)
            )
        print(f"calculate, minimum transfer {minimum_transfer:,.0f}: {plain.seconds:.1f} s without them,")
        print(f"  {cost.seconds:.1f} with them: {cost.seconds / plain.seconds:.1f} times; {cpu / plain_cpu:.1f} in CPU")


def _run(count: int, minimum_transfer: float, sensitivities: bool) -> tuple[pd.DataFrame, float]:
    calculate(make_book(20, 0, sensitivities=False))  # so that the run is not charged for the imports
    book, start = make_book(count, minimum_transfer, sensitivities=sensitivities), time.process_time()
    return calculate(book)["simulated_sensitivities"], time.process_time() - start


def timed(count: int) -> tuple[Book, pd.DataFrame, float]:
    """The engine alone, on one core. Give the last case's book, its sensitivities, and the seconds without them."""
    for minimum_transfer in MINIMUM_TRANSFERS:
        seconds = []
        for sensitivities in (False, True):
            with ProcessPoolExecutor(1) as process:  # so that no run finds the schedules that another has made
                found, taken = process.submit(_run, count, minimum_transfer, sensitivities).result()
            seconds.append(taken)
        print(f"{count:,} trades, minimum transfer {minimum_transfer:,.0f}: {seconds[0]:.1f} CPU s without them,")
        print(f"  {seconds[1]:.1f} with them: {seconds[1] / seconds[0]:.1f} times", flush=True)
    return make_book(count, minimum_transfer, sensitivities=True), found, seconds[0]


def main(count: int = 4000) -> None:
    commands(count)
    book, found, without = timed(count)
    start, anew = time.process_time(), simulated_anew(book)
    ratio, found = (time.process_time() - start) / without, found.groupby(FACTOR)["amount"].sum()
    worst = (found[anew.index] / anew - 1).abs().max()
    print(
        f"Simulating all {len(anew)} shifts anew takes {ratio:.1f} times. The largest difference is {worst:.1e} of one."
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
