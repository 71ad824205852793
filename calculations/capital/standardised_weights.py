"""Standardised risk weights (CRR Art. 113-128, 305-306), and those of Basel I and II for comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.book.ratings import UNRATED
from calculations.capital.classes import (
    has_intragroup_permission,
    in_equivalent_country,
    is_sme,
    is_unrecognised_abroad,
    standardised_classes,
    supporting_factors,
)
from calculations.capital.domestic import has_domestic_relief, in_own_currency
from calculations.capital.units import is_wrong_way, parties_with, party_index, set_index
from calculations.core.arrays import Bools, Floats, Ints, lookup, one_of, text_array
from calculations.exposure.table import ExposureTable
from calculations.market.credit.parties import (
    by_step,
    countries,
    in_default,
    is_multilateral,
    is_sovereign,
    party_steps,
    sovereign_steps,
)
from calculations.stages.calculation import Calculation, once

Case = tuple[str, Bools, Floats | float]  # the rulebook parameter, whom it applies to, and the weight that it gives

_BY_RATING = ("sovereign", "regional_government", "public_sector_entity", "development_bank", "bank", "corporate")
_FLAT = ("retail", "qccp", "listed_development_bank", "international_organisation")


@dataclass(frozen=True)
class Weights:
    """Risk weights before the supporting factor, each with the rulebook parameter that gave it."""

    weight: Floats
    rule: Ints  # a place in `names`
    names: tuple[str, ...] = ()

    @property
    def rules(self) -> pd.api.extensions.ExtensionArray:
        return text_array([f"risk_weight.{name}" for name in self.names]).take(self.rule)

    def overlaid(self, cases: Sequence[Case]) -> "Weights":
        """These weights with each case applied in turn, so that a later case wins."""
        weight, rule = self.weight, self.rule
        for place, (_, applies, value) in enumerate(cases, len(self.names)):
            weight, rule = np.where(applies, value, weight), np.where(applies, place, rule)
        return Weights(weight, rule, (*self.names, *(name for name, _, _ in cases)))


def party_weights(calc: Calculation) -> Weights:
    """Each counterparty's weight, before anything that holds for only some of its netting units."""
    parties, traded = calc.portfolio.counterparties, calc[ExposureTable].has_transactions
    all_own = ~parties_with(calc, traded & ~in_own_currency(calc))
    own = np.where(parties_with(calc, traded), all_own, parties["domestic_currency"])
    return _by_currency(calc, np.arange(len(parties)), own)


@once
def unit_weights(calc: Calculation) -> Weights:
    """Each unit's weight: its counterparty's in its currency, unless it is short-term or cleared as a client."""
    weights = _by_currency(calc, party_index(calc), in_own_currency(calc))
    if not calc.rules["risk_weight.special_cases"]:
        return weights
    cases = _short_term(calc) if calc.rules["risk_weight.use_short_term"] else []
    client = client_weights(calc)
    return weights.overlaid([*cases, ("ccp_client", ~np.isnan(client), client)])


@once
def client_weights(calc: Calculation) -> Floats:
    """Those of units cleared as a client, else NaN. Specific wrong-way risk counts as unsecured (Art. 291(5)(d))."""
    weight = lookup(calc.portfolio.netting_sets["ccp_client"], calc.rules["risk_weight.ccp_client"])
    return np.where(is_wrong_way(calc), np.nan, weight[set_index(calc)])


def unit_factors(calc: Calculation) -> Floats:
    """Each unit's SME supporting factor. One that is cleared as a client is weighted as the CCP's, and has none."""
    factor = supporting_factors(calc)[party_index(calc)]
    return factor if (factor == 1).all() else np.where(np.isnan(client_weights(calc)), factor, 1)


def corporate_weights(calc: Calculation) -> Floats:
    """What each counterparty would take as a corporate, as a CCP does that does not qualify (Art. 107(2))."""
    steps = party_steps(calc)
    _, floored, sovereign = _sovereign_floor(calc, steps == UNRATED)
    return np.where(floored, sovereign, by_step(calc.rules["risk_weight.corporate"], steps))


@once
def weights_by_currency(calc: Calculation) -> Weights:
    """Two rows: each counterparty's weight on an exposure in the currency of its country, and on one in another."""
    parties, rules, steps = calc.portfolio.counterparties, calc.rules, party_steps(calc)
    cases: list[Case] = [
        (name, _of_class(parties, name), by_step(rules[f"risk_weight.{name}"], steps)) for name in _BY_RATING
    ]
    cases += [(name, _of_class(parties, name), rules[f"risk_weight.{name}"]) for name in _FLAT]
    weights = Weights(np.zeros((2, len(parties))), np.zeros((2, len(parties)), np.intp)).overlaid(cases)
    if rules["risk_weight.special_cases"]:
        own_currency = np.array([[True], [False]])
        cases = [*_unrated(calc, steps, own_currency), *_governments(calc, steps, own_currency)]
        weights = weights.overlaid(cases + _whatever_the_class(calc, steps))
    return weights


def _by_currency(calc: Calculation, party: Ints, is_own: Bools) -> Weights:
    both, row = weights_by_currency(calc), np.where(is_own, 0, 1)
    return Weights(both.weight[row, party], both.rule[row, party], both.names)


def basel_1_weights(calc: Calculation) -> Floats:
    rules, other = calc.rules, calc.rules["risk_weight.basel_1_other"]
    classes, table = calc.portfolio.counterparties["class"], rules["risk_weight.basel_1"]
    in_oecd = lookup(classes, table | {"public_sector_entity": table["regional_government"]}, missing=other)
    national = np.where(one_of(countries(calc), *rules["risk_weight.oecd"]), in_oecd, other)
    return np.where(is_multilateral(calc.portfolio.counterparties), rules["risk_weight.basel_1_multilateral"], national)


def basel_2_weights(calc: Calculation) -> Floats:
    parties, tables = calc.portfolio.counterparties, calc.rules["risk_weight.basel_2"]
    tables = tables | {name: tables[like] for name, like in calc.rules["risk_weight.basel_2_alike"].items()}
    steps = party_steps(calc)
    return np.select([one_of(parties["class"], name) for name in tables], [by_step(t, steps) for t in tables.values()])


def _of_class(parties: pd.DataFrame, name: str) -> Bools:
    """A CCP that does not qualify is a corporate (Art. 107(2))."""
    return one_of(parties["class"], name, *["ccp"] * (name == "corporate"))


def _unrated(calc: Calculation, steps: Ints, own_currency: Bools) -> list[Case]:
    parties, rules = calc.portfolio.counterparties, calc.rules
    _, regional, entity, multilateral, bank, corporate = (
        _of_class(parties, name) & (steps == UNRATED) for name in _BY_RATING
    )
    home, graded = sovereign_steps(calc), rules["risk_weight.unrated_banks"] == "grade"
    follows = bank | regional | (multilateral & (not graded))  # until 2025 a development bank is an institution
    cases: list[Case] = [
        ("by_sovereign", follows, by_step(rules["risk_weight.by_sovereign"], home)),
        ("public_sector_by_sovereign", entity, by_step(rules["risk_weight.public_sector_by_sovereign"], home)),
        _sovereign_floor(calc, corporate),
    ]
    if graded:
        by_grade = _graded(calc, rules["risk_weight.bank_grade"])
        cases.append(("bank_grade", bank, np.maximum(by_grade, _foreign_floor(calc) * ~own_currency)))
    return cases


def _sovereign_floor(calc: Calculation, unrated: Bools) -> Case:
    rules = calc.rules
    sovereign = by_step(rules["risk_weight.sovereign"], sovereign_steps(calc))
    floored = unrated & (sovereign > rules["risk_weight.corporate"][-1])
    return "corporate_sovereign_floor", floored & rules["risk_weight.corporate_sovereign_floor"], sovereign


def _graded(calc: Calculation, table: Mapping[str, float]) -> Floats:
    missing = table[calc.rules["risk_weight.missing_grade"]]
    return lookup(calc.portfolio.counterparties["bank_grade"], dict(table), missing=missing)


def _foreign_floor(calc: Calculation) -> Floats:
    """In a foreign currency a graded bank takes no less than its sovereign, where that is rated (Art. 121(2))."""
    home = sovereign_steps(calc)
    return by_step(calc.rules["risk_weight.sovereign"], home) * (home != UNRATED)


def _governments(calc: Calculation, steps: Ints, own_currency: Bools) -> list[Case]:
    parties, rules = calc.portfolio.counterparties, calc.rules
    regional, sovereign = _of_class(parties, "regional_government"), is_sovereign(parties)
    home, at_home = sovereign_steps(calc), has_domestic_relief(calc) & own_currency
    as_sovereign = by_step(rules["risk_weight.sovereign"], np.where(home != UNRATED, home, steps))
    entity, assimilated = _of_class(parties, "public_sector_entity"), sovereign & ~_of_class(parties, "sovereign")
    local = parties["domestic_weight"].to_numpy()
    lower = local < np.where(assimilated, as_sovereign, by_step(rules["risk_weight.sovereign"], steps))
    funded = parties["domestic_currency"].to_numpy() & own_currency
    return [
        ("sovereign", assimilated, as_sovereign),
        ("equivalent_countries", sovereign & funded & lower & in_equivalent_country(calc), local),
        ("public_sector_abroad", entity & is_unrecognised_abroad(calc), rules["risk_weight.public_sector_abroad"]),
        ("domestic", regional & at_home, rules["risk_weight.domestic"]["regional_government"]),
        ("domestic", sovereign & at_home, rules["risk_weight.domestic"]["sovereign"]),
    ]


def _whatever_the_class(calc: Calculation, steps: Ints) -> list[Case]:
    parties, rules = calc.portfolio.counterparties, calc.rules
    small = is_sme(calc) & rules["risk_weight.has_corporate_sme"]
    provided = parties["provision_coverage"].to_numpy() >= rules["risk_weight.default_coverage"]
    defaulted = rules["risk_weight.defaulted"]
    return [
        ("corporate_sme", small, by_step(rules["risk_weight.corporate_sme"], steps)),
        ("high_risk", one_of(standardised_classes(calc), "high_risk"), rules["risk_weight.high_risk"]),
        ("intragroup", has_intragroup_permission(calc), rules["risk_weight.intragroup"]),
        ("defaulted", in_default(calc), np.where(provided, defaulted["provided"], defaulted["unprovided"])),
    ]


def _short_term(calc: Calculation) -> list[Case]:
    """Units with banks or public-sector entities whose trades are all short. Original maturity needs a trade date."""
    table, rules, party = calc[ExposureTable], calc.rules, party_index(calc)
    trades, parties = table.transactions, calc.portfolio.counterparties
    months = pd.DateOffset(months=round(12 * rules["risk_weight.short_term_years"]))
    original = ~table.rows_with(~(trades["maturity_date"] <= trades["trade_date"] + months))
    residual = ~table.rows_with(trades["maturity_date"] > pd.Timestamp(calc.book.as_of) + months)
    steps = party_steps(calc)[party]
    short = np.where((steps == UNRATED) | (rules["risk_weight.short_term_maturity"] == "original"), original, residual)
    plain = (~in_default(calc) & ~has_intragroup_permission(calc))[party] & table.has_transactions
    short &= _of_class(parties, "bank")[party] & plain
    entity = one_of(standardised_classes(calc), "public_sector_entity") & ~is_unrecognised_abroad(calc)
    brief = entity[party] & original & plain & rules["risk_weight.has_short_term_entity"]
    graded = short & (steps == UNRATED) & (rules["risk_weight.unrated_banks"] == "grade")
    floor = _foreign_floor(calc)[party] * ~in_own_currency(calc)
    return [
        ("short_term_entity", brief, rules["risk_weight.short_term_entity"]),
        ("short_term_bank", short, by_step(rules["risk_weight.short_term_bank"], steps)),
        ("short_term_grade", graded, np.maximum(_graded(calc, rules["risk_weight.short_term_grade"])[party], floor)),
    ]
