"""Limits, concentration, downgrade triggers and stress tests."""

from collections.abc import Iterator

from calculations.catalog.schema import Unit
from calculations.core.arrays import rows_where
from calculations.ifrs13.limits import NOT_GIVEN
from calculations.language import Number, say, say_as, together
from calculations.results import Results
from reports.document import Block, Chart, Paragraph, measure_figures, result_table, with_phrase_columns
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.lookup import largest_first, matching
from reports.quarter.words import LIMIT_BASES, LIMIT_STATES, SECTORS, TRIGGER_SIDES, TRIGGER_STATES

TITLE = say("Limits and stress")

_MOST_BARS = 12
_DIMENSIONS = {"group": say("By group"), "sector": say("By sector"), "region": say("By region")}
_SHOCKED = {
    "rates": say_as("shock", "rates"),
    "fx": say_as("shock", "exchange rates"),
    "price": say_as("shock", "prices"),
    "volatility": say_as("shock", "volatility"),
    "credit_spread": say_as("shock", "credit spreads"),
    "quote": say_as("shock", "quote"),
}


def blocks(quarter: Quarter) -> list[Block]:
    results = quarter.results
    parts = [*_limits(quarter), *_concentration(results), *_triggers(results), *_stress(quarter)]
    figures = measure_figures(results, "limit_breaches", "trigger_breaches")
    return [figures, *parts] if figures.items else parts


def _limits(quarter: Quarter) -> list[Block]:
    results = quarter.results
    parties = results["counterparties"]
    exposed = rows_where(parties, parties["peak_exposure"] > 0)
    if exposed.empty:
        return []
    text = say(
        "Peak exposure is the highest {pfe_quantile:g}% potential future exposure, summed over a "
        "counterparty's netting sets. A set that is not simulated counts at its exposure at default, or at "
        "its peak expected exposure if that is higher.",
        pfe_quantile=quarter.book.settings["pfe_quantile"] * 100,
    )
    if len(results["sfts"]):
        text += " " + say("Securities financing is added at its exposure at default.")
    limited = rows_where(exposed, exposed["limit"].notna())
    if limited.empty:
        return [Paragraph(together([text, say("The book sets no limits.")]))]
    limited = limited.iloc[(-limited["peak_exposure"] / limited["limit"]).argsort(kind="stable")]
    top = limited.dropna(subset="limit_use").head(_MOST_BARS)
    names = top["name"].where(top["name"] != "", top["counterparty"]).tolist()
    use = {say("Limit use"): top["limit_use"].tolist()}
    columns = ["counterparty", "name", "limit_basis", "peak_exposure", "limit", "limit_use", "limit_status"]
    most = max(15, int(limited["limit_status"].isin(["breached", "near"]).sum()))
    limited = worded(limited, limit_basis=LIMIT_BASES, limit_status=LIMIT_STATES)
    unlimited = len(exposed) - len(limited)
    note = say("Counterparties with exposure and no limit: {unlimited:,}.", unlimited=unlimited) if unlimited else ""
    return [
        Paragraph(text),
        *([Chart("horizontal_bar", say("The most used limits"), names, use, Unit.PERCENT, limit=1.0)] if names else []),
        result_table(
            results, "counterparties", columns, title=say("Use of limits"), rows=limited, most_rows=most, note=note
        ),
    ]


def _concentration(results: Results) -> Iterator[Block]:
    table = largest_first(results["concentration"], "peak_exposure")
    if table.empty:
        return
    totals = ["counterparties", "peak_exposure", "share", *(["cva"] if results.has("cva") else [])]
    yield Paragraph(say("Concentration"), "heading")
    yield Paragraph(say("Counterparties peak at different dates, so the sum of their peaks is an upper bound."), "note")
    for dimension, title in _DIMENSIONS.items():
        rows = matching(table, dimension=dimension)
        if dimension == "group":  # a counterparty at the head of its group goes by its name
            named = dict(zip(results["counterparties"]["counterparty"], results["counterparties"]["name"], strict=True))
            rows = with_phrase_columns(rows, name=(named.get(name) or name for name in rows["name"]))
        elif (rows["name"] == NOT_GIVEN).all():
            continue
        else:
            names = (SECTORS if dimension == "sector" else {}) | {NOT_GIVEN: say("(not given)")}
            rows = with_phrase_columns(rows, name=(names.get(name, name) for name in rows["name"]))
        yield result_table(
            results, "concentration", ["name", *totals], title=title, rows=rows, totals=totals, most_rows=10
        )


def _triggers(results: Results) -> list[Block]:
    table = results["downgrade_triggers"]
    if table.empty:
        return []
    watched = table[table["status"] != "clear"].sort_values("notches", kind="stable")
    text = say(
        "Of {count:,} downgrade triggers, {clear:,} are clear. CVA, DVA and exposure do not recognise the triggers.",
        count=len(table),
        clear=len(table) - len(watched),
    )
    watched = worded(watched, side=TRIGGER_SIDES, status=TRIGGER_STATES)
    listed = [result_table(results, "downgrade_triggers", title=say("Breached, near or untested"), rows=watched)]
    return [Paragraph(say("Downgrade triggers"), "heading"), Paragraph(text), *(listed if len(watched) else [])]


def _stress(quarter: Quarter) -> Iterator[Block]:
    results = quarter.results
    if results["stress_tests"].empty:
        return
    moves = quarter.book["shocks"].groupby("scenario")[["risk", "factor", "shift"]]
    described = [
        together([str(name), together((_move(*move) for move in rows.itertuples(index=False)), ", ")], ": ") + "."
        for name, rows in moves
    ]
    worst = results["stress_by_counterparty"].sort_values(["cva_change", "peak_change"], ascending=False, kind="stable")
    text = say("Each shock is instant, and is simulated on the same paths. A supplied profile answers to spreads only.")
    yield Paragraph(say("Stress tests"), "heading")
    yield Paragraph(text)
    yield result_table(results, "stress_tests", title=say("Named shocks"), note=together(described))
    yield result_table(
        results, "stress_by_counterparty", title=say("The largest rises in CVA"), rows=worst, most_rows=10
    )


def _move(risk: str, factor: str, shift: float) -> str:
    size = (
        say("{shift:+g} bp", shift=shift * 1e4) if risk in ("rates", "credit_spread") else Number(f"{shift * 100:+g}%")
    )
    subject = say_as("shock", "{factor} {risk}", factor=factor, risk=_SHOCKED[risk]) if factor else _SHOCKED[risk]
    return together([subject, size])
