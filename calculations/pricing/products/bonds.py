"""Futures and total return swaps on a bond with a fixed coupon. Prices are for a face value of 100."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calculations.book import frequencies
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions import schedules
from calculations.conventions.names import Unpriceable, name_key
from calculations.conventions.schedules import Dates, MonthEnds
from calculations.core.arrays import Floats
from calculations.language import say
from calculations.pricing.components import Amount, BondFlow, Components, Interest
from calculations.pricing.deals import Deal
from calculations.pricing.legs import periods
from calculations.pricing.products.stated import funding_leg

_PAR = 100.0
_LEAST_PRICE = 3.0  # below it, a price was given as a share of par, such as 98.5%
_NOTIONAL_COUPON = 0.06  # of the main contracts in euros and dollars
_HALF_YEARLY = ("USD", "GBP", "JPY", "CAD", "AUD", "NZD")
_MOST_STEPS, _EXACT = 50, 1e-13


@dataclass(frozen=True)
class _Bond:
    """What it pays after a day, and has accrued by then."""

    days: Floats
    amounts: Floats
    years: Floats  # from that day
    discounted: Floats  # to that day, on the currency's curve
    accrued: float

    def price(self, spread: float) -> float:
        """With accrued interest."""
        return float(self.discounted @ np.exp(-spread * self.years))

    def spread_at(self, price: float) -> float:
        """By Newton's method on the logarithm of the price."""
        spread = 0.0
        for _ in range(_MOST_STEPS):
            values = self.discounted * np.exp(-spread * self.years)
            spread += (step := math.log(values.sum() / price) * values.sum() / (values @ self.years))
            if abs(step) < _EXACT:
                break
        return spread


def _bond(deal: Deal, coupon: float, maturity: float, day: float) -> _Bond:
    """Coupons are equal, on unadjusted dates back from maturity, and accrue by actual days."""
    row = deal.row
    if not 0 <= coupon < 1:
        fault = say("its rate, {coupon:g}, is no coupon. Give the bond's, such as 0.025, and a price as strike")
        raise Unpriceable(fault.format(coupon=coupon))
    period = frequencies.frequency(deal.term("frequency", "6M" if row.currency in _HALF_YEARLY else "12M"))
    if not period.endswith("M"):
        raise Unpriceable(
            say("a bond's frequency is whole months. Give 6M or 12M, with a rate of 0 if it has no coupon")
        )
    dates = Dates(None, int(maturity), period, None, MonthEnds.USUALLY)
    stated = np.array(schedules.stated_days(deal.roll, dates), float)
    last, days, each = stated[stated <= day][-1], stated[stated > day], _PAR * coupon * int(period[:-1]) / 12
    amounts, curve = each + _PAR * (days == maturity), deal.market.discounting[deal.market.currency(row.currency)]
    discounted = amounts * curve.discount(days / DAYS_A_YEAR) / curve.discount(day / DAYS_A_YEAR)
    return _Bond(days, amounts, (days - day) / DAYS_A_YEAR, discounted, each * (day - last) / (days[0] - last))


def _quoted(price: float) -> float:
    if price <= 0:
        raise Unpriceable(say("a bond's price cannot be {price:g}. Correct it", price=price))
    return price * _PAR if price < _LEAST_PRICE else price


def bond_future(deal: Deal) -> Components:
    """The price is the bond's forward, without accrued interest, over its conversion factor.

    A change in it is paid at once, so the amounts at delivery are scaled up to undo their discounting.
    """
    row, currency = deal.row, deal.market.currency(deal.row.currency)
    delivery, maturity = deal.number_in("expiry", "start"), np.fmax(row.underlying_end, row.end)
    if not 0 < delivery < maturity:
        raise Unpriceable(say("its delivery is not between today and the bond's maturity. Correct expiry or end"))
    bond, factor = _bond(deal, deal.term("rate", _NOTIONAL_COUPON), maturity, delivery), row.conversion_factor
    factor = factor if factor > 0 else 1.0
    today, settled = _quoted(row.underlying_price), _quoted(row.strike)
    today, settled = settled if math.isnan(today) else today, today if math.isnan(settled) else settled
    spread = row.z_spread
    if math.isnan(spread):
        spread = deal.term("z_spread", 0.0) if math.isnan(today) else bond.spread_at(today * factor + bond.accrued)
    invoice = bond.price(spread) if math.isnan(settled) else settled * factor + bond.accrued
    discount = float(deal.market.discounting[currency].discount(delivery / DAYS_A_YEAR))
    size = row.sign * row.notional / _PAR / factor / discount
    flows = [*zip(bond.days, bond.amounts * np.exp(-spread * bond.years), strict=True), (delivery, -invoice)]
    held = [BondFlow(1, currency, day, size * amount, delivery) for day, amount in flows]
    settled = (invoice - bond.accrued) / factor
    return Components(bonds=held, z_spread=spread, settled=settled, risk_factors=(row.currency,))


def total_return_swap(deal: Deal) -> Components:
    """Long receives the bond's coupons and its price at the end, and pays `strike` and interest on that.

    What the bond is worth below a riskless one moves with the spread of `underlying`.
    """
    row, currency, end = deal.row, deal.market.currency(deal.row.currency), deal.payment_day(deal.row.end)
    if row.index or row.currency_2 != row.currency:
        raise Unpriceable(
            say("a bond's total return swap needs a fixed rate, its funding in index_2, and one currency")
        )
    bond, spread = _bond(deal, deal.number_in("rate"), deal.number_in("underlying_end"), 0.0), row.z_spread
    if math.isnan(spread):
        spread = bond.spread_at(_quoted(deal.number_in("underlying_price")))
    size = -row.sign * row.notional / _PAR  # `sign` is 1 where protection is bought
    financed, asset = size * _quoted(deal.number_in("strike")), deal.model.assets.get(name_key(row.underlying), -1)
    funding = funding_leg(deal, row.rate_2, row.index_2, abs(financed), row.sign)
    found = Components(
        periods=[periods(replace(deal, steps=None), funding)], principals=[Amount(2, currency, end, -financed)],
        z_spread=spread, risk_factors=(row.currency,),
    )  # fmt: skip
    curve, losses = deal.market.discounting[currency], bond.discounted * np.expm1(-spread * bond.years)
    for day, amount, loss in zip(bond.days, size * bond.amounts, size * losses, strict=True):
        if day <= row.start:
            continue
        if day <= end and day < row.underlying_end:
            found.interest.append(Interest(1, currency, day, amount))
        else:
            found.bonds.append(BondFlow(1, currency, day, amount, end))
        due = max(day, end)
        found.bonds.append(BondFlow(1, currency, due, loss / float(curve.discount(due / DAYS_A_YEAR)), end, asset))
    return found
