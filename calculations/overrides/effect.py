"""The totals of a run with a patch, and without it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from calculations import engine
from calculations.book.model import Book
from calculations.calculation import Batch
from calculations.findings import BookRefused
from calculations.overrides.measures import totals
from calculations.overrides.patches import Patch, apply_patch, current_values
from calculations.results import Results
from calculations.rulebooks import Rulebook


@dataclass(frozen=True)
class Base:
    """A finished run."""

    book: Book
    rules: Rulebook
    results: Results
    batches: Sequence[Batch] | None = None


@dataclass(frozen=True)
class Effect:
    before: dict[str, float]  # empty when the book cannot be calculated without the patch
    after: dict[str, float]


def effect_of(base: Base, patch: Patch, without: Mapping[str, str]) -> Effect:
    """`without` gives each key's value in the patch's absence. Raises BookRefused if the patch cannot be calculated.

    The run may have been made with the patch or without it, so its stored totals usually serve for one side.
    """
    after = totals_under(base, [patch])
    undo = [
        replace(patch, keys=tuple(key for key in without if without[key] == old), value=old)
        for old in set(without.values())
    ]
    try:
        return Effect(totals_under(base, undo), after)
    except BookRefused:
        return Effect({}, after)


def totals_under(base: Base, patches: Sequence[Patch]) -> dict[str, float]:
    book, changing = base.book, []
    for patch in patches:
        patched = apply_patch(book, patch)
        if current_values(patched, patch) != current_values(book, patch):
            book, changing = patched, [*changing, patch]
    if not changing:
        return totals(base.results.summary)
    return totals(engine.calculate(book, _rules(base, book)).summary)


def _rules(base: Base, book: Book) -> Rulebook:
    from calculations.rulebooks import rulebook_for

    same = book.parameters == base.book.parameters and book.settings["rulebook"] == base.book.settings["rulebook"]
    return base.rules if same else rulebook_for(book)
