"""What a deal would change. Only its counterparty is calculated again, once without the deal and once with it.

The difference is laid on the run's stored figures. The CVA charge spans the book, so its formula is redone on the
stored netting sets with this counterparty's replaced.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculations.analysis.deal import NEW_TRADE, Deal, home_set, part_for, with_deal, with_margin_called
from calculations.book.life import is_option
from calculations.book.model import Book
from calculations.capital.formulas import formula_charge
from calculations.capital.units import stored_units
from calculations.core.arrays import Floats, fill, is_among, one_of, positions, ratio
from calculations.core.findings import Severity
from calculations.engine import stages
from calculations.exposure.saccr.method import saccr
from calculations.exposure.table import Holdings, tabulate
from calculations.exposure.units import netting_units
from calculations.ifrs13.totals import total
from calculations.language import say, upper_first
from calculations.profitability.capital import cva_formula
from calculations.profitability.returns import earnings, least_spread_bp, return_on
from calculations.results import Results
from calculations.rulebooks import Rulebook, filed_method
from calculations.stages.calculation import Calculation
from calculations.stages.running import run

_PROBE_RATE, _LONGEST_STEP, _PAR_WITHIN, _MOST_PROBES = 0.01, 0.03, 1e-7, 20
_DEALT_AT_PAR = ("swap", "fra", "inflation_swap")
_ADJUSTMENTS = ("cva", "fva")
_SET_KEYS = ["netting_set", "counterparty"]
_FOR_THE_CHARGE = ["netting_set", "trades", "in_cva_scope", "ead", "maturity", "discounted", "rwa"]


@dataclass(frozen=True)
class Outcome:
    """`before` and `after` are the counterparty's ead, k_ccr, k_cva, cva, fva, xva, limit_use, net_income, roe.

    Its k_cva moves by the whole book's change. `deal` is the increment on its own, and NaN where it has no meaning.
    """

    before: dict[str, float]
    after: dict[str, float]
    deal: dict[str, float]
    notes: list[str]


def what_if(book: Book, rules: Rulebook, results: Results, deal: Deal) -> Outcome:
    """Raises BookRefused, naming the term at fault. The book and its results are left as they are."""
    part, notes = _as_calculated(part_for(book, deal.counterparty))
    changed, pricing = _at_par(with_deal(part, deal), rules)
    changed, premium = (changed, []) if deal.mtm else _at_model_value(changed, rules)
    notes += pricing + premium
    old = _calculated(part, rules)
    if deal.changes_margin:
        home = home_set(part, deal)
        changed = with_margin_called(changed, home, _margined_value(_priced(changed, rules), home))
        notes.append(
            say("Variation margin is taken to be called at once, in cash, for the value beyond the thresholds.")
        )
    if len(changed["exposures"]):
        changed = _with_scaled_profiles(old, _priced(changed, rules))
        notes.append(say("The institution's own exposure profiles are scaled by the change in SA-CCR exposure."))
    new = _calculated(changed, rules)

    formula, others = cva_formula(old), _others(results, deal.counterparty)
    books = [_among(others, calc) for calc in (old, new)]
    charges = [formula_charge(whole, formula).total for whole in books]
    was, now = _figures(old, deal.counterparty, charges[0]), _figures(new, deal.counterparty, charges[1])
    change = {name: now[name] - was[name] for name in was}
    increment = _increment(new, change, book.settings["hurdle_rate"])
    increment |= {name: total([now[name], -was[name]]) for name in _ADJUSTMENTS}
    if deal.cds_notional and formula in ("ba_reduced", "simplified"):
        charges = [formula_charge(whole, "ba_full").total for whole in books]
        increment["k_ba_cva_full"] = charges[1] - charges[0]
        notes.append(
            say("The filed CVA method, {formula}, recognises no hedges. The full BA-CVA does.", formula=formula)
        )
    if formula != filed_method(book, rules, "cva_method"):
        notes.append(
            say(
                "The change in CVA capital is estimated with the {formula} formula, not the filed model.",
                formula=formula,
            )
        )
    before = _stored(results, deal.counterparty)
    after = {name: before[name] + change[name] for name in ("ead", "k_ccr", "k_cva", "limit_use")}
    after |= {name: total([before[name], increment[name]]) for name in _ADJUSTMENTS}
    after["xva"] = float(fill(before["xva"], 0)) + increment["xva"]
    after["net_income"] = float(fill(before["net_income"], 0)) + increment["net_income"]
    for side in (before, after):
        side["roe"] = float(return_on(np.array(side["net_income"]), np.array(side["k_ccr"] + side["k_cva"])))
    return Outcome(before, after, increment, notes + _remarks(old, new, increment))


def _as_calculated(part: Book) -> tuple[Book, list[str]]:
    """A stated amount would be the same on both sides, and hide the deal. A stated risk weight applies to it too."""
    stated = part["stated_results"]
    is_weight = stated["figure"] == "risk_weight"
    notes = [
        say(
            "An override states the {figure} of {key}. The deal's change in the calculated figure is added to it.",
            figure=figure,
            key=key,
        )
        for figure, key in stated.loc[~is_weight, ["figure", "key"]].itertuples(index=False)
    ]
    return part.with_tables(stated_results=stated[is_weight].reset_index(drop=True)), notes


def _calculated(book: Book, rules: Rulebook) -> Calculation:
    calc = Calculation.of(book, rules, filed_only=True, with_warnings=True)
    return run(calc, stages.RISK_WEIGHTS, stages.FVA, stages.LIMITS)


def _priced(book: Book, rules: Rulebook) -> Calculation:
    """Its faults show when the deal is calculated in full."""
    return run(Calculation.of(book, rules), stages.PRICES)


def _margined_value(calc: Calculation, home: str) -> float:
    trades, is_home = calc.portfolio.trades, one_of(calc.portfolio.netting_sets["netting_set"], home)
    return trades["value"][is_home[trades["margin_index"]] & ~trades["alone"]].sum()


def _model_values(book: Book, rules: Rulebook, trades: pd.DataFrame) -> Floats:
    trades = trades.assign(trade_id=np.arange(len(trades)).astype(str)).reset_index(drop=True)
    return _priced(book.with_tables(trades=trades), rules).column("trades", "model_value")


def _at_par(book: Book, rules: Rulebook) -> tuple[Book, list[str]]:
    """Give a new swap or FRA that has no rate the one at which it is worth nothing, by the secant method.

    One step finds it, unless the swap can be called or compounds its rate.
    """
    trades = book["trades"]
    new = (trades["trade_id"] == NEW_TRADE) & trades["product"].isin(_DEALT_AT_PAR) & trades["rate"].isna()
    if not book.has_curves or not new.any():
        return book, []
    is_linear = not ((trades["product"] == "inflation_swap") | (trades["call_right"] != ""))[new].any()
    par, probes = 0.0, pd.concat([trades[new]] * 2)
    for _ in range(1 if is_linear else _MOST_PROBES):
        width = _PROBE_RATE if is_linear else _PROBE_RATE / 100
        here, beyond = _model_values(book, rules, probes.assign(rate=[par, par + width]))
        step = float(ratio(width * here, here - beyond, if_zero=np.nan))
        par += step if is_linear else float(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))
        if not abs(step) > _PAR_WITHIN:
            break
    if np.isnan(par) or not (is_linear or abs(step) <= _PAR_WITHIN):
        return book, []
    priced = book.with_tables(trades=trades.assign(rate=trades["rate"].mask(new, par)))
    return priced, [say("The new trade is at the par rate, {par:.3%}.", par=par)]


def _at_model_value(book: Book, rules: Rulebook) -> tuple[Book, list[str]]:
    """An option that is dealt at market is worth its premium."""
    trades = book["trades"]
    new = (trades["trade_id"] == NEW_TRADE) & is_option(trades) & (trades["mtm"] == 0)
    if not book.has_curves or not new.any() or np.isnan(value := _model_values(book, rules, trades[new])[0]):
        return book, []
    valued = trades.assign(mtm=trades["mtm"].mask(new, value), mtm_currency=trades["mtm_currency"].mask(new, ""))
    return book.with_tables(trades=valued), [say("The new option is worth its model value, {value:,.0f}.", value=value)]


def _with_scaled_profiles(old: Calculation, new: Calculation) -> Book:
    def eads(calc: Calculation) -> Floats:
        return np.append(calc.portfolio.units_by_set(saccr(calc, netting_units(calc)).by_unit["ead_saccr"]), 0)

    sizes = [(eads(calc), calc.portfolio.netting_sets["netting_set"]) for calc in (new, old)]

    def scaled(profiles: pd.DataFrame) -> pd.DataFrame:
        now, was = (ead[positions(profiles["netting_set"], names)] for ead, names in sizes)
        scale = fill(ratio(now, was, if_zero=1), 1)
        return profiles.assign(
            **{name: profiles[name] * scale for name in ("ee", "nee", "stressed_ee") if name in profiles}
        )

    return new.book.with_tables(**{name: scaled(new.book[name]) for name in ("exposures", "unit_exposures")})


def _figures(calc: Calculation, counterparty: str, k_cva: float) -> dict[str, float]:
    own = one_of(calc.portfolio.counterparties["counterparty"], counterparty)
    adjustments = {name: total(calc.column("netting_sets", name)) for name in _ADJUSTMENTS}
    return {
        "ead": calc.measures["ead"],
        "k_ccr": calc.measures["k_ccr"],
        "k_cva": k_cva,
        **adjustments,
        "xva": np.nansum(list(adjustments.values())),
        "limit_use": calc.column("counterparties", "limit_use")[own][0],
    }


def _others(results: Results, counterparty: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stored netting sets and units of every other counterparty."""
    sets, units = results["netting_sets"][_SET_KEYS], stored_units(results)[1][_FOR_THE_CHARGE]
    sets = sets[sets["counterparty"] != counterparty]
    return sets, units[is_among(units["netting_set"], sets["netting_set"])]


def _among(others: tuple[pd.DataFrame, pd.DataFrame], part: Calculation) -> Calculation:
    """As much of the whole book as a CVA formula reads, with this part in it."""
    sets = pd.concat([others[0], part.tables["netting_sets"][_SET_KEYS]], ignore_index=True)
    units = pd.concat([others[1], part.tables["netting_units"][_FOR_THE_CHARGE]], ignore_index=True)
    sets["party_index"] = positions(sets["counterparty"], part.portfolio.counterparties["counterparty"])
    portfolio = replace(part.portfolio, netting_sets=sets.assign(main_index=sets.index))
    whole = Calculation(part.book, part.rules, portfolio, tables={"netting_units": units})
    whole.put(
        tabulate(portfolio, {"stored": Holdings(units, pd.DataFrame({"exposure": np.flatnonzero(units["trades"])}))})
    )
    return whole


def _increment(new: Calculation, change: dict[str, float], hurdle: float | None) -> dict[str, float]:
    """The deal on its own: what it adds in net income over what it adds in capital."""
    is_new = (new.portfolio.trades["trade_id"] == NEW_TRADE).to_numpy()
    own, income = {name: np.nansum(figure[is_new]) for name, figure in earnings(new).items()}, new.book["income"]
    stated = income.loc[income["trade_id"] == NEW_TRADE, "xva"].sum(min_count=1)
    xva = float(fill(stated, change["xva"]))
    outgoings, added = own["costs"] + own["hedge_cost"] + xva, np.array(change["k_ccr"] + change["k_cva"])
    life = ratio(own["notional_years"], own["notional"], if_zero=np.nan)
    roe = return_on(own["income"] - outgoings, added) if is_new.any() else np.nan
    least = np.nan if hurdle is None else least_spread_bp(outgoings, added, life, own["notional_years"], hurdle)
    figures = {
        "income": own["income"],
        "xva": xva,
        "net_income": own["income"] - outgoings,
        "capital": added,
        "roe": roe,
        "annual_roe": roe / life,
        "hurdle_rate": np.nan if hurdle is None else hurdle,
        "least_spread_bp": least,
    }
    return {name: float(value) for name, value in figures.items()}


def _stored(results: Results, counterparty: str) -> dict[str, float]:
    def own(table: str, *names: str) -> dict[str, Floats]:
        rows = one_of(results[table]["counterparty"], counterparty)
        return {name: results[table][name].to_numpy(float)[rows] for name in names}

    party, sets = own("counterparties", "ead", "k_ccr", "k_cva", "limit_use"), own("netting_sets", *_ADJUSTMENTS)
    xva, net_income = own("counterparty_returns", "xva", "net_income").values()
    figures = {name: total(each) for name, each in (party | sets).items()}
    figures["xva"] = np.nansum(xva) if len(xva) else total(np.column_stack(list(sets.values())))
    figures["net_income"] = total(net_income)
    return {name: float(value) for name, value in figures.items()}


def _remarks(old: Calculation, new: Calculation, increment: dict[str, float]) -> list[str]:
    """Warnings that the deal brings, and why a figure is blank."""
    known = {(finding.code, finding.subject) for finding in old.findings}
    fresh = [
        each for each in new.findings if each.severity == Severity.WARNING and (each.code, each.subject) not in known
    ]
    remarks = [upper_first(finding.message) for finding in fresh[:5]]
    if np.isnan(new.column("netting_sets", "cva")).all():
        remarks.append(say("The run has no CVA for this counterparty, so XVA changes only by a figure that you give."))
    if increment["capital"] <= 0:
        remarks.append(say("The deal adds no capital, so it has no return on capital of its own."))
    if np.isnan(increment["hurdle_rate"]):
        remarks.append(say("The book has no hurdle_rate, so there is no least spread."))
    return remarks
