"""Recomputing a stored run from its frozen inputs."""

from dataclasses import dataclass, replace

from calculations import engine, progress
from calculations.findings import BookRefused
from calculations.frozen import Difference, compare_results, digest, freeze_results
from reports.forms.validation import validated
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
    result_hash: str = ""
    differences: tuple[Difference, ...] = ()
    refusal: str = ""  # why today's code will not calculate the book

    @property
    def agrees(self) -> bool:
        return not (self.differences or self.refusal)

    @property
    def identical(self) -> bool:
        return self.result_hash == self.run.result_hash


def replay_run(*, actor: Actor, run: Run) -> Replay:
    """Calculate the run again in this process, simulation included, and record how that compares."""
    require_reader(actor=actor, institution=run.institution)
    stored = selectors.quarter_of(run)
    try:
        with progress.step("Calculating", 0, 0.6):
            now = validated(replace(stored, results=engine.calculate(stored.book, stored.rules)))
    except BookRefused as refusal:
        replay = Replay(run, code.CODE_VERSION, code.libraries(), refusal=str(refusal))
    else:
        progress.report(0.7, "Comparing with the stored results")
        differences = tuple(compare_results(stored.results, now))
        replay = Replay(run, code.CODE_VERSION, code.libraries(), digest(freeze_results(now)), differences)
    audit.record(
        "run.replayed",
        actor=actor,
        subject=run,
        agrees=replay.agrees,
        identical=replay.identical,
        code_version=replay.code_version,
        result_hash=replay.result_hash,
        differences=[str(difference) for difference in replay.differences[:MOST_RECORDED]],
        refusal=replay.refusal[:2000],
    )
    return replay
