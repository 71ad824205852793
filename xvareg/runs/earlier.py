"""What a run takes from earlier ones. It reaches the calculation as the book's `coverage` and `previous` tables."""

from collections.abc import Iterator

import pandas as pd

from calculations.book.model import Book
from calculations.book.previous import CORRECTED
from calculations.book.tables import TABLES
from calculations.catalog import RESULT_TABLES
from calculations.ifrs13 import level_3
from calculations.quality.movements import departed_trades
from calculations.results.frozen import read_parquet
from reports.forms.sources import carried
from reports.quarter import Quarter
from xvareg.accounts.models import Institution
from xvareg.approvals.periods import Period
from xvareg.audit import blobs
from xvareg.runs import selectors
from xvareg.runs.coverage import monthly_coverage
from xvareg.runs.models import Impact, Run

# The result columns that movements start from, besides the whole summary.
CARRIED = {
    "netting_sets": (
        *("mtm", "cva", "dva", "fva"),
        *("cva_exposure", "dva_exposure", "cva_rate", "dva_rate", "level_3_value"),
    ),
    "counterparties": ("ead", "cva", "dva"),
    "provision_portfolios": ("lip",),
    "provisions": ("closing", "rho", "derivative_expected_loss"),
    "specific_provisions": ("closing",),
}


def with_coverage(book: Book, institution: Institution) -> Book:
    """The book with the stored observations of the earlier months that it does not give itself."""
    given = {(day.year, day.month) for day in book["coverage"]["date"]}
    names = [column.name for column in TABLES["coverage"].columns]
    stored = [
        {name: getattr(observation, name) for name in names}
        for observation in monthly_coverage(institution=institution, leaving_out=book.as_of)
        if observation.date < book.as_of and (observation.date.year, observation.date.month) not in given
    ]
    return extended(book, "coverage", pd.DataFrame(stored))


def with_previous(book: Book, previous: Run) -> Book:
    """The book with the previous close's figures, where it gives none of its own."""
    quarter, given = selectors.quarter_of(previous), book["previous"]
    as_of = pd.Timestamp(previous.as_of)
    if quarter.book.reporting_currency != book.reporting_currency or (given["date"] != as_of).any():
        return book
    parts = [*_figures(quarter), departed_trades(quarter.book, book), level_3.arrivals(quarter.results, book)]
    if given.empty:  # only a filed close binds the next one's opening balances
        filed = Period.objects.filter(institution=previous.institution_id, filed_run=str(previous.pk)).exists()
        parts.append(pd.DataFrame({"table": ["summary"], "key": "", "measure": "filed", "value": float(filed)}))
    figures = pd.concat(parts, ignore_index=True).dropna(subset="value").assign(date=as_of)
    return extended(book, "previous", not_given(figures, given, ["table", "key", "measure"]))


def with_corrected_previous(book: Book, impact: Impact) -> Book:
    """The book with the previous close as this release calculates it too, so that no cause is taken for another."""
    given, as_of = book["previous"], pd.Timestamp(impact.run.as_of)
    stored = given[(given["row"] == 0) & (given["date"] == as_of)]
    if stored.empty or not (impact.figures or impact.refusals) or (given["measure"] == "corrected").any():
        return book
    parts = [pd.DataFrame({"table": ["summary"], "key": "", "measure": "corrected", "value": 1.0})]
    if impact.opening:
        figures = read_parquet(blobs.get(impact.opening))
        parts.append(figures.assign(table=CORRECTED + figures["table"]))
    return extended(book, "previous", pd.concat(parts, ignore_index=True).assign(date=as_of))


def closing_figures(quarter: Quarter) -> pd.DataFrame:
    """What the next close starts from."""
    figures = pd.concat(_figures(quarter), ignore_index=True).dropna(subset="value")
    return figures.astype({"table": "str", "key": "str", "measure": "str", "value": float})


def _figures(quarter: Quarter) -> Iterator[pd.DataFrame]:
    yield quarter.results["summary"].assign(table="summary", key="")
    yield carried(quarter)
    yield level_3.closing_values(quarter.results)
    for name, columns in CARRIED.items():
        table, key = quarter.results[name], RESULT_TABLES[name].key[-1]
        figures = table.reindex(columns=columns).assign(key=table[key].astype("str"))
        yield figures.melt("key", var_name="measure").assign(table=name)


def not_given(rows: pd.DataFrame, given: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    return rows[~pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(given[key]))] if len(given) else rows


def extended(book: Book, name: str, rows: pd.DataFrame) -> Book:
    if rows.empty:
        return book
    given = book[name]
    added = rows.assign(row=0)[given.columns].astype(given.dtypes)
    return book.with_tables(**{name: pd.concat([given, added], ignore_index=True)})
