"""How the curves fit the quotes from which they were built."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculations.book.tables.quotes import RATE_INSTRUMENTS
from calculations.catalog.schema import Field, Unit
from calculations.results import Results
from reports.document import Block, Chart, Paragraph, Table, result_table
from reports.document.formatting import counted

_MOST_CHARTS, _MOST_ROWS = 6, 120
_BY_CURVE = (
    Field("curve", Unit.TEXT, "Curve"),
    Field("instruments", Unit.TEXT, "Built from"),
    Field("used", Unit.COUNT, "Quotes"),
    Field("date", Unit.DATE, "Last pillar"),
    Field("miss", Unit.FACTOR, "Largest miss", "In basis points of a rate, or in FX points."),
)


def blocks(results: Results) -> list[Block]:
    fit = results["quote_fit"]
    if fit.empty:
        return []
    used = fit[fit["used"].to_numpy(bool)]
    text = (
        f"{counted(len(used), 'quote')} built {counted(used['curve'].nunique(), 'curve')}. A quote is repriced as a "
        "trade on its terms, by the pricer that values the book. A curve named after a currency discounts it, and one "
        "that ends in .FX does so in trades in two currencies."
    )
    shown: list[Block] = [Paragraph("Curves from quotes", "heading"), Paragraph(text)]
    if unused := int((results["exclusions"]["table"] == "quotes").sum()):
        shown.append(Paragraph(f"Quotes that were not used: {unused:,}. The findings say why.", "warning"))
    if len(used):
        shown += [_by_curve(used), *_charts(used, results["built_curves"])]
    columns = ("curve", "quote", "date", "quoted", "repriced", "miss", "used")
    return [*shown, result_table(results, "quote_fit", columns, most_rows=_MOST_ROWS)]


def _by_curve(used: pd.DataFrame) -> Table:
    rows = used.groupby("curve", as_index=False).agg(
        instruments=("instrument", lambda kinds: ", ".join(dict.fromkeys(kinds)).replace("_", " ")),
        used=("quote", "size"),
        date=("date", "max"),
        miss=("miss", lambda misses: misses.abs().max()),
    )
    return Table("Fit of each curve", rows, _BY_CURVE)


def _charts(used: pd.DataFrame, pillars: pd.DataFrame) -> Iterator[Chart]:
    """Of the curves with the most quotes: their rates, and their quotes where those are rates too."""
    counts = used.groupby("curve").size()
    for name in sorted(counts[counts > 1].nlargest(_MOST_CHARTS).index):
        rows = used[used["curve"] == name].merge(pillars, on=["curve", "date"])
        series = {"Zero rate": rows["zero_rate"].tolist(), "Forward rate": rows["forward_rate"].tolist()}
        if rows["instrument"].isin((*RATE_INSTRUMENTS, "inflation_swap")).all():
            is_price = (rows["instrument"] == "future") & (rows["quoted"] > 1)
            for label in ("Quoted", "Repriced"):
                series[label] = np.where(is_price, 1 - rows[label.lower()] / 100, rows[label.lower()]).tolist()
        yield Chart("line", f"The curve {name}", rows["time"].tolist(), series, Unit.PERCENT, x_label="Years")
