"""How the forms fare under the EBA's validation rules and our own ties."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from calculations.catalog.schema import Field, Unit
from calculations.language import say, say_as
from reports.document import Block, Figure, Figures, Paragraph, Table, phrase_frame
from reports.forms.filling import returns
from reports.forms.validation import Outcome, Verdict, verdicts
from reports.quarter import Quarter

TITLE = say("Validation of the forms")
FIELDS = [
    Field("rule", Unit.TEXT, say("Rule")),
    Field("form", Unit.TEXT, say("Form")),
    Field("severity", Unit.TEXT, say("Severity")),
    Field("outcome", Unit.TEXT, say("Outcome")),
    Field("checks", Unit.COUNT, say("Places checked")),
    Field("detail", Unit.TEXT, say("Detail")),
    Field("formula", Unit.TEXT, say("What it requires")),
]


def _shown(*names: str) -> list[Field]:
    return [each for each in FIELDS if each.name in names]


def blocks(quarter: Quarter) -> Iterator[Block]:
    filled = returns(quarter)
    if filled.module is None:
        return
    everything = verdicts(filled)
    by_outcome = {outcome: [each for each in everything if each.outcome == outcome] for outcome in Outcome}
    ties = sum(each.rule.startswith("tie.") for each in everything)
    yield Figures([Figure(each.label.capitalize(), len(some), Unit.COUNT) for each, some in by_outcome.items()])
    yield Paragraph(
        say(
            "The forms were checked against the EBA's {rules} active rules on them in release {release}, and "
            "{ties} ties to the result tables. A failed error blocks approval, and a failed warning needs "
            "an explanation that an approver accepts. As at the supervisor, a cell that is not covered has no "
            "fact, and most rules then read it as zero.",
            rules=len(everything) - ties,
            release=filled.module.release,
            ties=ties,
        )
    )
    for outcome, title, columns in (
        (Outcome.FAILED, say_as("validation rules", "Failed"), ("rule", "severity", "detail", "formula")),
        (Outcome.OTHER_FORMS, say("To run on the merged module"), ("rule", "severity", "formula")),
    ):
        if by_outcome[outcome]:
            yield Table(title, phrase_frame(map(vars, by_outcome[outcome]), columns), _shown(*columns))
    by_form = groupby(sorted(by_outcome[Outcome.PASSED], key=attrgetter("form")), attrgetter("form"))
    passed = [_together(form, list(some)) for form, some in by_form]
    fields = [*_shown("form", "checks"), Field("rule", Unit.TEXT, say("Rules"))]
    yield Table(say_as("validation rules", "Passed"), phrase_frame(passed, ["form", "checks", "rule"]), fields)


def _together(form: str, some: list[Verdict]) -> tuple[str, int, str]:
    return form, sum(each.checks for each in some), ", ".join(each.rule for each in some)
