"""Standardised risk weights (CRR Art. 114-128, 305-306), and those of Basel I and II for comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.arrays import Bools, Floats, Ints, lookup
from calculations.book.ratings import UNRATED
from calculations.calculation import Calculation
from calculations.capital.parties import (
    by_step,
    countries,
    credit_steps,
    has_trades,
    in_home_currency,
    is_sovereign,
    sovereign_steps,
)
from calculations.findings import Severity

Case = tuple[str, Bools, Floats | float]  # the rulebook parameter, whom it applies to, and the weight that it gives


@dataclass(frozen=True)
class Weights:
    """Risk weights, each with the name of the rulebook parameter that gave it."""

    weight: Floats
    rule: np.ndarray

    def overlaid(self, cases: Sequence[Case]) -> "Weights":
        """These weights with each case applied in turn, so that a later case wins."""
        weight, rule = self.weight, self.rule
        for name, applies, value in cases:
            weight, rule = np.where(applies, value, weight), np.where(applies, f"risk_weight.{name}", rule)
        return Weights(weight, rule)


def party_weights(calc: Calculation) -> Weights:
    """Each counterparty's weight, before anything that depends on the netting set."""
    parties, rules = calc.portfolio.counterparties, calc.rules
    steps = credit_steps(parties)
    cases: list[Case] = [
        (name, _of_class(parties, name), by_step(rules[f"risk_weight.{name}"], steps))
        for name in ("sovereign", "regional_government", "bank", "corporate")
    ]
    cases += [(name, _of_class(parties, name), rules[f"risk_weight.{name}"]) for name in ("retail", "qccp")]
    if rules["risk_weight.special_cases"]:
        high_risk = parties["high_risk"].to_numpy() & rules["risk_weight.has_high_risk"]
        cases += [*_unrated(calc, steps), *_governments(calc, steps)]
        cases.append(("high_risk", high_risk, rules["risk_weight.high_risk"]))
    return Weights(np.zeros(len(parties)), np.full(len(parties), "")).overlaid(cases)


def set_weights(calc: Calculation, of_party: Weights) -> Weights:
    """Each netting set's weight: its counterparty's, unless it is short-term or cleared as a client."""
    sets, rules = calc.portfolio.netting_sets, calc.rules
    party = sets["party_index"].to_numpy()
    weights = Weights(of_party.weight[party], of_party.rule[party])
    if not rules["risk_weight.special_cases"]:
        return weights
    cases = _short_term(calc) if rules["risk_weight.use_short_term"] else []
    client = lookup(sets["ccp_client"], rules["risk_weight.ccp_client"])
    return weights.overlaid([*cases, ("ccp_client", ~np.isnan(client), client)])


def basel_1_weights(calc: Calculation) -> Floats:
    rules, other = calc.rules, calc.rules["risk_weight.basel_1_other"]
    in_oecd = lookup(calc.portfolio.counterparties["class"], rules["risk_weight.basel_1"], missing=other)
    return np.where(countries(calc).isin(rules["risk_weight.oecd"]), in_oecd, other)


def basel_2_weights(calc: Calculation) -> Floats:
    parties, tables = calc.portfolio.counterparties, calc.rules["risk_weight.basel_2"]
    steps = credit_steps(parties)
    return np.select([_of_class(parties, name) for name in tables], [by_step(each, steps) for each in tables.values()])


def _of_class(parties: pd.DataFrame, name: str) -> Bools:
    return (parties["class"] == name).to_numpy()


def _unrated(calc: Calculation, steps: Ints) -> list[Case]:
    parties, rules = calc.portfolio.counterparties, calc.rules
    bank, regional, corporate = (
        _of_class(parties, name) & (steps == UNRATED) for name in ("bank", "regional_government", "corporate")
    )
    home = sovereign_steps(calc)
    sovereign = by_step(rules["risk_weight.sovereign"], home)
    floored = corporate & (sovereign > rules["risk_weight.corporate"][-1])
    cases: list[Case] = [
        ("by_sovereign", bank | regional, by_step(rules["risk_weight.by_sovereign"], home)),
        ("corporate_sovereign_floor", floored & rules["risk_weight.corporate_sovereign_floor"], sovereign),
    ]
    if rules["risk_weight.unrated_banks"] == "grade":
        cases.append(("bank_grade", bank, _graded(calc, rules["risk_weight.bank_grade"])))
        ungraded = parties[bank & (parties["bank_grade"] == "") & has_trades(calc)]
        message = "{counterparty} is an unrated bank with no bank_grade, so it is weighted as grade {taken}."
        rows, place = ungraded.assign(taken=rules["risk_weight.missing_grade"]), {"column": "bank_grade"}
        calc.report_rows(
            Severity.WARNING, "bank.no_grade", "counterparties", rows, message, subject="counterparty", **place
        )
    return cases


def _graded(calc: Calculation, table: Mapping[str, float]) -> Floats:
    """By grade, and in a foreign currency no lower than the sovereign's weight where that is known (Art. 121(2))."""
    parties, rules = calc.portfolio.counterparties, calc.rules
    weight = lookup(parties["bank_grade"], dict(table), missing=table[rules["risk_weight.missing_grade"]])
    home = sovereign_steps(calc)
    floored = (home != UNRATED) & ~parties["domestic_currency"].to_numpy()
    return np.maximum(weight, by_step(rules["risk_weight.sovereign"], home) * floored)


def _governments(calc: Calculation, steps: Ints) -> list[Case]:
    parties, rules = calc.portfolio.counterparties, calc.rules
    regional, sovereign = _of_class(parties, "regional_government"), is_sovereign(parties)
    home, at_home = sovereign_steps(calc), in_home_currency(calc)
    as_sovereign = by_step(rules["risk_weight.sovereign"], np.where(home != UNRATED, home, steps))
    return [
        ("sovereign", regional & sovereign, as_sovereign),
        ("domestic", regional & at_home, rules["risk_weight.domestic"]["regional_government"]),
        ("domestic", sovereign & at_home, rules["risk_weight.domestic"]["sovereign"]),
    ]


def _short_term(calc: Calculation) -> list[Case]:
    """Sets with banks whose trades are all short. A trade with no trade date has no known original maturity."""
    portfolio, rules = calc.portfolio, calc.rules
    trades, parties = portfolio.trades, portfolio.counterparties
    limit, party = rules["risk_weight.short_term_years"], portfolio.netting_sets["party_index"].to_numpy()
    months = pd.DateOffset(months=round(12 * limit))
    original = portfolio.by_set(~(trades["end_date"] <= trades["trade_date"] + months)) == 0
    residual = portfolio.by_set(trades["end_date"] > pd.Timestamp(calc.book.as_of) + months) == 0
    steps = credit_steps(parties)[party]
    short = np.where((steps == UNRATED) | (rules["risk_weight.short_term_maturity"] == "original"), original, residual)
    short &= _of_class(parties, "bank")[party]
    graded = short & (steps == UNRATED) & (rules["risk_weight.unrated_banks"] == "grade")
    return [
        ("short_term_bank", short, by_step(rules["risk_weight.short_term_bank"], steps)),
        ("short_term_grade", graded, _graded(calc, rules["risk_weight.short_term_grade"])[party]),
    ]
