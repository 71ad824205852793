"""Forwards, swaps and options on equities and commodities, read from one trade."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from calculations.book import frequencies
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.names import Unpriceable, name_key
from calculations.core.arrays import Floats
from calculations.language import say
from calculations.market.curves import Curve
from calculations.pricing.components import Amount, Components
from calculations.pricing.deals import Deal, Leg
from calculations.pricing.legs import leg_schedule, periods
from calculations.pricing.products.resets import Resetting, reset_days
from calculations.pricing.products.stated import first_leg, funding_leg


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

    def components(self) -> Components:
        found = Components(quantity=self.quantity, risk_factors=(self.name,))
        if self.spot <= 0:
            found.unsimulated = say("its price is {spot:g}, and the simulated prices are lognormal", spot=self.spot)
        return found


def _asset(deal: Deal) -> _Asset:
    """Without a spot in `models`, `underlying_price` is the spot; or, for a commodity with no yield, every forward."""
    row, currency = deal.row, deal.market.currency(deal.row.currency)
    if not row.underlying:
        raise Unpriceable(say("it has no underlying. Name it"))
    if row.currency_2 != row.currency:
        raise Unpriceable(say("there is no pricer for the product {product} in two currencies", product=row.product))
    name, is_commodity = name_key(row.underlying), row.asset_class == "commodity"
    given, income = deal.model.value(name, "spot"), deal.model.value(name, "yield")
    spot = row.underlying_price if given is None else given
    if math.isnan(spot):
        raise Unpriceable(say("there is no spot for {underlying}. Add it to models", underlying=row.underlying))
    if spot < 0 and not is_commodity:
        fault = say("the price of {underlying} is {spot:g}, which no share can have. Correct it")
        raise Unpriceable(fault.format(underlying=row.underlying, spot=spot))
    quantity = deal.term("quantity", row.notional / abs(spot)) if spot else deal.number_in("quantity")
    income = None if given is None and income is None and is_commodity else income or 0.0
    return _Asset(name, deal.model.assets.get(name, -1), currency, deal.market.curves[currency], spot, income, quantity)


def _average(deal: Deal, asset: _Asset, after: float, end: float) -> tuple[float, float]:
    """The mean price of a period's business days, in two parts: that which has been published, and the rest."""
    days = [day for day in range(int(after) + 1, int(end) + 1) if deal.roll.is_open(day)] or [int(end)]
    published = deal.market.fixings.get(asset.name, {})
    if missing := [day for day in days if day < 0 and day not in published]:
        when = deal.roll.date(missing[0])
        fault = say("there is no price of {underlying} on {when} for its average. Add it to fixings")
        raise Unpriceable(fault.format(underlying=deal.row.underlying, when=when))
    known = [day for day in days if day <= 0 and day in published]
    return sum(published[day] for day in known) / len(days), asset.forward(days[len(known) :]).sum() / len(days)


def _deliveries(deal: Deal, asset: _Asset, spans: list[tuple[float, float, float]]) -> Components:
    """The quantity, bought at the fixed price in equal lots: one for each period's start, end and payment."""
    lot, price = deal.row.sign * asset.quantity / max(len(spans), 1), deal.number_in("strike", "rate")
    components = asset.components()
    for start, end, pay in spans:
        known, rest = _average(deal, asset, start, end) if deal.row.averaging == "daily" else (0.0, asset.forward(end))
        components.deliveries.append(Amount(1, asset.currency, pay, lot * float(rest), asset.number))
        components.principals.append(Amount(2, asset.currency, pay, -lot * price))
        if known:
            components.principals.append(Amount(1, asset.currency, pay, lot * known))
    return components


def asset_forward(deal: Deal) -> Components:
    asset, day = _asset(deal), deal.payment_day(deal.row.end)
    if deal.row.averaging == "daily":
        return _deliveries(deal, asset, [(deal.number_in("start") - 1, deal.row.end, day)])
    return _deliveries(deal, asset, [(day, day, day)])


def commodity_swap(deal: Deal) -> Components:
    """A forward for the end of each period that remains."""
    row, frequency = deal.row, frequencies.frequency(deal.term("frequency", "1M"))
    leg = first_leg(deal, sign=row.sign, rate=0.0, frequency=frequency, day_count="ACT/365")
    dates = leg_schedule(deal, leg)
    return _deliveries(deal, _asset(deal), list(zip(dates.start, dates.end, dates.pay, strict=True)))


def equity_future(deal: Deal) -> Components:
    """The move of its price from `strike`, at which it last settled, is paid at once and so not discounted."""
    asset, day = _asset(deal), deal.payment_day(deal.row.end)
    discount = deal.market.discounting[asset.currency].discount(day / DAYS_A_YEAR)
    size, forward = deal.row.sign * asset.quantity / float(discount), asset.forward(day)
    settled = deal.term("strike", float(forward)) if math.isnan(deal.row.rate) else deal.number_in("strike", "rate")
    return replace(
        asset.components(),
        deliveries=[Amount(1, asset.currency, day, size * float(forward), asset.number)],
        principals=[Amount(2, asset.currency, day, -size * settled)],
        settled=settled,
    )


def equity_swap(deal: Deal) -> Components:
    """Long receives the total return from `strike`, and pays interest on quantity × strike.

    At each reset the return so far is paid, and the price of that day takes the place of the strike.
    """
    row, asset = deal.row, _asset(deal)
    if row.averaging == "daily":
        raise Unpriceable(say("there is no pricer for an equity swap on an average"))
    end, financed = deal.payment_day(row.end), asset.quantity * deal.number_in("strike")
    rate = row.rate if math.isnan(row.rate_2) else row.rate_2
    interest = funding_leg(deal, rate, row.index_2 or row.index, financed, -row.sign)
    days = _share_resets(deal, interest)
    paid = [*map(deal.payment_day, days), end]
    # A period's shares grow, dividends reinvested, from their value at its start.
    held = np.append(asset.spot, asset.forward(days) * asset.curve.discount(days / DAYS_A_YEAR))
    returned = row.sign * asset.quantity * (held / asset.curve.discount(np.divide(paid, DAYS_A_YEAR)))
    found = asset.components()
    found.deliveries = [Amount(1, asset.currency, *each, asset.number) for each in zip(paid, returned, strict=True)]
    if not len(days):
        found.periods = [periods(replace(deal, steps=None), interest)]
        found.principals = [Amount(2, asset.currency, end, -row.sign * financed)]
        return found
    resetting = Resetting(days, asset.quantity * asset.forward(days), asset=asset.number)
    owed = -row.sign * np.append(financed, resetting.notionals)
    funding = resetting.components(deal, interest, list(zip(paid, [0.0, *days], owed, strict=True)))
    return replace(found, periods=funding.periods, principals=funding.principals, resets=funding.resets)


def _share_resets(deal: Deal, interest: Leg) -> Floats:
    """At the first leg's frequency, unless that leg names the index; else with the interest, from a `next_reset`."""
    row = deal.row
    if row.frequency and not row.index:
        shares = replace(interest, frequency=frequencies.frequency(row.frequency))
        return np.empty(0) if frequencies.pays_once(row.frequency) else reset_days(deal, shares)
    return reset_days(deal, interest) if row.next_reset > 0 else np.empty(0)


def asset_option(deal: Deal) -> Components:
    deal.check_option()
    day, asset, strike = deal.delivery_day(), _asset(deal), deal.number_in("strike")
    if asset.spot <= 0 or strike < 0:
        fault = say("Black's formula cannot take a price of {spot:g} with a strike of {strike:g}")
        raise Unpriceable(fault.format(spot=asset.spot, strike=strike))
    forward, price = asset.quantity * float(asset.forward(day)), asset.quantity * strike
    option = Amount(1, asset.currency, day, forward, asset.number, foreign=asset.currency, strike=price)
    return replace(asset.components(), options=[option])
