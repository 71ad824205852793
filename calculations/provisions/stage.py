"""The engine's way into this package."""

import pandas as pd

from calculations.core.findings import Severity
from calculations.language import say
from calculations.provisions import general, movement, own_funds, specific
from calculations.stages.calculation import Calculation


def check(calc: Calculation) -> None:
    book = calc.book
    if len(book["provisions"]):
        general.check(calc)
    if len(book["defaulted_loans"]):
        specific.check(calc)
    for setting in ("provision_method", "provision_derivatives"):
        if book.settings[setting] and not (book["provisions"]["date"] <= pd.Timestamp(book.as_of)).any():
            message = say(
                "{setting} is set, but `provisions` has no rows up to the reporting date. Add them, or clear it.",
                setting=setting,
            )
            calc.report(Severity.ERROR, "provision.no_rows", message, table="settings", column=setting)


def loan_loss_provisions(calc: Calculation) -> None:
    if len(calc.book["provisions"]):
        general.record(calc)
    if len(calc.book["defaulted_loans"]) or len(calc.book["previous"]):
        specific.record(calc)
    movement.record(calc)
    own_funds.record(calc)
