"""The totals of a run with a patch, and without it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from math import nan

import pandas as pd

from calculations.book.model import Book
from calculations.core.arrays import is_among
from calculations.core.findings import BookRefused
from calculations.engine import stages
from calculations.overrides.measures import totals
from calculations.overrides.patches import Patch, apply_patch, current_values
from calculations.overrides.targets import Kind, targets
from calculations.results import Results
from calculations.rulebooks import Rulebook, rulebook_for
from calculations.stages.calculation import Batch, Calculation
from calculations.stages.running import run


@dataclass(frozen=True)
class Base:
    """A finished run. Its batches are named after their inputs, so those that a patch reaches are not found."""

    book: Book
    rules: Rulebook
    results: Results
    batches: Callable[[], Sequence[Batch] | None] = lambda: None


@dataclass(frozen=True)
class Effect:
    before: dict[str, float]  # empty when the book cannot be calculated without the patch
    after: dict[str, float]
    calculated: dict[str, float] = field(default_factory=dict)  # by key, the figures that a stated result replaces


def effect_of(base: Base, patch: Patch, without: Mapping[str, str]) -> Effect:
    """`without` gives each key's value in the patch's absence. Raises BookRefused if the patch cannot be calculated.

    The run may have been made with the patch or without it, so its stored totals usually serve for one side.
    """
    after = totals_under(base, [patch])
    try:
        before = _under(base, restoring(patch, without))
    except BookRefused:
        return Effect({}, after)
    return Effect(totals(_measures(before)), after, _figures(before, patch) if patch.kind == Kind.RESULT else {})


def _measures(outcome: Results | Calculation) -> Mapping[str, float]:
    return outcome.summary if isinstance(outcome, Results) else outcome.measures


def _figures(outcome: Results | Calculation, patch: Patch) -> dict[str, float]:
    scope = targets(Kind.RESULT)[patch.target].scope
    if not scope:
        return {"": _measures(outcome).get(patch.target, nan)}
    table = "counterparties" if scope == "counterparty" else "netting_sets"
    rows = outcome[table] if isinstance(outcome, Results) else outcome.tables[table]
    rows = rows[is_among(rows[scope], pd.Series(patch.keys))]
    return dict(zip(rows[scope], rows[patch.target], strict=True)) if patch.target in rows else {}


def restoring(patch: Patch, values: Mapping[str, str]) -> list[Patch]:
    """The patches that give each of a patch's keys its own value."""
    keys: dict[str, list[str]] = {}
    for key, value in values.items():
        keys.setdefault(value, []).append(key)
    return [replace(patch, keys=tuple(keys[value]), value=value) for value in keys]


def totals_under(base: Base, patches: Sequence[Patch]) -> dict[str, float]:
    """The run's totals under the patches, applied in order."""
    return totals(_measures(_under(base, patches)))


def _under(base: Base, patches: Sequence[Patch]) -> Results | Calculation:
    if all(set(current_values(base.book, patch).values()) <= {patch.value} for patch in patches):
        return base.results
    book = reduce(apply_patch, patches, base.book)
    if all(_same(base.book, book, patch) for patch in patches):
        return base.results
    same_rules = book.parameters == base.book.parameters and book.settings["rulebook"] == base.book.settings["rulebook"]
    calc = Calculation.of(book, base.rules if same_rules else rulebook_for(book), filed_only=True)
    calc.batches = base.batches()
    return run(calc, stages.CVA_CAPITAL, stages.PROVISIONS)


def _same(before: Book, after: Book, patch: Patch) -> bool:
    if patch.kind == Kind.CELL:  # only the forms read it
        return True
    if patch.kind == Kind.EXCLUSION:  # whatever the reason says
        old, new = (current_values(book, patch).values() for book in (before, after))
        return list(map(bool, old)) == list(map(bool, new))
    return current_values(before, patch) == current_values(after, patch)
