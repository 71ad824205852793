"""The general provision under the filed method."""

from calculations.catalog.schema import Unit
from calculations.language import say
from reports.workbook import styles
from reports.workbook.cells import SheetCell
from reports.workbook.checks import Check, agreement
from reports.workbook.formulas import Term, greatest, least, total
from reports.workbook.reperformance.working import Working, Workings
from reports.workbook.styles import Style

_GIVEN = {"years": Unit.YEARS, "rho": Unit.FACTOR, "expected_loss": Unit.AMOUNT, "specific_charge": Unit.AMOUNT}


def add_provisions(workings: Workings) -> None:
    periods = workings.quarter.results["provisions"]
    if len(periods) > 1:  # the first date is only the opening position
        closing = {"a": _procedure_a, "b": _procedure_b, "bde": _alpha_beta}[periods["method"].iloc[-1]](workings)
        workings.measure("provision", closing)


def _procedure_a(workings: Workings) -> Term:
    """Each period opens with the one before, so this sheet is written a row at a time."""
    sheet = workings.book.add_sheet(say("Provision fund"), say("The general fund under procedure A, period by period"))
    given = (say("Date"), say("Years"), "ρ", say("Expected loss"), say("Specific charge"), say("Engine's closing"))
    live = (say("Cycle effect"), say("Portfolio effect"), say("Closing"), say("Check"))
    sheet.header([*given, *(SheetCell(each, styles.FORMULA_HEADER) for each in live)])
    amount, verdicts = Style(Unit.AMOUNT), []
    first, *later = workings.quarter.results["provisions"].to_dict("records")

    def inputs(period: dict) -> list[SheetCell]:
        figures = (SheetCell(period[name], Style(unit)) for name, unit in _GIVEN.items())
        return [SheetCell(period["date"], Style(Unit.DATE)), *figures, SheetCell(period["closing"], amount)]

    row = sheet.append([*inputs(first), None, None, SheetCell(first["closing"], amount)])
    loss_before, closing = Term(f"D{row}", first["expected_loss"]), Term(f"I{row}", first["closing"])
    for row, period in enumerate(later, sheet.row + 1):
        names = zip("BCDEF", [*_GIVEN, "closing"], strict=True)
        years, rho, loss, specific, engine = (Term(f"{letter}{row}", period[name]) for letter, name in names)
        cycle, portfolio = rho * (loss_before * years - specific), loss - loss_before
        rolled = greatest(closing + Term(f"G{row}", cycle.values) + Term(f"H{row}", portfolio.values), 0)
        loss_before, closing = loss, Term(f"I{row}", rolled.values)
        verdict = agreement(closing, engine, Unit.AMOUNT)
        formulas = (SheetCell(float(each.values), amount, each.text) for each in (cycle, portfolio, rolled))
        sheet.append([*inputs(period), *formulas, SheetCell(str(verdict.values), Style(None), verdict.text)])
        verdicts.append(str(verdict.values))
    sheet.as_list(1, len(given) + len(live))
    workings.checks.append(Check(sheet, say("Closing fund"), f"J3:J{sheet.row}", verdicts))
    return Term(sheet.reference + closing.text, closing.values)


def _portfolios(workings: Workings) -> Working:
    sheet = workings.working(say("Provision fund"), say("The general fund at the latest date"), "provision_portfolios")
    sheet.show("portfolio")
    return sheet


def _procedure_b(workings: Workings) -> Term:
    sheet = _portfolios(workings)
    return total(sheet.whole(sheet.checked("provision_b", sheet["expected_loss"] * sheet["lip"])))


def _alpha_beta(workings: Workings) -> Term:
    """The latest period of Circular 4/2004, annex IX."""
    sheet, period = _portfolios(workings), workings.quarter.results["provisions"].iloc[-1]
    balance = sheet["balance"]
    latent = workings.formula(
        say("Σ α × balance"), total(sheet.whole(sheet.formula(say("α × balance"), sheet["alpha"] * balance)))
    )
    yearly = total(sheet.whole(sheet.formula(say("β × balance"), sheet["beta"] * balance)))
    years, specific = workings.given(say("Years"), period["years"], Unit.YEARS), period["specific_charge"]
    cycle = workings.formula(say("Cycle effect"), yearly * years - workings.given(say("Specific charge"), specific))
    before = workings.given(say("Σ α × balance at the opening"), latent.values - period["portfolio_effect"])
    unbounded = workings.given(say("Opening fund"), period["opening"]) + cycle + latent - before
    floor, cap = (workings.parameter(f"provisions.bde_{bound}") * latent for bound in ("floor", "cap"))
    return least(greatest(unbounded, floor), cap)
