"""Missing data refuses a run that files the method, and otherwise leaves its figures empty with a note."""

from calculations.core.findings import Severity
from calculations.rulebooks import filed_method
from calculations.stages.calculation import Calculation


def is_filed(calc: Calculation, method: str) -> bool:
    return filed_method(calc.book, calc.rules, "cva_method") == method


def is_in_rulebook(calc: Calculation, method: str) -> bool:
    return method in calc.rules["rulebook.cva_methods"]


def report_missing(calc: Calculation, method: str, message: str, **place: str) -> None:
    calc.report(Severity.ERROR if is_filed(calc, method) else Severity.NOTE, f"{method}.no_data", message, **place)


def doubt(calc: Calculation, method: str) -> Severity:
    """A weakness in a method's data is a warning when the method is filed."""
    return Severity.WARNING if is_filed(calc, method) else Severity.NOTE
