"""The figures that a signer reads first, and what needs their attention."""

from collections.abc import Iterator

from calculations.catalog import MEASURES
from calculations.catalog.schema import Field, Unit
from calculations.language import say, say_as, say_counted, together
from reports.document import Block, Chart, Paragraph, Table, measure_figures, phrase_frame
from reports.document.formatting import format_short, long_date
from reports.quarter import Quarter
from reports.quarter.labels import term
from reports.quarter.words import CLASSES

TITLE = say("Headline figures")
CAPITAL = ("ead", "rwa", "k_ccr", "k_cva")
OTHERS = ("mtm", "cva", "dva", "fva", "provision", "roe")
_CAUTIONS = {
    "fva": say("FVA is not booked."),
    "provision": say("The general provision covers every portfolio under Provisions, and is not an IFRS 9 allowance."),
    "roe": say("ROE is over the deals' whole life, not a year."),
}


def blocks(quarter: Quarter) -> list[Block]:
    others = measure_figures(quarter.results, *OTHERS)
    found: list[Block] = [Paragraph(_in_words(quarter)), measure_figures(quarter.results, *CAPITAL), others]
    if cautions := [text for name, text in _CAUTIONS.items() if quarter.results.has(name)]:
        found.append(Paragraph(together(cautions), "note"))
    if attention := list(_attention(quarter)):
        found.append(Paragraph(together(attention, "\n"), "warning"))
    return [*found, *_against_previous(quarter), *_by_class(quarter)]


def _in_words(quarter: Quarter) -> str:
    book, summary = quarter.book, quarter.results.summary
    parties = int((quarter.results["counterparties"]["trades"] > 0).sum())
    financing, funds = len(quarter.results["sfts"]), summary.get("k_default_fund", 0)

    def money(value: float) -> str:
        return say_as("money", "{currency} {amount}", currency=book.reporting_currency, amount=format_short(value))

    held = say(
        "{trades} with {counterparties}, for a notional of {notional}",
        trades=say_counted(int(summary["trades"]), "{count:,} derivative trade", "{count:,} derivative trades"),
        counterparties=say_counted(parties, "{count:,} counterparty", "{count:,} counterparties"),
        notional=money(summary["notional"]),
    )
    if financing:
        held = say_counted(
            financing,
            "{derivatives}, and {count:,} securities financing transaction",
            "{derivatives}, and {count:,} securities financing transactions",
            derivatives=held,
        )
    text = say(
        "On {day}, {institution} had {business}. They need {total} of own funds: {k_ccr} for counterparty credit risk "
        "(CCR) and {k_cva} for credit valuation adjustment (CVA) risk.",
        day=long_date(book.as_of),
        institution=book.institution,
        business=held,
        total=money(summary["k_ccr"] + summary["k_cva"]),
        k_ccr=money(summary["k_ccr"]),
        k_cva=money(summary["k_cva"]),
    )
    return together([text, say("Default funds need {amount} more.", amount=money(funds)) if funds > 0 else ""])


def _attention(quarter: Quarter) -> Iterator[str]:
    results = quarter.results
    if len(coverage := results["coverage"]) and coverage["must_notify"].iloc[-1]:
        yield say("IMM coverage is in breach for the second quarter running. The supervisor must be notified.")
    elif len(coverage) and coverage["breach"].iloc[-1] and quarter.rules["coverage.binding"]:
        yield say("IMM coverage is in breach this quarter.")
    if breached := _count(quarter, "limit_breaches"):
        yield say_counted(breached, "In breach: {count:,} limit.", "In breach: {count:,} limits.")
    if breached := _count(quarter, "trigger_breaches"):
        yield say_counted(
            breached, "In breach: {count:,} downgrade trigger.", "In breach: {count:,} downgrade triggers."
        )
    if stated := len(quarter.book["stated_results"]):
        yield say_counted(
            stated,
            "Stated in place of calculated: {count:,} figure. See the findings.",
            "Stated in place of calculated: {count:,} figures. See the findings.",
        )
    if entered := len(quarter.book["entered_cells"]):
        yield say_counted(
            entered,
            "Entered in the forms, and not calculated: {count:,} cell. See the findings.",
            "Entered in the forms, and not calculated: {count:,} cells. See the findings.",
        )
    if changed := sum(each.status == "changed" for each in quarter.rules.parameters.values()):
        yield say_counted(
            changed,
            "Changed from the rulebook: {count:,} parameter. See the basis of preparation.",
            "Changed from the rulebook: {count:,} parameters. See the basis of preparation.",
        )
    if warnings := int((results["findings"]["severity"] == "warning").sum()):
        yield say_counted(
            warnings,
            "The run has {count:,} warning. See the findings.",
            "The run has {count:,} warnings. See the findings.",
        )


def _count(quarter: Quarter, measure: str) -> int:
    return int(quarter.results.summary[measure]) if quarter.results.has(measure) else 0


def _against_previous(quarter: Quarter) -> Iterator[Block]:
    previous = quarter.book["previous"]
    previous = previous[(previous["table"] == "summary") & (previous["date"] == previous["date"].max())]
    before = dict(zip(previous["measure"], previous["value"], strict=True))
    names = [name for name in ("trades", "notional", *CAPITAL, *OTHERS) if name in before and quarter.results.has(name)]
    if not names:
        return
    lines = [(MEASURES[name].label, before[name], quarter.results.summary[name]) for name in names]
    rows = phrase_frame(lines, ["measure", "before", "now"]).assign(change=lambda rows: rows["now"] - rows["before"])
    fields = [
        Field("measure", Unit.TEXT, say("Measure")),
        Field("before", Unit.AMOUNT, long_date(previous["date"].max())),
        Field("now", Unit.AMOUNT, long_date(quarter.book.as_of)),
        Field("change", Unit.AMOUNT, say_as("difference", "Change")),
    ]
    note = say("Part of the change is due to corrections to the calculation since that close.")
    note = note if before.get("corrected") == 1 else ""
    yield Table(
        say("Against the previous close"), rows, fields, note=note, row_units=[MEASURES[name].unit for name in names]
    )


def _by_class(quarter: Quarter) -> Iterator[Block]:
    parties = quarter.results["counterparties"]
    capital = parties[(parties["trades"] > 0) | (parties["sfts"] > 0)].groupby("class")[["k_ccr", "k_cva"]].sum()
    if len(capital) > 1:
        capital = capital.loc[capital.sum(axis=1).sort_values(ascending=False, kind="stable").index]
        names = [term(name, CLASSES) for name in capital.index]
        series = {MEASURES[name].label: capital[name].tolist() for name in capital.columns}
        yield Chart("horizontal_bar", say("Own funds requirement by class of counterparty"), names, series)
