"""How the model's volatilities fit the option quotes."""

from collections.abc import Iterator

import pandas as pd

from calculations.catalog.schema import Unit
from calculations.language import say
from calculations.results import Results
from reports.document import Block, Chart, Paragraph, Table, result_table

_MOST_CHARTS, _MOST_ROWS = 4, 40
_LINES = {
    "quoted_volatility": say("Quoted"),
    "model_volatility": say("Model"),
    "stressed_quoted_volatility": say("Quoted, stressed"),
    "stressed_model_volatility": say("Model, stressed"),
}


def blocks(results: Results) -> Iterator[Block]:
    swaptions, options = results["calibration"], results["fx_calibration"]
    if swaptions.empty and options.empty:
        return
    yield Paragraph(say("Fit to option quotes"), "heading")
    if len(results["volatility_steps"]):
        text = say(
            "A fitted volatility is constant from one quoted expiry to the next. Each step reprices the "
            "at-the-money option of its expiry, or comes closest to several. An exchange rate's volatility is "
            "what its options leave after the two short rates. The findings name each quote that the fit "
            "misses."
        )
        yield Paragraph(text)
        yield _table(results, "volatility_steps")
    if len(swaptions):
        yield _table(results, "calibration")
        yield from _charts(swaptions, swaptions["currency"], say("Volatility of {name} swaptions"))
    if len(options):
        pairs = options["currency"] + "/" + options["currency_2"]
        yield _table(results, "fx_calibration")
        yield from _charts(options, pairs, say("Volatility of {name} options"))


def _table(results: Results, name: str) -> Table:
    rows = results[name]
    columns = [column for column in rows if not (column.startswith("stressed_") and rows[column].isna().all())]
    return result_table(results, name, columns, most_rows=_MOST_ROWS)


def _charts(fit: pd.DataFrame, names: pd.Series, heading: str) -> Iterator[Chart]:
    """Of the term structures that have the most expiries."""
    expiries = fit.groupby(names)["expiry"].nunique()
    for name in expiries[expiries > 1].nlargest(_MOST_CHARTS).index:
        rows = fit[names == name]
        means = rows.groupby("expiry")[list(_LINES)].mean()
        series = {label: means[column].tolist() for column, label in _LINES.items() if rows[column].notna().all()}
        title = heading.format(name=name)
        if len(means) < len(rows):
            title = say("{title}, mean of each expiry's tenors", title=title)
        yield Chart("line", title, means.index.tolist(), series, Unit.PERCENT, x_label=say("Years to expiry"))
