"""CVA, DVA and their sensitivities on supplied profiles: 20,000 netting sets × 40 dates and 5,000 spread curves."""

import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.reading import read_book
from calculations.engine import prepare
from calculations.ifrs13 import stage
from calculations.market.credit.hazards import default_curves
from calculations.simulation.stage import profiles
from calculations.synthetic.draft import Draft

SETS, DATES, CURVES = 20_000, 40, 5_000
YEARS = (1, 2, 3, 4, 5, 7, 10, 15, 20, 30)


def make_book() -> Book:
    draft = Draft(as_of=date(2026, 9, 30), seed=1)
    random = draft.random("cva")
    names, sets = np.char.mod("C%04d", np.arange(CURVES)), np.char.mod("N%05d", np.arange(SETS))
    spreads = np.outer(random.uniform(20, 400, CURVES), 1 + 0.2 * np.log(YEARS)).ravel()
    ee, nee = random.uniform(0, 1e6, (2, SETS * DATES)).round()
    times = np.tile([f"{3 * step + 3}M" for step in range(DATES)], SETS)
    tables = {
        "counterparties": {"counterparty": names, "class": "corporate", "credit_curve": names},
        "netting_sets": {"netting_set": sets, "counterparty": np.resize(names, SETS)},
        "trades": {"trade_id": sets, "netting_set": sets, "product": "swap", "direction": "long"}
        | {"notional": 1e7, "end": "10Y", "mtm": 0},
        "credit_spreads": {"curve": names.repeat(len(YEARS)), "spread_bp": spreads}
        | {"tenor": [f"{years}Y" for years in YEARS] * CURVES},
        "exposures": {"netting_set": sets.repeat(DATES), "time": times, "ee": ee, "nee": nee, "discount_factor": 1},
    }
    draft.tables = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    draft.settings = {
        "institution": "B",
        "as_of": draft.as_of,
        "reporting_currency": "EUR",
        "own_credit_curve": "C0000",
    }
    with tempfile.TemporaryDirectory() as folder:
        return read_book(draft.write(Path(folder)))


def quantlib_seconds_a_curve(count: int = 20) -> float:
    import QuantLib as ql

    today = ql.Settings.instance().evaluationDate = ql.Date(30, 9, 2026)
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    terms = (ql.NullCalendar(), ql.Quarterly, ql.Unadjusted, ql.DateGeneration.Forward, ql.Actual360(), 0.4, discount)
    start = time.process_time()
    for level in np.linspace(0.002, 0.04, count):
        quotes = [(float(level * (1 + 0.2 * np.log(years))), ql.Period(years, ql.Years)) for years in YEARS]
        helpers = [ql.SpreadCdsHelper(spread, tenor, 0, *terms) for spread, tenor in quotes]
        ql.PiecewiseFlatHazardRate(today, helpers, ql.Actual365Fixed()).nodes()
    return (time.process_time() - start) / count


def main() -> None:
    calc = prepare(make_book())
    profiles(calc)
    start = time.process_time()
    default_curves(calc)
    bootstrap = time.process_time() - start
    stage.cva_and_dva(calc)
    whole = time.process_time() - start
    faster = quantlib_seconds_a_curve() * CURVES / bootstrap
    print(
        f"Bootstrap of {CURVES:,} curves × {len(YEARS)} tenors: {bootstrap:.2f} CPU s, {faster:.0f} × QuantLib's rate"
    )
    print(f"CVA, DVA and all sensitivities of {SETS:,} sets × {DATES} dates: {whole:.2f} CPU s")


if __name__ == "__main__":
    main()
