"""What a reader must know about a simulation: which trades and factors it does not move, and whether it converged."""

import numpy as np
import pandas as pd

from calculations.collateral.margin import margin_periods
from calculations.core.findings import Severity
from calculations.language import say, together
from calculations.market.model.factors import Model, fx_factor, parameter_of
from calculations.pricing.state import Priced
from calculations.simulation.paths.martingales import martingale_checks
from calculations.simulation.simulator import Simulator
from calculations.simulation.statistics.margining import simulated_periods
from calculations.stages.calculation import Calculation

_MOST_NAMED = 3


def review(calc: Calculation, found: Priced, simulator: Simulator) -> None:
    _report_addons(calc, found, simulator)
    currencies, assets = simulator.plan.terms.horizons(len(simulator.plan.trades))
    _report_constant_factors(calc, simulator.current.model, [found.market.currencies[number] for number in currencies])
    _report_short_periods(calc, simulator)
    accounts = simulator.plan.accounts
    message = say(
        "{netting_set} has no independent collateral in collateral, so its profile takes the agreed "
        "{independent_amount:,.0f} from the first margin call on."
    )
    if len(agreed := accounts.row[accounts.independent_amount != 0]):
        sets = calc.portfolio.netting_sets.iloc[agreed]
        calc.report_rows(Severity.NOTE, "profile.agreed_amount", "netting_sets", sets, message, subject="netting_set")

    model, most_errors = simulator.current.model, calc.rules["valuation.martingale_errors"]
    checks = martingale_checks(model, simulator.sampler, currencies, assets, most_errors)
    checks["factor"] = checks["factor"].map(found.calibration.spelled)
    checks["date"] = np.datetime64(simulator.as_of) + checks.pop("day").to_numpy().astype("timedelta64[D]")
    calc.tables["martingale_checks"] = checks
    message = say(
        "the paths of {factor} reprice today's market at {ratio:.4f}, not 1, on {date:%Y-%m-%d}. Raise paths."
    )
    failed = ~checks["passed"].to_numpy()
    calc.report_rows(Severity.WARNING, "model.martingale", "models", checks, message, subject="factor", where=failed)


def _report_addons(calc: Calculation, found: Priced, simulator: Simulator) -> None:
    trades, plan = calc.portfolio.trades, simulator.plan.trades
    by_addon = (plan.unit >= 0) & (~plan.simulated | (plan.addon > 0))
    calc.add("trades", profile_basis=np.select([by_addon, plan.unit >= 0], ["add-on", "simulated"], "supplied"))
    counts = np.where(calc.portfolio.by_set(plan.unit >= 0) > 0, calc.portfolio.by_set(by_addon), np.nan)
    calc.add("netting_sets", addon_trades=counts)
    if not by_addon.any():
        return
    rows, spread_risk = trades[by_addon], say("there is no volatility for the spread of {name}. Add it to models")
    causes = zip(plan.simulated[by_addon], rows["underlying"], found.prices.unsimulated[by_addon], strict=True)
    reasons = [spread_risk.format(name=name) if simulated else reason for simulated, name, reason in causes]
    rows = rows.assign(reason=pd.Series(reasons, rows.index, object))
    message = say(
        "{trade_id} takes a best estimate for fair value and an add-on for capital and limits, because {reason}."
    )
    calc.report_rows(Severity.NOTE, "profile.addon_trade", "trades", rows, message, subject="trade_id")
    for product, same in rows.groupby("product", observed=True):
        message = say(
            "The {product} trades {names} enter their profiles by a conservative add-on, and fair value by a "
            "best estimate, because {causes}.",
            product=product,
            names=_some(list(same["trade_id"]), ", "),
            causes=_some(list(dict.fromkeys(same["reason"])), "; "),
        )
        calc.report(Severity.WARNING, "profile.addon", message, table="trades", subject=str(product))


def _report_short_periods(calc: Calculation, simulator: Simulator) -> None:
    accounts, floor = simulator.plan.accounts, margin_periods(calc)
    margined = np.isin(np.arange(len(floor)), accounts.row[accounts.margin_period > 0])
    if not (margined.any() and (short := margined & (simulated_periods(calc) < floor)).any()):
        return
    rows = calc.portfolio.netting_sets.assign(floor=floor)[short]
    message = say(
        "{netting_set} is simulated with its own margin period of {mpor_days:g} days. Under the internal "
        "model it would take the supervisory {floor:g}."
    )
    place = {"column": "mpor_days", "subject": "netting_set"}
    calc.report_rows(Severity.NOTE, "profile.own_period", "netting_sets", rows, message, **place)


def _some(texts: list[str], separator: str) -> str:
    rest = len(texts) - _MOST_NAMED
    named = together(texts[:_MOST_NAMED], separator)
    return say("{named} (and {rest:,} more)", named=named, rest=rest) if rest > 0 else named


def _report_constant_factors(calc: Calculation, model: Model, currencies: list[str]) -> None:
    rates_held = say(
        "there is no {parameter} for {code}, so the paths hold its interest rates at today's forwards. "
        "Add it to models."
    )
    fx_held = say(
        "there is no {parameter} for {code}, so the paths hold its exchange rate at today's forwards. Add it to models."
    )
    for code in currencies:
        for factor in {code, fx_factor(code)} - {fx_factor(model.home), *model.factors}:
            message = (rates_held if factor == code else fx_held).format(parameter=parameter_of(factor)[1], code=code)
            calc.report(Severity.WARNING, "model.still_factor", message, table="models", subject=factor)
