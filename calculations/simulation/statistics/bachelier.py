"""Exposure as the positive part of a normal variable."""

import math

import numpy as np
from scipy.special import ndtr

from calculations.core.arrays import Floats, ratio

NORMAL_EE = 1 / math.sqrt(2 * math.pi)  # the mean of a standard normal's positive part
_NEVER = 6.0  # deviations beyond which there is no exposure


def density(z: Floats) -> Floats:
    return NORMAL_EE * np.exp(-z * z / 2)


def _time_value(distance: Floats) -> Floats:
    """What a unit of deviation adds to a normal variable's positive part, at so many deviations from zero."""
    return density(distance) - distance * ndtr(-distance)


def positive_part(mean: Floats, deviation: Floats) -> Floats:
    """Bachelier's formula: E[max(X, 0)] for a normal X."""
    distance = np.minimum(ratio(np.abs(mean), deviation, if_zero=_NEVER), _NEVER)
    return np.maximum(mean, 0) + deviation * _time_value(distance) * (distance < _NEVER)


_DISTANCES = np.linspace(_NEVER, 0, 1201)
_LOG_SHARES = np.log(_time_value(_DISTANCES) / (_time_value(_DISTANCES) + _DISTANCES))


def implied_deviation(mean: Floats, positive_part: Floats) -> Floats:
    """That of the normal variable with this mean and expected positive part; 0 where the mean explains all of it."""
    extra = np.maximum(positive_part - np.maximum(mean, 0), 0)
    log_share = np.log(np.maximum(ratio(extra, extra + np.abs(mean), if_zero=0), np.finfo(float).tiny))
    distance = np.interp(log_share, _LOG_SHARES, _DISTANCES)
    return (extra + np.abs(mean)) / (_time_value(distance) + distance) * (distance < _NEVER)
