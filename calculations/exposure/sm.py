"""The old standardised method (CRR as of 2013, Art. 276-282).

A trade splits into a position in its underlying, a rates position for each fixed payment leg of a year or more, and an
FX position for each foreign payment leg. An option counts at its delta.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from calculations.book.tables.trades import ASSET_CLASSES
from calculations.book.tenors import band_years
from calculations.collateral.values import BONDS
from calculations.conventions.names import name_key
from calculations.conventions.products import FUTURES_ON_RATES, PAID_ONCE
from calculations.core.arrays import (
    Bools,
    Figures,
    Floats,
    Ints,
    coded,
    distinct_rows,
    fill,
    group_sum,
    has_text,
    listed,
    lookup,
    number_groups,
    one_of,
    rows_where,
)
from calculations.exposure.cem import is_qualifying
from calculations.exposure.saccr.method import Saccr
from calculations.exposure.saccr.parts import DRIVER
from calculations.exposure.saccr.trade_level import supervisory_duration
from calculations.exposure.units import NettingUnits
from calculations.stages.calculation import Calculation

_KINDS = 5  # of hedging set
_CURRENCY, _RATES, _GOVERNMENT_RATES, _UNDERLYING, _UNNAMED = range(_KINDS)
_GOLD = "gold"  # the underlying with which gold collateral nets


@dataclass(frozen=True)
class SmRules:
    beta: float
    multipliers: dict[str, float]
    maturity_bands: list[float]


class _Positions(NamedTuple):
    unit: Ints
    hedging_set: Ints  # unique within a unit
    weighted: Floats  # the risk position times its multiplier


def _underlying_multiplier(category: str, subclass: str, rules: SmRules, qualifying_step: int) -> float:
    if category == "credit":
        return rules.multipliers["low_risk_credit" if is_qualifying(subclass, qualifying_step) else "high_risk_credit"]
    if category == "equity":
        return rules.multipliers["equity"]
    named = category == "commodity" and subclass in ("electricity", "gold", "precious_metals")
    return rules.multipliers[subclass if named else "other"]


def _some(unit: Ints, where: Bools, kind: int, number: Ints | int, weighted: Floats) -> _Positions:
    return _Positions(unit[where], np.broadcast_to(number, len(unit))[where] * _KINDS + kind, weighted[where])


class _Splitter:
    """Turns trades and collateral into weighted risk positions."""

    def __init__(self, calc: Calculation, full: Saccr) -> None:
        self.calc, self.rules = calc, calc.rules.section("sm", SmRules)
        count = int((~one_of(full.positions["position"], DRIVER)).sum())  # the trades, and the other parts of them
        trades = full.positions
        self.trades = trades = trades if count == len(full.unit) else {name: trades[name][:count] for name in trades}
        self.unit = full.unit[:count]
        self.entity = full.ordinary_drivers.entity[:count]
        self.numbers: dict[str, int] = {}
        self.currencies = {code: place for place, code in enumerate(sorted(calc.book.fx_rates))}
        self.home = self.currencies[calc.book.reporting_currency]

        figures = {name: full.figures[name][:count] for name in ("delta", "start", "end")}
        on_own_underlying = figures["delta"] * full.drivers.number("orientation")[:count]
        self.delta = np.where(one_of(trades["product"], "cdo_tranche"), trades["sign"], on_own_underlying)
        self.end = figures["end"]
        self._annuity = partial(supervisory_duration, rules=full.rules, year=calc.rules["rulebook.business_year"])
        annuity = self._annuity(figures["start"], self.end)
        single_payment = one_of(trades["product"], *PAID_ONCE) | ~self._in("interest_rate", "fx")
        self.duration = fill(trades["modified_duration"], np.where(single_payment, trades["maturity"], annuity))
        life = np.where(single_payment, np.asarray(trades["band_maturity"]), trades["band_end"])
        self.band = np.searchsorted(self.rules.maturity_bands, life)
        self.is_short = life < self.rules.maturity_bands[0]  # Art. 277(2)

    def _in(self, *categories: str) -> Bools:
        return one_of(self.trades["asset_class"], *categories)

    def _currency(self, names: pd.Series) -> Ints:
        return lookup(names, self.currencies, missing=-1).astype(np.intp)

    def _leg(self, currency: Ints, amount: Floats, *, rates: Bools, fx: Bools) -> Iterator[_Positions]:
        """A payment leg; `amount` is positive when it is received."""
        multipliers, bands = self.rules.multipliers, len(self.rules.maturity_bands) + 1
        weighted = amount * self.duration * multipliers["interest_rate"]
        yield _some(self.unit, rates & ~self.is_short, _RATES, currency * bands + self.band, weighted)
        yield _some(self.unit, fx & (currency != self.home), _CURRENCY, currency, amount * multipliers["fx"])

    def of_trades(self) -> Iterator[_Positions]:
        trades, product = self.trades, self.trades["product"]
        is_fx, against_cash = self._in("fx"), self._in("equity", "commodity", "other")
        amount = self.delta * np.where(is_fx, trades["leg_notional"], trades["exposure_notional"])
        second = trades["leg_notional_2"].to_numpy()
        paired = has_text(trades["underlying_2"]) & ~is_fx  # its payments are those of another underlying
        # A long FX trade receives its first leg, as does a bought future; the rest pay it.
        received = np.where(is_fx | one_of(product, *FUTURES_ON_RATES), amount, -amount)
        floating = (is_fx & has_text(trades["index"])) | one_of(product, "basis_swap", "equity_swap")
        fixed = ~floating & ~self._in("credit") & ~(paired & against_cash)
        foreign = is_fx | (against_cash & ~paired)
        yield from self._leg(self._currency(trades["currency"]), received, rates=fixed, fx=foreign)
        fixed = is_fx & one_of(trades["index_2"], "")
        yield from self._leg(self._currency(trades["currency_2"]), -self.delta * second, rates=fixed, fx=is_fx)

        kind, distinct = distinct_rows(trades, "asset_class", "subclass")
        step = self.calc.rules["cem.qualifying_step"]
        table = np.array(
            [_underlying_multiplier(category, subclass, self.rules, step) for category, subclass in distinct]
        )
        size = amount * np.where(self._in("credit"), self.end, 1)
        categories, held = trades["asset_class"].array, against_cash | self._in("credit")
        for entity, rows, sign in zip(self._entities(), (held, held & paired), (1, -1), strict=True):
            underlying = entity * len(ASSET_CLASSES) + categories.codes
            yield _some(self.unit, rows, _UNDERLYING, underlying, sign * size * table[kind])

    def _numbered(self, names: list[str]) -> Ints:
        """The same number for every spelling of an underlying."""
        return np.array([self.numbers.setdefault(name_key(name), len(self.numbers)) for name in names], np.intp)

    def _entities(self) -> Iterator[Ints]:
        """A number for each trade's underlying, and then for a basis trade's second."""
        yield self._numbered(listed(self.entity.categories))[self.entity.codes]
        codes, seconds = coded(self.trades["underlying_2"])
        yield self._numbered(seconds)[codes]

    def of_collateral(self, items: pd.DataFrame, unit: Ints) -> Iterator[_Positions]:
        """Collateral is a position in its currency and in what it consists of, taken from the trades' (Art. 279)."""
        multipliers, asset, amount = self.rules.multipliers, items["asset"], -items["market_value"].to_numpy()
        currency = self._currency(items["currency"])

        is_gold = one_of(asset, "gold")
        yield _some(unit, (currency != self.home) & ~is_gold, _CURRENCY, currency, amount * multipliers["fx"])
        gold = self._numbered([_GOLD])[0] * len(ASSET_CLASSES) + ASSET_CLASSES.index("commodity")
        yield _some(unit, is_gold, _UNDERLYING, gold, amount * multipliers["gold"])
        # The book does not name an issuer, so these offset no trade.
        weight = np.where(one_of(asset, "other", "fund"), multipliers["other"], multipliers["equity"])
        unnamed = one_of(asset, "equity", "index_equity", "other", "fund")
        yield _some(unit, unnamed, _UNNAMED, asset.array.codes.astype(np.intp), amount * weight)

        life = fill(band_years(items["end"], items["end_date"], self.calc.book.as_of), np.inf)
        ladder = currency * (len(self.rules.maturity_bands) + 1) + np.searchsorted(self.rules.maturity_bands, life)
        weight = self._annuity(np.zeros(len(items)), fill(items["end"], np.inf)) * multipliers["interest_rate"]
        bond = one_of(asset, *BONDS) & (life >= self.rules.maturity_bands[0])
        sovereign = one_of(asset, "sovereign_bond")
        yield _some(unit, bond & ~sovereign, _RATES, ladder, amount * weight)
        yield _some(unit, bond & sovereign, _GOVERNMENT_RATES, ladder, amount * weight)  # Art. 281(2)


def unit_exposures(calc: Calculation, units: NettingUnits, full: Saccr, collateral: pd.DataFrame) -> Figures:
    """EAD = β × max(V − C, Σ |net risk position| × multiplier) (Art. 276(2)), with collateral at market value."""
    splitter, items = _Splitter(calc, full), rows_where(collateral, collateral["counted"])
    item_unit = items["unit_index"].to_numpy()
    parts = [*splitter.of_trades(), *(splitter.of_collateral(items, item_unit) if len(items) else ())]
    unit, hedging_set, weighted = (np.concatenate(column) for column in zip(*parts, strict=True))
    group, first = number_groups(unit * (hedging_set.max(initial=0) + 1) + hedging_set)
    addon = group_sum(unit[first], np.abs(group_sum(group, weighted, len(first))), len(units))
    net_value = units.value - group_sum(item_unit, items["market_value"], len(units))
    beta = splitter.rules.beta
    return {
        "sm_net_value": net_value,
        "sm_addon": addon,
        "ead_sm": beta * np.maximum(net_value, addon),
        "ead_sm_pre_crm": beta * np.maximum(units.value, addon),
    }
