"""What the exposure methods need of a book, and what they had to assume about it."""

import pandas as pd

from calculations.book.ratings import STEPS
from calculations.book.tables.trades import COMMODITIES
from calculations.catalog import reasons
from calculations.core.arrays import Bools, is_among
from calculations.core.findings import Severity
from calculations.exposure.oem import old_method_covers
from calculations.exposure.saccr.positions import risk_positions
from calculations.exposure.saccr.rules import SaccrRules
from calculations.exposure.saccr.trade_level import option_shift, option_terms
from calculations.exposure.trade_review import review_trades
from calculations.language import say, together
from calculations.rulebooks import filed_method
from calculations.stages.calculation import Calculation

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
    if not calc.filed_only:
        review_trades(calc, filed)
    _check_drivers(calc)
    if filed == "oem" and not calc.rules["oem.revised"]:
        trades = calc.portfolio.trades
        message = say("{trade_id} is a {product}, but this method covers only rates, FX and gold. File cem or sm.")
        uncovered = trades[~old_method_covers(trades) & ~_in_model(calc)]
        _on_trades(calc, Severity.ERROR, "oem.not_covered", uncovered, "product", message)


def _in_model(calc: Calculation) -> Bools:
    """Trades whose set files the internal model, and so needs nothing of the filed formula."""
    return calc.portfolio.netting_sets["imm"].to_numpy()[calc.portfolio.trades["set_index"].to_numpy()]


def _on_trades(calc: Calculation, severity: Severity, code: str, rows: pd.DataFrame, column: str, message: str) -> None:
    calc.report_rows(severity, code, "trades", rows, message, column=column, subject="trade_id")


def _check_deltas(calc: Calculation, *, needed: bool) -> None:
    def report(code: str, rows: pd.DataFrame, column: str, message: str) -> None:
        if (rows := rows.drop_duplicates("trade_id")).empty:
            return
        filed = needed & ~is_among(rows["trade_id"], calc.portfolio.trades["trade_id"][_in_model(calc)])
        _on_trades(calc, Severity.ERROR, code, rows[filed], column, message)
        effect = say("Until then SA-CCR and the old standardised method are blank for its netting set.")
        _on_trades(calc, Severity.NOTE, code, rows[~filed], column, together([message, effect]))

    all_positions = risk_positions(calc)
    _, options = option_terms(all_positions)
    tranches = all_positions.loc[
        (all_positions["product"] == "cdo_tranche") & all_positions["delta"].isna(),
        ["trade_id", "row", "attachment", "detachment"],
    ]
    for rows, column in (
        (options, "strike"),
        (options, "underlying_price"),
        (tranches, "attachment"),
        (tranches, "detachment"),
    ):
        message = say(
            "{trade_id} has no {column}, which its supervisory delta needs. Give it, or give delta.", column=column
        )
        report("saccr.no_delta", rows[rows[column].isna()], column, message)
    if options.empty:
        return
    shift = option_shift(options, calc.rules.section("saccr", SaccrRules))
    for column in ("strike", "underlying_price"):
        message = say(
            "{trade_id}'s {column} is {price:g}, and the rulebook has no shift for it. Give delta.", column=column
        )
        negative = options.assign(price=options[column])[options[column] + shift < 0]
        report("saccr.negative_price", negative, column, message)
    message = say(
        "{trade_id} has expired but not ended, so it counts as exercised if it is in the money. Book what it became."
    )
    _on_trades(
        calc,
        Severity.WARNING,
        "saccr.expired_option",
        options[options["expiry"] <= 0].drop_duplicates("trade_id"),
        "expiry",
        message,
    )


def _check_names(calc: Calculation) -> None:
    columns = ["trade_id", "row", "product", "asset_class", "underlying", "subclass", "currency", "currency_2"]
    trades = calc.portfolio.trades[columns]
    category, product = trades["asset_class"], trades["product"]
    unnamed, unclassed = trades["underlying"] == "", trades["subclass"] == ""
    undated = (product == "total_return_swap") & calc.portfolio.trades["underlying_end"].isna()
    basis = (product == "basis_swap") & (calc.portfolio.trades[["index", "index_2"]] == "").any(axis=1)
    for rows, column, assumed in (
        (unnamed & category.isin(("credit", "equity", "other")), "underlying", say("an entity of its own")),
        (unnamed & (category == "commodity"), "underlying", say("the same commodity as others of its subclass")),
        (unnamed & basis, "underlying", say("the same basis as others in its currency")),
        (unclassed & product.isin(("cds", "total_return_swap")), "subclass", say("unrated")),
        (undated, "underlying_end", say("on a bond that matures at its own end")),
        (unclassed & product.isin(("cds_index", "cdo_tranche")), "subclass", say("below investment grade")),
        (unclassed & (category == "equity"), "subclass", say("a single name")),
        (unclassed & (category == "commodity"), "subclass", say("an other commodity")),
    ):
        message = say("{trade_id} has no {column}, so it counts as {assumed}.", column=column, assumed=assumed)
        _on_trades(calc, Severity.WARNING, f"exposure.no_{column}", trades[rows], column, message)
    message = say("{trade_id}'s legs are in {currency} and {currency_2}. Enter it as a cross_currency_swap.")
    two_currencies = trades[(category == "interest_rate") & (trades["currency"] != trades["currency_2"])]
    _on_trades(calc, Severity.ERROR, "exposure.two_currencies", two_currencies, "currency_2", message)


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
