"""Warnings on the sets and trades whose exposure rests, to a material part, on something that the model leaves out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.collateral.values import valued_items
from calculations.core.arrays import Bools, Floats, fill, group_max, group_sum, is_blank, one_of, ratio
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.model.forwards import implied_volatility, remaining_variance
from calculations.simulation.interpolation.normal import normal_value
from calculations.simulation.review.convergence import figures_used, period_years
from calculations.simulation.simulator import Simulator
from calculations.simulation.statistics.bachelier import NORMAL_EE
from calculations.simulation.statistics.margining import settled_daily
from calculations.stages.calculation import Calculation

_TWIST_REVERSION, _TWIST_SHARE = 0.5, 0.5  # a second rate factor: how much faster it fades, and its volatility's share
_TWIST_MATTERS = 0.7  # of the simulated deviation. A lone swap cannot pass the share above.
_BASIS_MATTERS = 0.2  # of the simulated EE: an independent move of that size adds 2% to it
_RATES_MATTER = 0.2  # of an option's variance: its mean value over its life then rises by about 1%
_WITHIN_REACH = 5.0  # times a value's mean size, or four deviations: a call beyond that is never made
_USUAL_PREMIUM = 0.01
_SAMPLED_LIFE = (np.arange(12) + 0.5) / 12


def report_limitations(calc: Calculation, simulator: Simulator, profiles: pd.DataFrame) -> None:
    index, years = profiles["set_index"].to_numpy(), period_years(profiles)
    size, ee = len(calc.portfolio.netting_sets), fill(profiles.get("period_ee", np.nan), profiles["ee"])
    nee = fill(profiles.get("period_discounted_nee", np.nan) / profiles["discount_factor"], profiles["nee"])
    life = group_max(simulator.plan.units.netting_set, simulator.plan.units.horizon, size)
    mean_ee, mean_nee = (ratio(group_sum(index, side * years, size), life, if_zero=0) for side in (ee, nee))
    _basis(calc, simulator, group_sum(index, (ee + nee) / 2 * years, size))
    _twist(calc, simulator)
    _minimum_transfer(calc, simulator, (mean_ee, mean_nee), group_max(index, profiles["ee"] + profiles["nee"], size))
    _initial_margin(calc, life)
    _shared_agreements(calc, simulator)
    _long_options(calc, simulator)
    _credit(calc, simulator, mean_ee)
    _futures(calc, simulator)


def _about_sets(calc: Calculation, code: str, touched: Bools, message: str, column: str = "", **more: Floats) -> None:
    if touched.any():
        rows = calc.portfolio.netting_sets.assign(**more)[touched]
        calc.report_rows(Severity.WARNING, code, "netting_sets", rows, message, column=column, subject="netting_set")


def _about_trades(calc: Calculation, code: str, touched: Bools, message: str) -> None:
    calc.report_rows(
        Severity.WARNING, code, "trades", calc.portfolio.trades, message, subject="trade_id", where=touched
    )


def _fully_margined(simulator: Simulator) -> Bools:
    """By trade: a call follows any rise in its value."""
    accounts, account = simulator.plan.accounts, simulator.plan.trades.account
    return (account >= 0) & ((accounts.margin_period > 0) & np.isfinite(accounts.threshold))[account]


def _basis(calc: Calculation, simulator: Simulator, exposure: Floats) -> None:
    """`exposure` is each set's EE and NEE, halved, over time. A spread's move is worth notional × years left."""
    trades, plan = calc.portfolio.trades, simulator.plan
    basis = np.flatnonzero(one_of(trades["product"], "basis_swap") & plan.trades.simulated)
    life, margin_period = plan.trades.end[basis, None], plan.accounts.margin_period[plan.trades.account[basis], None]
    times = life * _SAMPLED_LIFE
    moved = np.where(_fully_margined(simulator)[basis, None], np.minimum(times, margin_period), times)
    over_time = (life * (life - times) * np.sqrt(moved)).mean(axis=1) * trades["exposure_notional"].to_numpy()[basis]
    squares = group_sum(trades["set_index"].to_numpy()[basis], over_time**2, len(exposure))
    omitted = NORMAL_EE * calc.rules["valuation.basis_volatility"] * np.sqrt(squares)
    message = say(
        "{netting_set}'s exposure rests on basis swaps, but the simulation holds the spread between curves "
        "fixed, so its CVA, DVA and effective EPE are understated. Supply its profile in exposures, or "
        "explain why that is small."
    )
    _about_sets(calc, "profile.basis", omitted > _BASIS_MATTERS * exposure, message)


def _twist(calc: Calculation, simulator: Simulator) -> None:
    """Trades that hedge each other against a shift of the curve, but not against a move of its short end."""
    model, plan = simulator.current.model, simulator.plan
    parameters = dict.fromkeys(model.parameters, 0.0)
    for code in set(model.currencies) & set(model.factors) - set(model.assets):
        parameters[code, "volatility"] = _TWIST_SHARE * model.parameters[code, "volatility"]
        parameters[code, "mean_reversion"] = _TWIST_REVERSION + model.parameters.get((code, "mean_reversion"), 0.0)
    twisted, touched = replace(model, parameters=parameters), np.zeros(len(calc.portfolio.netting_sets), bool)
    first_year = np.where(calc.portfolio.netting_sets["imm"], calc.rules["imm.horizon"], np.inf)
    on_rates = one_of(calc.portfolio.trades["asset_class"], "interest_rate") & plan.trades.simulated
    for unit in np.flatnonzero(np.bincount(plan.trades.unit[on_rates]) > 1).tolist():
        life, owner, flows = plan.units.horizon[unit], plan.units.netting_set[unit], simulator.interpolation.flows(unit)
        for span in {life, min(life, first_year[owner])}:
            omitted, modelled = (normal_value(flows, each, span * _SAMPLED_LIFE).deviation for each in (twisted, model))
            touched[owner] |= omitted.sum() > _TWIST_MATTERS * modelled.sum()
    message = say(
        "{netting_set}'s trades offset each other when the curve shifts but not when it twists, and the "
        "simulation only shifts it, so its CVA, DVA and effective EPE are understated. Supply its profile in "
        "exposures, or explain why that is small."
    )
    _about_sets(calc, "profile.twist", touched, message)


def _minimum_transfer(calc: Calculation, simulator: Simulator, means: tuple[Floats, Floats], widest: Floats) -> None:
    """`means` are each set's EE and NEE over its life, and `widest` is the most that their sum comes to."""
    accounts, grid, (ee, nee) = simulator.plan.accounts, simulator.grid, means
    owner = simulator.plan.units.netting_set[accounts.unit]
    first_call = np.minimum(accounts.threshold + accounts.mta, accounts.own_threshold + accounts.own_mta)
    omitted = (accounts.margin_period > 0) & (grid.is_default | (grid.times[1] > accounts.call_interval))
    omitted &= first_call < _WITHIN_REACH * widest[owner] + np.abs(accounts.variation_margin)
    minimum = group_max(owner, np.maximum(accounts.mta, accounts.own_mta) * omitted, len(ee))
    by_nee = figures_used(calc)[:, 1] & (nee < ee) & (nee > calc.rules["valuation.material_bias"] * (ee + nee))
    mean = np.where(by_nee & (minimum <= ee), nee, ee)
    effect = say("The calls between simulated dates are left out of its figures.")
    if grid.is_default:
        effect = say("The calls between simulated dates are estimated, so its figures may be up to a sixth off.")
    message = say(
        "{netting_set}'s minimum transfer of {minimum:,.0f} exceeds its mean {side} of {mean:,.0f}. {effect} A grid "
        "of 1D simulates every call.",
        effect=effect,
    )
    touched, side = (minimum > mean) & (mean > 0), np.where(mean < ee, "NEE", "EE")
    _about_sets(calc, "profile.minimum_transfer", touched, message, "mta", minimum=minimum, mean=mean, side=side)


def _initial_margin(calc: Calculation, life: Floats) -> None:
    """Segregated independent collateral is initial margin, which is returned as the trades run off."""
    if (items := valued_items(calc)).empty:
        return
    held = items["value"].clip(lower=0) * (items["segregated"] & (items["kind"] == "independent"))
    amount = group_sum(items["set_index"].to_numpy(), held, len(life))
    message = say(
        "{netting_set}'s initial margin of {amount:,.0f} is held for all of its {life:.1f} years, and does "
        "not run off with the trades, so its CVA may be understated. Supply its profile in exposures, or "
        "explain why that is small."
    )
    touched = (amount > 0) & (life > calc.rules["imm.horizon"])
    _about_sets(calc, "profile.initial_margin", touched, message, amount=amount, life=life)


def _shared_agreements(calc: Calculation, simulator: Simulator) -> None:
    sets, accounts = calc.portfolio.netting_sets, simulator.plan.accounts
    if is_blank(sets["margin_agreement"]):
        return
    live = np.bincount(calc.portfolio.trades["margin_index"], minlength=len(sets)) > 0
    named = sets["main_index"].where(live & sets["margined"] & (sets["margin_agreement"] != ""))
    shared = named.notna() & (named.groupby(sets["margin_agreement"]).transform("nunique") > 1)
    message = say(
        "{netting_set} shares the margin agreement {margin_agreement}, but is simulated as if it had its own. "
        "Where the sets' values offset, less is called, so exposure is understated. Supply its profile in "
        "exposures."
    )
    simulated = np.isin(np.arange(len(sets)), accounts.row[accounts.margin_period > 0])
    _about_sets(calc, "profile.shared_agreement", shared.to_numpy() & simulated, message, "margin_agreement")


def _futures(calc: Calculation, simulator: Simulator) -> None:
    account = simulator.plan.trades.account
    unsettled = settled_daily(calc) & (account >= 0) & (simulator.plan.accounts.margin_period[account] == 0)
    message = say(
        "{trade_id} is a future, simulated without daily settlement, which overstates its exposure: its set "
        "lists variation margin, but is not margined. Mark the set as margined."
    )
    _about_trades(calc, "model.future_exposure", unsettled, message)


def _long_options(calc: Calculation, simulator: Simulator) -> None:
    options, model = simulator.plan.terms.options, simulator.current.model
    until = np.clip(options.expiry, 0, options.settlement)
    variance = implied_volatility(model, options) ** 2 * options.expiry
    excess = -remaining_variance(model, options, until)
    touched = options.trade[(until > 0) & (excess > _RATES_MATTER * variance)]
    message = say(
        "{trade_id} is so long that the simulated rates move its forward by more than its price allows. Late "
        "in its life it is held at intrinsic value, which overstates it. Supply its set's profile in "
        "exposures, or explain why that is small."
    )
    _about_trades(calc, "profile.long_option", np.isin(np.arange(len(simulator.plan.trades)), touched), message)


def _credit(calc: Calculation, simulator: Simulator, mean_ee: Floats) -> None:
    """A default within the margin period is expected to cost about the premium for that time."""
    trades, plan = calc.portfolio.trades, simulator.plan.trades
    on_paths = one_of(trades["asset_class"], "credit") & plan.simulated & (plan.addon == 0) & _fully_margined(simulator)
    premium = trades["exposure_notional"].to_numpy() * np.abs(fill(trades["rate"], _USUAL_PREMIUM))
    omitted = calc.portfolio.by_set(on_paths * premium * simulator.plan.accounts.margin_period[plan.account])
    message = say(
        "{netting_set} has margined credit trades, and a default within the margin period is not simulated. "
        "It would add up to about {omitted:,.0f} to a mean EE of {mean_ee:,.0f}. Supply its profile in "
        "exposures."
    )
    touched = omitted > calc.rules["valuation.material_bias"] * mean_ee
    _about_sets(calc, "profile.reference_default", touched, message, omitted=omitted, mean_ee=mean_ee)
    message = say(
        "{trade_id} is a tranche, and takes the add-on of an untranched trade, which may understate its "
        "exposure. Supply its set's profile in exposures."
    )
    _about_trades(calc, "profile.tranche", one_of(trades["product"], "cdo_tranche") & (plan.unit >= 0), message)
