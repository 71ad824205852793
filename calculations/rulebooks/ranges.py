"""What each number of a rulebook can be changed to. The ranges are our own, and wider than any supervisor's."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import pairwise

from calculations.language import say


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    whole: bool = False

    def __contains__(self, number: float) -> bool:
        return self.low <= number <= self.high and (not self.whole or float(number).is_integer())

    def __str__(self) -> str:
        low, high = f"{self.low:g}", f"{self.high:g}"  # as they are typed, with a decimal point in every language
        if self.whole:
            return say("a whole number from {low} to {high}", low=low, high=high)
        return say("a number from {low} to {high}", low=low, high=high)


SHARE = Range(0, 1)

# Each name is a parameter, or one entry of it, and `*` stands for any text. The first that fits counts.
_RANGES = (
    # Shares at which a formula breaks down when they are nil or whole
    (Range(0, 0.99), "saccr.multiplier_floor irb.*correlation.lowest irb.*correlation.highest irb.pd_floor"),
    (Range(0.5, 0.99999), "*.confidence"),
    (Range(1e-6, 1), "saccr.duration_rate cva.discount_rate saccr.rate_shift_threshold spreads.market_lgd"),
    (Range(1e-6, 0.1), "sa_cva.absolute_shift sa_cva.relative_shift"),
    (Range(1e-6, 0.25), "backtest.*_level"),
    (Range(1e-4, 0.5), "saccr.digital_spread"),
    (Range(1e-5, 0.01), "irb.least_pd_in_slope"),
    (Range(0.01, 1), "risk_weight.capital_ratio"),
    (Range(0, 0.2), "irb.maturity_slope.intercept"),
    (Range(0, 0.06), "irb.maturity_slope.log_pd"),
    # Multipliers
    (
        Range(0.1, 10),
        "saccr.alpha ba_cva.alpha imm.alpha imm.own_alpha_floor output_floor.imm_alpha "
        "sm.beta irb.scaling cva_standardised.quantile sa_cva.multiplier sa_cva.erm_divisor cva_advanced.multiplier "
        "saccr.margined_factor valuation.addon_stress",
    ),
    (Range(1, 2), "irb.financial_multiplier default_fund.factors_2013.shortfall"),
    (Range(0, 2, whole=True), "default_fund.factors_2013.defaulters"),
    (Range(1, 10), "margin.dispute_multiple"),
    (Range(0, 2), "saccr.bucket_cross_terms simplified.maturity_factor ba_cva.discount_scalar"),
    (
        Range(0, 10),
        "saccr.commodity_shift provisions.bde_cap cva_advanced.addends sa_cva.*vega* ifrs13.proxy_shift "
        "saccr.hedging_set_coefficient",
    ),
    (Range(0, 100), "cva.simplified_multiplier saccr.tranche_delta valuation.martingale_errors"),
    (Range(1, 500), "irb.*correlation.decay"),
    # Rates and volatilities
    (Range(0.001, 5), "saccr.option_volatility"),
    (Range(0, 5), "ifrs13.allocation_volatility valuation.addon_volatility valuation.estimate_volatility"),
    (Range(-0.1, 10), "valuation.mean_reversion"),
    (Range(-1, 0), "supplied.*rate_range.lowest"),
    (Range(0, 30), "supplied.*rate_range.highest"),
    (Range(0, 10_000), "ifrs13.spread_shift_bp"),
    # Years
    (Range(0.01, 30), "imm.horizon cva_standardised.horizon"),
    (
        Range(0, 100),
        "*.maturity_bands haircuts.bond_maturities saccr.bucket_edges *.maturity_floor irb.maturity_cap* "
        "risk_weight.short_term_years provisions.derivatives_lip sft.haircut_floor_maturities",
    ),
    (Range(0.01, 100), "ifrs13.cs01_tenors"),
    (Range(1, 3), "irb.reference_maturity"),
    (Range(0, 5), "sft.foundation_maturity"),
    (Range(1, 30, whole=True), "cva_advanced.*_years valuation.history_years"),
    # Days, months and other counts
    (Range(1, 1_000), "haircuts.base_days margin.period_floor_days sft.holding_days"),
    (Range(0, 1_000), "sft.*_floor_days saccr.*_floor_days supplied.slack_days"),
    (Range(1, 10_000, whole=True), "backtest.horizon_days backtest.least_independent"),
    (Range(0, 1_000_000, whole=True), "backtest.most_sets"),
    (Range(360, 366), "spreads.premium_year_days"),
    (Range(1, 12, whole=True), "spreads.premiums_a_year cva_advanced.steps_a_year"),
    (Range(1, 6, whole=True), "*_step"),
    (Range(2, 15, whole=True), "coverage.decimals"),
    (Range(2, 10_000, whole=True), "valuation.least_returns"),
    (Range(1, 10_000, whole=True), "cva_advanced.*_days cva_advanced.*_scenarios"),
    (Range(1, 600, whole=True), "cva.clearing_months cva_advanced.average_months provisions.calendar_months"),
    (
        Range(0, 1_000, whole=True),
        "cva_advanced.longest_holiday limits.near_notches margin.disputes_allowed "
        "quality.stale_days quality.opinion_months remittance.monthly_days simplified.size_breaches",
    ),
    # Amounts, and thresholds that only warn
    (
        Range(0, 1e15),
        "cva.*_thresholds cva.simplified_notional *_sales risk_weight.retail_limit margin.large_set_trades "
        "risk_weight.supported_debt "
        "provisions.significant_balance simplified.size_limits.*.euros supplied.most_times_size quality.* limits.*",
    ),
    (SHARE, "risk_weight.supporting_factor risk_weight.default_coverage"),
    (Range(0, 12.5), "risk_weight.* default_fund.floor_weight default_fund.settlement_only"),
)
_ASCENDING = (
    "*.maturity_bands haircuts.bond_maturities saccr.bucket_edges ifrs13.cs01_tenors provisions.calendar_months "
    "backtest.horizon_days sft.haircut_floor_maturities"
)


def _is_among(key: str, names: str) -> bool:
    return any(fnmatchcase(f"{key}.", f"{name}.*") for name in names.split())


def range_of(key: str) -> Range:
    """Of `topic.parameter`, or of an entry within it. A number that is not listed is a share."""
    return next((limits for limits, names in _RANGES if _is_among(key, names)), SHARE)


def is_out_of_order(name: str, value: list[float]) -> bool:
    """Whether the parameter is the ends of bands, and they do not rise."""
    return _is_among(name, _ASCENDING) and any(later <= earlier for earlier, later in pairwise(value))
