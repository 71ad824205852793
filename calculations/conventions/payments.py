"""The day on which a trade pays. Pricing and the trade's life both take it from here, so they cannot disagree.

A `row` has a trade's product, currency, currency_2, index, index_2, calendar, convention and payment_lag.
"""

from datetime import date
from functools import lru_cache
from typing import Any

from calculations.conventions.calendars import Roll, has_calendar, serial
from calculations.conventions.indices import index_named, usual_benchmark
from calculations.conventions.products import SETTLED_AT_START, products_that

_CREDIT = products_that(lambda product: product.asset_class == "credit")
_ON_RATES = products_that(lambda product: product.asset_class == "interest_rate" and product.floats)
_SCHEDULED = products_that(lambda product: product.asset_class != "other" and not product.paid_once)


@lru_cache(maxsize=1 << 12)
def _usual_roll(product: str, currency: str, currency_2: str, index: str) -> tuple[str, str]:
    calendar = "+".join(code for code in dict.fromkeys((currency, currency_2)) if has_calendar(code)) or "weekends"
    if product in _ON_RATES:
        return calendar, (index_named(index, currency).benchmark if index else usual_benchmark(currency)).convention
    return calendar, "following" if product in _CREDIT else "modified_following"


def trade_roll(row: Any, as_of: date) -> Roll:
    """The trade's own calendar and convention, else those of its currencies, index and product."""
    calendar, convention = _usual_roll(row.product, row.currency, row.currency_2, row.index_2 or row.index)
    return Roll(serial(as_of), row.calendar or calendar, row.convention or convention)


def payment_lag(row: Any) -> int:
    """Business days from the end of a period to its payment. An FRA or a future has none."""
    return int(row.payment_lag) if row.payment_lag > 0 and row.product not in SETTLED_AT_START else 0


def moves_to_business_days(row: Any) -> bool:
    """The one date of a forward or an option is taken as its value date, unless the trade says how it moves."""
    return row.product in _SCHEDULED or bool(row.calendar or row.convention or payment_lag(row))


def last_payment_day(row: Any, as_of: date, day: float) -> int:
    """The day, counted from `as_of`, on which the payment that is stated for `day` is made."""
    return trade_roll(row, as_of).paid(day, payment_lag(row)) if moves_to_business_days(row) else int(day)
