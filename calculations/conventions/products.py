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
    delivers: str = ""  # the product that it becomes when it is exercised


PRODUCTS = {
    "swap": Product("interest_rate", payer="long", floats=True),
    "basis_swap": Product("interest_rate", payer="long", floats=True),
    "inflation_swap": Product("interest_rate", payer="long"),
    "fra": Product("interest_rate", payer="long", floats=True),
    "cap": Product("interest_rate", floats=True, option=True),
    "floor": Product("interest_rate", floats=True, option=True),
    "swaption": Product("interest_rate", floats=True, option=True, delivers="swap"),
    "rate_future": Product("interest_rate", floats=True),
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
}


def products_that(have: Callable[[Product], object]) -> tuple[str, ...]:
    return tuple(name for name, product in PRODUCTS.items() if have(product))


PAID_ONCE = products_that(lambda product: product.paid_once)
