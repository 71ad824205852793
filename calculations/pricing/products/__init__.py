"""The registry of pricers. Each reads one trade into components, or raises Unpriceable, naming what is lacking."""

import math
from collections.abc import Callable
from typing import NamedTuple

from calculations.language import say
from calculations.pricing.components import Components
from calculations.pricing.deals import Deal
from calculations.pricing.products import assets, bermudans, bonds, credit, fx, inflation, rates
from calculations.pricing.rows import TradeRow


class Pricer(NamedTuple):
    components: Callable[[Deal], Components]
    amortises: bool = False  # it follows a schedule in `notionals`
    averages: bool = False  # it can settle on a daily average
    barriers: bool = False
    exercises: tuple[str, ...] = ("european",)
    is_callable: bool = False  # it follows a right to cancel

    def unsupported(self, row: TradeRow) -> str:
        """Why it would value something else than the trade; blank when it would not."""
        if row.volatility_trade:
            return say("there is no pricer for a trade on a volatility or a correlation")
        if row.exercise not in ("", *self.exercises) and not row.exercised:
            return say("there is no pricer for {exercise} exercise", exercise=row.exercise)
        if row.call_right and not self.is_callable:
            return say("there is no pricer for the product {product} with a call_right", product=row.product)
        is_called = row.exercise == "bermudan" or not math.isnan(row.first_call)
        if self.is_callable and is_called and not (row.call_right or row.exercised):
            return say("it does not say who may cancel it. Give its call_right")
        on_two = row.underlying_2 or (row.is_option and row.index and row.index_2 and row.index != row.index_2)
        if on_two and (row.is_option or row.asset_class in ("equity", "commodity")):
            return say("there is no pricer for the product {product} on two underlyings", product=row.product)
        if row.asset_class == "credit" and (row.attachment > 0 or 0 < row.detachment < 1):
            return say("there is no pricer for a tranche")
        if (row.barrier > 0 or row.barrier_type) and not self.barriers:
            return say("there is no pricer for the product {product} with a barrier", product=row.product)
        if row.averaging == "daily" and (row.is_option or not self.averages):
            return say("there is no pricer for the product {product} on an average", product=row.product)
        return ""


_ON_DATES = ("european", "bermudan")
_ANY_EXERCISE = ("european", "bermudan", "american")  # each caplet is European, however a book labels the strip

PRICERS = {
    "swap": Pricer(bermudans.swap, amortises=True, exercises=_ON_DATES, is_callable=True),
    "basis_swap": Pricer(rates.basis_swap, amortises=True),
    "inflation_swap": Pricer(inflation.inflation_swap, amortises=True),
    "fra": Pricer(rates.fra, amortises=True),
    "rate_future": Pricer(rates.rate_future, amortises=True),
    "cap": Pricer(rates.cap, amortises=True, exercises=_ANY_EXERCISE),
    "floor": Pricer(rates.cap, amortises=True, exercises=_ANY_EXERCISE),
    "collar": Pricer(rates.collar, amortises=True, exercises=_ANY_EXERCISE),
    "bond_future": Pricer(bonds.bond_future),
    "swaption": Pricer(bermudans.swaption, amortises=True, exercises=_ON_DATES),
    "fx_forward": Pricer(fx.fx_forward),
    "fx_option": Pricer(fx.fx_option),
    "fx_swap": Pricer(fx.fx_swap),
    "fx_collar": Pricer(fx.fx_collar),
    "fx_digital_option": Pricer(fx.fx_digital_option, barriers=True),
    "fx_barrier_option": Pricer(fx.fx_barrier_option, barriers=True),
    "cross_currency_swap": Pricer(fx.cross_currency_swap, amortises=True),
    "equity_forward": Pricer(assets.asset_forward, averages=True),
    "equity_future": Pricer(assets.equity_future),
    "equity_swap": Pricer(assets.equity_swap),
    "equity_option": Pricer(assets.asset_option),
    "commodity_forward": Pricer(assets.asset_forward, averages=True),
    "commodity_swap": Pricer(assets.commodity_swap, averages=True),
    "commodity_option": Pricer(assets.asset_option),
    "total_return_swap": Pricer(bonds.total_return_swap),
    "cds": Pricer(credit.cds, amortises=True),
    "cds_index": Pricer(credit.cds, amortises=True),
}
