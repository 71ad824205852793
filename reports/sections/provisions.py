"""The general fund, specific provisions, their movement, and their place in own funds."""

from collections.abc import Iterator

from calculations.catalog.provisions import METHOD_NAMES
from calculations.catalog.schema import Unit
from calculations.language import lower_first, say, say_as, together
from calculations.results import Results
from reports.document import Block, Chart, Paragraph, measure_figures, result_table, with_phrase_columns
from reports.document.formatting import format_month
from reports.quarter import Quarter
from reports.quarter.labels import term, worded
from reports.quarter.lookup import largest_first
from reports.quarter.words import LOAN_RISKS, PROVISIONS, TREATMENTS
from reports.sections.journal import entries_of, journal_table

TITLE = say("Provisions")

_FORMULAS = {
    "a": say(
        "The fund grows by ρ times the gap between the period's expected loss and its specific charges (the cycle "
        "effect), and by the change in expected loss (the portfolio effect). Portfolios offset, and its floor is "
        "zero."
    ),
    "b": say("The fund is each portfolio's expected loss times its loss identification period."),
    "bde": say(
        "The fund grows by α on the growth of the performing balance and β on the balance, less specific charges, "
        "between a floor and a cap. The regime is historical."
    ),
}
_BOOKS = {
    "general_provision": (
        say("Entries of the general provision, outside IFRS"),
        say("IFRS 9 allows no general fund. Keep these entries out of the IFRS accounts."),
    ),
    "ifrs": (
        say("Entries of the specific provisions"),
        say("Post these only if the institution takes these provisions as its allowance for the loans."),
    ),
}


def blocks(quarter: Quarter) -> Iterator[Block]:
    results = quarter.results
    if results["provision_movements"].empty:
        return
    yield measure_figures(results, "provision", "provision_charge", "specific_provision", "provision_surplus")
    yield Paragraph(say("These are prudential and management figures. They are not IFRS 9 allowances."), "note")
    yield from _movement(quarter)
    yield from _fund(results)
    yield from _specific(results)
    yield from _own_funds(results)


def _movement(quarter: Quarter) -> list[Block]:
    results, reason = quarter.results, quarter.book.settings["provision_restatement"]
    rows = results["provision_movements"]
    restated = bool(rows["restatement"].any())
    amounts = ["opening", *["restatement"] * restated, "charges", "releases", "use", "closing"]
    rows = worded(rows, provision=PROVISIONS)
    note = (
        together([say("The opening balance is restated."), reason or say("No reason is on record.")])
        if restated
        else ""
    )
    table = result_table(results, "provision_movements", ["provision", *amounts], rows=rows, totals=amounts, note=note)
    return [table, *_entries(quarter)]


def _entries(quarter: Quarter) -> list[Block]:
    rows = entries_of(quarter.results, "provisions")
    if (rows["books"] == "").any():  # before 0.4.0 an entry did not name its books
        note = say("The entries of the general provision are not for the IFRS accounts.")
        return journal_table(quarter, rows, note=note if quarter.results.has("provision") else "")
    return [
        block
        for books, (title, note) in _BOOKS.items()
        for block in journal_table(quarter, rows[rows["books"] == books], title=title, note=note)
    ]


def _fund(results: Results) -> list[Block]:
    table = results["provisions"]
    if table.empty:
        return []
    filed, periods = table["method"].iloc[-1], table.iloc[1:]
    text = together([say("{method} is filed.", method=METHOD_NAMES[filed]), _FORMULAS[filed]])
    if filed == "a":
        text += " " + say("ρ is {rho:g}.", rho=results.summary["provision_rho"])
    shown: list[Block] = [Paragraph(say("The general fund"), "heading"), Paragraph(text)]
    if len(periods):
        optional = [name for name in ("floor_effect", "cap_effect") if periods[name].any()]
        columns = ["date", "opening", "cycle_effect", "portfolio_effect", *optional, "charge", "closing"]
        columns += ["restated_by"] * bool(periods["restated_by"].any())
        title = say("Period by period, the latest first")
        shown += [result_table(results, "provisions", columns, title=title, rows=periods[::-1], most_rows=16)]
        shown += _charts(results)
    portfolios = results["provision_portfolios"]
    columns = [name for name in portfolios if (portfolios[name].notna() & (portfolios[name] != "")).any()]
    totals = [name for name in ("expected_loss", "specific_charge", "provision_b", "balance") if name in columns]
    classes = (lower_first(term(code, LOAN_RISKS)) for code in portfolios["risk_class"])
    rows = with_phrase_columns(portfolios, risk_class=classes)
    return [*shown, result_table(results, "provision_portfolios", columns, rows=rows, totals=totals)]


def _charts(results: Results) -> Iterator[Block]:
    table = results["provisions"]
    labels = [format_month(day) for day in table["date"]]
    funds = {
        METHOD_NAMES[str(name)]: rows["closing"].tolist()
        for name, rows in results["provision_methods"].groupby("method")
    }
    yield Chart("line", say("The fund under each method"), labels, funds)
    if table["specific_charge"].any():
        charges = {say("Specific charges alone"): "specific_charge", say("With the fund"): "total_charge"}
        series = {label: table[name].tolist()[1:] for label, name in charges.items()}
        yield Chart("line", say("The charge to profit and loss"), labels[1:], series, Unit.AMOUNT)


def _specific(results: Results) -> Iterator[Block]:
    loans = largest_first(results["specific_provisions"], "closing")
    if loans.empty:
        return
    columns = ["loan", "portfolio", "months", "basis", "balance", "lgd", "closing"]
    totals = ["balance", "closing"]
    yield Paragraph(say("Specific provisions"), "heading")
    yield Paragraph(
        say("A default takes its individually assessed loss, or else a rate that rises with its age to 100%.")
    )
    yield result_table(
        results,
        "specific_provisions",
        columns,
        title=say_as("provisions", "The largest"),
        rows=loans,
        totals=totals,
        most_rows=10,
    )


def _own_funds(results: Results) -> Iterator[Block]:
    table = results["provision_own_funds"]
    if table.empty:
        return
    text = say(
        "Under IRB a shortfall of provisions against expected loss comes off CET1, and an excess adds to Tier "
        "2 up to its cap. Basel II split the shortfall between the tiers. Under the standardised approach the "
        "general fund counts in Tier 2 up to its cap, and nothing is deducted."
    )
    rows = worded(table, treatment=TREATMENTS)
    yield Paragraph(say("Own funds"), "heading")
    yield Paragraph(text)
    yield result_table(results, "provision_own_funds", rows=rows)
