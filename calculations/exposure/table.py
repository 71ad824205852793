"""The one table of exposures, to which each kind of exposure writes and from which capital reads.

A row is what one kind measures together within a netting set. Its figures are the result table `netting_units`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calculations.catalog import RESULT_TABLES
from calculations.core.arrays import Bools, Figures, Floats, Ints, end_to_end, first_preferred, group_sum, positions
from calculations.portfolio import Portfolio
from calculations.stages.calculation import Calculation

KEY = ["netting_set", "lone_trade", "part", "kind"]
DERIVATIVES, SFT = "derivatives", "sft"
# A kind that gives none of these has none. `trades` counts derivative trades only.
_NIL = ("trades", "notional", "mtm", "vm", "nica", "collateral", "coverage_size")

RiskWeights = Callable[[Calculation, Floats], Floats]  # those that would be filed, by row, at the given maturities


@dataclass(frozen=True)
class Holdings:
    """What a book holds of one kind: all that CVA scope and risk weights ask, which is known before it is measured.

    `rows` has netting_set, lone_trade, part, wrong_way and outside_cva, a ground on which the kind itself keeps the
    row out of CVA capital, or blank. A kind with its own rules for M under IRB adds foundation_maturity and
    own_maturity, which are after any floor.

    `transactions` has exposure (the place of its row), product, currency, currency_2, trade_date, maturity_date,
    listed, and protection (it is recognised credit protection, bought). A row may have none.
    """

    rows: pd.DataFrame
    transactions: pd.DataFrame


@dataclass(frozen=True)
class ExposureTable(Holdings):
    """The holdings of every kind, in order of KEY. Each netting set has a row, except the parts of another."""

    places: Mapping[str, Ints]  # by kind, where each row of its holdings stands; -1 if it is left out
    set_index: Ints
    party_index: Ints
    has_transactions: Bools
    main_sets: Ints  # for each netting set, the one that it is part of, else itself
    party_count: int

    def __len__(self) -> int:
        return len(self.rows)

    def by_set(self, per_row: ArrayLike) -> Floats:
        return group_sum(self.set_index, per_row, len(self.main_sets))

    def by_party(self, per_row: ArrayLike) -> Floats:
        return group_sum(self.party_index, per_row, self.party_count)

    def is_kind(self, kind: str) -> Bools:
        found = np.zeros(len(self) + 1, bool)
        found[self.places.get(kind, [])] = True
        return found[:-1]

    def by_formula_apart(self, methods: pd.Series) -> Bools:
        """The rows of securities financing that their set's profile does not measure, given each row's method."""
        return self.is_kind(SFT) & (methods != "imm").to_numpy()

    def rows_with(self, transactions: ArrayLike) -> Bools:
        return group_sum(self.transactions["exposure"].to_numpy(), transactions, len(self)) > 0

    def leading_rows(self, preferred: Bools) -> Ints:
        """The row whose labels each netting set shows: its first that is preferred, else its first."""
        return first_preferred(self.set_index, preferred, len(self.main_sets))[self.main_sets]

    def of_kind(self, kind: str, per_row: Floats) -> Floats:
        """A figure of each row, for the holdings of one kind."""
        return np.append(per_row, 0)[self.places[kind]]

    def joined(self, figures: Mapping[str, Figures]) -> Figures:
        """Each row's figures, found by its key among those that its kind gives. A flag that a kind lacks is false."""
        whole, keys = figures[DERIVATIVES], KEY[:-1]
        if len(figures) == 1 and all(whole[name].equals(self.rows[name]) for name in keys):
            return {name: each for name, each in whole.items() if name not in KEY}
        given = [pd.DataFrame({name: each[name] for name in keys} | {"kind": kind}) for kind, each in figures.items()]
        found = self.rows[KEY].merge(pd.concat(given, ignore_index=True).reset_index(), "left", KEY, validate="1:1")
        if (blank := found["index"].isna()).any():
            raise LookupError(f"No figures for the exposure {found.loc[blank, KEY].iloc[0].tolist()}")
        nil, parts = [name for name, each in whole.items() if name in _NIL or each.dtype == bool], []
        for each, rows in zip(figures.values(), given, strict=True):
            zeros = {name: np.zeros(len(rows), whole[name].dtype) for name in nil}
            parts.append(zeros | {name: np.asarray(each[name]) for name in each if name not in KEY})
        at = found["index"].to_numpy()
        joined = {name: each[at] for name, each in end_to_end(parts).items()}
        return joined | {"method": pd.array(joined["method"], dtype="str")}


@dataclass(frozen=True)
class ExposureKind:
    """`exposure_values` is called where there are `holdings`, and may add measures of its own.

    It gives the columns netting_set, lone_trade and part, with rows in any order, and others of `netting_units`:
    at least method, ead, weighted_maturity, longest_maturity, maturity and discounted.
    """

    name: str
    check: Callable[[Calculation], None]  # reports the faults that show without calculating
    holdings: Callable[[Calculation], Holdings | None]  # None when the book has nothing of the kind
    exposure_values: Callable[[Calculation, RiskWeights], Figures]
    writes: tuple[str, ...] = ()  # its own result tables


def declared_columns(rows: pd.DataFrame, table: str) -> pd.DataFrame:
    """Those of the frame's columns that the result table has."""
    return rows[[field.name for field in RESULT_TABLES[table].fields if field.name in rows]]


def sft_transactions(sfts: pd.DataFrame, exposure: Ints) -> pd.DataFrame:
    """Some of the portfolio's securities financing, as the `transactions` of those rows."""
    terms = sfts[["product", "currency", "currency_2", "trade_date"]]
    return terms.assign(maturity_date=sfts["end_date"], exposure=exposure, listed=False, protection=False)


def tabulate(portfolio: Portfolio, holdings: Mapping[str, Holdings]) -> ExposureTable:
    sets = portfolio.netting_sets
    rows = pd.concat([each.rows.assign(kind=kind) for kind, each in holdings.items()], ignore_index=True)
    transactions = pd.concat([each.transactions for each in holdings.values()], ignore_index=True)
    starts = np.cumsum([0, *(len(each.rows) for each in holdings.values())])
    row = transactions["exposure"].to_numpy() + np.repeat(starts[:-1], [len(h.transactions) for h in holdings.values()])
    set_index, held = positions(rows["netting_set"], sets["netting_set"]), np.bincount(row, minlength=len(rows)) > 0
    order, place = np.arange(len(rows)), np.full(len(rows), -1)
    if len(holdings) > 1:
        # A set whose transactions are all of other kinds is theirs, with its collateral, and has no derivatives' row.
        derivative = (rows["kind"] == DERIVATIVES).to_numpy()
        taken = np.setdiff1d(set_index[held], set_index[held & derivative])
        order = rows[~(derivative & np.isin(set_index, taken))].sort_values(KEY).index.to_numpy()
        rows = rows.take(order).reset_index(drop=True)
    place[order] = np.arange(len(order))
    return ExposureTable(
        rows=rows,
        transactions=transactions.assign(exposure=place[row]),
        places=dict(zip(holdings, np.split(place, starts[1:-1]), strict=True)),
        set_index=set_index[order],
        party_index=sets["party_index"].to_numpy()[set_index[order]],
        has_transactions=held[order],
        main_sets=sets["main_index"].to_numpy(),
        party_count=len(portfolio.counterparties),
    )
