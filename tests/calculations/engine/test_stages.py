"""A stage is held to its declaration, so running a part gives what running the whole gives."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from calculations.catalog import RESULT_TABLES
from calculations.core.digest import digest
from calculations.engine import STAGES, stages
from calculations.rulebooks import rulebook_for
from calculations.stages.calculation import Calculation
from calculations.stages.running import run
from calculations.stages.stage import Stage, Undeclared
from tests.calculations.engine.books import interwoven_run
from tests.support import make_book


@dataclass(frozen=True)
class Note:
    text: str


def write(calc):
    calc.put(Note("kept"))
    calc.tables["coverage"] = pd.DataFrame()
    calc.add("trades", cva=1.0)
    calc.measures["cva"] = 1.0


WRITER = Stage("Writer", write, reads=(stages.PORTFOLIO,), writes=(Note, "coverage"), blanks=("trades.dva",))


@pytest.fixture(scope="module")
def written():
    book = make_book()
    return run(Calculation.of(book, rulebook_for(book)), WRITER)


@pytest.mark.parametrize(
    "read",
    [
        lambda calc: calc[Note],
        lambda calc: calc.get(Note),
        lambda calc: "coverage" in calc.tables,
        lambda calc: calc.column("trades", "cva"),
        lambda calc: calc.column("trades", "dva"),
        lambda calc: calc.measures.get("cva"),
        lambda calc: calc.draft().tables["coverage"],
    ],
)
def test_a_stage_reads_only_from_the_stages_that_it_names(written, read):
    run(written, Stage("Declared", read, reads=(WRITER,)))
    with pytest.raises(Undeclared):
        run(written, Stage("Undeclared", read, reads=(stages.PORTFOLIO,)))


def test_only_a_declared_blank_reads_as_nan(written):
    assert np.isnan(written.column("trades", "dva")).all()
    with pytest.raises(Undeclared, match=r"trades\.fva"):
        written.column("trades", "fva")


def test_an_undeclared_table_is_an_error(written):
    with pytest.raises(Undeclared, match="journal"):
        run(written.draft(), Stage("Stray", lambda calc: calc.tables.update(journal=pd.DataFrame())))


def test_only_what_is_wanted_runs_and_nothing_twice(written):
    ran = []
    first, other, held = (Stage(name, lambda _, name=name: ran.append(name)) for name in ("first", "other", "held"))
    last = Stage("last", lambda _: ran.append("last"), reads=(held, first))
    run(run(written, last, without=[held]), first, other)
    assert ran == ["first", "last", "other"]


def test_every_result_table_has_a_stage():
    declared = {output for stage in STAGES for output in stage.writes if isinstance(output, str)}
    made_at_the_end = {"summary", "findings", "exclusions", "row_counts", "self_checks"}
    assert declared == set(RESULT_TABLES) - made_at_the_end


@pytest.mark.slow
@pytest.mark.parametrize("stage", [each for each in STAGES if stages.PROFILES in each.needs], ids=lambda s: s.title)
def test_a_stage_gives_the_same_with_only_those_that_it_reads(stage):
    whole = interwoven_run()
    calc = Calculation.of(whole.book, whole.rules)
    calc.batches = whole.batches()
    part = run(calc, stage).finish()
    assert calc.measures == pytest.approx({name: whole.results.summary[name] for name in calc.measures}, 0, 0, True)
    for name in set(calc.tables) - {"journal"}:  # to which later stages add rows
        columns = list(calc.tables[name].columns)
        pd.testing.assert_frame_equal(part[name][columns], whole.results[name][columns], check_exact=True)


def test_a_digest_tells_content_apart_and_refuses_what_it_cannot_see():
    def values():
        numbers = [np.zeros(2), np.zeros((2, 1)), np.zeros(2, int), pd.DataFrame({"a": [0.0]}), 0.1, 0.1 + 1e-16]
        return [*numbers, Note("a"), Note("b"), ["a", "b"], ["ab"], [["a"], "b"], pd.Series(["a"]), None, "None"]

    assert list(map(digest, values())) == list(map(digest, values()))
    assert len(set(map(digest, values()))) == len(values())
    with pytest.raises(TypeError):
        digest([len])
