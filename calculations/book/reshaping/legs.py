"""One row for each trade, from an extract that has one for each leg."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa

from calculations.book.legs import named
from calculations.book.mapping_steps import Legs
from calculations.book.reshaping.filters import Texts, cell_texts
from calculations.book.sheet import Sheet, shown
from calculations.book.tables.trades import FX_PRODUCTS
from calculations.core.arrays import TEXT, Bools, Ints, lookup
from calculations.core.findings import MOST_ROWS_NAMED, Severity
from calculations.language import say

LONE_LEG = "cell.lone_leg"
BY_LEG = ("notional", "currency", "rate", "index", "frequency", "day_count")
_DECIDED_APART = (*BY_LEG, *(f"{name}_2" for name in BY_LEG), "direction", "start", "end", "mtm", "mtm_currency")
_OF_FLOATING_LEG = ("fixing_days", "lookback_days", "lockout_days")
_OF_EITHER_LEG = ("calendar", "convention", "payment_lag", "end_of_month")  # which a trade has only once
_TWO_LEGGED = ("swap", "basis_swap", "inflation_swap", "cross_currency_swap", "fx_forward")
_ADJUSTMENT_DAYS = 7
_WIDEST_SPREAD = 0.01  # above it, a floating leg's rate is more likely its last fixing
_NEAR_ZERO = ("CHF", "JPY")  # where a fixing is no larger than a spread


@dataclass(frozen=True)
class Pairs:
    """For each trade, the positions of its two legs in the sheet. They are the same for a trade in one row."""

    first: Ints
    second: Ints
    names: Texts  # by position

    @property
    def joined(self) -> Bools:
        return self.first != self.second


def unjoined(names: Texts) -> Pairs:
    return Pairs(np.arange(len(names)), np.arange(len(names)), names)


def split_identifiers(identifiers: pa.Array, parts: pa.Array) -> pa.Array:
    pairs = zip(cell_texts(identifiers), cell_texts(parts), strict=True)
    return pa.array([f"{name}-{part}" if name and part else name for name, part in pairs], TEXT)


def _trades_of(names: Texts) -> Ints:
    """Each row's trade, numbered in order of appearance. A row without a name is one of its own."""
    return pd.factorize(np.where(names == "", np.arange(len(names)).astype(object), names))[0]


def of_whole_trade(column: Texts, names: Texts) -> Texts:
    """A column with its blanks filled from another row of the same trade."""
    given = pd.Series(column).mask(column == "")
    return given.fillna(given.groupby(_trades_of(names)).transform("first")).fillna("").to_numpy(object)


def pair_legs(sheet: Sheet, names: Texts, products: Texts, order: Texts | None, floats: Bools, priced: Bools) -> Pairs:
    """In one currency a fixed leg comes before a floating one. Otherwise `order` decides, and then the file."""
    trade, in_one = _trades_of(names), ~np.isin(products, FX_PRODUCTS)
    listed = np.zeros(len(names), int) if order is None else np.unique(order, return_inverse=True)[1]
    ranked = np.lexsort((listed, in_one & ~floats & ~priced, in_one & floats, trade))
    counts = np.bincount(trade)
    starts = np.cumsum(counts) - counts
    for start, count in list(zip(starts[counts > 2], counts[counts > 2], strict=True))[:MOST_ROWS_NAMED]:
        rows, name = np.sort(sheet.rows[ranked[start : start + count]]), shown(names[ranked[start]])
        message = say(
            "{trade_id} has {count} rows ({rows}), but a trade has two legs at most. Filter out those that are no "
            "legs, or split the trade by the column that tells its parts apart.",
            trade_id=name,
            count=count,
            rows=", ".join(map(str, rows[:10])),
        )
        sheet.report(Severity.ERROR, "cell.legs", message, row=rows[2], column="trade_id", subject=name)
    return Pairs(ranked[starts], ranked[starts + (counts == 2)], names)


def floating(columns: Mapping[str, pd.Series], length: int) -> Bools:
    return named(columns["index"]).driver if "index" in columns else np.zeros(length, bool)


def _exact_sum(first: pd.Series, second: pd.Series) -> pd.Series:
    """To the cent, as the total would be written in a file."""
    pairs = zip(first.tolist(), second.tolist(), strict=True)
    return pd.Series([float(Decimal(repr(one)) + Decimal(repr(other))) for one, other in pairs], dtype=float)


@dataclass
class Joining:
    """`frame` has a row for each of the sheet's, and `given` says which cells of its columns the file filled."""

    sheet: Sheet
    frame: pd.DataFrame
    given: Mapping[str, Bools]
    pairs: Pairs

    def joined(self, legs: Legs, fx_rates: Mapping[str, float] | None) -> pd.DataFrame:
        """Without `fx_rates`, as in a preview, a market value in two currencies is left blank."""
        columns = {name: self._of(name, self.pairs.first) for name in self.frame}
        for name in (name for name in self.given if name not in _DECIDED_APART):
            columns |= self._with_dates(name, self._shared(name))
        columns |= self._span("start", np.less) | self._span("end", np.greater) | self._legs()
        columns |= self._market_value(legs, fx_rates)
        self._check_legs()
        return pd.DataFrame(columns)

    def _of(self, name: str, rows: Ints) -> pd.Series:
        return self.frame[name].take(rows).reset_index(drop=True)

    def _with_dates(self, name: str, rows: Ints) -> dict[str, pd.Series]:
        return {each: self._of(each, rows) for each in (name, f"{name}_date") if each in self.frame}

    def _has(self, name: str) -> tuple[Bools, Bools]:
        """Whether the first leg gives it, and whether a second does."""
        given = self.given.get(name, np.zeros(len(self.frame), bool))
        return given[self.pairs.first], given[self.pairs.second] & self.pairs.joined

    def _differ(self, name: str) -> Bools:
        first, second = self._has(name)
        name = f"{name}_date" if f"{name}_date" in self.frame else name
        return first & second & (self._of(name, self.pairs.first) != self._of(name, self.pairs.second)).to_numpy()

    def _report(self, severity: Severity, code: str, trades: Bools, column: str, message: str) -> None:
        """On the second leg's row. `message` may leave open {row}, which is the first's, and {column}."""
        first, second, rows = self.pairs.first, self.pairs.second, self.sheet.rows
        for trade in np.flatnonzero(trades)[:MOST_ROWS_NAMED]:
            name = shown(self.pairs.names[first[trade]])
            place = {"row": rows[second[trade]], "column": column, "subject": name}
            self.sheet.report(
                severity, code, f"{name}: " + message.format(row=rows[first[trade]], column=column), **place
            )

    def _shared(self, name: str) -> Ints:
        """The row that gives each trade a term that it has only once."""
        (first, second), differ = self._has(name), self._differ(name)
        if name in _OF_EITHER_LEG:
            said = say("its leg in row {row} has another {column}. A trade has one, so this serves both.")
            self._report(Severity.WARNING, "cell.legs_differ", differ, name, said)
        elif name not in _OF_FLOATING_LEG:
            said = say("its leg in row {row} has another {column}. Correct either, or do not map the column.")
            self._report(Severity.ERROR, "cell.legs_differ", differ, name, said)
        takes_second = second & (~first | (name in (*_OF_EITHER_LEG, *_OF_FLOATING_LEG)))
        return np.where(takes_second, self.pairs.second, self.pairs.first)

    def _span(self, name: str, beyond: np.ufunc) -> dict[str, pd.Series]:
        """The earlier start or the later end. Dates that differ only as adjustments do are the first leg's."""
        (first, second), pairs = self._has(name), self.pairs
        own, other = (self._of(f"{name}_date", rows).to_numpy() for rows in (pairs.first, pairs.second))
        apart = np.abs(other - own) > np.timedelta64(_ADJUSTMENT_DAYS, "D")
        said = say("its leg in row {row} has another {column}. Both legs are taken to run for the longer time.")
        self._report(Severity.WARNING, "cell.legs_differ", apart, name, said)
        return self._with_dates(
            name, np.where(second & (~first | (apart & beyond(other, own))), pairs.second, pairs.first)
        )

    def _legs(self) -> dict[str, pd.Series]:
        pairs, joined, columns = self.pairs, self.pairs.joined, {}
        floats = named(self.frame["index"]).driver
        rate = self.frame["rate"]
        if "rate_2" in self.given:  # the file has a column for spreads, so a floating leg's rate is only its fixing
            rate = rate.mask(floats, self.frame["rate_2"])
        else:
            near_zero = np.isin(of_whole_trade(self.frame["currency"].to_numpy(object), pairs.names), _NEAR_ZERO)
            self._query_spreads(floats & (rate.abs().to_numpy() > np.where(near_zero, 0, _WIDEST_SPREAD)))
        in_one_currency = ~self._of("product", pairs.first).isin(FX_PRODUCTS).to_numpy()
        for name in BY_LEG:
            column = rate if name == "rate" else self.frame[name]
            own, other = (column.take(rows).reset_index(drop=True) for rows in (pairs.first, pairs.second))
            blank = np.nan if column.dtype == float else ""
            if name in ("notional", "currency"):
                own = own.mask(~self._has(name)[0], other)
            repeats = (own == other) & in_one_currency & (name in ("notional", "currency"))
            columns[name] = own.where(joined, self._of(name, pairs.first))
            columns[f"{name}_2"] = other.mask(repeats, blank).where(joined, self._of(f"{name}_2", pairs.first))
        return columns

    def _query_spreads(self, wide: Bools) -> None:
        legs = np.concatenate([self.pairs.first[self.pairs.joined], self.pairs.second[self.pairs.joined]])
        for leg in np.sort(legs[wide[legs]])[:MOST_ROWS_NAMED]:
            name, rate = shown(str(self.pairs.names[leg])), self.frame["rate"].iloc[leg]
            message = say(
                "{trade_id}: {rate:.3%} is taken as the spread over its index. If it is the last fixing, map the "
                "column of spreads to rate_2, or give rate_2 the constant 0.",
                trade_id=name,
                rate=rate,
            )
            place = {"row": self.sheet.rows[leg], "column": "rate", "subject": name}
            self.sheet.report(Severity.WARNING, "cell.leg_spread", message, **place)

    def _market_value(self, legs: Legs, fx_rates: Mapping[str, float] | None) -> dict[str, pd.Series]:
        (first, second), pairs = self._has("mtm"), self.pairs
        own, other = (self._of("mtm", rows) for rows in (pairs.first, pairs.second))
        code, other_code = (self._of("mtm_currency", rows) for rows in (pairs.first, pairs.second))
        code, other_code = code.mask(code == "", other_code), other_code.mask(other_code == "", code)
        both, same = first & second, ((own == other) & (code == other_code)).to_numpy()
        value, currency = own.where(first, other), code.where(first, other_code)
        if legs.mtm == "repeated":
            said = say(
                "its leg in row {row} has another mtm. If each row has its own leg's, have the mapping sum them."
            )
            self._report(Severity.ERROR, "cell.legs_differ", both & ~same, "mtm", said)
            return {"mtm": value, "mtm_currency": currency}
        said = say(
            "its leg in row {row} has the same mtm. If that is the whole trade's, have the mapping take it as repeated."
        )
        self._report(Severity.ERROR, "cell.legs_value", both & same & (own != 0).to_numpy(), "mtm", said)
        if (both & pairs.joined).any():
            said = say("only one of this row and row {row} has an mtm, and it is taken as the whole trade's. Check it.")
            self._report(Severity.WARNING, "cell.legs_value", pairs.joined & (first != second), "mtm", said)
        crossed = both & (code != other_code).to_numpy()
        if fx_rates is None and crossed.any():
            message = say(
                "a market value in two currencies is blank here. It is added up at the rates in the book's fx."
            )
            self.sheet.report(Severity.NOTE, "cell.legs_value", message, column="mtm")
        converted = own * lookup(code, fx_rates or {}) + other * lookup(other_code, fx_rates or {})
        said = say(
            "fx lacks a rate for its mtm_currency, or for that in row {row}, so the two cannot be added. Add it."
        )
        self._report(Severity.ERROR, "cell.legs_value", crossed & converted.isna() & bool(fx_rates), "mtm", said)
        return {
            "mtm": value.mask(both, _exact_sum(own, other)).mask(crossed, converted),
            "mtm_currency": currency.mask(crossed, ""),
        }

    def _check_legs(self) -> None:
        pairs = self.pairs
        alike = [
            self._of(name, pairs.first).astype("str").fillna("")
            == self._of(name, pairs.second).astype("str").fillna("")
            for name in BY_LEG
        ]
        said = say(
            "it has the terms of row {row}, so it is no other leg. Remove the duplicate, or map what tells them apart."
        )
        self._report(Severity.ERROR, "cell.legs", pairs.joined & np.logical_and.reduce(alike), "trade_id", said)
        whole = np.logical_or.reduce([self._has(f"{name}_2")[0] for name in BY_LEG if name != "rate"])
        crowded = pd.Series(pairs.names).duplicated(keep=False).to_numpy()[pairs.first]
        lone = self._of("product", pairs.first).isin(_TWO_LEGGED).to_numpy() & ~pairs.joined & ~whole & ~crowded
        said = say("it has only this leg. Add the other, and check that no filter leaves it out.")
        self._report(Severity.ERROR, LONE_LEG, lone, "trade_id", said)
