"""How the curves fit the quotes from which they were built."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculations.book.tables.quotes import RATE_INSTRUMENTS
from calculations.catalog.schema import Field, Unit
from calculations.language import lower_first, say, say_counted, together
from calculations.results import Results
from reports.document import Block, Chart, Paragraph, Table, result_table, with_phrase_columns
from reports.quarter.labels import term
from reports.quarter.words import INSTRUMENTS

_MOST_CHARTS, _MOST_ROWS = 6, 120
_BY_CURVE = (
    Field("curve", Unit.TEXT, say("Curve")),
    Field("instruments", Unit.TEXT, say("Built from")),
    Field("used", Unit.COUNT, say("Quotes")),
    Field("date", Unit.DATE, say("Last pillar")),
    Field("miss", Unit.FACTOR, say("Largest miss"), say("In basis points of a rate, or in FX points.")),
)


def blocks(results: Results) -> list[Block]:
    fit = results["quote_fit"]
    if fit.empty:
        return []
    used = fit[fit["used"].to_numpy(bool)]
    built = say(
        "{quotes} built {curves}.",
        quotes=say_counted(len(used), "{count:,} quote", "{count:,} quotes"),
        curves=say_counted(used["curve"].nunique(), "{count:,} curve", "{count:,} curves"),
    )
    text = say(
        "A quote is repriced as a trade on its terms, by the pricer that values the book. A curve named after a "
        "currency discounts it, and one that ends in .FX does so in trades in two currencies."
    )
    shown: list[Block] = [Paragraph(say("Curves from quotes"), "heading"), Paragraph(together([built, text]))]
    if unused := int((results["exclusions"]["table"] == "quotes").sum()):
        shown.append(
            Paragraph(say("Quotes that were not used: {unused:,}. The findings say why.", unused=unused), "warning")
        )
    if len(used):
        shown += [_by_curve(used), *_charts(used, results["built_curves"])]
    columns = ("curve", "quote", "date", "quoted", "repriced", "miss", "used")
    return [*shown, result_table(results, "quote_fit", columns, most_rows=_MOST_ROWS)]


def _by_curve(used: pd.DataFrame) -> Table:
    rows = used.groupby("curve", as_index=False).agg(
        instruments=("instrument", lambda kinds: tuple(dict.fromkeys(kinds))),
        used=("quote", "size"),
        date=("date", "max"),
        miss=("miss", lambda misses: misses.abs().max()),
    )
    named = (together((lower_first(term(kind, INSTRUMENTS)) for kind in kinds), ", ") for kinds in rows["instruments"])
    return Table(say("Fit of each curve"), with_phrase_columns(rows, instruments=named), _BY_CURVE)


def _charts(used: pd.DataFrame, pillars: pd.DataFrame) -> Iterator[Chart]:
    """Of the curves with the most quotes: their rates, and their quotes where those are rates too."""
    counts = used.groupby("curve").size()
    for name in sorted(counts[counts > 1].nlargest(_MOST_CHARTS).index):
        rows = used[used["curve"] == name].merge(pillars, on=["curve", "date"])
        series = {say("Zero rate"): rows["zero_rate"].tolist(), say("Forward rate"): rows["forward_rate"].tolist()}
        if rows["instrument"].isin((*RATE_INSTRUMENTS, "inflation_swap")).all():
            is_price = (rows["instrument"] == "future") & (rows["quoted"] > 1)
            for column, label in (("quoted", say("Quoted")), ("repriced", say("Repriced"))):
                series[label] = np.where(is_price, 1 - rows[column] / 100, rows[column]).tolist()
        title = say("The curve {name}", name=name)
        yield Chart("line", title, rows["time"].tolist(), series, Unit.PERCENT, x_label=say("Years"))
