"""A run as the flat tables that cells are made from. Each is built when first needed, without a loop over rows."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from calculations.core.arrays import is_among
from calculations.language import say
from calculations.rulebooks import filed_method
from reports.forms import frequencies
from reports.forms.cells import Source
from reports.forms.sources import capital, clearing, collateral, credit_risk, exposures, financing, flows, trades
from reports.quarter import Quarter
from reports.quarter.units import filed_units

_UNIT = ("netting_set", "lone_trade", "counterparty", "method")
_TRADE = ("trade_id", "netting_set", "product", "mtm")
_NO_ROWS = pd.DataFrame()


class Recipe(NamedTuple):
    title: str
    keys: tuple[str, ...]  # the columns that name its rows
    build: Callable[["Run"], pd.DataFrame]
    has_rows: Callable[["Run"], object] = lambda _: True  # where false, it need not be built


def _any_unit(**where: object) -> Callable[["Run"], bool]:
    return lambda run: run["units"].has(**where)


def _any_result(table: str) -> Callable[["Run"], int]:
    return lambda run: len(run.results[table])


def _filed(part: str) -> Callable[["Run"], bool]:
    return lambda run: run["charges"].has(part=part)


def _outside_saccr(run: "Run") -> pd.DataFrame:
    rows = trades.outside_saccr(run.trades, run.units, netted=run.is_old)
    if run["units"].has(kind="sft", method="imm"):
        return pd.concat([rows, financing.in_model(run, run.units)], ignore_index=True)
    return rows


def _imm_flows(run: "Run") -> pd.DataFrame:
    """Exposures to CCPs are left out (Regulation 2021/451, Annex II, 135), which releases before 0.4.0 did not do."""
    cleared = run.sets.loc[run.sets["cleared"] & (not run.is_old), "netting_set"]
    units = run.units[~is_among(run.units["netting_set"], cleared)]
    modelled = pd.DataFrame({"netting_set": pd.array([], "str"), "notional": 0.0, "currency": ""})
    if run["trades"].has(method="imm") and not run.is_old:
        rows = run["trades"].frame.take(run["trades"].select({"method": "imm"}))
        modelled = flows.currencies(run, rows[~is_among(rows["netting_set"], cleared)])
    if run.is_old and not flows.has_opening(run.book, run.period_start):  # even where the model was new that quarter
        return flows.without_opening(units)
    return flows.imm_flows(run, units, modelled, run.period_start, left_out=cleared)


_SOURCES = {
    "units": Recipe(say("Netting sets, and trades measured alone"), _UNIT, lambda run: run.live_units),
    "venues": Recipe(
        say("Netting sets, by venue"),
        (*_UNIT, "venue"),
        lambda run: exposures.venues(run.live_units),
        _any_unit(method="imm"),
    ),
    "ccps": Recipe(
        say("Exposures to CCPs"),
        ("counterparty", "netting_set", "item"),
        lambda run: clearing.exposures_to_ccps(run, run.live_units, run["collateral"].frame, apart=not run.is_old),
        lambda run: run.sets["cleared"].any() or len(run.results["default_funds"]),
    ),
    "largest": Recipe(say("Netting sets"), _UNIT, lambda run: exposures.largest(run, run.live_units)),
    "irb": Recipe(
        say("Netting sets under IRB"),
        _UNIT,
        lambda run: credit_risk.under_irb(run, run.live_units),
        _any_unit(weight_method="irb"),
    ),
    "amounts": Recipe(
        say("Netting sets, default funds and CVA charges"),
        ("risk", "netting_set", "counterparty", "part"),
        lambda run: credit_risk.risk_exposure_amounts(run, run.live_units, run["irb"].frame, run["charges"].frame),
    ),
    "flows": Recipe(
        say("Netting sets in the internal model"),
        ("netting_set",),
        _imm_flows,
        lambda run: run["units"].has(method="imm") or flows.has_opening(run.book, run.period_start),
    ),
    "sa_flow": Recipe("SA-CVA", ("method",), lambda run: flows.sa_cva_flow(run.book, run.sa_cva_rwa, run.period_start)),
    "collateral": Recipe(
        say("Collateral"),
        ("netting_set", "trade_id", "kind", "asset", "currency"),
        lambda run: collateral.balances(run, run.sets),
        lambda run: len(run.book["collateral"]) or run["units"].has(kind="sft"),
    ),
    "months": Recipe(say("Month-ends"), ("month", "side"), exposures.months),
    "trades": Recipe(say("Trades"), _TRADE, _outside_saccr, _any_unit(method=("oem", "imm"))),
    "positions": Recipe(
        say("Trades, with a row for each risk driver"),
        ("trade_id", "netting_set", "asset_class", "hedging_set", "mtm"),
        lambda run: trades.risk_positions(run, run.trades, run.units),
    ),
    "credit": Recipe(
        say("Credit derivatives"),
        _TRADE,
        lambda run: trades.credit_derivatives(run.trades),
        lambda run: run.trades["product"].isin(trades.CREDIT_PRODUCTS).any(),
    ),
    "charges": Recipe(say("Parts of the filed CVA charge"), ("method", "part"), capital.charges),
    "savings": Recipe(
        say("What the exemptions save"), ("exemption", "method"), capital.savings, _any_result("cva_exemptions")
    ),
    "subsets": Recipe(
        say("Charges on some sets alone"), ("subset", "part"), capital.subsets, _any_result("cva_subsets")
    ),
    "scva": Recipe(
        say("Counterparties under BA-CVA"),
        ("counterparty", "part"),
        lambda run: capital.stand_alone(run, run["charges"].different("method")),
    ),
    "hedges": Recipe(
        say("Recognised CVA hedges"), ("hedge", "kind", "counterparty"), capital.hedges, _any_result("cva_hedges")
    ),
    "var": Recipe(say("The advanced method's VaR"), ("calibration",), capital.value_at_risk, _filed("advanced")),
    "sa": Recipe(
        say("SA-CVA risk classes"), ("risk_class", "measure"), lambda run: run.results["sa_cva_classes"], _filed("sa")
    ),
}


class Run(Quarter):
    """A quarter with its sources, by name."""

    def __getitem__(self, name: str) -> Source:
        title, keys, build, has_rows = _SOURCES[name]
        return self.derived(name, lambda: Source(title, build(self) if has_rows(self) else _NO_ROWS, keys))

    @cached_property
    def is_old(self) -> bool:
        """It was made before release 0.4.0, so cells that have since been corrected show what was filed."""
        return not self.results.has("sfts")

    @cached_property
    def files_simpler_method(self) -> bool:
        return filed_method(self.book, self.rules, "exposure_method") in ("oem", "simplified_saccr")

    def frequency(self, code: str) -> frequencies.Frequency:
        is_simple = self.files_simpler_method and not self.is_old and not self["units"].has(method="imm")
        return frequencies.of(code, self.book, simpler_methods_only=is_simple)

    @property
    def has_yearly_flows(self) -> bool:
        return self.frequency("C 34.11") is frequencies.Frequency.YEARLY

    @cached_property
    def period_start(self) -> pd.Period:
        return flows.period_start(self.book, yearly=self.has_yearly_flows)

    @property
    def sa_cva_rwa(self) -> float:
        charges = self["charges"]
        return float(charges.values("risk_exposure_amount")[charges.select({"part": "sa"})].sum())

    @cached_property
    def sets(self) -> pd.DataFrame:
        return exposures.netting_sets(self)

    @cached_property
    def trades(self) -> pd.DataFrame:
        return trades.live_trades(self, self.sets)

    @cached_property
    def units(self) -> pd.DataFrame:
        return exposures.netting_units(self, self.sets, self.trades)

    @cached_property
    def live_units(self) -> pd.DataFrame:
        return self.units if self.units["live"].all() else self.units[self.units["live"]]


def carried(quarter: Quarter) -> pd.DataFrame:
    """What later flow statements start from, as rows for the next book's `previous` table."""
    run, units = Run(quarter.book, quarter.rules, quarter.results), filed_units(quarter)
    if not run.is_old and (units["method"] == "imm").any():
        units = units[~run.sets["cleared"].to_numpy()[units["set_index"]]]
    return flows.carried(run.book, units, run.sa_cva_rwa)
