"""A run's totals when only a few counterparties change.

Exposure, CVA and risk weights are worked out counterparty by counterparty, so only the touched ones are calculated
again. Their rows then replace the stored ones, and what spans the book (IMM coverage, the CVA charge, the provision)
is redone from the netting units' figures. A simulated run is never split: its random numbers depend on the whole book.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations import engine
from calculations.book.model import Book
from calculations.book.tables.trades import OPTIONS
from calculations.capital import stage as capital
from calculations.capital.formulas import FORMULAS
from calculations.capital.units import with_units
from calculations.catalog import RESULT_TABLES
from calculations.catalog.schema import as_declared
from calculations.core.arrays import is_among
from calculations.core.findings import BookRefused, refuse_on_error
from calculations.exposure import stage as exposure
from calculations.overrides.patches import Patch
from calculations.overrides.targets import SEPARATOR, Kind
from calculations.portfolio import arrange
from calculations.provisions import stage as provisions
from calculations.results import Results
from calculations.results.frozen import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from calculations.rulebooks import Rulebook, filed_method
from calculations.stages.calculation import Calculation

_SUMMED = ("ead", "rwa", "k_ccr", "cva", "dva")
_BY_SET = ("collateral", "exposures", "unit_exposures")
_LINKS = ("counterparty", "netting_set", "part_of", "margin_agreement")  # a change of these reaches other parties


def stages_through(last: engine.Stage) -> list[engine.Stage]:
    stages = [stage for _, stage in engine.STAGES]
    return stages[: stages.index(last) + 1]


def run_stages(calc: Calculation, stages: Sequence[engine.Stage]) -> None:
    for stage in stages:
        stage(calc)
        refuse_on_error(calc.findings)


@dataclass(frozen=True)
class Part:
    """`book` is the run's, with the trades of `parties` alone."""

    whole: Book
    rules: Rulebook
    results: Results
    parties: Collection[str]
    book: Book

    def measures_under(self, patched: Book) -> dict[str, float] | None:
        """The whole run's measures with `patched` in place of `book`. None if the part cannot stand alone."""
        try:
            if self._may_lean_on_others and not self._reproduces(self._calculate(self.book)):
                return None
            return self._whole(patched, self._calculate(patched))
        except BookRefused:
            return None  # the whole book decides whether the fault is real

    @property
    def _may_lean_on_others(self) -> bool:
        """An option's shift may be its currency's, and how CVA is measured depends on which sets have profiles."""
        return self.rules["saccr.rate_shift_per_currency"] or self.results.has("cva")

    def _calculate(self, book: Book) -> Calculation:
        sets = _keeping(book["netting_sets"], "counterparty", self.parties)
        keys = [*sets["netting_set"], *book["trades"]["trade_id"]]
        stated = book["stated_results"]
        own = stated["figure"].isin(["risk_weight", "k_cva"]) | stated["key"].isin(keys)
        tables = {name: _keeping(book[name], "netting_set", keys) for name in _BY_SET}
        calc = engine.prepare(
            book.with_tables(netting_sets=sets, stated_results=stated[own].reset_index(drop=True), **tables), self.rules
        )
        run_stages(calc, stages_through(capital.weigh))
        return calc

    def _rows(self, calc: Calculation, table: str) -> pd.DataFrame:
        return _keeping(as_declared(calc.tables[table], RESULT_TABLES[table]), "counterparty", self.parties)

    def _reproduces(self, calc: Calculation) -> bool:
        """Whether the part, unpatched, gives the figures that it had within the whole."""
        alone, stored = (
            self._rows(calc, "counterparties"),
            _keeping(self.results["counterparties"], "counterparty", self.parties),
        )
        one, other = (rows[list(_SUMMED)].fillna(0).to_numpy(float) for rows in (alone, stored))
        return bool(np.allclose(one, other, RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE))

    def _whole(self, patched: Book, part: Calculation) -> dict[str, float]:
        trades, own = self.whole["trades"], patched["trades"]
        alone = trades[(trades["netting_set"] == "") & ~trades["counterparty"].isin(self.parties)]
        # Only the trades that make a netting set of their own: no later stage reads a trade.
        book = patched.with_tables(trades=pd.concat([alone, own[own["netting_set"] == ""]], ignore_index=True))
        if filed_method(book, self.rules, "cva_method") in FORMULAS:
            book = book.with_tables(**{name: book[name].iloc[:0] for name in ("credit_spreads", "sensitivities")})
        calc = Calculation(
            book, self.rules, arrange(book, self.rules), measures=dict(self.results.summary), filed_only=True
        )
        calc.working |= {
            name: part.working[name] for name in ("sensitivities",) if len(book[name]) and name in part.working
        }
        for table in ("netting_sets", "counterparties"):
            others = self.results[table][~self.results[table]["counterparty"].isin(self.parties)]
            calc.tables[table] = as_declared(pd.concat([others, self._rows(part, table)]), RESULT_TABLES[table])
        calc.tables["netting_units"] = units = self._units(part)
        calc.portfolio = with_units(calc.portfolio, units)
        profiles = self.results["exposure_profiles"]
        others = profiles[~profiles["netting_set"].isin(part.tables["netting_sets"]["netting_set"])]
        calc.tables["exposure_profiles"] = pd.concat([others, part.tables["exposure_profiles"]], ignore_index=True)
        calc.tables["business_size"] = self.results["business_size"]
        calc.measures |= calc.tables["counterparties"][list(_SUMMED)].sum(min_count=1).to_dict()
        run_stages(calc, [exposure.cover, capital.charge, provisions.provide])
        return calc.measures

    def _units(self, part: Calculation) -> pd.DataFrame:
        """The stored netting units, with the part's in place of its counterparties'."""
        stored, declared = self.results["netting_units"], RESULT_TABLES["netting_units"]
        theirs = _keeping(self.results["netting_sets"], "counterparty", self.parties)["netting_set"]
        own = as_declared(part.tables["netting_units"], declared)
        return pd.concat([stored[~is_among(stored["netting_set"], theirs)], own], ignore_index=True)


def touched_part(book: Book, rules: Rulebook, results: Results, patches: Sequence[Patch]) -> Part | None:
    """The counterparties that patches of one target touch. None if they may reach beyond those."""
    if not patches or (results["netting_sets"]["profile_source"] == "simulated").any():
        return None
    parties = _parties(book, rules, patches[0], [key for patch in patches for key in patch.keys])
    if not parties:
        return None
    sets = book["netting_sets"]
    shared = sets.loc[sets["counterparty"].isin(parties) & (sets["margin_agreement"] != ""), "margin_agreement"]
    parties |= set(sets.loc[sets["margin_agreement"].isin(shared), "counterparty"])
    trades, theirs = book["trades"], sets.loc[sets["counterparty"].isin(parties), "netting_set"]
    alone = (trades["netting_set"] == "") & trades["counterparty"].isin(parties)
    trades = trades[trades["netting_set"].isin(theirs) | alone].reset_index(drop=True)
    tables = {name: _keeping(book[name], "trade_id", trades["trade_id"]) for name in ("notionals", "risk_drivers")}
    return Part(book, rules, results, parties, book.with_tables(trades=trades, **tables))


def _parties(book: Book, rules: Rulebook, patch: Patch, keys: list[str]) -> set[str]:
    table, column = patch.place
    if patch.kind == Kind.RESULT:
        table = {"risk_weight": "counterparties", "k_cva": "counterparties"}.get(patch.target, "netting_sets")
        keys = list(book["counterparties"]["counterparty"][:1]) if patch.target == "k_cva" else keys
    if column in _LINKS:
        return set()
    if table == "counterparties":
        named = _keeping(book[table], "counterparty", keys)
        return set() if patch.kind == Kind.INPUT and _others_read(book, named, column) else set(named["counterparty"])
    if table == "collateral":
        keys = [key.rpartition(SEPARATOR)[0] for key in keys]
    elif table not in ("netting_sets", "trades"):
        return set()
    trades = _keeping(book["trades"], "trade_id", keys)
    if table == "trades":
        has_option = column == "product" or trades["product"].isin(OPTIONS).any()
        if has_option and rules["saccr.rate_shift_per_currency"]:
            return set()  # one option's strike can move the delta of every other in its currency
        keys = list(trades["netting_set"])
    owners = _keeping(book["netting_sets"], "netting_set", keys)["counterparty"]
    return {*owners, *trades.loc[trades["netting_set"] == "", "counterparty"]}


def _others_read(book: Book, parties: pd.DataFrame, column: str) -> bool:
    """Another name may take their curve as its proxy, their rating as its government's, or share their group's test."""
    is_state = (parties["class"] == "sovereign").any() or column == "class"
    return bool(len(book["credit_spreads"]) or len(book["emir_positions"]) or is_state)


def _keeping(rows: pd.DataFrame, column: str, values: Collection[str]) -> pd.DataFrame:
    return rows[rows[column].isin(values)].reset_index(drop=True)
