"""General wrong-way risk: a Gaussian copula between a set's value and its counterparty's time of default.

At each date the value is taken as normal, with the shape that the profile shows. Only the ratio of exposure given
default to plain exposure is taken from that model, so a correlation of zero changes nothing.
"""

import numpy as np

from calculations.core.arrays import Floats, ratio

_MONEYNESS = np.linspace(-3, 6, 901)  # the value's mean over its standard deviation
_RAREST = 1e-12


def exposure_multiplier(
    ee: Floats, nee: Floats, pfe_to_ee: Floats, default_probability: Floats, correlation: Floats, pfe_quantile: float
) -> Floats:
    """E[exposure | default at the time by which `default_probability` is reached] / E[exposure]."""
    from scipy.special import ndtri

    moneyness = _moneyness(ee, nee, pfe_to_ee, ndtri(pfe_quantile))
    credit_factor = ndtri(np.clip(default_probability, _RAREST, 1 - _RAREST))
    spread = np.sqrt(np.maximum(1 - correlation**2, _RAREST))
    return positive_part(moneyness - correlation * credit_factor, spread) / positive_part(moneyness, 1.0)


def positive_part(mean: Floats, deviation: Floats | float) -> Floats:
    """The expected positive part of a normal variable (Bachelier's formula)."""
    from scipy.special import ndtr

    d = mean / deviation
    return mean * ndtr(d) + deviation * np.exp(-(d**2) / 2) / np.sqrt(2 * np.pi)


def _moneyness(ee: Floats, nee: Floats, pfe_to_ee: Floats, quantile: float) -> Floats:
    """The more dispersed of the shapes that fit EE to NEE and EE to PFE; at the money when neither is known."""
    positive = positive_part(_MONEYNESS, 1.0)
    by_nee = np.interp(ratio(ee, ee + nee, if_zero=np.nan), positive / (2 * positive - _MONEYNESS), _MONEYNESS)
    # EE / PFE rises with moneyness only from the money upwards; below it NEE tells the shape.
    above = _MONEYNESS >= 0
    ee_to_pfe = positive[above] / np.maximum(_MONEYNESS[above] + quantile, _RAREST)
    by_pfe = np.interp(ratio(1, pfe_to_ee, if_zero=np.nan), ee_to_pfe, _MONEYNESS[above])
    return np.nan_to_num(np.fmin(by_nee, by_pfe))
