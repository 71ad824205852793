"""The engine's way into this package."""

from calculations.core.findings import Severity
from calculations.ifrs13 import (
    allocation,
    checks,
    fair_value,
    funding,
    jumps,
    levels,
    movement,
    opening,
    sensitivities,
    shocks,
    sources,
    unit_of_account,
)
from calculations.ifrs13.cva import Measurement
from calculations.ifrs13.periods import periods_of
from calculations.language import say, together
from calculations.market.credit import transitions
from calculations.market.credit.default_risk import credit_of, is_all_riskless
from calculations.simulation.stage import TradeExposures
from calculations.stages.calculation import Calculation, once


def check(calc: Calculation) -> None:
    if len(calc.book["credit_spreads"]):
        checks.quotes(calc)
    transitions.check(calc)
    shocks.check(calc)
    opening.check(calc)


def cva_and_dva(calc: Calculation) -> None:
    """CVA and DVA at every level, with all that the IFRS 13 note discloses about them."""
    measured = measurement(calc)
    has_credit = bool(len(calc.book["credit_spreads"]) or len(calc.book["transitions"])) or is_all_riskless(calc)
    if has_credit:
        sources.record(calc)
        checks.impossible_curves(calc, measured.periods if measured else None)
    if fair_value.record(calc, measured if has_credit else None):
        _disclose(calc, measured)
    else:
        _explain_absence(calc, measured)
    movement.record(calc)


def fva(calc: Calculation) -> None:
    if measured := measurement(calc):
        funding.record_fva(calc, measured)


def colva_and_jumps(calc: Calculation) -> None:
    if measured := measurement(calc):
        funding.record_colva(calc, measured)
        jumps.warn_of_jumps(calc)


def stress_tests(calc: Calculation) -> None:
    shocks.record(calc, measurement(calc))


@once
def measurement(calc: Calculation) -> Measurement | None:
    """None when no set has a profile beyond today."""
    if not (calc.tables["exposure_profiles"]["time"] > 0).any():
        return None
    profiles = unit_of_account.accounting_view(calc).tables["exposure_profiles"]
    periods = periods_of(profiles, calc.portfolio, calc.rules["ifrs13.period_exposure"])
    first_to_default, quantile = calc.rules["ifrs13.first_to_default"], calc.book.settings["pfe_quantile"]
    return Measurement(periods, credit_of(calc), first_to_default, quantile)


def _disclose(calc: Calculation, measured: Measurement | None) -> None:
    unit_of_account.record(calc)
    shares = unit_of_account.accounting_view(calc).get(TradeExposures)
    allocation.record(calc, measured, shares.rows if shares else None)
    levels.record(calc)
    fair_value.report_unscalable(calc, measured)
    if measured:
        checks.coverage(calc, measured.periods)
        fair_value.record_workings(calc, measured)
    if measured and not calc.filed_only:
        fair_value.record_estimates(calc, measured)
        fair_value.record_comparisons(calc, measured)
        sensitivities.record(calc, measured)


def _explain_absence(calc: Calculation, measured: Measurement | None) -> None:
    needs = (
        [say("exposure profiles (`exposures`, or `curves` and `models` to simulate them)")] if measured is None else []
    )
    if measured or calc.book["credit_spreads"].empty:
        needs.append(say("spread curves for the counterparties (`credit_spreads`)"))
    message = say("CVA and DVA are not measured. They need {needs}.", needs=together(needs, say(" and ")))
    calc.report(Severity.NOTE, "cva.not_measured", message)
