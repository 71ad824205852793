"""The advanced CVA charge on 5,000 counterparties, each with 10 tenors and 750 days of spread history.

The history is built in memory as the book's table, one row a quote. Reading it from a file is not timed.
"""

import argparse
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calculations import engine
from calculations.book.frames import complete
from calculations.book.model import Book
from calculations.book.reading import read_book

AS_OF = "2024-09-30"
TENORS = np.array([0.5, 1, 2, 3, 4, 5, 7, 10, 20, 30])
PROFILE_TIMES = np.arange(41) / 4


def make_book(counterparties: int, days: int) -> Book:
    """Each counterparty has its own curve and an IMM set with a quarterly ten-year profile. A fifth are hedged."""
    random, dates = np.random.default_rng(1), pd.bdate_range(end=AS_OF, periods=days)
    names = [f"C{number:05d}" for number in range(counterparties)]
    ee = np.outer(random.lognormal(13, 1, counterparties), np.sqrt(PROFILE_TIMES) * (1 - PROFILE_TIMES / 10)).ravel()
    settings = {"institution": "Benchmark", "as_of": AS_OF, "reporting_currency": "EUR", "cva_method": "advanced"}
    settings |= {"stress_start": str(dates[0].date()), "stress_end": AS_OF}
    swap = {"product": "swap", "direction": "long", "notional": 1e7, "end": "10Y", "mtm": 0}
    tables = {
        "settings": {"key": list(settings), "value": list(settings.values())},
        "counterparties": {"counterparty": names, "class": "corporate", "rating": "BBB", "credit_curve": names},
        "netting_sets": {"netting_set": names, "counterparty": names, "imm": "yes"},
        "trades": {"trade_id": [f"T{name}" for name in names], "netting_set": names, **swap},
        "hedges": {"hedge": names[::5], "counterparty": names[::5], "kind": "single", "notional": 2e5, "end": "5Y"},
        "credit_spreads": {"curve": names, "tenor": "5Y", "spread_bp": 100},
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
        book = read_book(Path(folder))
    return replace(book, tables={**book.tables, "credit_spreads": _history(names, dates, random)})


def _history(names: list[str], dates: pd.DatetimeIndex, random: np.random.Generator) -> pd.DataFrame:
    shape = (len(names), len(dates), len(TENORS))
    steps = random.normal(0, 0.015, shape[:2]) + random.normal(0, 0.015, len(dates))
    spreads = (random.uniform(30, 300, (len(names), 1)) * np.exp(steps.cumsum(axis=1)))[:, :, None] * TENORS**0.2
    columns = {
        "curve": pd.Series(pd.array(names, dtype="str").repeat(shape[1] * shape[2])),
        "date": pd.Series(np.broadcast_to(dates.to_numpy("datetime64[s]")[:, None], shape).ravel(), copy=False),
        "tenor": pd.Series(np.broadcast_to(TENORS, shape).ravel(), copy=False),
        "spread_bp": pd.Series(spreads.ravel(), copy=False),
    }
    return complete("credit_spreads", columns, np.broadcast_to(0, spreads.size))


def _peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def main(counterparties: int = 5000, days: int = 750) -> None:
    book = make_book(counterparties, days)
    loaded, marks = _peak_gigabytes(), []
    results = engine.calculate(book, progress=lambda name, _: marks.append((name, time.process_time())))
    marks.append(("", time.process_time()))
    seconds = dict(zip([name for name, _ in marks], np.diff([at for _, at in marks]), strict=False))
    print(f"{counterparties:,} counterparties, {len(book['credit_spreads']):,} quotes")
    print(f"CVA capital: {seconds['CVA capital']:.1f} CPU seconds; the whole run: {sum(seconds.values()):.1f}")
    print(f"Peak memory: {_peak_gigabytes():.2f} GB; before the run, with the book built: {loaded:.2f} GB")
    print(f"VaR {results.summary['cva_var']:,.0f}, stressed VaR {results.summary['cva_stressed_var']:,.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counterparties", type=int, default=5000)
    main(parser.parse_args().counterparties)
