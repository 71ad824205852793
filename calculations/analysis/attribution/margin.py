"""The collateral of a half-way book: variation margin follows the value that it covers.

Each margin agreement keeps the surplus or shortfall, after haircuts, with which it opened. So the step that at last
takes the later book's collateral measures only a change in cover.
"""

import numpy as np
import pandas as pd

from calculations.analysis.attribution.causes import Step
from calculations.analysis.attribution.steps import newly_margined
from calculations.analysis.attribution.turnover import STAYS, Turnover
from calculations.book.frames import complete
from calculations.book.model import Book
from calculations.book.tables import TRANSACTION_TABLES
from calculations.core.arrays import (
    Bools,
    Floats,
    Ints,
    fill,
    filled_text,
    group_max,
    group_sum,
    is_among,
    lookup,
    positions,
    ratio,
)
from calculations.portfolio.sfts import read_sfts
from calculations.stages.calculation import Calculation


def _within(amount: Floats, *bounds: Floats) -> Floats:
    """The nearest amount that lies between nothing and one of the bounds."""
    return np.clip(amount, np.minimum(np.min(bounds, axis=0), 0), np.maximum(np.max(bounds, axis=0), 0))


class Margin:
    """Arrays are by row of `sets`. A margin agreement's figures are on the first of the rows that share it."""

    def __init__(self, start: Calculation, end: Calculation, turnover: Turnover) -> None:
        self.turnover, self.books = turnover, (start.book, end.book)
        converted, earlier = newly_margined(*self.books)["netting_set"], start.portfolio.netting_sets
        converted = converted[is_among(converted, end.portfolio.netting_sets["netting_set"])]
        rows = pd.concat([earlier[~is_among(earlier["netting_set"], converted)], end.portfolio.netting_sets])
        self.sets = sets = rows.drop_duplicates("netting_set", ignore_index=True)
        self.size, own = len(sets), np.arange(len(sets))
        self.converted = np.asarray(is_among(sets["netting_set"], converted))
        shared = (sets["margined"] & (sets["margin_agreement"] != "")).to_numpy()
        self.agreement = np.where(shared, pd.Series(own).groupby(sets["margin_agreement"]).transform("min"), own)
        self.main = np.where((main := self._rows(sets["part_of"])) < 0, own, main)
        self.booked = [{table: self._booked(book[table]) for table in TRANSACTION_TABLES} for book in self.books]
        self.held = [self._variation_margin(calc) for calc in (start, end)]
        self.was_busy = self._busy(0)

        with_trades = (self._count("trades", 0) + self._count("trades", Step.FX))[self.main] > 0
        has_margin = self._pooled(np.concatenate([each["set"] for each in self.held]), 1.0) > 0
        self.financing = ~with_trades & has_margin[self.agreement]
        self.follows = self.financing | (with_trades & sets["margined"].to_numpy())
        self.cover = [self._cover(each, book) for each, book in zip(self.held, self.books, strict=True)]
        self.uncovered = self._agreed_haircuts()

        (old, new), every = self.books, np.ones(self.size, bool)
        values = self._values(old, 0) * ~self.converted, self._values(new, Step.FX)
        called = [self._called(each, book) for each, book in zip(values, self.books, strict=True)]
        change = self.cover[1] - self.cover[0]
        # A correction of one date's book calls no margin, so there it follows only as far as the book moved it.
        self.pace = every if turnover.days else np.clip(ratio(change, called[1] - called[0], if_zero=1), 0, 1)
        self.offsets = self._offsets(change - self.pace * (called[1] - called[0]), called)
        self.opening_values, self.closing_values = values

    def following(self, book: Book, step: Step) -> Book:
        """A set that has emptied holds nothing. One that was empty or unmargined starts from its closing collateral."""
        (old, new), busy = self.books, self._busy(step)
        waits = self.converted & (step < Step.MARGINED)
        is_new = busy & (~self.was_busy | (self.converted & ~waits))
        is_old = (busy == self.was_busy) & ~is_new
        items = [
            each["collateral"][np.append(chosen, False)[self._rows(each["collateral"]["netting_set"])]]
            for each, chosen in ((old, is_old), (new, is_new))
        ]
        held = [each[chosen[each["set"]]] for each, chosen in zip(self.held, (is_old, is_new), strict=True)]
        anchor = self._cover(held[0], old) + self._cover(held[1], new)
        called_then = self._called(self.opening_values, old) + self._called(self.closing_values * is_new, new)
        offset = sum(each for at, each in self.offsets.items() if at <= step) * (self.was_busy & ~self.converted)
        wanted = anchor + self.pace * (self._called(self._values(book, step), book) - called_then) + offset
        worth = self._cover(pd.concat(held), book)
        moves = self.follows & busy & ~waits & ~np.isclose(wanted, worth, rtol=1e-12, atol=1e-6)
        return book.with_tables(collateral=self._resized(pd.concat(items), worth, np.where(moves, wanted, worth), book))

    def _resized(self, items: pd.DataFrame, worth: Floats, wanted: Floats, book: Book) -> pd.DataFrame:
        """Margin is returned in kind, and more of it comes as cash in the agreement's currency, without a haircut."""
        kept = np.clip(ratio(wanted, worth, if_zero=1), 0, 1)
        scale = np.where(items["kind"] == "variation", kept[self.agreement[self._rows(items["netting_set"])]], 1)
        more = np.where((kept > 0) & (kept < 1), 0, wanted - kept * worth)
        topped = self.sets[more != 0].reset_index(drop=True)
        given = {
            "netting_set": topped["netting_set"],
            "kind": pd.Series("variation", topped.index, items["kind"].dtype),
            "amount": pd.Series(more[more != 0] / lookup(topped["currency"], book.fx_rates)),
            "currency": topped["currency"],
        }
        cash = complete("collateral", given, np.zeros(len(topped), int))
        return pd.concat([items.assign(amount=items["amount"] * scale), cash], ignore_index=True)

    def _offsets(self, unexplained: Floats, called: list[Floats]) -> dict[Step, Floats]:
        """By step, the part of the change in margin that no change in value called, and that is no change in cover.

        The margin on an excluded trade may stay, or be there already when the trade counts again. And a change in
        value that is under the minimum transfer calls none.
        """
        (old, new), offsets = self.books, {}
        for step, book, at, rows, sign in (
            (Step.EXCLUDED, old, 0, self.turnover.leaves, 1),
            (Step.RESTORED, new, Step.FX, self.turnover.arrives, -1),
        ):
            theirs = self._values(book, at, among={table: each == step for table, each in rows.items()})
            offsets[step] = _within(unexplained, sign * self.pace * group_sum(self.agreement, theirs, self.size))
            unexplained = unexplained - offsets[step]
        least = self._term(np.fmax(self.sets["mta"], self.sets["own_mta"]), new)
        uncalled = [np.abs(cover - due) <= least for cover, due in zip(self.cover, called, strict=True)]
        return offsets | {Step.MARKET: unexplained * np.all(uncalled, axis=0)}

    def _agreed_haircuts(self) -> list[Floats]:
        """For each row of each book's `sfts`, the part of its value that margin does not cover.

        A book gives neither a repo's agreed haircut nor its share of the margin. One that stays takes margin for its
        change in value. Those that leave or arrive take their share by size, or as much more or less as explains the
        set's margin and their own value allows.
        """
        fates = self.turnover.leaves["sfts"], self.turnover.arrives["sfts"]
        sets = [booked["sfts"] for booked in self.booked]
        values, sizes = zip(*(_financing(book) for book in self.books), strict=True)
        ids = [book["sfts"]["trade_id"] for book in self.books]
        earlier = positions(ids[1], ids[0])
        stays = (fates[1] == STAYS) & (np.append(sets[0], -1)[earlier] == sets[1])
        turning = [(fates[0] >= STAYS) & ~np.isin(np.arange(len(ids[0])), earlier[stays]), (fates[1] >= STAYS) & ~stays]
        opening_value = np.append(values[0], 0)[earlier]
        moved = self._pooled(sets[1], (values[1] - opening_value) * stays)

        turned = [self._pooled(sets[n], sizes[n] * turning[n]) for n in (0, 1)]
        by_size = [self.cover[n] * ratio(turned[n], self._pooled(sets[n], sizes[n]), if_zero=0) for n in (0, 1)]
        most = [_within(self._pooled(sets[n], values[n] * turning[n]), self.cover[n]) for n in (0, 1)]
        net = self.cover[1] - self.cover[0] - moved  # what those that arrive bring, less what those that leave take
        brought = _within(net + by_size[0], by_size[1], most[1])
        carried = [_within(brought - net, by_size[0], most[0]), brought]
        shares = [
            np.append(ratio(carried[n], turned[n], if_zero=0)[self.agreement], 0)[sets[n]] * sizes[n] * turning[n]
            for n in (0, 1)
        ]
        return [values[0] - shares[0], np.where(stays, opening_value, values[1] - shares[1])]

    def _values(self, book: Book, step: int, among: dict[str, Bools] | None = None) -> Floats:
        """What margin follows, by row. Where a set has derivatives, its collateral is theirs."""
        side, trades = int(step >= Step.AMENDED), book["trades"]
        counts = among or {table: self.turnover.present(table, step) for table in TRANSACTION_TABLES}
        financed = self.financing.any() and counts["sfts"].any()
        values = {
            "trades": trades["mtm"].to_numpy() * lookup(trades["mtm_currency"], book.fx_rates),
            "sfts": _financing(book)[0] - self.uncovered[side] if financed else np.zeros(len(book["sfts"])),
        }
        sums = {
            table: group_sum(self.booked[side][table][counts[table]], each[counts[table]], self.size)
            for table, each in values.items()
        }
        return np.where(self.financing, sums["sfts"], sums["trades"]) * self.follows

    def _called(self, values: Floats, book: Book) -> Floats:
        """The margin that the terms call for. Without a right to call it, or to net it, none is received."""
        sets, value = self.sets, group_sum(self.agreement, values, self.size)
        theirs, ours = (
            self._term(sets["threshold"], book),
            self._term(fill(sets["own_threshold"], sets["threshold"]), book),
        )
        theirs[(sets["one_way"] | ~sets["enforceable"]).to_numpy()] = np.inf
        return value - np.clip(value, -ours, theirs)

    def _term(self, amounts: pd.Series | Floats, book: Book) -> Floats:
        converted = fill(np.asarray(amounts) * lookup(self.sets["currency"], book.fx_rates), 0)
        return group_max(self.agreement, converted, self.size)

    def _variation_margin(self, calc: Calculation) -> pd.DataFrame:
        """Each item after haircuts, in its own currency."""
        items = calc.tables["collateral"]
        items = items[items["kind"] == "variation"]
        amount = items["value"].to_numpy() / lookup(items["currency"], calc.book.fx_rates)
        return pd.DataFrame({"set": self._rows(items["netting_set"]), "currency": items["currency"], "amount": amount})

    def _cover(self, held: pd.DataFrame, book: Book) -> Floats:
        return self._pooled(held["set"].to_numpy(), held["amount"].to_numpy() * lookup(held["currency"], book.fx_rates))

    def _busy(self, step: int) -> Bools:
        """The rows whose netting set or margin agreement has a transaction."""
        count = np.sum([self._count(table, step) for table in TRANSACTION_TABLES], axis=0)
        return (count[self.main] > 0) | (group_sum(self.agreement, count[self.main], self.size)[self.agreement] > 0)

    def _count(self, table: str, step: int) -> Ints:
        """By main row."""
        rows = self.booked[int(step >= Step.AMENDED)][table][self.turnover.present(table, step)]
        return np.bincount(self.main[rows], minlength=self.size)

    def _pooled(self, rows: Ints, amounts: Floats | float) -> Floats:
        known = rows >= 0
        return group_sum(self.agreement[rows[known]], np.broadcast_to(amounts, len(rows))[known], self.size)

    def _booked(self, transactions: pd.DataFrame) -> Ints:
        return self._rows(filled_text(transactions["netting_set"], transactions["trade_id"]))

    def _rows(self, names: pd.Series) -> Ints:
        return positions(names, self.sets["netting_set"])


def _financing(book: Book) -> tuple[Floats, Floats]:
    """For each row of `sfts`, what it has given less what it has received, and its size. Nothing unless it is live."""
    live, _ = read_sfts(book)
    if live.empty:
        return np.zeros(len(book["sfts"])), np.zeros(len(book["sfts"]))
    index = positions(book["sfts"]["trade_id"], live["trade_id"])
    return np.append(live["given"] - live["received"], 0)[index], np.append(live["notional"], 0)[index]
