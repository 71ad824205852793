"""Forwards, swaps and options on equities and commodities, read from one trade."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from calculations.book import frequencies
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.names import Unpriceable, name_key
from calculations.core.arrays import Floats
from calculations.market.curves import Curve
from calculations.market.model.factors import Model
from calculations.pricing.deals import Deal, Leg
from calculations.pricing.legs import leg_schedule, periods
from calculations.pricing.products import (
    Parts,
    Reference,
    check_option,
    delivery_day,
    spread_of,
    stated_leg,
    usual_index,
)


@dataclass(frozen=True)
class _Asset:
    name: str
    number: int
    currency: int
    curve: Curve
    spot: float
    income: float | None  # its yield. With None, `spot` is every forward price
    quantity: float

    def forward(self, days: ArrayLike) -> Floats:
        years = np.asarray(days, float) / DAYS_A_YEAR
        if self.income is None:
            return np.full(years.shape, self.spot)
        return self.spot * np.exp(-self.income * years) / self.curve.discount(years)

    def parts(self) -> Parts:
        why = "" if self.spot > 0 else f"its price is {self.spot:g}, and the simulated prices are lognormal"
        return Parts(quantity=self.quantity, drivers=(self.name,), unsimulated=why)


def _asset(deal: Deal, model: Model) -> _Asset:
    """Without a spot in `models`, `underlying_price` is the spot; or, for a commodity with no yield, every forward."""
    row, currency = deal.row, deal.market.currency(deal.row.currency)
    if not row.underlying:
        raise Unpriceable("it has no underlying. Name it")
    if row.currency_2 != row.currency:
        raise Unpriceable(f"there is no pricer for the product {row.product} in two currencies")
    name, is_commodity = name_key(row.underlying), row.product.startswith("commodity")
    given, income = model.value(name, "spot"), model.value(name, "yield")
    spot = row.underlying_price if given is None else given
    if math.isnan(spot):
        raise Unpriceable(f"there is no spot for {row.underlying}. Add it to models")
    if spot < 0 and not is_commodity:
        raise Unpriceable(f"the price of {row.underlying} is {spot:g}, which no share can have. Correct it")
    quantity = deal.term("quantity", row.notional / abs(spot)) if spot else deal.number_in("quantity")
    income = None if given is None and income is None and is_commodity else income or 0.0
    return _Asset(name, model.assets.get(name, -1), currency, deal.market.curves[currency], spot, income, quantity)


def _average(deal: Deal, asset: _Asset, after: float, end: float) -> tuple[float, float]:
    """The mean price of a period's business days, in two parts: that which has been published, and the rest."""
    days = [day for day in range(int(after) + 1, int(end) + 1) if deal.roll.is_open(day)] or [int(end)]
    published = deal.market.fixings.get(asset.name, {})
    if missing := [day for day in days if day < 0 and day not in published]:
        when = deal.roll.date(missing[0])
        raise Unpriceable(f"there is no price of {deal.row.underlying} on {when} for its average. Add it to fixings")
    known = [day for day in days if day <= 0 and day in published]
    return sum(published[day] for day in known) / len(days), asset.forward(days[len(known) :]).sum() / len(days)


def _deliveries(deal: Deal, asset: _Asset, spans: list[tuple[float, float, float]]) -> Parts:
    """The quantity, bought at the fixed price in equal lots: one for each period's start, end and payment."""
    lot, price = deal.row.sign * asset.quantity / max(len(spans), 1), deal.number_in("strike", "rate")
    parts = asset.parts()
    for start, end, pay in spans:
        known, rest = _average(deal, asset, start, end) if deal.row.averaging == "daily" else (0.0, asset.forward(end))
        parts.holdings.append((asset.currency, asset.number, pay, lot * float(rest)))
        parts.principals.append((2, asset.currency, pay, -lot * price))
        if known:
            parts.principals.append((1, asset.currency, pay, lot * known))
    return parts


def asset_forward(deal: Deal, reference: Reference) -> Parts:
    asset, day = _asset(deal, reference.model), deal.payment_day(deal.row.end)
    if deal.row.averaging == "daily":
        return _deliveries(deal, asset, [(deal.number_in("start") - 1, deal.row.end, day)])
    return _deliveries(deal, asset, [(day, day, day)])


def commodity_swap(deal: Deal, reference: Reference) -> Parts:
    """A forward for the end of each period that remains."""
    row = deal.row
    leg = Leg(
        number=1,
        currency=row.currency,
        notional=row.notional,
        sign=row.sign,
        rate=0.0,
        frequency=frequencies.frequency(deal.term("frequency", "1M")),
        day_count="ACT/365",
        start=row.start,
    )
    dates = leg_schedule(deal, leg)
    return _deliveries(deal, _asset(deal, reference.model), list(zip(dates.start, dates.end, dates.pay, strict=True)))


def equity_swap(deal: Deal, reference: Reference) -> Parts:
    """Long receives the total return from `strike` at the end, and pays interest on quantity × strike."""
    row, day, asset = deal.row, deal.payment_day(deal.row.end), _asset(deal, reference.model)
    if row.averaging == "daily":
        raise Unpriceable("there is no pricer for an equity swap on an average")
    financed, rate = asset.quantity * deal.number_in("strike"), row.rate if math.isnan(row.rate_2) else row.rate_2
    index = row.index_2 or row.index
    if not index and math.isnan(rate):
        index = usual_index(deal, "index_2", row.currency, row.frequency_2)
    interest = replace(stated_leg(deal, 2, sign=-row.sign, rate=spread_of(rate), index=index), notional=financed)
    reinvested = asset.spot / float(asset.curve.discount(day / DAYS_A_YEAR))
    return replace(
        asset.parts(),
        periods=[periods(replace(deal, steps=None), interest)],
        holdings=[(asset.currency, asset.number, day, row.sign * asset.quantity * reinvested)],
        principals=[(2, asset.currency, day, -row.sign * financed)],
    )


def asset_option(deal: Deal, reference: Reference) -> Parts:
    check_option(deal)
    day, asset, strike = delivery_day(deal), _asset(deal, reference.model), deal.number_in("strike")
    if asset.spot <= 0 or strike < 0:
        raise Unpriceable(f"Black's formula cannot take a price of {asset.spot:g} with a strike of {strike:g}")
    amounts = (asset.quantity * float(asset.forward(day)), asset.quantity * strike)
    return replace(asset.parts(), option=(asset.currency, asset.currency, asset.number, day, *amounts))
