"""What is offset in the balance sheet (IAS 32.42), and what could be on a default (IFRS 7.13A-13D, B40-B53).

This follows the contracts, not capital: collateral has no haircut, and a wrong-way trade stays in its set.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from calculations.collateral.values import valued_items
from calculations.core.arrays import Bools, Figures, Floats, Ints, coded, end_to_end, fill, group_sum, one_of, ratio
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_sets

_SIDES = {"assets": 1.0, "liabilities": -1.0}
_NOT_FINANCIAL = ("gold", "other")  # IFRS 7.13C(d)(ii) counts financial collateral only


class Holdings(NamedTuple):
    """The recognised amounts of one kind of transaction. An asset is positive."""

    kind: str
    amount: Floats
    set_index: Ints
    margin_index: Ints
    settles_with: Ints  # numbers the groups within which amounts can be settled net
    securities: Floats  # the market value that secures the amount
    has_margin: Bools  # by netting set: its collateral is this kind's


def check(calc: Calculation) -> None:
    sets = calc.portfolio.netting_sets
    offset, enforceable = sets["balance_sheet_offset"].to_numpy(), sets["enforceable"].to_numpy()[sets["main_index"]]
    message = say("{netting_set} is not enforceable, so it is not offset in the balance sheet (IAS 32.42(a)).")
    on_sets(calc, "offset.unenforceable", offset & ~enforceable, message, "balance_sheet_offset")
    message = say("{netting_set}'s margin is not offset, since its transactions are not. Set balance_sheet_offset too.")
    on_sets(calc, "offset.margin_alone", sets["margin_offset"].to_numpy() & ~offset, message, "margin_offset")


def record(calc: Calculation) -> None:
    sets = calc.portfolio.netting_sets
    agreed = sets["enforceable"].to_numpy() & ~sets["standalone"].to_numpy()
    totals, details = [], []
    for holdings in _holdings(calc):
        for side, amounts in _by_set(calc, holdings):
            labels, at = {"side": side, "kind": holdings.kind}, np.flatnonzero(agreed & (amounts["gross"] > 0))
            inside = {name: amount[at] for name, amount in amounts.items()}
            sums, outside = {name: np.nansum(each) for name, each in inside.items()}, amounts["gross"][~agreed].sum()
            totals.append(labels | sums | {"outside": outside, "balance_sheet": outside + sums["presented"]})
            details.append(
                inside | {"at": at} | {name: np.full(len(at), each, object) for name, each in labels.items()}
            )
    if totals:
        table = end_to_end(details)
        at = table.pop("at")
        keys = {name: sets[name].array.take(at) for name in ("netting_set", "counterparty")}
        calc.tables["offsetting"], calc.tables["offsetting_sets"] = pd.DataFrame(totals), pd.DataFrame(keys | table)


def _holdings(calc: Calculation) -> Iterator[Holdings]:
    """A set's collateral goes to its derivatives, if it has any."""
    portfolio, trades = calc.portfolio, calc.portfolio.trades
    traded = calc.column("netting_sets", "trades") > 0
    if len(trades):
        value = fill(calc.column("trades", "adjusted_value"), trades["value"])
        carrying = value - fill(calc.column("trades", "deferred_profit"), 0)
        owner, row = trades["set_index"].to_numpy(), trades["margin_index"].to_numpy()
        yield Holdings("derivatives", carrying, owner, row, owner, np.zeros(len(trades)), traded)
    if len(portfolio.sfts):
        yield _financing(calc, ~traded)


def _financing(calc: Calculation, has_margin: Bools) -> Holdings:
    """Only the cash is recognised. It can be settled net with that of the same currency and end date."""
    sfts, legs = calc.portfolio.sfts, calc.portfolio.sft_legs
    is_cash = one_of(legs["leg"], "cash")
    net_given = group_sum(legs["sft"].to_numpy(), legs["given"] * ~is_cash, len(sfts))
    cash = legs[is_cash]
    sft, lent = cash["sft"].to_numpy(), cash["given"].to_numpy()
    owner, row = (sfts[name].to_numpy()[sft] for name in ("set_index", "margin_index"))
    terms = pd.DataFrame({"set": owner, "currency": cash["currency"].array, "end": sfts["end_date"].array.take(sft)})
    together = terms.groupby(list(terms), dropna=False).ngroup().to_numpy(np.intp)
    return Holdings("sft", lent, owner, row, together, np.maximum(-np.sign(lent) * net_given[sft], 0), has_margin)


def _by_set(calc: Calculation, holdings: Holdings) -> Iterator[tuple[str, Figures]]:
    sets, owner = calc.portfolio.netting_sets, holdings.set_index
    size, offsets = len(sets), sets["balance_sheet_offset"].to_numpy()[holdings.margin_index]
    sizes = {side: np.maximum(sign * holdings.amount, 0) for side, sign in _SIDES.items()}
    groups = int(holdings.settles_with.max(initial=-1)) + 1
    both = np.minimum(*(group_sum(holdings.settles_with, each * offsets, groups) for each in sizes.values()))
    collateral, sides = _Collateral.of(calc, holdings.has_margin), {}
    for side, sign in _SIDES.items():
        eligible = sizes[side] * offsets
        set_off = _covered(eligible, both, holdings.settles_with)
        left = group_sum(owner, (eligible - set_off) * sets["margin_offset"].to_numpy()[holdings.margin_index], size)
        margin = _covered(left, collateral.offsettable(sign), collateral.pool)
        gross, offset = group_sum(owner, sizes[side], size), group_sum(owner, set_off, size) + margin
        presented = np.maximum(gross - offset, 0)
        sides[side] = {"gross": gross, "offset": offset, "margin_offset": margin, "presented": presented}

    instruments = np.minimum(*(each["presented"] for each in sides.values()))
    for side, sign in _SIDES.items():
        # IFRS 7.13D, B49: instruments come off first, and collateral counts only up to what then remains.
        amounts, left = sides[side], sides[side]["presented"] - instruments
        cash = collateral.covering(left, sign, collateral.is_cash, used=amounts["margin_offset"])
        other = collateral.covering(left - cash, sign, ~collateral.is_cash, used=np.zeros(size))
        other = np.minimum(other + group_sum(owner, holdings.securities * (sizes[side] > 0), size), left - cash)
        amounts |= {"instruments": instruments, "cash_collateral": cash, "other_collateral": other}
        amounts["net"] = left - cash - other
        yield side, amounts


def _covered(needs: Floats, available: Floats, group: Ints) -> Floats:
    """What each group has, shared among its members in proportion to their needs, and up to them."""
    wanted = group_sum(group, needs, len(available))
    return needs * np.clip(ratio(available, wanted, if_zero=0), 0, 1)[group]


class _Collateral(NamedTuple):
    """The items of financial collateral. Received is positive."""

    value: Floats
    set_index: Ints
    is_cash: Bools
    is_variation: Bools
    may_be_offset: Bools
    pool: Ints  # by netting set: those that share a margin agreement share its variation margin (IFRS 7.B49)

    @classmethod
    def of(cls, calc: Calculation, has_margin: Bools) -> "_Collateral":
        sets, items = calc.portfolio.netting_sets, valued_items(calc)
        agreed = sets["enforceable"].to_numpy() & has_margin
        owner, main = items["set_index"].to_numpy(), sets["main_index"].to_numpy()
        taken = agreed[owner] & ~one_of(items["asset"], *_NOT_FINANCIAL) & ~items["matured"].to_numpy()
        named = agreed[main] & sets["margined"].to_numpy() & ~one_of(sets["margin_agreement"], "")
        (agreement, names), pool = coded(sets["margin_agreement"]), np.arange(len(sets))
        first = np.full(len(names), len(sets))
        np.minimum.at(first, agreement[named], main[named])
        np.minimum.at(pool, main[named], first[agreement[named]])
        offset = (sets["margin_offset"].to_numpy() & sets["balance_sheet_offset"].to_numpy())[items["margin_index"]]
        kinds = one_of(items["asset"], "cash"), one_of(items["kind"], "variation")
        return cls._make([*(each[taken] for each in (items["market_value"].to_numpy(), owner, *kinds, offset)), pool])

    def offsettable(self, sign: float) -> Floats:
        return self._variation_margin(sign, self.is_cash & self.may_be_offset)

    def covering(self, needs: Floats, sign: float, among: Bools, *, used: Floats) -> Floats:
        """Variation margin counts net, less what has been `used`. Of initial margin, each side has its own."""
        returned = np.minimum(self._variation_margin(sign, ~among), 0)  # in the other kind of asset
        unused = self._variation_margin(sign, among) + returned - group_sum(self.pool, used, len(needs))
        initial = group_sum(self.set_index, np.maximum(sign * self.value, 0) * (among & ~self.is_variation), len(needs))
        return np.minimum(_covered(needs, unused, self.pool) + initial, needs)

    def _variation_margin(self, sign: float, among: Bools) -> Floats:
        return group_sum(self.pool[self.set_index], sign * self.value * (among & self.is_variation), len(self.pool))
