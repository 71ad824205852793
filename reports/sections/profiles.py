"""Exposure profiles, and the prices and the model behind the simulated ones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculations.language import lower_first, say, together
from calculations.results import Results
from reports.document import Block, Chart, Paragraph, result_table, with_phrase_columns
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.lookup import largest_first, matching
from reports.quarter.words import PARAMETERS, PRODUCTS
from reports.sections import curves, volatilities

TITLE = say("Exposure profiles and prices")

_CHARTED_SETS = 3

_LINES = {"ee": "EE", "nee": "NEE", "stressed_ee": say("Stressed EE"), "pfe": "PFE"}
_ANCHORING = {
    "linear": say("Each trade's difference is added to its paths and runs off in a straight line to its last payment."),
    "constant": say("Each trade's difference is added to its paths until its last payment."),
    "none": say("The paths start from the model values, and leave the differences out."),
}


def blocks(quarter: Quarter) -> Iterator[Block]:
    simulated = bool((quarter.results["netting_sets"]["profile_source"] == "simulated").any())
    yield from _profiles(quarter)
    yield from _prices(quarter, simulated)
    yield from curves.blocks(quarter.results)
    yield from _model(quarter) if simulated else ()
    yield from volatilities.blocks(quarter.results)


def _profiles(quarter: Quarter) -> Iterator[Block]:
    results = quarter.results
    sets = results["netting_sets"]
    sets = largest_first(sets, "peak_ee", sets["profile_source"] != "")
    if sets.empty:
        return
    simulated = int((sets["profile_source"] == "simulated").sum())
    text = say(
        "Expected exposure (EE) is what a counterparty is expected to owe at a future date, after netting and "
        "collateral, and NEE what the institution is expected to owe. Profiles simulated here: {simulated:,}. "
        "Supplied by the institution: {supplied:,}.",
        simulated=simulated,
        supplied=len(sets) - simulated,
    )
    if simulated:
        text += " " + say(
            "PFE is the {pfe_quantile:g}% quantile of exposure.",
            pfe_quantile=quarter.book.settings["pfe_quantile"] * 100,
        )
    columns = ["netting_set", "counterparty", "profile_source", "mtm", "epe", "peak_ee"]
    yield Paragraph(text)
    yield result_table(
        results,
        "netting_sets",
        [*columns, *(["epe_error", "addon_trades"] if simulated else [])],
        title=say("The netting sets with the highest expected exposure"),
        rows=sets,
        most_rows=15,
    )
    if addons := int(sets["addon_trades"].sum()):
        warning = say(
            "Trades that could not be simulated in full: {addons:,}. Each raises its set's profile by a "
            "conservative add-on that nets with nothing. Fair value takes a best estimate instead. The "
            "findings name them.",
            addons=addons,
        )
        yield Paragraph(warning, "warning")
    yield from (_chart(results, name) for name in sets["netting_set"].head(_CHARTED_SETS))


def _chart(results: Results, netting_set: str) -> Chart:
    rows = matching(results["exposure_profiles"], netting_set=netting_set)
    series = {label: rows[column].tolist() for column, label in _LINES.items() if rows[column].notna().all()}
    return Chart(
        "line",
        say("Exposure of {netting_set}", netting_set=netting_set),
        rows["time"].tolist(),
        series,
        x_label=say("Years"),
    )


def _prices(quarter: Quarter, simulated: bool) -> Iterator[Block]:
    table = quarter.results["model_values"]
    if not table["priced"].sum():
        return
    text = say(
        "The institution's market value is the figure of record. The model value stands in only where there is none."
    )
    if simulated:
        text += " " + _ANCHORING[quarter.rules["valuation.anchoring"]]
    rows = worded(table, product=PRODUCTS)
    note = say("The amounts cover the priced trades only.") * bool((table["priced"] < table["trades"]).any())
    yield Paragraph(say("Model values"), "heading")
    yield Paragraph(text)
    yield result_table(quarter.results, "model_values", rows=rows, totals=list(table.columns[1:]), note=note)


def _model(quarter: Quarter) -> Iterator[Block]:
    results, settings = quarter.results, quarter.book.settings
    text = say(
        "Short rates follow Hull-White, and exchange rates, equities and commodities are lognormal, under the "
        "reporting currency's risk-neutral measure. There are {paths:,.0f} paths from seed {seed:.0f}, on {grid}.",
        paths=settings["paths"],
        seed=settings["seed"],
        grid=say("a grid of {step}", step=settings["grid"]) if settings["grid"] else say("the default grid"),
    )
    lag = say("Collateral lags by each set's margin period of risk, in which trade payments are paid.")
    if quarter.rules["valuation.flows_in_margin_period"] == "withheld":
        lag = say(
            "Collateral lags by each set's margin period of risk, in which trade payments are withheld by both sides."
        )
    text = together([text, lag])
    if not settings["grid"]:
        text += " " + say("Each period counts at its mean exposure, which is interpolated through the set's payments.")
    nature = say(
        "Volatilities have no smile, and are constant unless fitted to options. Each currency has one rate "
        "factor, and rates are normal. Commodities have no mean reversion. Collateral keeps its value after "
        "haircuts. PFE is risk-neutral, and read on the simulated dates. The findings name the sets that a "
        "further limit touches."
    )
    parameters = results["model_parameters"]
    parameters = parameters[parameters["parameter"].isin(["mean_reversion", "volatility", "fx_volatility"])]
    names = (lower_first(PARAMETERS[name]) for name in parameters["parameter"])
    parameters = with_phrase_columns(parameters, parameter=names)
    note = say("The result table has the spots, yields and correlations too.")
    yield Paragraph(say("The model"), "heading")
    yield Paragraph(text)
    yield Paragraph(nature)
    yield result_table(results, "model_parameters", rows=parameters, most_rows=60, note=note)
    yield from _martingales(results, results["martingale_checks"])


def _martingales(results: Results, checks: pd.DataFrame) -> list[Block]:
    if checks.empty:
        return []
    distance = np.abs(checks["ratio"] - 1) / checks["error"].where(checks["error"] > 0)
    worst = checks.loc[distance.sort_values(ascending=False, kind="stable").index]
    note = say(
        "Discounted along the paths, a price must keep its mean: the ratio should be 1. Factors that pass: "
        "{passed} of {count}.",
        passed=int(checks["passed"].sum()),
        count=len(checks),
    )
    return [result_table(results, "martingale_checks", rows=worst, most_rows=8, note=note)]
