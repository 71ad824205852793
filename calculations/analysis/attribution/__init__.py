"""Why EAD, RWA and CVA capital moved between two runs.

The earlier book is turned into the later one a step at a time, and recalculated after each. The parts therefore sum
to the whole, and each depends on the order of the steps.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calculations.analysis.attribution.causes import CAUSE_OF, CLOSING, OPENING, OTHER, OVERRIDES, REMOVED, Step
from calculations.analysis.attribution.estimates import ModelledSets, Sensitivities
from calculations.analysis.attribution.margin import Margin
from calculations.analysis.attribution.steps import CHANGES, has_amendments
from calculations.analysis.attribution.turnover import Turnover
from calculations.analysis.snapshot import snapshot
from calculations.book.model import Book
from calculations.core import progress
from calculations.core.findings import BookRefused
from calculations.engine import calculate_capital, stages
from calculations.language import say
from calculations.results import Results
from calculations.rulebooks import Rulebook, filed_method, rulebook_for
from calculations.stages.calculation import Calculation
from calculations.stages.running import run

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
    level: pd.DataFrame | None = _figures(start.plain, measures)
    unused = {Step.FUNDS} if len(measures) == len(MEASURES) else set()
    unused |= set() if _files_sa(start.plain.book, start.plain.rules) else {Step.SENSITIVITIES}
    parts = {cause: end.overrides.iloc[:0] for step, cause in causes.items() if step not in unused}
    for step, figures in _walk(start.plain, end.plain, measures):
        if figures is not None and level is not None and figures is not level:
            parts[causes[step]] = parts[causes[step]].add(figures.sub(level, fill_value=0), fill_value=0)
        level = figures
    return parts | {OVERRIDES: end.overrides.sub(start.overrides, fill_value=0)}


def _end(side: Side, measures: Sequence[str]) -> _End:
    """Where the book does not stand without its overrides, their part falls to the other causes."""
    book = _snapshot(side.book, side.rules, side.results)
    plain = filed = calculate_capital(book, side.rules)
    if side.source is not None or len(book["stated_results"]):
        rules = side.rules if side.source is None else rulebook_for(side.source)
        source = book if side.source is None else _snapshot(side.source, rules, side.results)
        with suppress(BookRefused):
            plain = calculate_capital(source.with_tables(stated_results=source["stated_results"].iloc[:0]), rules)
    return _End(plain, _figures(filed, measures).sub(_figures(plain, measures), fill_value=0))


def _snapshot(book: Book, rules: Rulebook, results: Results) -> Book:
    """Sensitivities that are not filed would only be placed again at each step."""
    book = snapshot(book, results)
    return book if _files_sa(book, rules) else book.with_tables(sensitivities=book["sensitivities"].iloc[:0])


def _walk(start: Calculation, end: Calculation, measures: Sequence[str]) -> Iterator[tuple[Step, pd.DataFrame | None]]:
    """The figures after each step; None where the half-way book lacks what a method needs."""
    turnover = Turnover.between(start.book, end.book)
    margin, modelled = Margin(start, end, turnover), ModelledSets(start, end)
    both_sa = all(_files_sa(calc.book, calc.rules) for calc in (start, end)) and start.rules.name == end.rules.name
    sensitivities = Sensitivities(start, end) if both_sa else None

    def calculated(book: Book, step: Step) -> pd.DataFrame | None:
        estimated = sensitivities if step < Step.SENSITIVITIES else None
        try:
            calc = calculate_capital(estimated.offered(book, step) if estimated else book, start.rules, stages.EXPOSURE)
            if estimated:
                estimated.scale(calc, step)
            figures = _figures(run(calc, stages.CVA_CAPITAL), measures)
        except BookRefused:
            return None
        if step < Step.PROFILES and len(modelled.opening):
            return figures.add(modelled.adjustments(calc), fill_value=0).reindex(columns=measures).fillna(0.0)
        return figures

    # An estimate changes at these steps even if no table does.
    forced = {Step.PROFILES} if len(modelled.opening) else set()
    forced |= {Step.RATINGS, Step.HEDGES, Step.SENSITIVITIES} if both_sa else set()
    book = last = turnover.applied(start.book, 0)
    figures: pd.DataFrame | None = _figures(start, measures)
    for step in Step:
        progress.report(step / (len(Step) + 1), CAUSE_OF[step])
        if step == Step.METHOD:
            figures = _figures(end, measures)
        elif step in CHANGES or turnover.happens(step):
            idle = step == Step.AMENDED and not has_amendments(book, end.book, turnover)
            book = turnover.applied(CHANGES[step](book, end.book, turnover) if step in CHANGES else book, step)
            whole = margin.following(book, step) if step < Step.COLLATERAL and not idle else book
            if step in forced or not (idle or _same(whole, last)):
                figures, last = calculated(whole, step), whole
        yield step, figures


def _files_sa(book: Book, rules: Rulebook) -> bool:
    return filed_method(book, rules, "cva_method") == "sa"


def _same(one: Book, other: Book) -> bool:
    tables = (one[name] is other[name] or one[name].equals(other[name]) for name in one.tables)
    return one.settings == other.settings and all(tables)


def _figures(calc: Calculation, measures: Sequence[str]) -> pd.DataFrame:
    """By counterparty."""
    parties = calc.tables["counterparties"].set_index("counterparty")
    return parties.reindex(columns=list(measures)).fillna(0.0)


def _behind(part: pd.DataFrame, noise: pd.Series, names: Mapping[str, str]) -> list[dict[str, Any]]:
    """The largest rises and falls of each measure, in order of the change in EAD."""
    moves = [sign * part[measure] for measure in part for sign in (1, -1)]
    largest = {party for each in moves for party in each[each > noise[each.name]].nlargest(MOST_PARTIES).index}
    rows = part.loc[sorted(largest)].sort_values("ead", key=np.abs, ascending=False, kind="stable")
    return [
        {"counterparty": party, "name": names.get(party, ""), **row} for party, row in rows.to_dict("index").items()
    ]
