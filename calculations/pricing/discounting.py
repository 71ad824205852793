"""Which curves discount each trade: its CSA's collateral index chooses, and else its currencies do."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calculations.conventions.indices import index_named
from calculations.core.arrays import Bools, filled_text
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.market_data import Market
from calculations.stages.calculation import Calculation

EXCHANGES = "fx"


@dataclass(frozen=True)
class Discounting:
    names: NDArray[np.object_]  # by trade: blank, EXCHANGES, or a collateral index
    markets: Mapping[str, Market]  # by name


def discounting(calc: Calculation, market: Market) -> Discounting:
    """A trade has a name only where its curves are not its currencies' own."""
    trades, sets = calc.portfolio.trades, calc.portfolio.netting_sets
    names, markets = np.full(len(trades), "", object), {"": market}
    if (exchanging := market.for_exchanges()) is not market:
        markets[EXCHANGES] = exchanging
        names[_touched(calc, market, exchanging) & (trades["currency"] != trades["currency_2"]).to_numpy()] = EXCHANGES
    secured = sets[sets["margined"] & (sets["collateral_index"] != "")]
    currencies = filled_text(secured["currency"], calc.book.reporting_currency)
    for (index, currency), members in (
        secured.groupby([secured["collateral_index"], currencies]) if len(secured) else ()
    ):
        if (under := market.under_collateral(str(index), str(currency))) is None:
            continue
        name = index_named(str(index), str(currency)).key
        covered = np.isin(trades["margin_index"], members.index)
        names[covered] = np.where(_touched(calc, market, under)[covered], name, "")
        markets[name] = under
    return Discounting(names, {name: each for name, each in markets.items() if not name or (names == name).any()})


def _touched(calc: Calculation, market: Market, other: Market) -> Bools:
    trades = calc.portfolio.trades
    moved = [code for n, code in enumerate(market.currencies) if other.discounting[n] is not market.curves[n]]
    return (trades["currency"].isin(moved) | trades["currency_2"].isin(moved)).to_numpy()


def review_collateral(calc: Calculation, market: Market) -> None:
    sets = calc.portfolio.netting_sets
    if (indexed := sets[sets["collateral_index"] != ""]).empty:
        return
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
