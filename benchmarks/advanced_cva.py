"""The advanced CVA charge on 5,000 counterparties, each with 10 tenors and 750 days of spread history.

The history is the table `spread_history`, built in memory: reading a file is not timed.
"""

import argparse
import resource
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from calculations import engine
from calculations.book.frames import complete
from calculations.book.model import Book
from calculations.book.reading import read_book
from calculations.book.tables.ifrs13 import HISTORY_TENORS
from calculations.core import progress
from calculations.market.credit.spreads import BASIS_POINT, History

AS_OF = "2024-09-30"
TENORS = np.array([0.5, 1, 2, 3, 4, 5, 7, 10, 20, 30])
PROFILE_TIMES = np.arange(41) / 4


def make_book(history: History) -> Book:
    """Each counterparty has its own curve and an IMM set with a quarterly ten-year profile. A fifth are hedged."""
    random, counterparties = np.random.default_rng(2), history.spreads.shape[1]
    names = [f"C{number:05d}" for number in range(counterparties)]
    ee = np.outer(random.lognormal(13, 1, counterparties), np.sqrt(PROFILE_TIMES) * (1 - PROFILE_TIMES / 10)).ravel()
    settings = {"institution": "Benchmark", "as_of": AS_OF, "reporting_currency": "EUR", "cva_method": "advanced"}
    settings |= {"stress_start": str(history.dates[0]), "stress_end": AS_OF}
    swap = {"product": "swap", "direction": "long", "notional": 1e7, "end": "10Y", "mtm": 0}
    tables = {
        "settings": {"key": list(settings), "value": list(settings.values())},
        "counterparties": {"counterparty": names, "class": "corporate", "rating": "BBB", "credit_curve": names},
        "netting_sets": {"netting_set": names, "counterparty": names, "imm": "yes"},
        "trades": {"trade_id": [f"T{name}" for name in names], "netting_set": names, **swap},
        "hedges": {"hedge": names[::5], "counterparty": names[::5], "kind": "single", "notional": 2e5, "end": "5Y"},
        "credit_spreads": {
            "curve": np.repeat(names, len(TENORS)),
            "tenor": np.tile([f"{tenor:g}Y" for tenor in TENORS], counterparties),
            "spread_bp": history.spreads[-1].ravel() / BASIS_POINT,
        },
        "exposures": {
            "netting_set": np.repeat(names, len(PROFILE_TIMES)),
            "time": np.tile([f"{time:g}Y" for time in PROFILE_TIMES], counterparties),
            "ee": ee,
            "stressed_ee": 1.4 * ee,
            "discount_factor": np.tile(np.exp(-0.02 * PROFILE_TIMES), counterparties),
        },
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, columns in tables.items():
            pd.DataFrame(columns).to_csv(Path(folder) / f"{name}.csv", index=False)
        return read_book(Path(folder))


def make_history(counterparties: int, days: int) -> History:
    random, dates = np.random.default_rng(1), pd.bdate_range(end=AS_OF, periods=days).to_numpy("datetime64[D]")
    steps = random.normal(0, 0.015, (days, counterparties)) + random.normal(0, 0.015, (days, 1))
    levels = random.uniform(0.003, 0.03, counterparties) * np.exp(steps.cumsum(axis=0))
    return History(dates, TENORS, levels[:, :, None] * TENORS**0.2, np.ones(levels.shape, bool))


def with_history(book: Book, history: History) -> Book:
    dates, spreads = history.dates[:-1].astype("datetime64[s]"), history.spreads[:-1]
    curves, names = book["counterparties"]["credit_curve"], {years: name for name, years in HISTORY_TENORS.items()}
    columns = {
        "curve": pd.concat([curves] * len(dates), ignore_index=True),
        "date": pd.Series(dates.repeat(len(curves))),
        **{names[years]: pd.Series(spreads[:, :, n].ravel() / BASIS_POINT) for n, years in enumerate(TENORS)},
    }
    table = complete("spread_history", columns, np.arange(len(dates) * len(curves)))
    return book.with_tables(spread_history=table)


def _peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def measure(book: Book) -> None:
    loaded, marks = _peak_gigabytes(), []
    with progress.heard_by(lambda name, _: marks.append((name, time.process_time()))):
        summary = engine.calculate(book).summary
    marks.append(("", time.process_time()))
    seconds = {name: end - start for (name, start), (_, end) in pairwise(marks)}
    print(f"VaR {summary['cva_var']:,.0f}, stressed VaR {summary['cva_stressed_var']:,.0f}")
    print(f"  CVA capital took {seconds['CVA capital']:.1f} CPU seconds, and the whole run {sum(seconds.values()):.1f}")
    print(f"  peak memory {_peak_gigabytes():.2f} GB, and {loaded:.2f} GB before the run")


def main(counterparties: int = 5000, days: int = 750) -> None:
    history = make_history(counterparties, days)
    book = make_book(history)
    print(f"{counterparties:,} counterparties, {history.spreads.size:,} quotes")
    book = with_history(book, history)
    del history
    measure(book)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counterparties", type=int, default=5000)
    main(parser.parse_args().counterparties)
