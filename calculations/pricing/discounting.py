"""Which curves discount each trade: its CSA's collateral index chooses, and else its currencies do."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calculations.conventions.indices import index_named
from calculations.conventions.names import exchange_curve_name, exchanged_currency
from calculations.core.arrays import Bools, Floats, Ints, filled_text, is_blank, one_of, rows_where
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.curves import Curve
from calculations.market.market_data import Market, names_for
from calculations.stages.calculation import Calculation

EXCHANGES = "fx"
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Discounting:
    names: NDArray[np.object_]  # by trade: blank, EXCHANGES, or a collateral index
    markets: Mapping[str, Market]  # by name


def _collateral_terms(calc: Calculation) -> dict[tuple[str, str], pd.Index]:
    """The margined sets, by the index that their collateral earns and by their currency, in order."""
    sets = calc.portfolio.netting_sets
    secured = rows_where(sets, sets["margined"].to_numpy() & ~one_of(sets["collateral_index"], ""))
    if secured.empty:
        return {}
    currencies = filled_text(secured["currency"], calc.book.reporting_currency)
    return secured.groupby([secured["collateral_index"], currencies]).groups


def discounting(calc: Calculation, market: Market) -> Discounting:
    """A trade has a name only where its curves are not its currencies' own."""
    trades = calc.portfolio.trades
    names, markets = np.full(len(trades), "", object), {"": market}
    if (exchanging := market.for_exchanges()) is not market:
        markets[EXCHANGES] = exchanging
        names[_touched(calc, market, exchanging) & (trades["currency"] != trades["currency_2"]).to_numpy()] = EXCHANGES
    for (index, currency), members in _collateral_terms(calc).items():
        if (under := market.under_collateral(index, currency)) is None:
            continue
        earned = index_named(index, currency)
        name = earned.key
        if name in markets and not earned.is_known:  # it takes each CSA's currency, and so is another market
            name += f" {currency}"
        covered = np.isin(trades["margin_index"], members)
        names[covered] = np.where(_touched(calc, market, under)[covered], name, "")
        markets[name] = under
    return Discounting(names, {name: each for name, each in markets.items() if not name or (names == name).any()})


def discounted_through(calc: Calculation, market: Market, curve: str) -> Bools:
    """The trades whose CSA brings a curve into their discounting, as `Market.under_collateral` does."""
    trades, found = calc.portfolio.trades, np.zeros(len(calc.portfolio.trades), bool)
    codes = trades[["currency", "currency_2"]].to_numpy(object)
    for (index, currency), members in _collateral_terms(calc).items():
        if market.under_collateral(index, currency) is not None:
            own = (rate := index_named(index, currency).benchmark).currency
            earned = [*names_for(index, currency, rate.tenor, market.numbers), own][0]
            usual = exchange_curve_name(own) if exchange_curve_name(own) in market.numbers else own
            abroad = (codes == exchanged_currency(curve)) | (curve in (earned, usual) and earned != usual)
            found |= np.isin(trades["margin_index"], members) & np.where(codes == own, curve == earned, abroad).any(1)
    return found


@dataclass(frozen=True)
class Spreads:
    """A path carries a present value forward on the reporting currency's curve, and a trade's own curve may differ.

    Spreads between curves do not move, so the difference is a factor that is known today.
    """

    curves: tuple[Curve, ...] = ()

    def growth(self, times: Floats, spread: Ints) -> Floats:
        """By time and row, given each row's place among the curves. One of −1 has no spread."""
        return np.column_stack([*(curve.discount(times) for curve in self.curves), np.ones(len(times))])[:, spread]


def spreads(calc: Calculation, market: Market) -> tuple[Spreads, Ints]:
    """The spreads, and each trade's place among them.

    A flow in currency c is discounted on D. At time t it is worth its present value over D(t), times the forward
    exchange rate E_c(t) / E_d(t), where E are the curves of exchanges. A path divides by P_d(t) instead.
    """
    chosen, exchanging, home = discounting(calc, market), market.for_exchanges(), calc.book.reporting_currency
    found, place = list[Curve](), np.full(len(chosen.names), -1)
    if len(chosen.markets) == 1 and exchanging is market:
        return Spreads(), place
    at_home = market.curve_of(home) / exchanging.discounting[market.currency(home)]
    for name, own in chosen.markets.items():
        # Under a CSA or in an exchange, every currency has the same spread.
        for code in [home] if name else market.currencies:
            number, rows = market.currency(code), chosen.names == name
            spread = exchanging.discounting[number] / own.discounting[number] * at_home
            if np.abs(spread.logs).max() > _ROUNDING:
                place[rows if name else rows & (calc.portfolio.trades["currency"] == code).to_numpy()] = len(found)
                found.append(spread)
    return Spreads(tuple(found)), place


def _touched(calc: Calculation, market: Market, other: Market) -> Bools:
    trades = calc.portfolio.trades
    moved = [code for n, code in enumerate(market.currencies) if other.discounting[n] is not market.curves[n]]
    return one_of(trades["currency"], *moved) | one_of(trades["currency_2"], *moved)


def review_collateral(calc: Calculation, market: Market) -> None:
    sets = calc.portfolio.netting_sets
    if is_blank(sets["collateral_index"]):
        return
    indexed = sets[sets["collateral_index"] != ""]
    indexed = indexed.assign(currency=filled_text(indexed["currency"], calc.book.reporting_currency))
    terms = zip(indexed["collateral_index"], indexed["currency"], strict=True)
    lacking = np.array([market.under_collateral(*each) is None for each in terms])
    place = {"column": "collateral_index", "subject": "netting_set"}
    message = say(
        "{netting_set} has collateral that earns {collateral_index}, for which there is no curve, so its "
        "trades are discounted as if they had none. Correct the name, or add its quotes or its curve."
    )
    rows = indexed[indexed["margined"] & lacking]
    calc.report_rows(Severity.WARNING, "curve.no_collateral_curve", "netting_sets", rows, message, **place)
    message = say("{netting_set} is not margined, so {collateral_index} does not discount its trades.")
    calc.report_rows(
        Severity.NOTE, "curve.not_margined", "netting_sets", indexed[~indexed["margined"]], message, **place
    )
