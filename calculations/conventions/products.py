"""The products that a book may hold, each declared once. `calculations.pricing.products` has their pricers."""

from collections.abc import Callable
from typing import NamedTuple


class Product(NamedTuple):
    asset_class: str
    payer: str = ""  # the direction of the side that a book calls "pay"
    floats: bool = False  # a leg may be on an interest-rate index
    paid_once: bool = False  # its one date is its value date, and has no market convention by which to move
    option: bool = False
    option_if_typed: bool = False  # it is an option when it gives an option_type
    always: str = ""  # its option_type, whatever the book says
    strip: bool = False  # it has an option for each period, and so lives to its end however it settles
    collar: bool = False  # an option that is bought at one strike, and the opposite one sold at another
    delivers: str = ""  # the product that it becomes when it is exercised
    future: bool = False  # it is listed and settled daily, without saying so
    one_index: bool = False  # it has a single leg, whose terms may stand in either leg's columns
    settles_at_start: bool = False  # of its underlying period, and not at the end


PRODUCTS = {
    "swap": Product("interest_rate", payer="long", floats=True),
    "basis_swap": Product("interest_rate", payer="long", floats=True),
    "inflation_swap": Product("interest_rate", payer="long"),
    "fra": Product("interest_rate", payer="long", floats=True, one_index=True, settles_at_start=True),
    "cap": Product("interest_rate", floats=True, option=True, always="call", strip=True, one_index=True),
    "floor": Product("interest_rate", floats=True, option=True, always="put", strip=True, one_index=True),
    "swaption": Product("interest_rate", floats=True, option=True, delivers="swap"),
    "rate_future": Product("interest_rate", floats=True, future=True, one_index=True, settles_at_start=True),
    "fx_forward": Product("fx", payer="short", paid_once=True),
    "fx_option": Product("fx", paid_once=True, option=True, delivers="fx_forward"),
    "cross_currency_swap": Product("fx", payer="short", floats=True),
    "equity_forward": Product("equity", paid_once=True),
    "equity_swap": Product("equity", floats=True),
    "equity_option": Product("equity", paid_once=True, option=True, delivers="equity_forward"),
    "cds": Product("credit", payer="long", option_if_typed=True),
    "cds_index": Product("credit", payer="long", option_if_typed=True),
    "cdo_tranche": Product("credit", payer="long"),
    "commodity_forward": Product("commodity", paid_once=True),
    "commodity_swap": Product("commodity", payer="long"),
    "commodity_option": Product("commodity", paid_once=True, option=True, delivers="commodity_forward"),
    "other": Product("other", option_if_typed=True),
    "collar": Product("interest_rate", floats=True, option=True, strip=True, collar=True, one_index=True),
    "bond_future": Product("interest_rate", future=True, settles_at_start=True),
    "fx_swap": Product("fx", paid_once=True),
    "fx_collar": Product("fx", paid_once=True, option=True, collar=True),
    "fx_digital_option": Product("fx", paid_once=True, option=True),
    "fx_barrier_option": Product("fx", paid_once=True, option=True),
    "equity_future": Product("equity", paid_once=True, future=True),
    "total_return_swap": Product("credit", floats=True),
}


def products_that(have: Callable[[Product], object]) -> tuple[str, ...]:
    return tuple(name for name, product in PRODUCTS.items() if have(product))


PAID_ONCE = products_that(lambda product: product.paid_once)
CALLS = products_that(lambda product: product.always == "call")
PUTS = products_that(lambda product: product.always == "put")
STRIPS = products_that(lambda product: product.strip)
COLLARS = products_that(lambda product: product.collar)
FUTURES = products_that(lambda product: product.future)
SETTLED_AT_START = products_that(lambda product: product.settles_at_start)
FUTURES_ON_RATES = products_that(lambda product: product.future and product.settles_at_start)
FX_OPTIONS = products_that(lambda product: product.asset_class == "fx" and product.option)
