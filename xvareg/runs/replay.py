"""Recomputing a stored run from its frozen inputs."""

from dataclasses import dataclass

from calculations.corrections.recalculation import Difference, Outcome, Recalculation, recalculate
from calculations.language import together
from calculations.results.frozen import digest, freeze_results
from reports.forms.validation import validated
from reports.quarter import Quarter
from xvareg import audit
from xvareg.accounts.access import Actor, require_reader
from xvareg.runs import code, selectors
from xvareg.runs.models import Run

MOST_RECORDED = 100


@dataclass(frozen=True)
class Replay:
    run: Run
    code_version: str
    libraries: dict[str, str]
    found: Recalculation
    result_hash: str = ""

    @property
    def outcome(self) -> Outcome:
        return self.found.outcome

    @property
    def differences(self) -> tuple[Difference, ...]:
        return self.found.differences

    @property
    def refusal(self) -> str:
        """Why today's code will not calculate the book."""
        return together((each.message for each in self.found.refusals), "\n")

    @property
    def agrees(self) -> bool:
        return self.outcome == Outcome.AGREES

    @property
    def identical(self) -> bool:
        return self.result_hash == self.run.result_hash


def replay_run(*, actor: Actor, run: Run) -> Replay:
    """Calculate the run again in this process, simulation included, and record how that compares."""
    require_reader(actor=actor, institution=run.institution)
    stored = selectors.quarter_of(run)
    found = recalculate(stored.book, stored.rules, stored.results, selectors.methodology_of(run))
    made = digest(freeze_results(validated(Quarter(stored.book, found.rules, found.results)))) if found.results else ""
    replay = Replay(run, code.CODE_VERSION, code.libraries(), found, made)
    audit.record(
        "run.replayed",
        actor=actor,
        subject=run,
        outcome=replay.outcome,
        agrees=replay.agrees,
        identical=replay.identical,
        code_version=replay.code_version,
        result_hash=replay.result_hash,
        corrections=[each.id for each in found.corrections],
        differences=[str(difference) for difference in replay.differences[:MOST_RECORDED]],
        unexplained=[str(each) for each in found.unexplained[:MOST_RECORDED]],
        refusal=replay.refusal[:2000],
    )
    return replay
