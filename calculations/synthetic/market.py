"""An invented market, in euros. Every price is a smooth function of the date, so any two dates fit together."""

import zlib
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calculations.core.arrays import Floats

HOME = "EUR"
EPOCH = np.datetime64("2026-01-01")


@dataclass(frozen=True)
class Currency:
    euros: float
    rate: float
    index: str
    short_index: str


class Asset(NamedTuple):
    subclass: str
    price: float
    volatility: float


CURRENCIES = {
    "EUR": Currency(1.0, 0.024, "EUR6M", "EUR3M"),
    "USD": Currency(0.86, 0.037, "USD6M", "USD3M"),
    "GBP": Currency(1.15, 0.039, "GBP6M", "GBP3M"),
    "CHF": Currency(1.07, 0.006, "CHF6M", "CHF3M"),
    "JPY": Currency(0.0058, 0.012, "JPY6M", "JPY3M"),
}
EQUITIES = {
    "Europa 50": Asset("index", 5200.0, 0.17),
    "Iberia 35": Asset("index", 13500.0, 0.19),
    "Telecom Austral": Asset("single", 4.3, 0.27),
    "Energía Boreal": Asset("single", 15.8, 0.23),
}
COMMODITIES = {
    "Crude oil": Asset("energy", 62.0, 0.32),
    "Power": Asset("electricity", 78.0, 0.45),
    "Gold": Asset("gold", 3100.0, 0.16),
    "Copper": Asset("metals", 8600.0, 0.22),
    "Wheat": Asset("agricultural", 205.0, 0.26),
}
FX_VOLATILITY = 0.08
RATE_VOLATILITY = 0.007
REFERENCE_NAMES = {"Aceros del Norte": "BBB", "Rhein Chemie Werke": "A", "Linea Aerea Ponente": "BB", "Nordkraft": "AA"}
CREDIT_INDICES = {"Europe Main": "IG", "Europe Crossover": "SG"}


def years(dates: ArrayLike | date) -> Floats:
    return (np.asarray(dates, "datetime64[D]") - EPOCH).astype(float) / 365


def wave(name: str, dates: ArrayLike | date) -> Floats:
    """A path between -1 and 1 that is peculiar to the name: a slow cycle with a quick one on top."""
    phase, time = zlib.crc32(name.encode()) % 1000 / 159, years(dates)
    return 0.7 * np.sin(time * 0.9 + phase) + 0.3 * np.sin(time * 4.1 + 2 * phase)


def euros(currency: str, dates: ArrayLike | date) -> Floats:
    """Euros for one unit of the currency."""
    return CURRENCIES[currency].euros * np.exp(0.05 * wave(currency, dates) * (currency != HOME))


def zero_rate(currency: str, dates: ArrayLike | date, tenor: ArrayLike) -> Floats:
    """The continuous zero rate for a tenor in years."""
    slope = 0.006 * (0.5 - np.exp(-np.asarray(tenor, float) / 6))
    return CURRENCIES[currency].rate + 0.005 * wave(f"{currency} rates", dates) + slope


def spot(name: str, dates: ArrayLike | date) -> Floats:
    """An equity's or a commodity's price in euros."""
    asset = (EQUITIES | COMMODITIES)[name]
    return asset.price * np.exp(0.5 * asset.volatility * wave(name, dates))
