"""From weighted sensitivities to buckets and risk classes (CRR Art. 383b)."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from calculations.capital.sa.factors import GRADES, INFLATION
from calculations.core.arrays import Floats, group_sum, ratio
from calculations.core.columns import distinct
from calculations.rulebooks import Rulebook

_GAMMA = {
    "interest_rate": "rate_gamma",
    "fx": "fx_gamma",
    "counterparty_spread": "counterparty_gamma",
    "reference_spread": "reference_gamma",
    "equity": "equity_gamma",
    "commodity": "commodity_gamma",
}


@dataclass(frozen=True)
class ClassCharge:
    total: float
    buckets: pd.DataFrame
    contributions: Floats  # Euler's, by risk factor


def class_charge(risk_class: str, factors: pd.DataFrame, rules: Rulebook) -> ClassCharge:
    """The delta or the vega charge of one risk class."""
    bucket, names = pd.factorize(factors["bucket"], sort=True)
    weighted = factors["weighted"].to_numpy()
    correlated = (_correlated_rates if risk_class == "interest_rate" else _correlated_names)(factors, rules)
    variance = weighted * correlated + rules["sa_cva.hedge_disallowance"] * factors["weighted_hedge"].to_numpy() ** 2
    k_bucket = np.sqrt(np.maximum(group_sum(bucket, variance, len(names)), 0))
    summed = group_sum(bucket, weighted, len(names))
    s_bucket = np.clip(summed, -k_bucket, k_bucket)

    others = (_gammas(risk_class, factors.take(distinct(bucket)[0]), rules) * s_bucket).sum(axis=1)
    total = np.sqrt(max((k_bucket**2 + s_bucket * others).sum(), 0))
    held = ratio(s_bucket, k_bucket**2, if_zero=0)[bucket] * variance
    across = others[bucket] * np.where((s_bucket == summed)[bucket], weighted, held)
    contributions = ratio(variance + across, total, if_zero=0)
    sums = {"weighted": summed, "k_bucket": k_bucket, "s_bucket": s_bucket, "other_buckets": others}
    buckets = pd.DataFrame({"bucket": names, **sums})
    return ClassCharge(rules["sa_cva.multiplier"] * total, buckets, rules["sa_cva.multiplier"] * contributions)


def _symmetric(triangle: Mapping[str, Mapping[str, float]], first: str, second: str) -> float:
    return triangle[first][second] if second in triangle[first] else triangle[second][first]


def _correlated_rates(factors: pd.DataFrame, rules: Rulebook) -> Floats:
    """Σ ρ × WS over each factor's bucket."""

    def correlation(first: str, second: str) -> float:
        if first == second:
            return 1.0
        if INFLATION in (first, second):
            return rules["sa_cva.inflation_correlation"]
        return _symmetric(rules["sa_cva.rate_correlations"], first, second)

    rows = list(zip(factors["bucket"], factors["tenor"], factors["weighted"], strict=True))
    return np.array(
        [sum(correlation(tenor, other) * ws for at, other, ws in rows if at == bucket) for bucket, tenor, _ in rows]
    )


def _correlated_names(factors: pd.DataFrame, rules: Rulebook) -> Floats:
    """Σ ρ × WS over each factor's bucket, where ρ is the product of a tenor's, a name's and a quality's factor.

    Each of those is a floor plus a step for every attribute that the two risk factors share, so the sum splits into
    sums over groups, and thousands of names need no matrix.
    """
    rho = rules["sa_cva.spread_correlations"]
    unrelated = np.where(factors["gamma_row"] == "index", rho["index"], rho["name"])
    steps: list[list[tuple[list[str], Floats | float]]] = [
        [([], rho["tenor"]), (["tenor"], 1 - rho["tenor"])],
        [([], unrelated), (["group"], rho["related"] - unrelated), (["name"], 1 - rho["related"])],
        [([], rho["quality"]), (["quality"], 1 - rho["quality"])],
    ]
    codes = {name: pd.factorize(factors[name])[0] for name in ("bucket", "tenor", "group", "name", "quality")}
    total, weighted = np.zeros(len(factors)), factors["weighted"]
    for (tenor, a), (name, b), (quality, c) in product(*steps):
        _, group = distinct(*(codes[each] for each in ("bucket", *tenor, *name, *quality)))
        total += a * b * c * weighted.groupby(group).sum().to_numpy()[group]
    return total


def _gammas(risk_class: str, buckets: pd.DataFrame, rules: Rulebook) -> Floats:
    """The correlations between different buckets, with zeros on the diagonal."""
    table, rows = rules[f"sa_cva.{_GAMMA[risk_class]}"], buckets["gamma_row"].to_numpy(object)
    pairs = [[_symmetric(table, a, b) if isinstance(table, dict) else table for b in rows] for a in rows]
    gamma = np.array(pairs, float)
    if risk_class == "reference_spread":
        quality, named = buckets["quality"].replace("", GRADES[0]).to_numpy(object), rows != "index"
        gamma[np.not_equal.outer(quality, quality) & np.outer(named, named)] *= rules["sa_cva.reference_quality_gamma"]
    np.fill_diagonal(gamma, 0)
    return gamma
