"""Specific wrong-way risk: a trade's value once the issuer behind its underlying has defaulted (CRR Art. 291(5)).

It takes the place of every method's figure, without alpha (Art. 273(9), 284(4)).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, fill, holds_in, one_of, ratio
from calculations.exposure.units import NettingUnits
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_trades


@dataclass(frozen=True)
class Jumps:
    """By netting unit."""

    exposure: Floats  # NaN where the unit has no such risk, or gains nothing from the default
    whole: Bools  # all of the underlying defaults, so no other risk remains

    def applied(self, ordinary: Floats) -> Floats:
        """The other names of a basket keep their risk, so it takes the larger of the two figures."""
        return np.where(self.whole, self.exposure, np.maximum(ordinary, fill(self.exposure, 0)))


def jumps_to_default(calc: Calculation, units: NettingUnits) -> Jumps:
    """Collateral received does not count: the trade is unsecured. Collateral posted is lost with it."""
    exposure, whole = np.full(len(units), np.nan), np.zeros(len(units), bool)
    flagged = calc.portfolio.units["wrong_way"].to_numpy()
    if flagged.any():
        trades = calc.portfolio.trades[flagged[units.of_trade]]
        unit, value = trades["unit_index"].to_numpy(), value_after_default(trades)
        exposure[unit] = np.maximum(value, 0) - np.minimum(units.vm + units.nica, 0)[unit]
        whole[unit] = ~np.isnan(value) & ~_defaults_in_part(trades)
        _report_assumptions(calc, flagged[units.of_trade])
    return Jumps(exposure, whole)


def value_after_default(trades: pd.DataFrame) -> Floats:
    """NaN for a trade that gains nothing from the default, or whose gain cannot be told."""
    is_credit, is_option = one_of(trades["asset_class"], "credit"), trades["is_option"].to_numpy()
    recovery, value = fill(trades["recovery"], 0), trades["value"].to_numpy()
    notional = trades["exposure_notional"].to_numpy()
    notional = np.where(is_credit, notional, fill(trades["adjusted_notional"], notional))
    lost = fill(trades["wrong_way_share"], 1) * (1 - recovery)

    attachment, detachment = fill(trades["attachment"], 0), fill(trades["detachment"], 1)
    in_tranche = np.clip(ratio(lost - attachment, detachment - attachment, if_zero=1), 0, 1)
    gain = notional * np.where(one_of(trades["product"], "cdo_tranche"), in_tranche, lost)
    moneyness = fill(ratio(trades["strike"], trades["underlying_price"], if_zero=np.nan), 1)
    quantity = trades["quantity"].where(trades["quantity"] > 0)
    at_strike = fill(quantity * trades["strike"] * trades["fx_rate"], notional * moneyness)
    after = np.select(
        [_defaults_in_part(trades), is_credit, is_option],
        [value + gain, gain, at_strike - recovery * notional],
        value + gain,
    )
    return np.where(_gains(trades), after, np.nan)


def _follows_an_issuer(trades: pd.DataFrame, *classes: str) -> Bools:
    return one_of(trades["asset_class"], "credit", "equity", *classes) & ~trades["volatility_trade"].to_numpy()


def _gains(trades: pd.DataFrame) -> Bools:
    """Protection bought or a right to buy it, a bought put, or the underlying sold."""
    is_credit, is_long = one_of(trades["asset_class"], "credit"), trades["sign"].to_numpy() > 0
    is_put = one_of(trades["option_type"], "put")
    gains = np.where(trades["is_option"], is_long & (is_put != is_credit), is_long == is_credit)
    return _follows_an_issuer(trades, "other") & gains


def _defaults_in_part(trades: pd.DataFrame) -> Bools:
    return trades["wrong_way_share"].to_numpy() < 1


def report_unmarked(calc: Calculation) -> None:
    """Trades that gain from the default of an underlying which bears the name of the counterparty or of its group."""
    trades, parties = calc.portfolio.trades, calc.portfolio.counterparties
    names = [parties[name].to_numpy() for name in ("counterparty", "name", "parent", "lei")]

    def is_connected(underlying: str, party: int) -> bool:
        return bool(underlying) and any(underlying.casefold() == each[party].casefold() for each in names)

    unmarked = _gains(trades) & ~one_of(trades["wrong_way"], "specific")
    suspect = holds_in(trades, unmarked, is_connected, "underlying", "party_index")
    message = say(
        "{trade_id} gains if {underlying} defaults, and that is its counterparty or the same group. Set "
        "wrong_way to specific, unless the two are not connected."
    )
    named = trades[["trade_id", "row", "underlying"]]  # with a value, the finding's earlier explanations would lapse
    on_trades(calc, "wrong_way.unmarked", suspect, message, "wrong_way", among=named)


def _report_assumptions(calc: Calculation, flagged: Bools) -> None:
    trades = calc.portfolio.trades
    gains, unshared = _gains(trades), np.isnan(trades["wrong_way_share"].to_numpy())
    is_basket = one_of(trades["product"], "cds_index", "cdo_tranche") | one_of(trades["subclass"], "index")
    message = say(
        "{trade_id} has specific wrong-way risk on a basket, and all of it is taken to default. Give the "
        "connected names' share of the basket in wrong_way_share."
    )
    on_trades(calc, "wrong_way.no_share", flagged & gains & is_basket & unshared, message, "wrong_way_share")
    message = say(
        "{trade_id} has specific wrong-way risk, but what this {product} gains from a default cannot be "
        "told, so it is only measured alone. State its EAD by an override, or mark the risk as general."
    )
    on_trades(calc, "wrong_way.no_issuer", flagged & ~gains & ~_follows_an_issuer(trades), message, "wrong_way")
