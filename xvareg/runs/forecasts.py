"""What a run takes from earlier ones for its back-tests: their forecasts of its date, and the outcomes so far."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import date

import pandas as pd

from calculations.analysis.forecasts import forecast_tables
from calculations.backtests.horizons import horizons
from calculations.book.model import Book
from calculations.core import cores
from calculations.rulebooks import Rulebook
from reports.quarter import Quarter
from xvareg.accounts.models import Institution
from xvareg.runs import selectors
from xvareg.runs.current import standings
from xvareg.runs.earlier import extended, not_given
from xvareg.runs.models import Run


@contextmanager
def forecasting(book: Book, rules: Rulebook, institution: Institution) -> Iterator[Callable[[], Book]]:
    """What gives the book with the forecasts and outcomes of the runs of record. The book may be checked meanwhile.

    Where the book gives a set's forecast or outcome itself, that stands.
    """
    stands = standings(institution=institution)
    earlier = {day: run for day, run in stands.of_record.items() if day < book.as_of}
    nearest = []
    for horizon in horizons(rules):
        fitting = [day for day in earlier if horizon.fits((book.as_of - day).days)]
        nearest += sorted(fitting, key=lambda day: abs((book.as_of - day).days - horizon.days))[:1]
    forecasters = _comparable(book, [earlier[day] for day in nearest])
    # The previous close holds all the outcomes up to its date.
    previous = stands.previous(book.as_of)
    since = next((day for day, run in earlier.items() if run == previous), date.max)
    tested = _comparable(book, [run for day, run in earlier.items() if day >= since])

    def forecast() -> list[dict[str, pd.DataFrame]]:
        most = int(rules["backtest.most_sets"])
        return [forecast_tables(then.book, then.rules, then.results, book, most) for then in forecasters]

    with cores.aside(forecast) if forecasters else nullcontext(list) as forecasts:
        yield lambda: _with_outcomes(_with_forecasts(book, forecasts()), rules, tested)


def _with_forecasts(book: Book, forecasts: list[dict[str, pd.DataFrame]]) -> Book:
    for tables in forecasts:
        given = book["forecasts"]
        for name, rows in tables.items():
            book = extended(book, name, not_given(rows, given, ["netting_set", "date"]))
    return book


def _with_outcomes(book: Book, rules: Rulebook, tested: list[Quarter]) -> Book:
    for then in tested:
        if len(rows := then.results["backtest_values"]):
            rows = rows[rows["horizon_days"].isin([each.business_days for each in horizons(rules)])]
            rows = not_given(rows, book["past_backtests"], ["netting_set", "date", "end"])
            book = extended(book, "past_backtests", rows)
    return book


def _comparable(book: Book, runs: list[int]) -> list[Quarter]:
    quarters = (selectors.quarter_of(Run.objects.get(pk=run)) for run in runs)
    return [each for each in quarters if each.book.reporting_currency == book.reporting_currency]
