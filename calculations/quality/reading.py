"""A stored book keeps what an earlier release made of its files, and no calculation can mend that."""

from calculations.book.model import Book
from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation

_LEFT_BY_0_2 = "fire.units"  # a note on every FIRE book with trades, which later releases give another code


def has_old_fire_reading(book: Book) -> bool:
    return any(found.code == _LEFT_BY_0_2 for found in book.findings)


def check_reading(calc: Calculation) -> None:
    if has_old_fire_reading(calc.book):
        message = say(
            "This book was read from FIRE by release 0.2.0, which dropped fields that change figures, such as "
            "a second rating. Load its files again."
        )
        calc.report(Severity.WARNING, "quality.old_reading", message)
