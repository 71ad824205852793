"""From exposure at default to risk-weighted assets."""

from collections.abc import Iterator

import pandas as pd

from calculations.capital.units import stored_units
from calculations.catalog import RESULT_TABLES
from calculations.catalog.capital import SET_COUNT
from calculations.catalog.schema import Field, Unit
from calculations.core.arrays import rows_where
from calculations.language import Number, lower_first, say, together
from calculations.results import Results
from reports.document import Block, Chart, Paragraph, Table, measure_figures, result_table
from reports.document.formatting import format_value
from reports.quarter import Quarter
from reports.quarter.labels import with_ratings, worded
from reports.quarter.lookup import largest_first
from reports.quarter.words import CLASSES, METHODS

TITLE = say("Risk weights")

_CLASS = {"class": CLASSES}
_AMOUNTS = ["ead", "incurred_cva", "exposure_value", "rwa", "k_ccr"]


def blocks(quarter: Quarter) -> Iterator[Block]:
    results = quarter.results
    parties = largest_first(results["counterparties"], "rwa", results["counterparties"]["trades"] > 0)
    if parties.empty:
        return
    is_irb = quarter.book.settings["risk_weight_method"] == "irb"
    ratio = format_value(quarter.rules["risk_weight.capital_ratio"], Unit.PERCENT)
    text = say(
        "A counterparty's exposure value is its exposure at default less the CVA already written down, and not below "
        "zero. It takes the {approach} risk weight, and the requirement is {ratio} of the risk-weighted amount.",
        approach=lower_first(METHODS[quarter.book.settings["risk_weight_method"]]),
        ratio=ratio,
    )
    yield measure_figures(results, "ead", "incurred_cva", "exposure_value", "rwa", "k_ccr")
    yield Paragraph(together([text, _sme_relief(results)]))
    yield _by_class(parties)
    yield _by_method(results) if is_irb else _by_weight(results)
    yield result_table(
        results,
        "counterparties",
        ["counterparty", "name", "class", "capital_rating", "exposure_value", "risk_weight", "rwa"],
        title=say("Counterparties by risk-weighted assets"),
        rows=with_ratings(worded(parties, **_CLASS)),
        totals=["exposure_value", "rwa"],
        most_rows=15,
    )
    yield from _irb(results, rows_where(parties, parties["irb_pd"].notna()), is_irb)


def _sme_relief(results: Results) -> str:
    parties = results["counterparties"]
    relief = (parties["rwa_before_factor"] - parties["rwa"])[parties["supporting_factor"] < 1].sum()
    said = say(
        "SMEs' weights include their supporting factor, which takes {relief} off RWA.",
        relief=format_value(relief, Unit.AMOUNT),
    )
    return said if relief > 0 else ""


def _by_class(parties: pd.DataFrame) -> Table:
    rows = largest_first(parties.groupby("class", as_index=False)[_AMOUNTS].sum(), "rwa")
    rows["density"] = rows["rwa"] / rows["exposure_value"].where(rows["exposure_value"] > 0)
    fields = [RESULT_TABLES["counterparties"].field(name) for name in ("class", *_AMOUNTS)]
    fields.insert(4, Field("density", Unit.PERCENT, say("Mean weight")))
    return Table(say("By exposure class"), worded(rows, **_CLASS), fields, totals=_AMOUNTS, source="counterparties")


def _live(units: pd.DataFrame) -> pd.DataFrame:
    return rows_where(units, (units["trades"] > 0) | (units["ead"] > 0))


def _by_weight(results: Results) -> Chart:
    sums = _live(stored_units(results)[1]).groupby("risk_weight")[["exposure_value", "rwa"]].sum()
    labels = [Number(f"{100 * weight:.4g}%") for weight in sums.index]
    series = {say("Exposure value"): sums["exposure_value"].tolist(), say("RWA"): sums["rwa"].tolist()}
    return Chart("bar", say("By risk weight"), labels, series, x_label=say("Risk weight"))


def _by_method(results: Results) -> Table:
    table, units = stored_units(results)
    sets = _live(units)
    sets = sets.assign(netting_sets=~sets.duplicated(["netting_set", "weight_method"]) * 1)
    amounts = ["netting_sets", "exposure_value", "rwa"]
    rows = sets.groupby("weight_method", as_index=False)[amounts].sum()
    rows = worded(rows, weight_method=METHODS)
    method, *fields = (RESULT_TABLES["netting_sets"].field(name) for name in ("weight_method", *amounts[1:]))
    note = say("CCPs, sets cleared as a client and exempted counterparties keep their standardised weights.")
    return Table(say("By approach"), rows, [method, SET_COUNT, *fields], totals=amounts, source=table, note=note)


def _irb(results: Results, rated: pd.DataFrame, is_filed: bool) -> Iterator[Block]:
    if rated.empty:
        return
    title = say("Internal ratings")
    columns = ["irb_pd", "irb_lgd", "irb_correlation", "exposure_value", "risk_weight_irb", "rwa_irb", "expected_loss"]
    yield result_table(
        results,
        "counterparties",
        ["counterparty", *columns],
        title=title if is_filed else say("{title}, for comparison", title=title),
        rows=largest_first(rated, "rwa_irb"),
        totals=["exposure_value", "rwa_irb", "expected_loss"],
        most_rows=15,
        note=say("Each group of netted trades has its own maturity, so a counterparty's weight is their mean."),
    )
