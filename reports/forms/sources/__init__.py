"""A run as the flat tables that cells are made from. Each is built when first needed, without a loop over rows."""

from collections.abc import Callable
from functools import cached_property

import pandas as pd

from reports.forms.cells import Source
from reports.forms.sources import capital, exposures, trades
from reports.quarter import Quarter

_UNIT = ("netting_set", "lone_trade", "counterparty", "method")
_TRADE = ("trade_id", "netting_set", "product", "mtm")

# Each source's title, the columns that name its rows, and how it is made.
_SOURCES: dict[str, tuple[str, tuple[str, ...], Callable[["Run"], pd.DataFrame]]] = {
    "sets": ("Netting sets", _UNIT, lambda run: run["units"].frame),
    "units": ("Netting sets, and trades measured alone", _UNIT, lambda run: run.units[run.units["live"]]),
    "venues": ("Netting sets, by venue", (*_UNIT, "venue"), lambda run: exposures.venues(run["units"].frame)),
    "largest": ("Netting sets", _UNIT, lambda run: exposures.largest(run, run["units"].frame)),
    "irb": ("Netting sets under IRB", _UNIT, lambda run: exposures.under_irb(run, run["sets"].frame)),
    "flows": ("Netting sets in the internal model", ("netting_set",), lambda run: exposures.flows(run, run.units)),
    "collateral": (
        "Collateral",
        ("netting_set", "kind", "asset", "currency"),
        lambda run: exposures.collateral(run, run.sets),
    ),
    "months": ("Month-ends", ("month", "side"), lambda run: exposures.months(run)),
    "trades": ("Trades", _TRADE, lambda run: trades.outside_saccr(run.trades, run.units)),
    "positions": (
        "Trades, with a row for each risk driver",
        ("trade_id", "netting_set", "asset_class", "hedging_set", "mtm"),
        lambda run: trades.risk_positions(run, run.trades, run.units),
    ),
    "credit": ("Credit derivatives", _TRADE, lambda run: trades.credit_derivatives(run.trades)),
    "charges": ("Parts of the filed CVA charge", ("method", "part"), lambda run: capital.charges(run)),
    "savings": ("What the exemptions save", ("exemption", "method"), lambda run: capital.savings(run)),
    "scva": ("Counterparties under BA-CVA", ("counterparty", "part"), lambda run: capital.stand_alone(run)),
    "hedges": ("Recognised CVA hedges", ("hedge", "kind", "counterparty"), lambda run: capital.hedges(run)),
    "var": ("The advanced method's VaR", ("calibration",), lambda run: capital.value_at_risk(run)),
    "sa": ("SA-CVA risk classes", ("risk_class", "measure"), lambda run: capital.risk_classes(run)),
}


class Run(Quarter):
    """A quarter with its sources, by name."""

    def __getitem__(self, name: str) -> Source:
        if name not in self._built:
            title, keys, build = _SOURCES[name]
            self._built[name] = Source(title, build(self), keys)
        return self._built[name]

    @cached_property
    def _built(self) -> dict[str, Source]:
        return {}

    @cached_property
    def sets(self) -> pd.DataFrame:
        return exposures.netting_sets(self)

    @cached_property
    def trades(self) -> pd.DataFrame:
        return trades.live_trades(self, self.sets)

    @cached_property
    def units(self) -> pd.DataFrame:
        return exposures.netting_units(self, self.sets, self.trades)
