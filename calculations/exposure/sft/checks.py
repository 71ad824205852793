"""What securities financing needs of a book, and where it counts otherwise than the user may expect."""

import numpy as np
import pandas as pd

from calculations.book.life import live_sfts
from calculations.book.tables.sfts import GIVES_SECURITY
from calculations.catalog import reasons
from calculations.collateral.values import BONDS
from calculations.core.arrays import Bools, filled_text, group_sum, is_among, one_of, ratio
from calculations.core.findings import Severity
from calculations.exposure.sft.comprehensive import Comprehensive
from calculations.exposure.sft.floors import below_floor
from calculations.exposure.sft.units import is_cross_product, is_margin_loan, is_modelled, margin_items, sft_units
from calculations.exposure.sft.zero_haircut import is_claimed, unmet_conditions
from calculations.exposure.table import SFT, ExposureTable
from calculations.language import say
from calculations.stages.calculation import Calculation


def check(calc: Calculation) -> None:
    if calc.book["sfts"].empty:
        return
    _account_for_left_out(calc)
    if len(calc.portfolio.sfts):
        _check_amounts(calc)
        _check_assets(calc)
        _check_sets(calc)


def _on_sfts(calc: Calculation, severity: Severity, code: str, rows: pd.DataFrame, column: str, message: str) -> None:
    calc.report_rows(severity, f"sft.{code}", "sfts", rows, message, column=column, subject="trade_id")


def _on_sets(calc: Calculation, severity: Severity, code: str, units: Bools, column: str, message: str) -> None:
    """A finding for each netting set that has one of the units."""
    rows = calc.portfolio.netting_sets.take(np.unique(sft_units(calc).set_index[units]))
    calc.report_rows(severity, f"sft.{code}", "netting_sets", rows, message, column=column, subject="netting_set")


def _account_for_left_out(calc: Calculation) -> None:
    booked, further = calc.book["sfts"], calc.book["sft_securities"]
    gone = booked[~live_sfts(booked)]
    if gone.empty:
        return
    matured, barred = gone[gone["end"] <= 0], gone[gone["end"] > 0]
    calc.exclude("sfts", matured, subject="trade_id", reason=reasons.MATURED)
    calc.exclude("sfts", barred, subject="trade_id", reason=barred["excluded"])
    orphaned = further[is_among(further["trade_id"], gone["trade_id"])]
    calc.exclude("sft_securities", orphaned, subject="trade_id", reason=reasons.TRADE_LEFT_OUT)
    message = say("{trade_id} matured on or before the reporting date, and is left out.")
    _on_sfts(calc, Severity.NOTE, "matured", matured, "", message)
    _on_sfts(calc, Severity.WARNING, "excluded", barred, "", say("{trade_id} is left out: {excluded}"))


def _has_margin(calc: Calculation) -> Bools:
    """By transaction."""
    units = sft_units(calc)
    return np.isin(units.of_sft, units.of_set[margin_items(calc)["set_index"].to_numpy()])


def _check_amounts(calc: Calculation) -> None:
    """A blank amount may be another row's, under a master agreement, or be in `collateral`."""
    sfts, units = calc.portfolio.sfts, sft_units(calc)
    gives_security, borrowing = (
        one_of(sfts["product"], *GIVES_SECURITY),
        one_of(sfts["product"], "securities_borrowing"),
    )
    alone = ~units.netted[units.of_sft] & ~_has_margin(calc)
    is_repo = one_of(sfts["product"], "repo", "reverse_repo")
    for column, gives in (("security_value", gives_security), ("cash", ~gives_security)):
        blank = sfts[column].isna().to_numpy()
        nothing_given = blank & gives & ~borrowing & (sfts["given"] == 0).to_numpy()
        message = say(
            "{trade_id} is a {product} without {column}, so nothing is given under it. Give the amount.", column=column
        )
        _on_sfts(calc, Severity.ERROR, "nothing_given", sfts[nothing_given & alone], column, message)
        _on_sfts(calc, Severity.WARNING, "nothing_given", sfts[nothing_given & ~alone], column, message)
        unsecured = blank & ~gives & (sfts["received"] == 0).to_numpy() & (alone | is_repo)
        message = say(
            "{trade_id} has no {column}, so nothing is received under it. If it is secured, give that, or the "
            "securities in sft_securities.",
            column=column,
        )
        _on_sfts(calc, Severity.WARNING, "unsecured", sfts[unsecured], column, message)
    booked = calc.book["sfts"]
    foreign = ~booked["currency"].isin(("", calc.book.reporting_currency))
    unsaid = booked[foreign & (booked["security_currency"] == "") & (booked["security_value"] > 0) & live_sfts(booked)]
    message = say(
        "{trade_id} has no security_currency, so its security is taken to be in {currency}, like its cash. Give it."
    )
    _on_sfts(calc, Severity.WARNING, "security_currency", unsaid, "security_currency", message)
    twice = calc.portfolio.trades["trade_id"]
    twice = twice[is_among(twice, sfts["trade_id"])]
    message = say(
        "{trade_id} is also the identifier of a derivative. Check that it is not booked twice, and rename either."
    )
    _on_sfts(calc, Severity.WARNING, "same_id", sfts[is_among(sfts["trade_id"], twice)], "trade_id", message)


def _check_assets(calc: Calculation) -> None:
    """A blank asset is cash. With a rating or a maturity it is surely a bond, whose haircut would be lost."""
    legs, names = calc.portfolio.sft_legs, calc.portfolio.sfts["trade_id"].array
    legs = legs[one_of(legs["leg"], "security") & one_of(legs["asset"], "cash") & legs["own_haircut"].isna()]
    legs = legs[(legs["rating"] != "") | legs["end"].notna()]
    legs = legs.assign(trade_id=names.take(legs["sft"].to_numpy()))
    message = say(
        "the security of {trade_id} has a rating or a maturity, but would count as cash, with no haircut. "
        "Give its asset, such as sovereign_bond or corporate_bond."
    )
    for table, rows in (("sfts", legs[~legs["further"]]), ("sft_securities", legs[legs["further"]])):
        calc.report_rows(Severity.ERROR, "sft.no_asset", table, rows, message, column="asset", subject="trade_id")


def _check_sets(calc: Calculation) -> None:
    portfolio, units = calc.portfolio, sft_units(calc)
    imm, across, enforceable = (
        portfolio.netting_sets[name].to_numpy()[units.set_index] for name in ("imm", "cross_product", "enforceable")
    )
    mixed, outside = units.any(portfolio.sfts["mixed"]), ~is_modelled(calc)
    supplied = portfolio.has_supplied_profile()[units.set_index]
    secured = group_sum(
        portfolio.netting_sets["main_index"].to_numpy(), _has_collateral(calc), len(portfolio.netting_sets)
    )
    apart = mixed & ~across
    for severity, code, faulty, column, message in (
        (
            Severity.ERROR,
            "cross_product",
            mixed & across & outside,
            "cross_product",
            say(
                "{netting_set} can net derivatives with securities financing only if it is enforceable and marked "
                "imm, with a profile in exposures that covers both. Give those, or set cross_product to no."
            ),
        ),
        (
            Severity.ERROR,
            "no_profile",
            ~mixed & imm & enforceable & ~supplied,
            "imm",
            say(
                "{netting_set} is marked imm, but securities financing is not simulated. Give its profile in "
                "exposures, or set imm to no."
            ),
        ),
        (
            Severity.WARNING,
            "outside_model",
            imm & ~enforceable,
            "imm",
            say(
                "{netting_set} is not enforceable, so its securities financing is measured by the comprehensive "
                "method, one transaction at a time, and not by its profile."
            ),
        ),
        (
            Severity.WARNING,
            "not_cross_product",
            apart & imm & enforceable,
            "cross_product",
            say(
                "{netting_set}'s profile is taken to be of its derivatives alone, and its securities financing is "
                "added by the comprehensive method. If the supervisor permits them to net, set cross_product."
            ),
        ),
        (
            Severity.WARNING,
            "mixed_collateral",
            apart & (secured[units.set_index] > 0),
            "netting_set",
            say(
                "{netting_set} holds derivatives and securities financing, and all its collateral counts for the "
                "derivatives. If some is margin on the others, give those a netting set of their own."
            ),
        ),
        (
            Severity.NOTE,
            "mixed",
            apart & ~imm,
            "netting_set",
            say(
                "{netting_set}'s derivatives and securities financing are measured apart, and added. Only the "
                "internal model nets across products (CRR Art. 295)."
            ),
        ),
    ):
        _on_sets(calc, severity, code, faulty, column, message)


def _has_collateral(calc: Calculation) -> Bools:
    return is_among(calc.portfolio.netting_sets["netting_set"], calc.book["collateral"]["netting_set"]).to_numpy()


def review(calc: Calculation, found: Comprehensive) -> None:
    _review_legs(calc, found.legs)
    margin, units, sfts = margin_items(calc), sft_units(calc), calc.portfolio.sfts
    void = margin[~calc.portfolio.netting_sets["enforceable"].to_numpy()[margin["set_index"]] & (margin["amount"] != 0)]
    message = say(
        "{netting_set} is not enforceable, so this margin nets with no transaction. Received, it does not "
        "count. Posted, it is an exposure of its own."
    )
    place = {"column": "netting_set", "subject": "netting_set"}
    calc.report_rows(Severity.WARNING, "collateral.unenforceable", "collateral", void, message, **place)
    if (refused := is_claimed(calc) & ~found.steps["zero_haircut"].to_numpy()).any():
        rows = sfts.assign(unmet=unmet_conditions(calc)[units.of_sft])[refused[units.of_sft] & sfts["zero_haircut"]]
        message = say("{trade_id} takes the ordinary haircuts and not the zero one, because {unmet!t} (CRR Art. 227).")
        _on_sfts(calc, Severity.WARNING, "zero_haircut", rows, "zero_haircut", message)
    _review_sizes(calc)
    _review_floors(calc, found)
    _review_cva(calc)


def _review_legs(calc: Calculation, legs: pd.DataFrame) -> None:
    units, sfts = sft_units(calc), calc.portfolio.sfts
    received, bond = (legs["given"] < 0).to_numpy(), one_of(legs["asset"], *BONDS)
    matured, eligible, connected = (legs[name].to_numpy() for name in ("matured", "eligible", "connected"))
    supervisory, is_margin = legs["own_haircut"].isna().to_numpy(), one_of(legs["leg"], "margin")
    cases = (
        (
            "ineligible",
            received & ~eligible & ~matured & ~connected,
            "asset",
            say(
                "the {asset} received under {subject} is not eligible, so it does not count. Give its rating, a "
                "fund's fund_asset, or your own haircut."
            ),
        ),
        (
            "connected",
            received & connected,
            "connected",
            say("the {asset} received under {subject} is the counterparty's own, so it does not count (CRR Art. 207)."),
        ),
        (
            "unrated",
            ~received & bond & supervisory & (legs["rating"] == "").to_numpy(),
            "rating",
            say("the {asset} given under {subject} has no rating, so it takes the haircut of an ineligible security."),
        ),
        (
            "undated",
            bond & eligible & supervisory & legs["end"].isna().to_numpy(),
            "security_end",
            say("the {asset} of {subject} has no maturity, so it takes the longest band's haircut."),
        ),
        (
            "security_matured",
            matured,
            "security_end",
            say(
                "the {asset} of {subject} has matured. Received, it does not count; given, it still does. Enter "
                "what took its place."
            ),
        ),
        (
            "no_asset",
            (one_of(legs["leg"], "security") | (legs["rating"] != "").to_numpy())
            & one_of(legs["asset"], "cash")
            & supervisory,
            "asset",
            say("the security of {subject} counts as cash, with no haircut. Give its asset."),
        ),
        (
            "at_odds",
            legs["at_odds"].to_numpy(),
            "security",
            say(
                "{security} has another currency or haircut under {subject} than elsewhere in its netting set, so "
                "those rows do not net. Give it the same asset, rating, maturity and currency throughout."
            ),
        ),
    )
    further = legs["further"].to_numpy()
    for code, faulty, column, message in (case for case in cases if case[1].any()):
        for table, own in (("sfts", ~is_margin & ~further), ("sft_securities", further), ("collateral", is_margin)):
            rows = legs[faulty & own]
            names, at = (units.labels["netting_set"], "unit") if table == "collateral" else (sfts["trade_id"], "sft")
            rows = rows.assign(subject=names.array.take(rows[at].to_numpy()))
            place = column.removeprefix("security_") if table == "collateral" else column
            calc.report_rows(Severity.WARNING, f"sft.{code}", table, rows, message, column=place, subject="subject")


def _review_sizes(calc: Calculation) -> None:
    """Sides of very different value point to a price in place of a value, or to the wrong currency.

    A margin loan may be drawn against any part of a portfolio, and margin may make up a lone transaction's difference.
    """
    sfts, units = calc.portfolio.sfts, sft_units(calc)
    given, received = sfts["given"].to_numpy(), sfts["received"].to_numpy()
    apart = ratio(np.maximum(given, received), np.minimum(given, received), if_zero=1)
    made_up = _has_margin(calc) & ~units.netted[units.of_sft]
    rows = sfts[(apart > calc.rules["quality.plausible_leg_ratio"]) & ~is_margin_loan(calc) & ~made_up]
    message = say(
        "{trade_id} gives {given:,.0f} and receives {received:,.0f}. Check that security_value is the whole "
        "holding's market value, and check both currencies. The rest of a basket goes in sft_securities."
    )
    _on_sfts(calc, Severity.WARNING, "sides", rows, "security_value", message)


def _review_floors(calc: Calculation, found: Comprehensive) -> None:
    if not calc.rules["sft.has_haircut_floors"]:
        return
    units, short = sft_units(calc), below_floor(calc, found.legs)
    labels = units.labels.take(short.index)
    rows = calc.portfolio.netting_sets.take(units.set_index[short.index]).assign(
        **{name: short[name].to_numpy() for name in short},
        name=filled_text(labels["lone_trade"], labels["netting_set"]).array,
    )
    message = say(
        "{name} has a haircut of {haircut:.2%}, below Basel's floor of {floor:.2%} (CRE56), and its collateral still "
        "counts. If your jurisdiction has the floors and the counterparty is not prudentially supervised, it is "
        "unsecured: state its exposure by an override."
    )
    place = {"column": "netting_set", "subject": "netting_set"}
    calc.report_rows(Severity.WARNING, "sft.haircut_floor", "netting_sets", rows, message, **place)


def _review_cva(calc: Calculation) -> None:
    units, sfts = sft_units(calc), calc.portfolio.sfts
    if not calc.book.settings["sft_cva_material"]:
        message = say("securities financing is outside CVA capital. If its CVA risk is material, set sft_cva_material.")
        calc.report(Severity.NOTE, "sft.not_material", message, table="settings", column="sft_cva_material")
        return
    charged = calc[ExposureTable].of_kind(SFT, calc.column("netting_units", "in_cva_scope")) > 0
    partly = ~units.all(sfts["fair_valued"]) & ~is_cross_product(calc) & calc.rules["sft.cva_fair_valued_only"]
    message = say("{netting_set} nets fair-valued transactions with others, and is charged CVA capital whole.")
    _on_sets(calc, Severity.NOTE, "partly_fair_valued", charged & partly, "netting_set", message)
