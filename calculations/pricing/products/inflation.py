"""Zero-coupon and year-on-year inflation swaps. Long pays the fixed leg."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
from dateutil.relativedelta import relativedelta

from calculations.book import frequencies
from calculations.conventions import schedules
from calculations.conventions.inflation import PriceIndex, months_after, price_index
from calculations.conventions.names import Unpriceable, name_key
from calculations.conventions.register import BOND, SINGLE, ZERO
from calculations.language import say
from calculations.market.inflation import IndexLevels, published_levels
from calculations.pricing.components import Components, Interest
from calculations.pricing.deals import Deal, Leg
from calculations.pricing.legs import leg_dates, leg_schedule, periods
from calculations.pricing.products.stated import first_leg, second_notional, spread_of


def inflation_swap(deal: Deal) -> Components:
    row, name = deal.row, deal.row.index_2 or deal.row.underlying
    if row.index:
        raise Unpriceable(say("there is no pricer for inflation against a floating rate"))
    if not name:
        raise Unpriceable(say("it names no price index. Give it as index_2"))
    if price_index(name).currency not in ("", row.currency):
        raise Unpriceable(say("there is no pricer for {name} paid in {currency}", name=name, currency=row.currency))
    period = frequencies.frequency(deal.term("frequency_2", row.frequency or ZERO))
    fixed = first_leg(
        deal, sign=-row.sign, rate=deal.number_in("rate", "strike"), day_count=deal.term("day_count", BOND),
        frequency=frequencies.frequency(deal.term("frequency", period)),
    )  # fmt: skip
    linked = replace(
        fixed, number=2, sign=row.sign, notional=second_notional(deal), rate=spread_of(row.rate_2), frequency=period,
        day_count=row.day_count_2 or fixed.day_count,
    )  # fmt: skip
    if deal.steps is not None and {period, fixed.frequency} & {ZERO, SINGLE}:
        raise Unpriceable(say("there is no pricer for a zero-coupon leg with a notional schedule"))
    spelled = (each for each in deal.model.assets if price_index(each).key == price_index(name).key)
    factor = next(spelled, name_key(name))
    levels, asset = _levels(deal, name), deal.model.assets.get(factor, -1)
    found = Components(risk_factors=(row.currency, factor))
    found.interest += (_zero_coupon if period in (ZERO, SINGLE) else _year_on_year)(deal, linked, levels, asset)
    if fixed.frequency == ZERO:
        found.interest.append(_compounded(deal, fixed))
    else:
        found.periods.append(periods(deal, fixed))
    return found


def _levels(deal: Deal, name: str) -> IndexLevels:
    usual, market = price_index(name), deal.market
    lag = int(deal.term("lag_months", usual.lag_months))
    interpolated = deal.term("interpolated", "yes" if usual.interpolated else "no") == "yes"
    curves = [number for each, number in market.numbers.items() if price_index(each).key == usual.key]
    if not curves:
        raise Unpriceable(say("there is no curve for {name}. Add it to curves, or its swaps to quotes", name=name))
    published = published_levels(name, market.fixings, deal.as_of)
    if not published and not math.isnan(deal.row.base_level):
        raise Unpriceable(
            say("there is no level of {name} to set against its base_level. Add the latest to fixings", name=name)
        )
    index = PriceIndex(usual.key, usual.currency, lag, interpolated)
    return IndexLevels(index, deal.as_of, published, market.curves[curves[0]])


def _compounded(deal: Deal, leg: Leg) -> Interest:
    """(1 + rate)^years − 1, between the unadjusted dates."""
    start, end = deal.number_in("start"), deal.row.end
    years = deal.roll.year_fraction(leg.day_count, leg.currency, start, end)
    amount = leg.sign * leg.notional * (max(1 + leg.rate, 0) ** years - 1)
    return Interest(leg.number, deal.market.currency(leg.currency), deal.payment_day(end), amount)


def _settled_on(deal: Deal, levels: IndexLevels, day: date) -> float:
    """The day until which the level for `day` moves: the end of its month, or tomorrow if it is still unpublished."""
    month = levels.index.observed(day)[-1][0]
    return 0.0 if levels.is_known(day) else max((months_after(month, 1) - deal.as_of).days, 1)


def _zero_coupon(deal: Deal, leg: Leg, levels: IndexLevels, asset: int) -> list[Interest]:
    start, end = deal.roll.date(deal.number_in("start")), deal.roll.date(deal.row.end)
    if leg.rate:
        raise Unpriceable(say("there is no pricer for a spread over a zero-coupon inflation leg"))
    stated, size = deal.row.base_level > 0, leg.sign * leg.notional
    base, since = (deal.row.base_level, 0.0) if stated else (levels.on(start), _settled_on(deal, levels, start))
    paid = Interest(leg.number, deal.market.currency(leg.currency), deal.payment_day(deal.row.end), -size)
    until = _settled_on(deal, levels, end)
    return [paid, paid._replace(amount=size * levels.on(end) / base, asset=asset, since=since, until=until)]


def _year_on_year(deal: Deal, leg: Leg, levels: IndexLevels, asset: int) -> list[Interest]:
    """Each period pays the index's growth over the year to its unadjusted end, plus the spread, for its accrual."""
    dates, stated = leg_schedule(deal, leg), np.array(schedules.stated_days(deal.roll, leg_dates(deal, leg)))
    sizes = leg.sign * deal.notionals(leg.number, leg.notional, dates.notional_day) * dates.accrual
    found: list[Interest] = []
    for adjusted, pay, size in zip(dates.end, dates.pay, sizes, strict=True):
        end = deal.roll.date(stated[np.abs(stated - adjusted).argmin()])
        start = end - relativedelta(years=1)
        paid = Interest(leg.number, deal.market.currency(leg.currency), pay, size * (leg.rate - 1))
        since, until = (_settled_on(deal, levels, day) for day in (start, end))
        growth = levels.on(end) / levels.on(start)
        found += [paid, paid._replace(amount=size * growth, asset=asset, since=since, until=until)]
    return found
