"""The terms and cash flows of the components that only some products have: resets, indexation, bonds and digitals."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.columns import distinct
from calculations.market.market_data import Market
from calculations.pricing.components import CashFlows, Components, OfLegs
from calculations.pricing.terms import Bonds, ContingentLegs, Coupons, DigitalOptions, IndexedAmounts, Resets, Terms


class _Payments(OfLegs):
    """The rows of each subclass are a trade's number, and then the fields of its component."""

    day: Floats
    amount: Floats

    def value(self, market: Market) -> Floats:
        return market.present_value(self.currency, self.day, self.amount)

    def term(self, settled: Floats) -> dict[str, np.ndarray]:
        return {"trade": self.trade, "currency": self.currency, "settlement": settled / DAYS_A_YEAR}

    def flows(self, day: Floats, value: Floats, market: Market, *, principal: bool, projected: Bools) -> CashFlows:
        """What is worth `value` today, as an amount on `day`."""
        amount = value / market.present_value(self.currency, day, np.ones(len(self)))
        leg = {"trade": self.trade, "leg": self.leg, "currency": self.currency, "principal": self.column(principal)}
        return CashFlows(**leg, day=day, amount=amount, value=value, projected=projected)


class _Resets(_Payments):
    fixing: Floats
    foreign: Ints
    asset: Ints


class _Interest(_Payments):
    asset: Ints
    since: Floats
    until: Floats


class _Holdings(_Payments):
    sold: Floats
    asset: Ints


class _Digitals(_Payments):
    foreign: Ints
    strike: Floats
    expiry: Floats
    omega: Floats
    sign: Floats
    foreign_share: Floats
    strike_share: Floats
    barrier: Floats
    side: Floats
    knocks_in: Bools


def _resets(rows: _Resets, market: Market) -> tuple[Resets, Coupons]:
    """The payment is among the trade's other terms at its forward size. These two add the risk in that size.

    One holds what sets the size until the fixing, and the other is short the same value in cash.
    """
    value, fixing, maturity = rows.value(market), rows.fixing / DAYS_A_YEAR, rows.day / DAYS_A_YEAR
    term, no = rows.term(rows.day), rows.column(False)
    return (
        Resets(**term, fixing=fixing, maturity=maturity, foreign=rows.foreign, asset=rows.asset, value=value),
        Coupons(**term, fixing=fixing, start=fixing, end=maturity, value=-value, compounded=no, contingent=no),
    )


def _interest(rows: _Interest, market: Market) -> tuple[Bonds, IndexedAmounts, CashFlows]:
    value, maturity, indexed = rows.value(market), rows.day / DAYS_A_YEAR, rows.until > 0
    term, start, end = rows.term(rows.day), np.maximum(rows.since, 0) / DAYS_A_YEAR, rows.until / DAYS_A_YEAR
    return (
        Bonds(**term, maturity=maturity, value=value, contingent=rows.column(False))[~indexed],
        IndexedAmounts(**term, maturity=maturity, value=value, asset=rows.asset, start=start, end=end)[indexed],
        rows.flows(rows.day, value, market, principal=False, projected=indexed),
    )


def _holdings(rows: _Holdings, market: Market) -> tuple[Bonds, ContingentLegs, CashFlows]:
    value, term = rows.value(market), rows.term(rows.sold)
    legs = ContingentLegs(**term, asset=rows.asset, expiry=rows.column(0.0))[rows.asset >= 0]
    return (
        Bonds(**term, maturity=rows.day / DAYS_A_YEAR, value=value, contingent=rows.asset >= 0),
        legs[distinct(legs.trade)[0]],
        rows.flows(rows.sold, value, market, principal=True, projected=rows.day > rows.sold),
    )


def _digitals(rows: _Digitals, market: Market) -> DigitalOptions:
    spot = market.fx_rates[rows.foreign] / market.fx_rates[rows.currency]
    return DigitalOptions(
        **rows.term(rows.day), foreign=rows.foreign, asset=rows.column(-1), maturity=rows.day / DAYS_A_YEAR,
        expiry=rows.expiry / DAYS_A_YEAR, omega=rows.omega, sign=rows.sign,
        value=market.present_value(rows.foreign, rows.day, rows.amount), strike_value=rows.value(market) * rows.strike,
        foreign_share=rows.foreign_share, strike_share=rows.strike_share, spot=np.log(spot / rows.strike),
        barrier=np.log(rows.barrier / rows.strike), side=rows.side, knocks_in=rows.knocks_in,
    )  # fmt: skip


def with_structures(
    terms: Terms, flows: CashFlows, by_trade: Mapping[int, Components], market: Market
) -> tuple[Terms, CashFlows]:
    listed = [(n, each) for n, each in by_trade.items() if each.resets or each.interest or each.bonds or each.digitals]
    if not listed:
        return terms, flows

    def gathered(name: str) -> list[tuple[float, ...]]:
        return [(number, *row) for number, each in listed for row in getattr(each, name) if row.day > 0]

    resets, short_cash = _resets(_Resets.from_rows(gathered("resets")), market)
    known, indexed, interest = _interest(_Interest.from_rows(gathered("interest")), market)
    bonds, credit, sales = _holdings(_Holdings.from_rows(gathered("bonds")), market)
    terms = replace(
        terms, bonds=terms.bonds.followed_by(known, bonds), coupons=terms.coupons + short_cash, resets=resets,
        contingent_legs=terms.contingent_legs + credit, indexed=indexed,
        digitals=_digitals(_Digitals.from_rows(gathered("digitals")), market),
    )  # fmt: skip
    return terms, flows.followed_by(interest, sales)
