"""Why EAD, RWA and CVA capital moved between two runs.

The earlier book is turned into the later one a step at a time, and recalculated after each. The parts therefore sum
to the whole, and each depends on the order of the steps.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calculations.analysis.attribution.causes import CAUSE_OF, CLOSING, OPENING, OTHER, OVERRIDES, REMOVED, Step
from calculations.analysis.attribution.estimates import without_poor_estimates
from calculations.analysis.attribution.walk import Walk, figures_of, files_sa
from calculations.analysis.snapshot import snapshot
from calculations.book.model import Book
from calculations.core import progress
from calculations.core.findings import BookRefused
from calculations.engine import calculate_capital
from calculations.language import say
from calculations.results import Results
from calculations.rulebooks import Rulebook, rulebook_for
from calculations.stages.calculation import Calculation

MEASURES = ("ead", "rwa", "k_cva")
MOST_PARTIES = 3  # of a cause, for each measure and direction

_NEGLIGIBLE = 1e-9  # of the totals: what adding floating-point numbers leaves over


@dataclass(frozen=True)
class Side:
    """A run. `source` is its book before overrides; without it, only stated results count as overrides."""

    book: Book
    rules: Rulebook
    results: Results
    source: Book | None = None


class _End(NamedTuple):
    plain: Calculation  # without overrides
    overrides: pd.DataFrame  # what they add to its figures


def measures_of(*runs: Results) -> list[str]:
    """MEASURES, and the RWA of default funds where a run has any."""
    return [*MEASURES, *["rwa_default_fund"] * any(len(each["default_funds"]) for each in runs)]


def totals_of(results: Results, measures: Sequence[str]) -> pd.Series:
    """A run of an earlier release has no measure for default funds, and had none."""
    return pd.Series(results.summary).reindex(measures).fillna({"rwa_default_fund": 0.0})


def attribute(before: Side, after: Side) -> pd.DataFrame:
    """Rows `cause` from Opening to Closing, with a column for each measure. The rows between sum to the change.

    `counterparties` lists those that moved most under each cause, each with its name and its part of every measure.
    """
    if before.book.reporting_currency != after.book.reporting_currency:
        raise ValueError(
            say("The two runs are in different reporting currencies, so their figures cannot be compared.")
        )
    measures = measures_of(before.results, after.results)
    opening, closing = (totals_of(side.results, measures) for side in (before, after))
    parts = _parts(before, after, measures)
    lines = {OPENING: opening} | {cause: part.sum() for cause, part in parts.items()}
    rest, noise = closing - sum(lines.values()), _NEGLIGIBLE * (opening + closing)
    if (rest.abs() > noise).any():
        lines[OTHER] = rest.where(rest.abs() > noise, 0)
    table = pd.DataFrame(lines | {CLOSING: closing}).T.reset_index(names="cause")
    names = {
        party: name
        for side in (before, after)
        for party, name in side.book["counterparties"][["counterparty", "name"]].to_numpy()
    }
    behind = [_behind(parts[cause], noise, names) if cause in parts else [] for cause in table["cause"]]
    return table.assign(counterparties=behind)


def _parts(before: Side, after: Side, measures: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Each cause's figures by counterparty. What follows a book that is refused belongs to no one cause."""
    try:
        progress.report(0, OPENING)
        start, end = _end(before, measures), _end(after, measures)
    except BookRefused:
        return {}
    causes = CAUSE_OF | ({Step.UNWOUND: REMOVED} if after.book.as_of <= before.book.as_of else {})
    unused = {Step.FUNDS} if len(measures) == len(MEASURES) else set()
    unused |= set() if files_sa(start.plain.book, start.plain.rules) else {Step.SENSITIVITIES}
    changes = _changes(Walk(start.plain, end.plain, measures))
    parts = {cause: end.overrides.iloc[:0] for step, cause in causes.items() if step not in unused or step in changes}
    for step, change in changes.items():
        parts[causes[step]] = parts[causes[step]].add(change, fill_value=0)
    return parts | {OVERRIDES: end.overrides.sub(start.overrides, fill_value=0)}


def _changes(walk: Walk) -> dict[Step, pd.DataFrame]:
    """By step and counterparty."""
    levels = [(Step.MATURED, walk.opening), *walk.levels()]
    pairs = {step: (new, old) for (_, old), (step, new) in pairwise(levels) if new and old}
    changes = {step: new.figures.sub(old.figures, fill_value=0) for step, (new, old) in pairs.items()}
    estimates = {
        step: new.modelled.sub(old.modelled, fill_value=0) for step, (new, old) in pairs.items() if step < Step.PROFILES
    }
    return without_poor_estimates(changes, estimates)


def _end(side: Side, measures: Sequence[str]) -> _End:
    """Where the book does not stand without its overrides, their part falls to the other causes."""
    book = _snapshot(side.book, side.rules, side.results)
    plain = filed = calculate_capital(book, side.rules)
    if side.source is not None or len(book["stated_results"]):
        rules = side.rules if side.source is None else rulebook_for(side.source)
        source = book if side.source is None else _snapshot(side.source, rules, side.results)
        with suppress(BookRefused):
            plain = calculate_capital(source.with_tables(stated_results=source["stated_results"].iloc[:0]), rules)
    return _End(plain, figures_of(filed, measures).sub(figures_of(plain, measures), fill_value=0))


def _snapshot(book: Book, rules: Rulebook, results: Results) -> Book:
    """Sensitivities that are not filed would only be placed again at each step."""
    book = snapshot(book, results)
    return book if files_sa(book, rules) else book.with_tables(sensitivities=book["sensitivities"].iloc[:0])


def _behind(part: pd.DataFrame, noise: pd.Series, names: Mapping[str, str]) -> list[dict[str, Any]]:
    """The largest rises and falls of each measure, in order of the change in EAD."""
    moves = [sign * part[measure] for measure in part for sign in (1, -1)]
    largest = {party for each in moves for party in each[each > noise[each.name]].nlargest(MOST_PARTIES).index}
    rows = part.loc[sorted(largest)].sort_values("ead", key=np.abs, ascending=False, kind="stable")
    return [
        {"counterparty": party, "name": names.get(party, ""), **row} for party, row in rows.to_dict("index").items()
    ]
