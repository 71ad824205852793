"""Which figures follow from which, so that a correction names only the first figure that it moves."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache

from calculations.core.arrays import Bools
from calculations.corrections.reach import Level, Reach, StoredRun, counterparties, netting_sets, trades, whole_book

Condition = Callable[[StoredRun], Reach]
_TOTALLED = ("trades", "netting_units", "netting_sets", "counterparties", "summary")


@dataclass(frozen=True)
class Step:
    """Figures that are calculated together.

    A figure is `table.column`, where `*` stands for any text and the column `rows` for which rows there are. A bare
    column is that column of each table from `trades` up to `summary`.
    """

    level: Level
    figures: str
    feeds: str = ""  # the steps that read it
    feeds_where: Mapping[str, Condition] = field(default_factory=dict)  # and those that read only some of its rows

    def has(self, figure: str) -> bool:
        table, _, column = figure.partition(".")
        return any(
            fnmatchcase(figure, pattern) if "." in pattern else table in _TOTALLED and fnmatchcase(column, pattern)
            for pattern in self.figures.split()
        )


def _without_own_value(run: StoredRun) -> Reach:
    dealt = run.book["trades"]
    return trades(dealt.loc[dealt["mtm"].isna(), "trade_id"])


def _in_internal_model(run: StoredRun) -> Reach:
    sets = run.book["netting_sets"]
    return netting_sets(sets.loc[sets["imm"], "netting_set"])


def _recalibrated(run: StoredRun) -> Reach:
    """One calibration binds every set, so a change to one reaches the rest only if the choice turns."""
    then, now = (set(each["netting_sets"]["imm_calibration"]) - {""} for each in (run.stored, run.today))
    return whole_book(then != now)


def _not_supplied(run: StoredRun) -> Reach:
    return netting_sets(set(run.family["netting_set"]) - set(run.book["exposures"]["netting_set"]))


def _without_profile(run: StoredRun) -> Reach:
    """The sets whose CVA rests on their add-on, then or now."""
    then, now = (set(each["exposure_profiles"]["netting_set"]) for each in (run.stored, run.today))
    sets = run.stored["netting_sets"]
    partly = sets.loc[sets["addon_trades"] > 0, "netting_set"]
    return netting_sets(set(run.family["netting_set"]) - (then & now)) | netting_sets(partly)


def _without_own_incurred_cva(run: StoredRun) -> Reach:
    parties = run.book["counterparties"]
    return counterparties(parties.loc[parties["incurred_cva"].isna(), "counterparty"])


def _filing(*methods: str) -> Condition:
    return lambda run: whole_book(run.exposure_method in methods or run.cva_method in methods)


def _under_irb(run: StoredRun) -> Reach:
    return whole_book(run.book.settings["risk_weight_method"] == "irb")


_EXPOSURE_METHODS = "saccr cem oem sm simplified_saccr"
_POSITION = "asset_class hedging_set component start end maturity average_notional supervisory_duration "
_POSITION += "adjusted_notional unit_price option_* shift delta maturity_factor* risk_position supervisory_factor"
_POSITION += " delta_sign margin_days"

# In the order of calculation: a step feeds only later ones.
STEPS: dict[str, Step] = {
    "live_trades": Step(
        Level.NETTING_SET,
        "rows trades trades.netting_set trades.counterparty trades.product netting_sets.counterparty",
        "exclusions netting financing notional model_value market_value risk_weight",
    ),
    "netting": Step(
        Level.NETTING_SET,
        "netting_units.rows netting_units.trades netting_units.kind wrong_way single_name part booked_on",
        "margin collateral maturity profiles",
    ),
    "notional": Step(Level.TRADE, "notional", "positions maturity business_size emir fair_value_level"),
    "curves": Step(Level.BOOK, "quote_fit.* built_curves.*", "model_value model credit"),
    "model_value": Step(
        Level.TRADE,
        "model_value model_difference bermudan_value best_european default_terms discounting cashflows.* "
        "model_values.*",
        "fair_value_level",
        {"market_value": _without_own_value, "profiles": _not_supplied},
    ),
    "market_value": Step(
        Level.TRADE,
        "mtm model_difference model_values.*",
        f"{_EXPOSURE_METHODS} business_size cva fair_value_level backtests",
        {"profiles": _not_supplied},
    ),
    "margin": Step(
        Level.NETTING_SET,
        "margined mpor_days shared_agreement threshold mta",
        "positions collateral",
        {"profiles": _not_supplied},
    ),
    "collateral": Step(
        Level.NETTING_SET,
        "collateral.* vm nica collateral collateral_unmargined",
        f"{_EXPOSURE_METHODS} financing exclusions cva",
        {"profiles": _not_supplied},
    ),
    "financing": Step(Level.NETTING_SET, "sfts sfts.* sft_*.*", "maturity ead offsetting"),
    "positions": Step(
        Level.TRADE,
        " ".join(f"trades.{column}" for column in _POSITION.split()) + " further_positions.*",
        f"{_EXPOSURE_METHODS} allocation maturity business_size emir fair_value_level",
    ),
    "saccr": Step(
        Level.NETTING_SET,
        "hedging_sets.* hedging_components.* asset_classes.* rc* addon addon_unmargined net_value multiplier* pfe* "
        "capped exposure_limit ead_saccr*",
        "returns",
        {"ead": _filing("saccr"), "cva": _without_profile, "profiles": _not_supplied},
    ),
    "cem": Step(
        Level.NETTING_SET,
        "cem_* ead_cem* ngr gross_positive_mtm coverage_size",
        "coverage returns",
        {"ead": _filing("cem")},
    ),
    "oem": Step(Level.NETTING_SET, "oem_* ead_oem*", feeds_where={"ead": _filing("oem")}),
    "sm": Step(Level.NETTING_SET, "sm_* ead_sm*", feeds_where={"ead": _filing("sm")}),
    "simplified_saccr": Step(
        Level.NETTING_SET,
        "simplified_hedging_sets.* simplified_* ead_simplified_saccr*",
        feeds_where={"ead": _filing("simplified_saccr")},
    ),
    "business_size": Step(Level.TRADE, "business_size.*"),
    "model": Step(
        Level.BOOK,
        "model_parameters.* volatility_steps.* calibration.* fx_calibration.*",
        "backtests",
        {"profiles": _not_supplied},
    ),
    "profiles": Step(
        Level.NETTING_SET,
        "*_profiles.* martingale_checks.* profile_source profile_basis epe peak_ee epe_error addon_trades",
        "effective_epe cva regulatory_cva sa_cva",
    ),
    "best_estimate": Step(Level.NETTING_SET, "*_profiles.*_prudence", "cva"),
    "effective_epe": Step(
        Level.NETTING_SET,
        "eepe stressed_eepe effective_maturity current_exposure",
        "imm",
        {"maturity": _in_internal_model},
    ),
    "risk_weight": Step(
        Level.COUNTERPARTY,
        "risk_weight risk_weight_standardised risk_weight_basel_? weight_* credit_step counterparties.rating "
        "counterparties.class capital_rating exposure_class irb_class defaulted sme supporting_factor",
        "rwa",
        {"imm_calibration": _recalibrated},
    ),
    "imm": Step(
        Level.NETTING_SET, "ead_imm* imm_alpha", "", {"imm_calibration": _recalibrated, "ead": _in_internal_model}
    ),
    "imm_calibration": Step(Level.BOOK, "imm_calibration ead_imm*", feeds_where={"ead": _in_internal_model}),
    "credit": Step(
        Level.COUNTERPARTY,
        "default_curves.* credit_curve spread_source spread_reason market_lgd cva_lgd market_pd historical_pd own_lgd "
        "proxied_counterparties cva_rating",
        "cva regulatory_cva sa_cva",
    ),
    "cva": Step(
        Level.NETTING_SET,
        "cva_periods.* cs01.* cva dva adjusted_value cs01 own_cs01 unilateral_value cva_spread_approximation "
        "*_first_to_default cva_historical wrong_way_cva cva_estimated cva_prudence "
        "cva_basis ?va_exposure ?va_rate dva_deduction",
        "funding limits fair_value_level stress returns",
        {"incurred_cva": _without_own_incurred_cva},
    ),
    "allocation": Step(  # what the simulation leaves of a set's CVA is shared by the trades' lives and sizes
        Level.NETTING_SET, "trades.cva trades.dva trades.adjusted_value fair_value_levels.?va", "offsetting returns"
    ),
    "funding": Step(Level.NETTING_SET, "fva fca fba colva mva", "accounts returns"),
    "maturity": Step(
        Level.NETTING_SET,
        "netting_sets.maturity netting_units.maturity weighted_maturity longest_maturity discounted",
        "irb cva_capital regulatory_cva kva",
    ),
    "ead": Step(
        Level.NETTING_SET,
        "ead ead_sft ead_pre_crm jump_to_default method filed_rc filed_pfe",
        "incurred_cva coverage regulatory_cva limits controls",
    ),
    "incurred_cva": Step(Level.COUNTERPARTY, "incurred_cva exposure_value", "rwa cva_capital"),
    "emir": Step(Level.TRADE, "emir_tests.*"),
    "cva_scope": Step(
        Level.NETTING_SET,
        "in_cva_scope cva_exemption cva_method fair_valued_sft",
        "coverage irb cva_capital regulatory_cva sa_cva",
    ),
    "coverage": Step(Level.TRADE, "coverage.* coverage_months.*"),
    "irb": Step(
        Level.COUNTERPARTY,
        "irb_* risk_weight_irb rwa_irb expected_loss",
        "provisions",
        {"rwa": _under_irb},
    ),
    "rwa": Step(
        Level.COUNTERPARTY,
        "rwa rwa_* k_ccr risk_weight risk_weight_irb risk_weight_standardised weight_* irb_exposure expected_loss "
        "cva_charges.rwa cva_exemptions.rwa risk_weight_before_factor default_funds.* k_default_fund",
        "simplified_cva kva provisions",
        {"cva_capital": _filing("simplified")},
    ),
    "regulatory_cva": Step(
        Level.NETTING_SET,
        "regulatory_cva regulatory_cs01 cva_cs01.* cva_var.* cva_scenarios.* cva_backtest.* spread_gaps.* cva_var "
        "cva_stressed_var cva_exceptions",
        "advanced_cva",
    ),
    "advanced_cva": Step(
        Level.BOOK,
        "k_cva_advanced cva_charges.* cva_contributions.* cva_hedges.advanced_* cva_exemptions.* cva_subsets.*",
        feeds_where={"k_cva": _filing("advanced")},
    ),
    "sa_cva": Step(
        Level.BOOK,
        "k_sa_cva sa_cva_*.* simulated_sensitivities.* cva_charges.* cva_contributions.contribution",
        feeds_where={"k_cva": _filing("sa")},
    ),
    "cva_capital": Step(
        Level.BOOK,
        "k_cva_standardised k_ba_cva_* k_cva_simplified k_cva_advanced k_sa_cva cva_discount cva_charges.* "
        "cva_contributions.* cva_hedges.* cva_exemptions.* cva_subsets.*",
        "k_cva",
    ),
    "simplified_cva": Step(
        Level.BOOK,
        "k_cva_simplified cva_charges.charge cva_charges.risk_exposure_amount cva_contributions.contribution",
    ),
    "k_cva": Step(Level.BOOK, "k_cva cva_rwa cva_exemption_saving cva_exemptions.saving cva_subsets.charge", "kva"),
    "kva": Step(Level.COUNTERPARTY, "kva cost_of_capital", "accounts returns"),
    "limits": Step(Level.COUNTERPARTY, "peak_exposure limit limit_* concentration.* downgrade_triggers.* trigger_*"),
    "fair_value_level": Step(
        Level.NETTING_SET,
        "fair_value_level level_reason level_3_value deferred_profit fair_value_levels.*",
        "accounts offsetting",
    ),
    "stress": Step(Level.COUNTERPARTY, "xva_sensitivities.* stress_tests.* stress_by_counterparty.*"),
    "stress_tests": Step(Level.COUNTERPARTY, "stress_tests.* stress_by_counterparty.*"),  # the named shocks alone
    "accounts": Step(Level.TRADE, "xva_movements.* level_3_movements.* level_3_trades.* journal.*"),
    "offsetting": Step(Level.NETTING_SET, "offsetting.* offsetting_sets.*"),
    "provisions": Step(
        Level.TRADE,
        "provisions.* provision_*.* specific_provisions.* provision provision_* specific_provision journal.*",
    ),
    "returns": Step(
        Level.COUNTERPARTY,
        "*_returns.* income costs xva hedge_cost net_income life capital* roe* annual_roe least_spread_bp",
    ),
    "backtests": Step(Level.BOOK, "backtests.* backtest_moves.* backtest_values.*"),
    "exclusions": Step(Level.TRADE, "exclusions.* row_counts.* file_counts.*"),
    "controls": Step(Level.BOOK, "reconciliation.* parallel_run.* large_moves.*"),
    "group": Step(Level.BOOK, "group_*.* intragroup_*.* netting_sets.member"),
}
_WATCHED = ("notional", "market_value", "collateral", "cva", "rwa", "k_cva")  # by the ledger, or for large moves


@cache
def steps_of(figure: str) -> tuple[str, ...]:
    """The steps that give a figure, earliest first."""
    return tuple(name for name, step in STEPS.items() if step.has(figure))


def spread(run: StoredRun, figures: Iterable[str], reach: Reach) -> dict[str, Bools]:
    """The rows of `run.family` that can move, by step, when those figures move in the rows reached.

    A figure that a step gives stands for that step, unless it is written with a leading `=`: then it alone moves.
    """
    start = run.members(reach)
    moved = {_first_step(figure): start for figure in figures}
    for name, step in STEPS.items():
        if name not in moved or not moved[name].any():
            continue
        rows = moved[name] = run.widened(moved[name], step.level)
        onward = dict.fromkeys([*step.feeds.split(), *(["controls", "group"] if name in _WATCHED else [])], rows)
        onward |= {later: rows & run.where(where) for later, where in step.feeds_where.items()}
        for later, passed in onward.items():
            moved[later] = moved.get(later, False) | passed
    return {name: rows for name, rows in moved.items() if rows.any()}


def _first_step(figure: str) -> str:
    if figure in STEPS or figure.startswith("="):
        return figure.removeprefix("=")
    return next(iter(steps_of(figure)), figure)
