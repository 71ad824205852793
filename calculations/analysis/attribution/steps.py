"""What each step takes from the later book. Variation margin is left to `margin.py`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from calculations.analysis.attribution.causes import Step
from calculations.analysis.attribution.turnover import STAYS, Turnover
from calculations.book.model import Book
from calculations.book.schema import Kind
from calculations.book.tables import TABLES, TRANSACTION_TABLES
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.products import PRODUCTS
from calculations.core.arrays import fill, is_among, one_of, positions, ratio

_PROFILES = ("exposures", "unit_exposures")
_SET_METHODS = ("imm", "epe_shortcut", "cva_opt_in", "sa_cva_carve_out")
_SIZED_AT_MARKET = [name for name in PRODUCTS if name.startswith(("equity", "commodity", "total_return"))]
_FURTHER_TERMS = ("notionals", "risk_drivers", "baskets")
_NOTIONALS = ("notional", "notional_2")


def taking(old: pd.DataFrame, new: pd.DataFrame, key: str, columns: Sequence[str]) -> pd.DataFrame:
    """`old`, with these columns from `new` in the rows that both have."""
    index = positions(old[key], new[key])
    if (index < 0).all():
        return old
    matched = new[list(columns)].take(np.maximum(index, 0)).set_index(old.index)
    return old.assign(**{name: matched[name].where(index >= 0, old[name]) for name in columns})


def _joined(old: pd.DataFrame, new: pd.DataFrame, key: str) -> pd.DataFrame:
    """`old`, and the rows of `new` whose key it lacks."""
    return pd.concat([old, new[~is_among(new[key], old[key])]], ignore_index=True)


def _pass_time(book: Book, later: Book, turnover: Turnover) -> Book:
    """A transaction whose end was amended ages on its old terms."""
    if not turnover.days:
        return book
    tables = {name: later[name] for name in ("notionals", "coverage")}
    for table in TRANSACTION_TABLES:
        old, amended = book[table], turnover.new_end[table]
        times = [column.name for column in TABLES[table].columns if column.kind == Kind.TIME]
        dates = [f"{name}_date" for name in times]
        aged = {name: old[name] - turnover.days / DAYS_A_YEAR for name in times} | {name: old[name] for name in dates}
        rows = taking(old, later[table], "trade_id", list(aged))
        tables[table] = rows.assign(**{name: rows[name].mask(amended, each) for name, each in aged.items()})
    trades = taking(tables["trades"], later["trades"], "trade_id", ("modified_duration", "exchanges", "unpaid_premium"))
    scheduled = later["trades"][["trade_id", *_NOTIONALS]]
    scheduled = scheduled[is_among(scheduled["trade_id"], book["notionals"]["trade_id"])]
    tables["trades"] = taking(trades, scheduled, "trade_id", _NOTIONALS)
    return replace(book.with_tables(**tables), settings={**book.settings, "as_of": later.as_of})


def newly_margined(book: Book, later: Book) -> pd.DataFrame:
    """The later book's rows for the sets of derivatives that have come under a margin agreement of their own."""
    old, new = book["netting_sets"], later["netting_sets"]
    alone = (new["margin_agreement"] == "") | ~new["margin_agreement"].duplicated(keep=False)
    rows = new[new["margined"] & alone & is_among(new["netting_set"], old.loc[~old["margined"], "netting_set"])]
    return rows[is_among(rows["netting_set"], later["trades"]["netting_set"])]


def _start_margining(book: Book, later: Book, _: Turnover) -> Book:
    """Before values move. Else their rise would count in full, only for Collateral to take it away again."""
    rows = newly_margined(book, later)
    if rows.empty:
        return book
    terms = rows.columns.drop(["netting_set", "counterparty", "part_of", *_SET_METHODS])
    sets = taking(book["netting_sets"], rows, "netting_set", list(terms))
    return book.with_tables(netting_sets=sets, fx=_joined(book["fx"], later["fx"], "currency"))


def _remark(book: Book, later: Book, _: Turnover) -> Book:
    """A trade that was cut is valued at its old size, so that the cut takes its share of the value with it."""
    old, prices = book["trades"], ("mtm", "mtm_currency", "underlying_price", "delta")
    new = taking(old, later["trades"], "trade_id", (*prices, *_NOTIONALS, "quantity", "adjusted_notional"))
    resets = one_of(old["resets"], "yes", "first", "second") | (one_of(old["resets"], "") & old["next_reset"].notna())
    at_market = one_of(old["product"], *_SIZED_AT_MARKET) | resets
    by_notional = np.where(at_market, 1, ratio(new["notional"], old["notional"], if_zero=1))
    kept = fill(ratio(new["quantity"], old["quantity"], if_zero=1), by_notional)
    trades = old.assign(
        **{name: new[name].where(kept > 0, old[name]) for name in prices},
        **{name: new[name].where(at_market & (kept == 1), old[name]) for name in _NOTIONALS},
        adjusted_notional=new["adjusted_notional"].where(kept == 1, old["adjusted_notional"]),
    )
    legs = ("cash", "currency", "security_value", "security_currency")
    return book.with_tables(
        trades=trades.assign(mtm=trades["mtm"] / np.where((kept > 0) & (kept < 1), kept, 1)),
        sfts=taking(book["sfts"], later["sfts"], "trade_id", legs),
        sft_securities=later["sft_securities"],
        models=_joined(later["models"], book["models"], "factor"),
        fx=_joined(book["fx"], later["fx"], "currency"),
    )


def _amend(book: Book, later: Book, _: Turnover) -> Book:
    """The later book's transactions, with all that they refer to. The new ones do not count yet."""
    keys = {"netting_sets": "netting_set", "counterparties": "counterparty"} | dict.fromkeys(_PROFILES, "netting_set")
    joined = {name: _joined(book[name], later[name], key) for name, key in keys.items()}
    joined["netting_sets"] = taking(joined["netting_sets"], later["netting_sets"], "netting_set", ("counterparty",))
    return book.with_tables(**joined, **{name: later[name] for name in (*TRANSACTION_TABLES, *_FURTHER_TERMS)})


def has_amendments(book: Book, later: Book, turnover: Turnover) -> bool:
    """Whether AMENDED could move a figure of this book, which is as the step before left it."""
    for table in TRANSACTION_TABLES:
        old, new = book[table], later[table]
        rows = np.flatnonzero(turnover.leaves[table] == STAYS)
        others = positions(old["trade_id"], new["trade_id"])[rows]
        for name in old.columns.drop(["row", "excluded"]):
            if not pd.Series(old[name].array.take(rows)).equals(pd.Series(new[name].array.take(others))):
                return True
    parties = taking(book["netting_sets"], later["netting_sets"], "netting_set", ("counterparty",))["counterparty"]
    return not parties.equals(book["netting_sets"]["counterparty"]) or not all(
        book[name].equals(later[name]) for name in _FURTHER_TERMS
    )


def _move_fx(book: Book, later: Book, _: Turnover) -> Book:
    return book.with_tables(fx=_joined(later["fx"], book["fx"], "currency"))


def _move_collateral(book: Book, later: Book, _: Turnover) -> Book:
    sets = taking(later["netting_sets"], book["netting_sets"], "netting_set", _SET_METHODS)
    profiles = {
        name: book[name][is_among(book[name]["netting_set"], sets["netting_set"])].reset_index(drop=True)
        for name in _PROFILES
    }
    return book.with_tables(netting_sets=sets, collateral=later["collateral"], **profiles)


def _remodel(book: Book, later: Book, _: Turnover) -> Book:
    units = book["unit_exposures"]
    units = units[~is_among(units["netting_set"], later["exposures"]["netting_set"])]
    return book.with_tables(
        exposures=_joined(later["exposures"], book["exposures"], "netting_set"),
        unit_exposures=_joined(later["unit_exposures"], units, "netting_set"),
    )


def _rerate(book: Book, later: Book, _: Turnover) -> Book:
    parties = taking(later["counterparties"], book["counterparties"], "counterparty", ("incurred_cva",))
    return book.with_tables(
        counterparties=_joined(parties, book["counterparties"], "counterparty"),
        emir_positions=later["emir_positions"],
    )


def _refund(book: Book, later: Book, _: Turnover) -> Book:
    return book.with_tables(default_funds=later["default_funds"])


def _take_column(table: str, key: str, column: str, book: Book, later: Book, _: Turnover) -> Book:
    return book.with_tables(**{table: taking(book[table], later[table], key, [column])})


def _rehedge(book: Book, later: Book, _: Turnover) -> Book:
    kept = ("netting_sets", "sensitivities", *_PROFILES)
    return replace(book, tables={**later.tables, **{name: book[name] for name in kept}})


def _take_sensitivities(book: Book, later: Book, _: Turnover) -> Book:
    """Unless only one of the two files SA-CVA, which is a change of method."""
    both = len(book["sensitivities"]) and len(later["sensitivities"])
    return book.with_tables(sensitivities=later["sensitivities"]) if both else book


def has_same_methods(book: Book, later: Book) -> bool:
    """Whether nothing is left for METHOD. The settings that date or size a quarter are no method."""
    chosen = [
        {name: value for name, value in each.settings.items() if not isinstance(value, date) and name != "total_assets"}
        for each in (book, later)
    ]
    sets, methods = book["netting_sets"], list(_SET_METHODS)
    as_later = taking(sets, later["netting_sets"], "netting_set", methods)
    return chosen[0] == chosen[1] and as_later[methods].equals(sets[methods])


# At a step that is not listed, transactions only leave or arrive.
CHANGES: dict[Step, Callable[[Book, Book, Turnover], Book]] = {
    Step.TIME: _pass_time,
    Step.MARGINED: _start_margining,
    Step.MARKET: _remark,
    Step.AMENDED: _amend,
    Step.FX: _move_fx,
    Step.COLLATERAL: _move_collateral,
    Step.PROFILES: _remodel,
    Step.RATINGS: _rerate,
    Step.FUNDS: _refund,
    Step.INCURRED: partial(_take_column, "counterparties", "counterparty", "incurred_cva"),
    Step.HEDGES: _rehedge,
    Step.CARVE_OUTS: partial(_take_column, "netting_sets", "netting_set", "sa_cva_carve_out"),
    Step.SENSITIVITIES: _take_sensitivities,
}
