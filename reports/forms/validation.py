"""The forms against the EBA's active rules and our own ties. Failures become findings of the run."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from calculations.conventions.cell_names import CellName
from calculations.core.findings import Finding, Severity
from calculations.language import say, say_as, say_counted, together
from calculations.results import Results, with_findings
from reports.document.formatting import format_value
from reports.forms import entries, rules, xbrl
from reports.forms.cells import NOTHING
from reports.forms.filling import Returns, returns
from reports.forms.layouts import Module, Place
from reports.forms.package import Package
from reports.forms.subject import package_findings
from reports.forms.ties import TIES, Tie
from reports.quarter import Quarter

MOST_BLANKS_NAMED = 4


class Outcome(StrEnum):
    FAILED = "failed"
    OTHER_FORMS = "needs other forms"
    PASSED = "passed"
    IDLE = "nothing to check"

    @property
    def label(self) -> str:
        return {
            Outcome.FAILED: say_as("validation rule", "failed"),
            Outcome.OTHER_FORMS: say_as("validation rule", "needs other forms"),
            Outcome.PASSED: say_as("validation rule", "passed"),
            Outcome.IDLE: say_as("validation rule", "nothing to check"),
        }[self]


@dataclass(frozen=True)
class Verdict:
    rule: str
    severity: str  # error or warning
    form: str
    formula: str
    outcome: Outcome
    checks: int = 0  # the places in which it was run
    detail: str = ""

    @property
    def severity_label(self) -> str:
        return say("error") if self.severity == "error" else say("warning")

    @property
    def failure(self) -> str:
        return self.failing() + "."

    def failing(self, advice: str = "") -> str:
        rule = say("The rule: {formula}", formula=self.formula)
        return together([say("{rule} fails.", rule=self.rule), self.detail, advice, rule])


def verdicts(filled: Returns) -> list[Verdict]:
    if filled.module is None:
        return []
    return [*_official(filled, filled.module), *filter(None, (_by_tie(filled, tie) for tie in TIES))]


def package_verdicts(package: Package, module: Module) -> list[Verdict]:
    """Every rule that reads one of our forms, on a package that may hold the other forms too."""
    return [_by_rule(module, name, checked) for name, checked in rules.check(package, module).items()]


def _official(filled: Returns, module: Module) -> Iterator[Verdict]:
    ours = {template.name: template.code for template in filled.templates if template.is_packaged}

    def is_unknown(template: str, place: Place) -> bool:
        sheet = filled.sheet(template, place[0])
        return bool(sheet and (cell := sheet.cells.get(place[1:])) and cell.is_unknown)

    for name, checked in rules.check(xbrl.contents(filled), module).items():
        severity, formula, _ = module.rules[name]
        forms = rules.templates_of(formula)
        if all(form in ours for form in forms):
            yield _by_rule(module, name, checked, is_unknown)
        elif code := next((ours[form] for form in forms if form in ours), None):
            yield Verdict(name, severity, code, formula, Outcome.OTHER_FORMS, detail=say("It is run by the merge."))


def _by_rule(
    module: Module,
    name: str,
    checked: rules.RuleOutcome,
    is_unknown: Callable[[str, Place], bool] = lambda *_: False,
) -> Verdict:
    (severity, formula, _), (checks, failures) = module.rules[name], checked
    form = rules.templates_of(formula)[0].replace("_", " ")
    if not failures:
        return Verdict(name, severity, form, formula, Outcome.PASSED if checks else Outcome.IDLE, checks)
    more = say_counted(len(failures) - 1, "and in {count:,} more place", "and in {count:,} more places")
    detail = together([failures[0].text, more if len(failures) > 1 else ""], ", ") + "."
    if blanks := [(each, *place) for failure in failures for each, place in failure.blanks if is_unknown(each, place)]:
        named = [str(CellName(template.replace("_", " "), *place)) for template, *place in blanks]
        cells = ", ".join(named[:MOST_BLANKS_NAMED])
        if len(named) > MOST_BLANKS_NAMED:
            cells = say("{cells} and {more} more", cells=cells, more=len(named) - MOST_BLANKS_NAMED)
        detail = together([detail, say("The rule reads as zero what the book lacks: {cells}.", cells=cells)])
    return Verdict(name, severity, form, formula, Outcome.FAILED, checks, detail)


def _by_tie(filled: Returns, tie: Tie) -> Verdict | None:
    ours, figures = {template.name: template.code for template in filled.templates}, []
    terms = [(-1 if term[0] == "-" else 1, term.lstrip("-").split("/")) for term in tie.terms.split()]
    code = next((ours[form] for _, (form, *_) in terms if form in ours), None)
    if code is None or (tie.new_runs_only and filled.run.is_old):
        return None
    for sign, (form, sheet, row, column) in terms:
        cells = (each.cells.get((row, column), NOTHING) for each in filled.of(form) if sheet in ("*", each.sheet))
        values = ((cell.calculated or cell).value for cell in cells)  # the results know nothing of what is entered
        figures += [sign * value for value in values if isinstance(value, float)]
    found, results = sum(figures), filled.run.results
    expected = float(results.summary[tie.expected] if isinstance(tie.expected, str) else tie.expected(results))
    name, slack = f"tie.{tie.name}", 0.005 + 1e-9 * sum(map(abs, figures))
    if math.isclose(found, expected, rel_tol=0, abs_tol=slack):
        return Verdict(name, "error", code, tie.about, Outcome.PASSED if figures else Outcome.IDLE, int(bool(figures)))
    detail = say("{found} against {expected}.", found=format_value(found), expected=format_value(expected))
    return Verdict(name, "error", code, tie.about, Outcome.FAILED, 1, detail)


def findings(quarter: Quarter) -> Iterator[Finding]:
    """A failure is never an error of the run itself, which has its figures. Its code says what it stops."""
    yield from package_findings(quarter.book, quarter.rules.name)
    yield from _of_entries(returns(quarter))
    for each in verdicts(returns(quarter)):
        if each.outcome == Outcome.FAILED:
            blocks = each.severity == "error"
            advice = say("It blocks approval.") if blocks else say("An approver must accept an explanation.")
            code, message = f"validation.{each.severity}", each.failing(advice)
            yield Finding(severity=Severity.WARNING, code=code, subject=each.rule, table=each.form, message=message)


def _of_entries(filled: Returns) -> Iterator[Finding]:
    for name in map(str, entries.of_book(filled.run.book)):
        place: dict[str, Any] = {"subject": name, "table": "entered_cells"}
        if why := filled.refused.get(name):
            message = say(
                "The entry in {cell} is not used. {why} It blocks approval until it is taken away.", cell=name, why=why
            )
            yield Finding(severity=Severity.WARNING, code="validation.error", message=message, **place)
        else:
            message = say("{cell} is entered, and not calculated.", cell=name)
            yield Finding(severity=Severity.NOTE, code="entered.cell", message=message, **place)


def validated(quarter: Quarter) -> Results:
    """The run's results, with what the forms have to say among their findings."""
    return with_findings(quarter.results, findings(quarter))
