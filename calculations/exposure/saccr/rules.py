"""SA-CCR's parameters. `rulebooks/data/saccr.toml` explains and cites each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SaccrRules:
    alpha: float
    multiplier_floor: float
    use_duration: bool
    duration_rate: float
    duration_floor_days: float
    maturity_floor_days: float
    margined_factor: float
    supervisory_factor: dict[str, float]
    credit_factor: list[float]
    unrated_credit_factor: float
    look_through_baskets: bool
    correlation: dict[str, float]
    option_volatility: dict[str, float]
    rate_shift_threshold: float
    rate_shift_per_currency: bool
    commodity_shift: float
    tranche_delta: dict[str, float]
    hedging_set_coefficient: dict[str, float]
    volatility_set_per_driver: bool
    bucket_edges: list[float]
    one_year_in_first_bucket: bool
    bucket_cross_terms: dict[str, float]
    offset_buckets: bool
    climatic_set: bool
    other_risks_category: bool
    cap_counts_variation_margin: bool
    sold_options: str
    cap_sold_protection: bool
