"""What the exposure methods need of a book, and what they had to assume about it."""

import numpy as np
import pandas as pd

from calculations.book.ratings import STEPS
from calculations.book.tables.trades import COMMODITIES
from calculations.catalog import reasons
from calculations.core.arrays import Bools, group_sum, is_among, one_of
from calculations.core.findings import Severity
from calculations.exposure.oem import old_method_covers
from calculations.exposure.saccr.positions import risk_positions
from calculations.exposure.saccr.rules import SaccrRules
from calculations.exposure.saccr.trade_level import needs_option_delta, shifted_prices
from calculations.exposure.trade_review import review_trades
from calculations.language import say, together
from calculations.rulebooks import filed_method
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_trades

_SUBCLASSES = {
    "cds": tuple(STEPS),
    "cds_index": ("IG", "SG"),
    "equity_forward": ("single", "index"),
    "commodity_forward": COMMODITIES,
}


def check(calc: Calculation) -> None:
    filed = filed_method(calc.book, calc.rules, "exposure_method")
    _check_deltas(calc, needed=filed in ("saccr", "sm"))
    _check_names(calc)
    if calc.warns:
        review_trades(calc, filed)
    _check_drivers(calc)
    if filed == "oem" and not calc.rules["oem.revised"]:
        message = say("{trade_id} is a {product}, but this method covers only rates, FX and gold. File cem or sm.")
        uncovered = ~old_method_covers(calc.portfolio.trades) & ~_in_model(calc)
        on_trades(calc, "oem.not_covered", uncovered, message, "product", Severity.ERROR)


def _in_model(calc: Calculation) -> Bools:
    """Trades whose set files the internal model, and so needs nothing of the filed formula."""
    return calc.portfolio.netting_sets["imm"].to_numpy()[calc.portfolio.trades["set_index"].to_numpy()]


def _check_deltas(calc: Calculation, *, needed: bool) -> None:
    """A trade is named once, for the first of its positions that is at fault."""
    trades = calc.portfolio.trades
    if not (needs_option_delta(trades) | one_of(trades["product"], "cdo_tranche")).any():
        return
    positions = risk_positions(calc)
    trade, is_option = positions["trade"].to_numpy(), needs_option_delta(positions)
    is_tranche = one_of(positions["product"], "cdo_tranche") & np.isnan(positions["delta"].to_numpy())

    def report(code: str, faulty: Bools, column: str, message: str) -> None:
        if not faulty.any():
            return
        rows = pd.DataFrame(positions | {"price": positions[column]}, copy=False)[faulty].drop_duplicates("trade")
        filed = needed & ~_in_model(calc)[rows["trade"]]
        on_trades(calc, code, filed, message, column, Severity.ERROR, among=rows)
        effect = say("Until then SA-CCR and the old standardised method are blank for its netting set.")
        on_trades(calc, code, ~filed, together([message, effect]), column, Severity.NOTE, among=rows)

    needs = {"strike": is_option, "underlying_price": is_option, "attachment": is_tranche, "detachment": is_tranche}
    for column, among in needs.items():
        message = say(
            "{trade_id} has no {column}, which its supervisory delta needs. Give it, or give delta.", column=column
        )
        report("saccr.no_delta", among & np.isnan(positions[column].to_numpy()), column, message)
    _, price, strike = shifted_prices(positions, np.flatnonzero(is_option), calc.rules.section("saccr", SaccrRules))
    for column, shifted in (("strike", strike), ("underlying_price", price)):
        message = say(
            "{trade_id}'s {column} is {price:g}, and the rulebook has no shift for it. Give delta.", column=column
        )
        negative = is_option.copy()
        negative[is_option] = shifted < 0
        report("saccr.negative_price", negative, column, message)
    message = say(
        "{trade_id} has expired but not ended, so it counts as exercised if it is in the money. Book what it became."
    )
    expired = group_sum(trade, is_option & (positions["expiry"].to_numpy() <= 0), len(trades)) > 0
    on_trades(calc, "saccr.expired_option", expired, message, "expiry")


def _check_names(calc: Calculation) -> None:
    trades = calc.portfolio.trades
    category, product = trades["asset_class"], trades["product"]
    unnamed, unclassed = one_of(trades["underlying"], ""), one_of(trades["subclass"], "")
    undated = one_of(product, "total_return_swap") & np.isnan(trades["underlying_end"].to_numpy())
    basis = one_of(product, "basis_swap") & (one_of(trades["index"], "") | one_of(trades["index_2"], ""))
    for rows, column, assumed in (
        (unnamed & one_of(category, "credit", "equity", "other"), "underlying", say("an entity of its own")),
        (unnamed & one_of(category, "commodity"), "underlying", say("the same commodity as others of its subclass")),
        (unnamed & basis, "underlying", say("the same basis as others in its currency")),
        (unclassed & one_of(product, "cds", "total_return_swap"), "subclass", say("unrated")),
        (undated, "underlying_end", say("on a bond that matures at its own end")),
        (unclassed & one_of(product, "cds_index", "cdo_tranche"), "subclass", say("below investment grade")),
        (unclassed & one_of(category, "equity"), "subclass", say("a single name")),
        (unclassed & one_of(category, "commodity"), "subclass", say("an other commodity")),
    ):
        message = say("{trade_id} has no {column}, so it counts as {assumed}.", column=column, assumed=assumed)
        on_trades(calc, f"exposure.no_{column}", rows, message, column)
    message = say("{trade_id}'s legs are in {currency} and {currency_2}. Enter it as a cross_currency_swap.")
    two_currencies = one_of(category, "interest_rate") & (trades["currency"] != trades["currency_2"]).to_numpy()
    on_trades(calc, "exposure.two_currencies", two_currencies, message, "currency_2", Severity.ERROR)


def _check_drivers(calc: Calculation) -> None:
    drivers = calc.book["risk_drivers"]
    if drivers.empty:
        return
    for product, allowed in _SUBCLASSES.items():
        faulty = drivers[(drivers["product"] == product) & ~drivers["subclass"].isin(("", *allowed))]
        message = say(
            "{subclass} is no subclass of a {product}. Use one of {allowed}.",
            product=product,
            allowed=", ".join(allowed),
        )
        calc.report_rows(Severity.ERROR, "exposure.subclass", "risk_drivers", faulty, message, column="subclass")
    dropped = drivers[~is_among(drivers["trade_id"], calc.portfolio.trades["trade_id"])]
    calc.exclude("risk_drivers", dropped, subject="trade_id", reason=reasons.TRADE_LEFT_OUT)
