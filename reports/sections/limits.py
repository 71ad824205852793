"""Limits, concentration, downgrade triggers and stress tests."""

from calculations.catalog.schema import Unit
from calculations.results import Results
from reports.document import Block, Chart, Paragraph, measure_figures, result_table
from reports.quarter import Quarter

TITLE = "Limits and stress"

_MOST_BARS = 12
_BASES = {"pfe": "PFE", "ead": "EAD", "pfe_and_ead": "PFE and EAD"}


def blocks(quarter: Quarter) -> list[Block]:
    results = quarter.results
    parts = [*_limits(quarter), *_concentration(results), *_triggers(results), *_stress(quarter)]
    figures = measure_figures(results, "limit_breaches", "trigger_breaches")
    return [figures, *parts] if figures.items else parts


def _limits(quarter: Quarter) -> list[Block]:
    results = quarter.results
    parties = results["counterparties"]
    exposed = parties[parties["peak_exposure"] > 0]
    if exposed.empty:
        return []
    text = (
        f"Peak exposure is the highest {quarter.book.settings['pfe_quantile'] * 100:g}% potential future "
        "exposure, summed over a counterparty's netting sets. A set that is not simulated counts at its exposure at "
        "default, or at its peak expected exposure if that is higher."
        + (" Securities financing is added at its exposure at default." if len(results["sfts"]) else "")
    )
    limited = exposed[exposed["limit"].notna()]
    if limited.empty:
        return [Paragraph(text + " The book sets no limits.")]
    limited = limited.iloc[(-limited["peak_exposure"] / limited["limit"]).argsort(kind="stable")]
    top = limited.dropna(subset="limit_use").head(_MOST_BARS)
    names = top["name"].where(top["name"] != "", top["counterparty"]).tolist()
    use = {"Limit use": top["limit_use"].tolist()}
    columns = ["counterparty", "name", "limit_basis", "peak_exposure", "limit", "limit_use", "limit_status"]
    most = max(15, int(limited["limit_status"].isin(["breached", "near"]).sum()))
    limited = limited.assign(
        limit_basis=limited["limit_basis"].map(_BASES), limit_status=limited["limit_status"].str.capitalize()
    )
    unlimited = len(exposed) - len(limited)
    note = f"Counterparties with exposure and no limit: {unlimited:,}." if unlimited else ""
    return [
        Paragraph(text),
        *([Chart("horizontal_bar", "The most used limits", names, use, Unit.PERCENT, limit=1.0)] if names else []),
        result_table(
            results, "counterparties", columns, title="Use of limits", rows=limited, most_rows=most, note=note
        ),
    ]


def _concentration(results: Results) -> list[Block]:
    table = results["concentration"].sort_values("peak_exposure", ascending=False, kind="stable")
    if table.empty:
        return []
    totals = ["counterparties", "peak_exposure", "share", *(["cva"] if results.has("cva") else [])]
    shown: list[Block] = [
        Paragraph("Concentration", "heading"),
        Paragraph("Counterparties peak at different dates, so the sum of their peaks is an upper bound.", "note"),
    ]
    for dimension in ("group", "sector", "region"):
        rows, title = table[table["dimension"] == dimension], f"By {dimension}"
        if dimension == "group":  # a counterparty at the head of its group goes by its name
            named = results["counterparties"].query("name != ''").set_index("counterparty")["name"].to_dict()
            rows = rows.assign(name=[named.get(name, name) for name in rows["name"]])
        elif dimension == "sector":
            rows = rows.assign(name=rows["name"].str.replace("_", " ").str.capitalize())
        shown.append(
            result_table(
                results, "concentration", ["name", *totals], title=title, rows=rows, totals=totals, most_rows=10
            )
        )
    return shown


def _triggers(results: Results) -> list[Block]:
    table = results["downgrade_triggers"]
    if table.empty:
        return []
    watched = table[table["status"] != "clear"].sort_values("notches", kind="stable")
    text = (
        f"Of {len(table):,} downgrade triggers, {len(table) - len(watched):,} are clear. "
        "CVA, DVA and exposure do not recognise the triggers."
    )
    watched = watched.assign(side=watched["side"].str.capitalize(), status=watched["status"].str.capitalize())
    listed = [result_table(results, "downgrade_triggers", title="Breached, near or untested", rows=watched)]
    return [Paragraph("Downgrade triggers", "heading"), Paragraph(text), *(listed if len(watched) else [])]


def _stress(quarter: Quarter) -> list[Block]:
    results = quarter.results
    if results["stress_tests"].empty:
        return []
    moves = quarter.book["shocks"].groupby("scenario")[["risk", "factor", "shift"]]
    described = [f"{name}: {', '.join(_move(*move) for move in rows.itertuples(index=False))}." for name, rows in moves]
    worst = results["stress_by_counterparty"].sort_values(["cva_change", "peak_change"], ascending=False, kind="stable")
    text = "Each shock is instant, and is simulated on the same paths. A supplied profile answers to spreads only."
    return [
        Paragraph("Stress tests", "heading"),
        Paragraph(text),
        result_table(results, "stress_tests", title="Named shocks", note=" ".join(described)),
        result_table(results, "stress_by_counterparty", title="The largest rises in CVA", rows=worst, most_rows=10),
    ]


def _move(risk: str, factor: str, shift: float) -> str:
    subject = {"fx": "exchange rates", "price": "prices", "credit_spread": "credit spreads"}.get(risk, risk)
    size = f"{shift * 1e4:+g} bp" if risk in ("rates", "credit_spread") else f"{shift * 100:+g}%"
    return f"{factor} {subject} {size}".strip()
