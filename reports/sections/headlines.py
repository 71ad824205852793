"""The figures that a signer reads first, and what needs their attention."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from calculations.book.previous import previous_close
from calculations.catalog import MEASURES
from calculations.catalog.schema import Field, Unit
from calculations.core.arrays import rows_where
from calculations.language import say, say_as, say_counted, together
from reports.document import Block, Chart, Paragraph, Table, measure_figures, phrase_frame
from reports.document.formatting import format_money, long_date
from reports.quarter import Quarter
from reports.quarter.labels import term
from reports.quarter.words import CLASSES
from reports.sections import attention

TITLE = say("Headline figures")
CAPITAL = ("ead", "rwa", "k_ccr", "k_cva")
OTHERS = ("mtm", "cva", "dva", "fva", "provision", "roe")
_CORRECTED = say("Part of the change is due to corrections to the calculation since that close.")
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
    if pressing := list(_attention(quarter)):
        found.append(Paragraph(together(pressing, "\n"), "warning"))
    return [*found, *_against_previous(quarter), *_by_class(quarter)]


def _in_words(quarter: Quarter) -> str:
    book, summary = quarter.book, quarter.results.summary
    parties = int((quarter.results["counterparties"]["trades"] > 0).sum())
    financing, funds = len(quarter.results["sfts"]), summary.get("k_default_fund", 0)
    money = partial(format_money, currency=book.reporting_currency)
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
    whole = money(summary["k_ccr"] + summary["k_cva"] + funds)
    more = say("Default funds need {amount} more, which makes {total}.", amount=money(funds), total=whole)
    return together([text, more if funds > 0 else ""])


def _attention(quarter: Quarter) -> Iterator[str]:
    yield from (*attention.failures(quarter), *attention.departures(quarter))
    if warnings := int((quarter.results["findings"]["severity"] == "warning").sum()):
        yield say_counted(
            warnings,
            "The run has {count:,} warning. See the findings.",
            "The run has {count:,} warnings. See the findings.",
        )


def earlier_figures(quarter: Quarter) -> tuple[date | None, dict[str, float], str]:
    """The previous close's date and headline measures, and what a reader must know to compare with them."""
    previous = previous_close(quarter.book)
    if previous is None or (rows := previous.rows[previous.rows["table"] == "summary"]).empty:
        return None, {}, ""
    given = say("The book itself gives earlier figures, in its table previous.") if (rows["row"] > 0).any() else ""
    notes = together([given, _CORRECTED if previous.is_corrected else ""])
    return previous.date, dict(zip(rows["measure"], rows["value"], strict=True)), notes


def _against_previous(quarter: Quarter) -> Iterator[Block]:
    day, before, note = earlier_figures(quarter)
    names = [name for name in ("trades", "notional", *CAPITAL, *OTHERS) if name in before and quarter.results.has(name)]
    if not (day and names):
        return
    lines = [(MEASURES[name].label, before[name], quarter.results.summary[name]) for name in names]
    rows = phrase_frame(lines, ["measure", "before", "now"]).assign(change=lambda rows: rows["now"] - rows["before"])
    fields = [
        Field("measure", Unit.TEXT, say("Measure")),
        Field("before", Unit.AMOUNT, long_date(day)),
        Field("now", Unit.AMOUNT, long_date(quarter.book.as_of)),
        Field("change", Unit.AMOUNT, say_as("difference", "Change")),
    ]
    yield Table(
        say("Against the previous close"), rows, fields, note=note, row_units=[MEASURES[name].unit for name in names]
    )


def _by_class(quarter: Quarter) -> Iterator[Block]:
    parties = quarter.results["counterparties"]
    capital = (
        rows_where(parties, (parties["trades"] > 0) | (parties["sfts"] > 0)).groupby("class")[["k_ccr", "k_cva"]].sum()
    )
    if len(capital) > 1:
        capital = capital.loc[capital.sum(axis=1).sort_values(ascending=False, kind="stable").index]
        names = [term(name, CLASSES) for name in capital.index]
        series = {MEASURES[name].label: capital[name].tolist() for name in capital.columns}
        yield Chart("horizontal_bar", say("Own funds requirement by class of counterparty"), names, series)
