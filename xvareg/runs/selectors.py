"""Reading runs. Callers check who may see them."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd
from django.db.models import QuerySet

from calculations.book.frozen import thaw
from calculations.book.model import Book
from calculations.catalog import RESULT_TABLES
from calculations.core.cache import Cache
from calculations.core.findings import Finding, Severity
from calculations.language import say
from calculations.results import Results, frozen
from calculations.results.frozen import LazyTables, read_parquet, thaw_results
from calculations.rulebooks import Rulebook, load_rulebook
from calculations.stages.calculation import Batch
from reports.quarter import Quarter
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Institution
from xvareg.audit import blobs
from xvareg.portfolio.selectors import shared_book
from xvareg.runs.models import KeptCode, Run

_rulebooks: Cache[Rulebook] = Cache()
_tables: Cache[pd.DataFrame] = Cache()
_derived: Cache[Any] = Cache()


def runs(*, institution: Institution, as_of: date | None = None) -> QuerySet[Run]:
    """Latest first."""
    found = institution.runs.all()
    return found.filter(as_of=as_of) if as_of else found


def inputs_of(run: Run) -> tuple[Book, Rulebook]:
    """What the run was frozen with, overrides included."""
    return thaw(blobs.StoredFiles(run.inputs)), _rules_of(run)


def _rules_of(run: Run) -> Rulebook:
    return load_rulebook(run.rulebook, run.as_of).restored(blobs.get(run.rulebook_hash))


def quarter_of(run: Run) -> Quarter:
    """A completed run's inputs and results. Its tables, and what is derived from them, stay in the process's cache."""
    if not run.is_completed:
        raise Conflict(
            say("Run {number} has no results, because it is {status}.", number=run.pk, status=run.status_label)
        )

    def load(name: str) -> pd.DataFrame:
        key = name, run.results.get(f"{name}.parquet"), run.results.get(frozen.FORMAT_FILE)
        return _tables.get(key, lambda: thaw_results(result_files(run))[name])

    rules = _rulebooks.get((run.rulebook, run.as_of, run.rulebook_hash), lambda: _rules_of(run))
    quarter = Quarter(shared_book(run.inputs), rules, Results(LazyTables(RESULT_TABLES, load)))
    return quarter.kept_by(lambda name, make: _derived.get((name, *run.hashes), make))


def result_files(run: Run) -> Mapping[str, bytes]:
    """`<table>.parquet` for each result table that has rows."""
    return blobs.StoredFiles(run.results)


def methodology_of(run: Run) -> str:
    """It is stored with the results, so their hash covers it. Blank for a run that has none."""
    return frozen.methodology_of(result_files(run)) if run.is_completed else ""


def code_of(run: Run) -> Mapping[str, bytes]:
    """The calculation code and the lock that made the run, by file name. Empty if its release kept none."""
    from reports.archive import Archive

    kept = KeptCode.objects.filter(run=run).first()
    return Archive(blobs.get(kept.archive)) if kept else {}


def batches_of(run: Run) -> list[Batch] | None:
    """The simulated batches, as `engine.calculate` takes them. None if the run kept none."""
    return [stored_batch(manifest) for manifest in run.batches] or None


def stored_batch(manifest: Mapping[str, str]) -> Batch:
    """Read when it is used and not kept, since a run may have a whole book's profiles for each of many markets."""
    return LazyTables(manifest, lambda name: read_parquet(blobs.get(manifest[name])), keep=False)


def refusal_findings(run: Run) -> list[Finding]:
    """Why the run failed, if it was for a fault of the book that showed only in calculating."""
    stored = json.loads(blobs.get(run.refusal)) if run.refusal else []
    return [Finding(**finding | {"severity": Severity(finding["severity"])}) for finding in stored]
