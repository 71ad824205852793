"""The three factors of a risk position: adjusted notional, delta and maturity factor (CRR Art. 279-279c)."""

import math

import numpy as np
import pandas as pd

from calculations.book.tables.trades import WITH_DURATION
from calculations.core.arrays import Bools, Figures, Floats, Ints, fill, one_of
from calculations.exposure.saccr.drivers import Drivers
from calculations.exposure.saccr.parts import SPREAD
from calculations.exposure.saccr.rules import SaccrRules

_TINY = 1e-100  # stands for zero under a logarithm or a division, where the formula's limit is wanted
_erfc = np.frompyfunc(math.erfc, 1, 1)


def normal_cdf(x: Floats) -> Floats:
    """Φ, without the third of a second that importing SciPy costs a small book."""
    return 0.5 * np.asarray(_erfc(-x / math.sqrt(2)), float)


def start_times(positions: Figures) -> Floats:
    """S: zero for a trade that is running."""
    return np.fmax(positions["start"].to_numpy(), 0)


def supervisory_duration(start: Floats, end: Floats, rules: SaccrRules, year: float) -> Floats:
    """Art. 279b(1)(a)."""
    rate = rules.duration_rate
    duration = (np.exp(-rate * start) - np.exp(-rate * end)) / rate if rate else end - start
    return np.maximum(duration, rules.duration_floor_days / year)


def exchanged_notional(positions: Figures) -> Floats:
    """The average notional, once for each exchange of principal that remains (Art. 279b(2))."""
    return positions["average_notional"].to_numpy() * np.maximum(positions["exchanges"].to_numpy(), 1)


def notional_without_duration(positions: Figures) -> Floats:
    """For the simpler methods. The book's `adjusted_notional` serves where it has no supervisory duration in it."""
    stated = np.where(one_of(positions["asset_class"], *WITH_DURATION), np.nan, positions["adjusted_notional"])
    return fill(stated, exchanged_notional(positions))


def remaining_maturity(positions: Figures) -> Floats:
    """M: to the last obligation, or to the next reset to zero value (Art. 279c(1)(a))."""
    maturity, reset = positions["maturity"].to_numpy(), positions["next_reset"].to_numpy()
    return np.where(reset > 0, np.minimum(reset, maturity), maturity)


def unmargined_factor(maturity: Floats, rules: SaccrRules, year: float) -> Floats:
    """Art. 279c(1)(a)."""
    return np.sqrt(np.clip(maturity, rules.maturity_floor_days / year, 1))


def margined_factor(period: Floats, rules: SaccrRules, year: float) -> Floats:
    """Art. 279c(1)(b)."""
    return rules.margined_factor * np.sqrt(period / year)


def linear_sign(positions: Figures) -> Floats:
    """+1 where the value rises with the trade's own underlying. A bought put falls with it."""
    is_put = positions["is_option"].to_numpy() & one_of(positions["option_type"], "put")
    return positions["sign"].to_numpy() * (1 - 2.0 * is_put)


def simplified_positions(positions: Figures) -> Floats:
    """±1 × notional × (E − S), on each position's own underlying (Art. 281(2)(g)-(h)). A stated delta signs it.

    A digital stays whole: at deltas of ±1 its two options would cancel.
    """
    stated = np.sign(fill(positions["delta"], 0))
    length = positions["end"].to_numpy() - start_times(positions)
    duration = np.where(
        one_of(positions["asset_class"], *WITH_DURATION), length, ~one_of(positions["position"], SPREAD)
    )
    return np.where(stated == 0, linear_sign(positions), stated) * notional_without_duration(positions) * duration


def shifted_prices(positions: Figures, options: Ints, rules: SaccrRules) -> tuple[Floats, Floats, Floats]:
    """Those options' λ, and their price and strike with it.

    It keeps a rate's or a commodity's price and strike above zero (Regulation 2021/931 Art. 5).
    """
    price, strike = (positions[name].to_numpy()[options] for name in ("underlying_price", "strike"))
    category = positions["asset_class"].array.take(options)
    on_rates, on_commodity = category == "interest_rate", category == "commodity"
    lower = np.minimum(price, strike)
    shift = np.maximum(rules.rate_shift_threshold - lower, 0) * on_rates
    if rules.rate_shift_per_currency:
        currency = positions["currency"].array.take(options)
        shift = pd.Series(shift).groupby(currency).transform("max").to_numpy() * on_rates
    shift = np.where(on_commodity, np.maximum(-rules.commodity_shift * lower, 0), shift)
    return shift, price + shift, strike + shift


def needs_option_delta(positions: Figures) -> Bools:
    """The positions that hold an option, and whose delta the book does not state."""
    holds = positions["is_option"].to_numpy() | positions["is_callable"].to_numpy()
    return holds & np.isnan(positions["delta"].to_numpy())


def callable_shares(positions: Figures, duration: Floats, rules: SaccrRules, year: float) -> Floats:
    """The adjusted notional of the swaption in a callable swap, over the swap's. NaN for any other position."""
    shares, rows = np.full(len(duration), np.nan), np.flatnonzero(positions["is_callable"].to_numpy())
    first_call, end, notional = (positions[name].to_numpy()[rows] for name in ("first_call", "end", "called_notional"))
    shares[rows] = notional * fill(supervisory_duration(first_call, end, rules, year) / duration[rows], 1)
    return shares


def option_d(price: Floats, strike: Floats, expiry: Floats, volatility: Floats) -> Floats:
    """The argument of Φ in an option's delta, on shifted prices (Art. 279a(1)(a)). NaN where one is negative."""
    time = np.maximum(expiry, _TINY)
    moneyness = np.log(np.maximum(price, _TINY) / np.maximum(strike, _TINY))
    d = (moneyness + 0.5 * volatility**2 * time) / np.maximum(volatility * np.sqrt(time), _TINY)
    return np.where((price < 0) | (strike < 0), np.nan, d)


def supervisory_deltas(
    positions: Figures, drivers: Drivers, callable_share: Floats, rules: SaccrRules
) -> tuple[Floats, Floats, Floats]:
    """Each position's delta on its own underlying, with an option's shift and d (Art. 279a).

    A callable swap is the swap and a swaption against it. The two end together, so one delta carries their sum.
    """
    delta = linear_sign(positions)
    shift, d = np.full(len(delta), np.nan), np.full(len(delta), np.nan)
    if len(where := np.flatnonzero(needs_option_delta(positions))):
        shift[where], price, strike = shifted_prices(positions, where, rules)
        turned, is_put = positions["turned"].to_numpy()[where], one_of(positions["option_type"], "put")[where]
        price, strike = np.where(turned, strike, price), np.where(turned, price, strike)  # ln(1/P ÷ 1/K) = ln(K ÷ P)
        d[where] = option_d(
            price, strike, positions["expiry"].to_numpy()[where], drivers.number("option_volatility", where)
        )
        exercised = normal_cdf(np.where(is_put ^ turned, -d[where], d[where]))
        delta[where] *= fill(1 - callable_share[where] * exercised, exercised)

    tranche = np.flatnonzero(one_of(positions["product"], "cdo_tranche"))
    scale, slope = rules.tranche_delta["scale"], rules.tranche_delta["slope"]
    attachment, detachment = (positions[name].to_numpy()[tranche] for name in ("attachment", "detachment"))
    delta[tranche] *= scale / ((1 + slope * attachment) * (1 + slope * detachment))
    return fill(positions["delta"], delta), shift, d
