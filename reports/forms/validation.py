"""The forms against the EBA's active rules and our own ties. Failures become findings of the run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from calculations.core.findings import Finding, Severity
from calculations.results import Results, with_findings
from reports.document.formatting import counted, format_value
from reports.forms import rules
from reports.forms.filling import Returns, returns
from reports.forms.subject import package_findings
from reports.forms.ties import TIES, Tie
from reports.quarter import Quarter


class Outcome(StrEnum):
    FAILED = "failed"
    INCOMPLETE = "incomplete"  # somewhere it needs a figure that the book lacks; elsewhere it holds
    OTHER_FORMS = "needs other forms"
    PASSED = "passed"
    IDLE = "nothing to check"


@dataclass(frozen=True)
class Verdict:
    rule: str
    severity: str  # error or warning
    form: str
    formula: str
    outcome: Outcome
    checks: int = 0  # the places in which it was run
    detail: str = ""


def verdicts(filled: Returns) -> list[Verdict]:
    if filled.module is None:
        return []
    official = [_by_rule(filled, name, *rule) for name, rule in filled.module.rules.items()]
    return [each for each in (*official, *(_by_tie(filled, tie) for tie in TIES)) if each]


def _by_rule(filled: Returns, name: str, severity: str, formula: str) -> Verdict | None:
    rule, ours = rules.parse(formula), {template.name: template.code for template in filled.templates}
    forms = list(dict.fromkeys(operand.template for operand in rule.operands))
    code = next((ours[form] for form in forms if form in ours), None)
    if code is None:
        return None
    if len(forms) > 1:
        return Verdict(name, severity, code, formula, Outcome.OTHER_FORMS, detail="Run it on the merged module.")
    found = list(rules.instances(rule, filled))
    run = sum(each.holds is not None for each in found)
    outcome, detail = Outcome.PASSED if found else Outcome.IDLE, ""
    if failed := [each for each in found if each.holds is False]:
        more = f", and in {counted(len(failed) - 1, 'more place')}" if len(failed) > 1 else ""
        outcome, detail = Outcome.FAILED, f"{failed[0].where}: {_against(failed[0].left, failed[0].right)}{more}."
    elif lacking := [each.where for each in found if each.holds is None]:
        outcome, detail = Outcome.INCOMPLETE, f"{lacking[0]} needs a figure that the book lacks."
    return Verdict(name, severity, code, formula, outcome, run, detail)


def _against(left: float, right: float) -> str:
    return f"{format_value(left)} against {format_value(right)}"


def _by_tie(filled: Returns, tie: Tie) -> Verdict | None:
    ours, figures = {template.name: template.code for template in filled.templates}, []
    terms = [(-1 if term[0] == "-" else 1, term.lstrip("-").split("/")) for term in tie.terms.split()]
    code = next((ours[form] for _, (form, *_) in terms if form in ours), None)
    if code is None:
        return None
    for sign, (form, sheet, row, column) in terms:
        cells = (each.cells[row, column] for each in filled.of(form) if sheet in ("*", each.sheet))
        figures += [sign * cell.value for cell in cells if isinstance(cell.value, float)]
    found, expected = sum(figures), float(tie.expected(filled.run.results))
    name, slack = f"tie.{tie.name}", 0.005 + 1e-9 * sum(map(abs, figures))
    if math.isclose(found, expected, rel_tol=0, abs_tol=slack):
        return Verdict(name, "error", code, tie.about, Outcome.PASSED if figures else Outcome.IDLE, int(bool(figures)))
    return Verdict(name, "error", code, tie.about, Outcome.FAILED, 1, f"{_against(found, expected)}.")


def findings(quarter: Quarter) -> Iterator[Finding]:
    """A failure is never an error of the run itself, which has its figures. Its code says what it stops."""
    yield from package_findings(quarter.book, quarter.rules.name)
    for each in verdicts(returns(quarter)):
        if each.outcome == Outcome.FAILED:
            advice = "It blocks approval." if each.severity == "error" else "An approver must accept an explanation."
            message = f"{each.rule} fails. {each.detail} {advice} The rule: {each.formula}"
            code = f"validation.{each.severity}"
            yield Finding(severity=Severity.WARNING, code=code, subject=each.rule, table=each.form, message=message)


def validated(quarter: Quarter) -> Results:
    """The run's results, with what the forms have to say among their findings."""
    return with_findings(quarter.results, findings(quarter))
