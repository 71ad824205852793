"""Forwards, swaps and options on equities and commodities, read from one trade."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from calculations.book.tenors import DAYS_A_YEAR
from calculations.valuation.curves import name_key
from calculations.valuation.legs import Deal, Leg, leg_schedule, periods
from calculations.valuation.market import Unpriceable
from calculations.valuation.model import Model
from calculations.valuation.products import (
    Parts,
    Reference,
    check_option,
    delivery_day,
    spread_of,
    stated_leg,
    usual_index,
)


def _asset(deal: Deal, model: Model) -> tuple[int, int, Parts, Callable[[float], float]]:
    """The currency, the asset, its quantity, and its forward price for delivery on any day.

    Without a spot in `models`, `underlying_price` is the spot; or, for a commodity with no yield, every forward price.
    """
    row, currency = deal.row, deal.market.currency(deal.row.currency)
    if not row.underlying:
        raise Unpriceable("it has no underlying. Name it")
    name = name_key(row.underlying)
    spot, income = model.value(name, "spot") or row.underlying_price, model.value(name, "yield")
    if not spot > 0:
        raise Unpriceable(f"there is no spot for {row.underlying}. Add it to models")
    flat = model.value(name, "spot") is None and income is None and row.product.startswith("commodity")

    def forward(day: float) -> float:
        years = day / DAYS_A_YEAR
        discount = float(deal.market.curves[currency].discount(years))
        return spot if flat else spot * math.exp(-(income or 0) * years) / discount

    parts = Parts(quantity=deal.term("quantity", row.notional / spot), drivers=(name,))
    return currency, model.assets.get(name, -1), parts, forward


def _deliveries(deal: Deal, model: Model, days: Sequence[float]) -> Parts:
    """The quantity, bought at the fixed price in equal lots."""
    currency, asset, parts, forward = _asset(deal, model)
    lot, price = deal.row.sign * parts.quantity / max(len(days), 1), deal.number_in("strike", "rate")
    holdings = [(currency, asset, day, lot * forward(day)) for day in days]
    return replace(parts, holdings=holdings, principals=[(2, currency, day, -lot * price) for day in days])


def asset_forward(deal: Deal, reference: Reference) -> Parts:
    return _deliveries(deal, reference.model, [deal.payment_day(deal.row.end)])


def commodity_swap(deal: Deal, reference: Reference) -> Parts:
    """A forward for the end of each period that remains."""
    row = deal.row
    leg = Leg(
        number=1,
        currency=row.currency,
        notional=row.notional,
        sign=row.sign,
        rate=0.0,
        frequency=deal.term("frequency", "1M"),
        day_count="ACT/365",
        start=row.start,
    )
    return _deliveries(deal, reference.model, leg_schedule(deal, leg, deal.roll()).end.tolist())


def equity_swap(deal: Deal, reference: Reference) -> Parts:
    """Long receives the total return from `strike` at the end, and pays interest on quantity × strike."""
    row, day = deal.row, deal.roll().adjusted(deal.row.end)
    if row.currency_2 != row.currency:
        raise Unpriceable("there is no pricer for an equity swap in two currencies")
    currency, asset, parts, forward = _asset(deal, reference.model)
    financed, rate = parts.quantity * deal.number_in("strike"), row.rate if math.isnan(row.rate_2) else row.rate_2
    index = row.index_2 or row.index
    if not index and math.isnan(rate):
        index = usual_index(deal, "index_2", row.currency, row.frequency_2)
    interest = replace(stated_leg(deal, 2, sign=-row.sign, rate=spread_of(rate), index=index), notional=financed)
    reinvested = forward(0) / float(deal.market.curves[currency].discount(day / DAYS_A_YEAR))
    return replace(
        parts,
        periods=[periods(deal, interest, deal.roll())],
        holdings=[(currency, asset, day, row.sign * parts.quantity * reinvested)],
        principals=[(2, currency, day, -row.sign * financed)],
    )


def asset_option(deal: Deal, reference: Reference) -> Parts:
    check_option(deal)
    day = delivery_day(deal)
    currency, asset, parts, forward = _asset(deal, reference.model)
    amounts = (parts.quantity * forward(day), parts.quantity * deal.number_in("strike"))
    return replace(parts, option=(currency, currency, asset, day, *amounts))
