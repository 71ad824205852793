"""Why EAD, RWA and CVA capital moved between two runs.

The earlier book is turned into the later one a cause at a time, and recalculated after each. The parts therefore sum
to the whole, and each depends on the order in CAUSES. IMM sets keep their stored profiles, so whatever moved those
shows as one cause.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculations.analysis.snapshot import snapshot
from calculations.book.life import matured
from calculations.book.model import Book
from calculations.book.schema import Kind
from calculations.book.tables import TABLES, TRANSACTION_TABLES
from calculations.core import progress
from calculations.core.arrays import is_among, positions
from calculations.core.findings import BookRefused
from calculations.engine import calculate_capital
from calculations.language import say
from calculations.results import Results
from calculations.rulebooks import Rulebook, rulebook_for

MEASURES = ("ead", "rwa", "k_cva")
FUNDS = say("Default funds")
OPENING, OVERRIDES, OTHER, CLOSING = say("Opening"), say("Overrides"), say("Other"), say("Closing")

_NEGLIGIBLE = 1e-9  # of the totals: what adding floating-point numbers leaves over


@dataclass(frozen=True)
class Side:
    """A run. `source` is its book before overrides; without it, only stated results count as overrides."""

    book: Book
    rules: Rulebook
    results: Results
    source: Book | None = None


def _taking(old: pd.DataFrame, new: pd.DataFrame, key: str, columns: Sequence[str]) -> pd.DataFrame:
    """`old`, with these columns from `new` in the rows that both have."""
    index = positions(old[key], new[key])
    if (index < 0).all():
        return old
    matched = new[list(columns)].take(np.maximum(index, 0)).set_index(old.index)
    return old.assign(**{name: matched[name].where(index >= 0, old[name]) for name in columns})


def _joined(old: pd.DataFrame, new: pd.DataFrame, key: str) -> pd.DataFrame:
    """`old`, and the rows of `new` whose key it lacks."""
    return pd.concat([old, new[~is_among(new[key], old[key])]], ignore_index=True)


def _drop_matured(book: Book, later: Book) -> Book:
    later = later.with_tables(trades=later["trades"][~matured(later)], sfts=later["sfts"][later["sfts"]["end"] > 0])
    kept = {name: book[name][is_among(book[name]["trade_id"], later[name]["trade_id"])] for name in TRANSACTION_TABLES}
    return book.with_tables(**{name: rows.reset_index(drop=True) for name, rows in kept.items()})


def _pass_time(book: Book, later: Book) -> Book:
    if book.as_of == later.as_of:
        return book
    tables = {name: later[name] for name in ("notionals", "coverage")}
    for table in TRANSACTION_TABLES:
        times = [column.name for column in TABLES[table].columns if column.kind == Kind.TIME]
        tables[table] = _taking(book[table], later[table], "trade_id", [*times, *(f"{name}_date" for name in times)])
    return replace(book.with_tables(**tables), settings={**book.settings, "as_of": later.as_of})


def _remark(book: Book, later: Book) -> Book:
    trades = _taking(book["trades"], later["trades"], "trade_id", ("mtm", "mtm_currency", "underlying_price", "delta"))
    sized_at_market = later["trades"][
        later["trades"]["product"].astype("str").str.startswith(("equity", "commodity", "total_return"))
    ]
    trades = _taking(trades, sized_at_market, "trade_id", ("notional",))
    spots = _joined(later["models"], book["models"], "factor")
    return book.with_tables(
        trades=trades,
        sfts=_taking(
            book["sfts"], later["sfts"], "trade_id", ("cash", "currency", "security_value", "security_currency")
        ),
        sft_securities=later["sft_securities"],
        models=spots,
        fx=_joined(book["fx"], later["fx"], "currency"),
    )


def _add_trades(book: Book, later: Book) -> Book:
    keys = {"netting_sets": "netting_set", "counterparties": "counterparty", "exposures": "netting_set"}
    joined = {name: _joined(book[name], later[name], key) for name, key in keys.items()}
    return book.with_tables(
        **joined, **{name: later[name] for name in (*TRANSACTION_TABLES, "notionals", "risk_drivers", "baskets")}
    )


def _move_fx(book: Book, later: Book) -> Book:
    return book.with_tables(fx=_joined(later["fx"], book["fx"], "currency"))


def _move_collateral(book: Book, later: Book) -> Book:
    sets = _taking(later["netting_sets"], book["netting_sets"], "netting_set", ("imm",))
    profiles = book["exposures"][is_among(book["exposures"]["netting_set"], sets["netting_set"])]
    return book.with_tables(
        netting_sets=sets, collateral=later["collateral"], exposures=profiles.reset_index(drop=True)
    )


def _remodel(book: Book, later: Book) -> Book:
    return book.with_tables(exposures=_joined(later["exposures"], book["exposures"], "netting_set"))


def _rerate(book: Book, later: Book) -> Book:
    parties = _taking(later["counterparties"], book["counterparties"], "counterparty", ("incurred_cva",))
    return book.with_tables(counterparties=_joined(parties, book["counterparties"], "counterparty"))


def _refund(book: Book, later: Book) -> Book:
    return book.with_tables(default_funds=later["default_funds"])


def _rehedge(book: Book, later: Book) -> Book:
    kept = ("netting_sets", "exposures")
    return replace(book, tables={**later.tables, **{name: book[name] for name in kept}})


Change = Callable[[Book, Book], Book]

CAUSES: dict[str, Change] = {
    say("Matured trades"): _drop_matured,
    say("Time"): _pass_time,
    say("Market values"): _remark,
    say("New trades"): _add_trades,  # and amended ones
    say("FX"): _move_fx,
    say("Collateral"): _move_collateral,  # and margin terms
    say("IMM profiles"): _remodel,
    say("Ratings"): _rerate,  # and other counterparty data
    FUNDS: _refund,  # contributions, and what the CCPs publish
    say("Hedges and spreads"): _rehedge,  # and so incurred CVA
}
METHOD = say("Method")  # the last: rulebook, settings and which sets use the internal model


def measures_of(*runs: Results) -> list[str]:
    """MEASURES, and the RWA of default funds where a run has any."""
    return [*MEASURES, *["rwa_default_fund"] * any(len(run["default_funds"]) for run in runs)]


def totals_of(run: Results, measures: Sequence[str]) -> pd.Series:
    """A run of an earlier release has no measure for default funds, and had none."""
    return pd.Series(run.summary).reindex(measures).fillna({"rwa_default_fund": 0.0})


def attribute(before: Side, after: Side) -> pd.DataFrame:
    """Rows `cause` from Opening to Closing, with a column for each measure. The rows between sum to the change."""
    if before.book.reporting_currency != after.book.reporting_currency:
        raise ValueError(
            say("The two runs are in different reporting currencies, so their figures cannot be compared.")
        )
    measures = measures_of(before.results, after.results)
    opening, closing = (totals_of(side.results, measures).to_numpy() for side in (before, after))
    (book, rules), (later, later_rules) = _without_overrides(before), _without_overrides(after)
    start = level = _figures(book, rules, measures, opening)
    parts = {}
    for done, (cause, change) in enumerate(CAUSES.items(), 1):
        progress.report(done / (len(CAUSES) + 2), cause)
        changed = change(book, later)
        figures = level if _same(changed, book) else _figures(changed, rules, measures, level)
        parts[cause], book, level = figures - level, changed, figures
    if len(measures) == len(MEASURES):
        del parts[FUNDS]
    progress.report((len(CAUSES) + 1) / (len(CAUSES) + 2), METHOD)
    end = _figures(later, later_rules, measures, closing)
    parts[METHOD] = end - level

    def overridden(side: Side, plain: np.ndarray, total: np.ndarray) -> np.ndarray:
        if side.source is None and side.book["stated_results"].empty:
            return np.zeros(len(measures))
        return _figures(snapshot(side.book, side.results), side.rules, measures, total) - plain

    parts[OVERRIDES] = overridden(after, end, closing) - overridden(before, start, opening)
    rest = closing - opening - np.sum(list(parts.values()), axis=0)
    if (np.abs(rest) > _NEGLIGIBLE * (opening + closing)).any():
        parts[OTHER] = rest  # what only a full run computes, such as sensitivities from the simulation
    table = pd.DataFrame.from_dict({OPENING: opening, **parts, CLOSING: closing}, orient="index", columns=measures)
    return table.reset_index(names="cause")


def _without_overrides(side: Side) -> tuple[Book, Rulebook]:
    book = snapshot(side.source or side.book, side.results)
    rules = side.rules if side.source is None else rulebook_for(side.source)
    return book.with_tables(stated_results=book["stated_results"].iloc[:0]), rules


def _same(one: Book, other: Book) -> bool:
    tables = (one[name] is other[name] or one[name].equals(other[name]) for name in one.tables)
    return one.settings == other.settings and all(tables)


def _figures(book: Book, rules: Rulebook, measures: Sequence[str], fallback: np.ndarray) -> np.ndarray:
    """A half-way book may lack what a method needs. Its change then falls to the next cause."""
    try:
        found = calculate_capital(book, rules).measures
    except BookRefused:
        return fallback
    return np.array([found[name] for name in measures]) if set(measures) <= set(found) else fallback
