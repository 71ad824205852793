"""The one way to run stages."""

from collections.abc import Collection

from calculations.core.findings import Severity, refuse_on_error
from calculations.stages.calculation import Calculation
from calculations.stages.stage import Stage, Undeclared


def run(calc: Calculation, *wanted: Stage[Calculation], without: Collection[Stage[Calculation]] = ()) -> Calculation:
    """Run the wanted stages and all that they read, but none twice. Raises BookRefused.

    `without` are stages whose work the book holds already, such as its prices. They count as having had no data.
    """
    calc.provenance.done.update(without)
    needed = {stage for each in wanted for stage in each.needs}
    for stage in sorted(needed - calc.provenance.done, key=lambda stage: stage.number):
        _perform(calc, stage)
        if stage.refuses and any(finding.severity == Severity.ERROR for finding in calc.findings):
            refuse_on_error(calc.located_findings())
    return calc


def _perform(calc: Calculation, stage: Stage[Calculation]) -> None:
    provenance, outputs, measures = calc.provenance, {*calc.tables, *calc.hand_overs}, dict(calc.measures.items())
    provenance.running = stage
    try:
        stage.work(calc)
    finally:
        provenance.running = None
    if undeclared := {*calc.tables, *calc.hand_overs} - outputs - set(stage.writes):
        raise Undeclared(f"Stage '{stage.title}' does not declare that it writes {sorted(map(str, undeclared))}.")
    provenance.authors |= {name: stage for name, value in calc.measures.items() if value is not measures.get(name)}
    provenance.done.add(stage)
