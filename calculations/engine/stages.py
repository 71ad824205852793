"""Every stage of a run, in order, with what it reads and writes. A stage is added here and nowhere else."""

from functools import partial

from calculations.backtests.stage import backtest
from calculations.capital import stage as capital
from calculations.capital.charges import cva_capital
from calculations.capital.rwa import filed_weights
from calculations.capital.sa.charge import SuppliedSensitivities, place_sensitivities
from calculations.capital.scope import cva_scope
from calculations.engine import opening
from calculations.exposure import stage as exposure
from calculations.exposure.coverage import CoverageTest, imm_coverage
from calculations.exposure.table import ExposureTable
from calculations.group import stage as group
from calculations.ifrs13 import funding, limits, offsetting, triggers
from calculations.ifrs13 import stage as ifrs13
from calculations.ifrs13.unit_of_account import GrossView, measures_net
from calculations.language import say
from calculations.market.curves import BuiltCurves
from calculations.pricing import stage as pricing
from calculations.pricing.state import KnownPrices, Priced, prices_of
from calculations.profitability import stage as profitability
from calculations.provisions import stage as provisions
from calculations.quality import stage as quality
from calculations.simulation import stage as simulation
from calculations.simulation import supplied_checks
from calculations.simulation.stage import TradeExposures, UnitProfiles
from calculations.stages.calculation import Calculation, once
from calculations.stages.running import run
from calculations.stages.stage import Stage


def _check(calc: Calculation) -> None:
    for stage in STAGES:
        for check in stage.checks:
            check(calc)


@once
def unnetted(calc: Calculation) -> Calculation:
    """The same trades at the same prices, each on its own, ready to be simulated."""
    book = calc.book.with_tables(netting_sets=calc.book["netting_sets"].assign(enforceable=False))
    gross = Calculation.of(book, calc.rules, view="unnetted.")
    gross.put(KnownPrices(prices_of(calc)))
    return run(gross, PREPARED, without=(BOOK, CHECKS, SENSITIVITIES))


def _simulate_gross(calc: Calculation) -> None:
    if not measures_net(calc) and simulation.simulates(calc):
        gross = unnetted(calc)
        gross.batches = calc.batches
        calc.put(GrossView(run(gross, PROFILES)))


PORTFOLIO = Stage(say("Portfolio"), opening.open_tables, writes=("trades", "netting_sets", "counterparties"))
BOOK = Stage(
    say("Book"), opening.review_book, writes=("file_counts",), checks=(opening.check_stated_results,), refuses=False
)
PRICES = Stage(
    say("Prices"),
    pricing.price,
    reads=(PORTFOLIO,),
    writes=(
        KnownPrices,
        Priced,
        BuiltCurves,
        "built_curves",
        "quote_fit",
        "model_values",
        "model_parameters",
        "volatility_steps",
        "calibration",
        "fx_calibration",
        "cashflows",
    ),
    blanks=("trades.model_value",),
    refuses=False,
)
HOLDINGS = Stage(
    say("Table of exposures"), exposure.list_exposures, writes=(ExposureTable, "netting_units"), refuses=False
)
CHECKS = Stage(say("Checks"), _check, reads=(BOOK, PRICES, HOLDINGS), refuses=False)
SENSITIVITIES = Stage(
    say("Supplied sensitivities"), place_sensitivities, reads=(CHECKS,), writes=(SuppliedSensitivities,)
)
PREPARED = Stage(say("Totals"), opening.sum_trades, reads=(SENSITIVITIES,))
CVA_SCOPE = Stage(say("CVA scope"), cva_scope, reads=(PREPARED,), writes=("emir_tests",))
PROFILES = Stage(
    say("Exposure profiles"),
    simulation.profiles,
    reads=(PREPARED,),
    writes=(TradeExposures, UnitProfiles, "exposure_profiles", "martingale_checks"),
    blanks=("exposure_profiles.pfe",),
    checks=(simulation.check, supplied_checks.check),
)
GROSS_PROFILES = Stage(
    say("Exposure profiles without netting"), _simulate_gross, reads=(PREPARED,), writes=(GrossView,)
)
CVA = Stage(
    say("CVA and DVA"),
    ifrs13.cva_and_dva,
    reads=(PROFILES, GROSS_PROFILES),
    writes=(
        *("default_curves", "cva_periods", "cs01", "xva_sensitivities"),
        *("fair_value_levels", "xva_movements", "level_3_movements", "level_3_trades", "journal"),
    ),
    blanks=(
        *("trades.cva", "trades.dva", "trades.adjusted_value", "trades.deferred_profit", "counterparties.cva"),
        *("netting_sets.cva_exposure", "netting_sets.dva_exposure", "netting_sets.level_3_value"),
    ),
    checks=(ifrs13.check,),
)
EXPOSURE = Stage(
    say("Exposure at default"),
    partial(exposure.exposure_values, risk_weights=filed_weights),
    reads=(CVA_SCOPE, PROFILES),
    writes=exposure.KINDS_TABLES,
    checks=(exposure.check,),
)
COVERAGE = Stage(
    say("IMM coverage"), imm_coverage, reads=(EXPOSURE,), writes=(CoverageTest, "coverage", "coverage_months")
)
RISK_WEIGHTS = Stage(
    say("Risk weights"),
    capital.risk_weights,
    reads=(CVA, EXPOSURE),
    writes=("default_funds",),
    blanks=("counterparties.expected_loss",),
)
CVA_CAPITAL = Stage(
    say("CVA capital"),
    cva_capital,
    reads=(COVERAGE, RISK_WEIGHTS),
    writes=(
        *("cva_hedges", "cva_charges", "cva_contributions", "cva_exemptions", "cva_subsets"),
        *("cva_cs01", "cva_var", "cva_scenarios", "cva_backtest", "spread_gaps"),
        *("simulated_sensitivities", "sa_cva_factors", "sa_cva_buckets", "sa_cva_classes"),
    ),
    checks=(capital.check,),
)
FVA = Stage("FVA", ifrs13.fva, reads=(CVA,), blanks=("netting_sets.fva",))
COLVA = Stage(say("ColVA and jumps to default"), ifrs13.colva_and_jumps, reads=(CVA, EXPOSURE))
MVA = Stage("MVA", funding.record_mva, reads=(PREPARED,))
KVA = Stage("KVA", profitability.record_kva, reads=(CVA_CAPITAL,))
OFFSETTING = Stage(
    say("Offsetting"),
    offsetting.record,
    reads=(CVA,),
    writes=("offsetting", "offsetting_sets"),
    checks=(offsetting.check,),
)
LIMITS = Stage(say("Limits"), limits.record, reads=(CVA, EXPOSURE), writes=("concentration",))
TRIGGERS = Stage(say("Downgrade triggers"), triggers.record, reads=(EXPOSURE,), writes=("downgrade_triggers",))
STRESS_TESTS = Stage(
    say("Stress tests"), ifrs13.stress_tests, reads=(LIMITS,), writes=("stress_tests", "stress_by_counterparty")
)
PROVISIONS = Stage(
    say("Provisions"),
    provisions.loan_loss_provisions,
    reads=(RISK_WEIGHTS,),
    writes=(
        *("provisions", "provision_methods", "provision_portfolios", "specific_provisions"),
        *("provision_movements", "provision_own_funds", "journal"),
    ),
    checks=(provisions.check,),
)
PROFITABILITY = Stage(
    say("Profitability"),
    profitability.returns_on_capital,
    reads=(CVA_CAPITAL, FVA),
    writes=("trade_returns", "netting_set_returns", "counterparty_returns"),
    checks=(profitability.check,),
)
GROUP = Stage(
    say("Group"),
    group.review,
    reads=(CVA_CAPITAL,),
    writes=("group_members", "group_bridge", "intragroup_balances", "intragroup_items"),
)
BACKTESTS = Stage(
    say("Back-tests"), backtest, reads=(PREPARED,), writes=("backtests", "backtest_moves", "backtest_values")
)
QUALITY = Stage(
    say("Data quality"),
    quality.review,
    reads=(CVA_CAPITAL, PROVISIONS),
    writes=("reconciliation", "large_moves", "parallel_run"),
)

STAGES: tuple[Stage[Calculation], ...] = tuple(each for each in globals().values() if isinstance(each, Stage))
