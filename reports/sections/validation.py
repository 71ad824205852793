"""How the forms fare under the EBA's validation rules and our own ties."""

from dataclasses import asdict

import pandas as pd

from calculations.catalog.schema import Field, Unit
from reports.document import Block, Figure, Figures, Paragraph, Table
from reports.forms.filling import returns
from reports.forms.validation import Outcome, verdicts
from reports.quarter import Quarter

TITLE = "Validation of the forms"
FIELDS = [
    *(Field(name, Unit.TEXT, name.capitalize()) for name in ("rule", "form", "severity", "outcome")),
    Field("checks", Unit.COUNT, "Places checked"),
    Field("detail", Unit.TEXT, "Detail"),
    Field("formula", Unit.TEXT, "What it requires"),
]


def _shown(*names: str) -> list[Field]:
    return [each for each in FIELDS if each.name in names]


def blocks(quarter: Quarter) -> list[Block]:
    filled = returns(quarter)
    if filled.module is None:
        return []
    rows = pd.DataFrame([asdict(each) | {"outcome": each.outcome.value} for each in verdicts(filled)])
    by_outcome = {outcome: rows[rows["outcome"] == outcome.value] for outcome in Outcome}
    is_tie = rows["rule"].str.startswith("tie.")
    found: list[Block] = [
        Figures([Figure(each.capitalize(), len(some), Unit.COUNT) for each, some in by_outcome.items()]),
        Paragraph(
            f"The forms were checked against the EBA's {(~is_tie).sum()} active rules on them in release "
            f"{filled.module.release}, and {is_tie.sum()} ties to the result tables. A failed error blocks approval, "
            "and a failed warning needs an explanation that an approver accepts. As at the supervisor, a cell that is "
            "not covered has no fact, and most rules then read it as zero."
        ),
    ]
    for outcome, title, columns in (
        (Outcome.FAILED, "Failed", ("rule", "severity", "detail", "formula")),
        (Outcome.OTHER_FORMS, "To run on the merged module", ("rule", "severity", "formula")),
    ):
        if len(by_outcome[outcome]):
            found.append(Table(title, by_outcome[outcome], _shown(*columns)))
    passed = by_outcome[Outcome.PASSED].groupby("form").agg(checks=("checks", "sum"), rule=("rule", ", ".join))
    fields = [*_shown("form", "checks"), Field("rule", Unit.TEXT, "Rules")]
    return [*found, Table("Passed", passed.reset_index(), fields)]
