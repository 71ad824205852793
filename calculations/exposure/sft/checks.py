"""What securities financing needs of a book, and where it counts otherwise than the user may expect."""

import numpy as np
import pandas as pd

from calculations.book.life import live_sfts
from calculations.book.tables.sfts import GIVES_SECURITY
from calculations.catalog import reasons
from calculations.collateral.values import BONDS
from calculations.core.arrays import Bools, arrays, filled_text, group_sum, has_text, is_among, one_of, ratio
from calculations.core.findings import Severity
from calculations.exposure.sft.comprehensive import Comprehensive
from calculations.exposure.sft.floors import below_floor
from calculations.exposure.sft.units import is_cross_product, is_margin_loan, is_modelled, margin_items, sft_units
from calculations.exposure.sft.zero_haircut import is_claimed, unmet_conditions
from calculations.exposure.table import SFT, ExposureTable
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import Subjects, on_collateral, on_sets, on_sfts


def check(calc: Calculation) -> None:
    if calc.book["sfts"].empty:
        return
    _account_for_left_out(calc)
    if len(calc.portfolio.sfts):
        _check_amounts(calc)
        _check_assets(calc)
        _check_sets(calc)


def _sets_with(calc: Calculation, units: Bools) -> Bools:
    return group_sum(sft_units(calc).set_index, units, len(calc.portfolio.netting_sets)) > 0


def _account_for_left_out(calc: Calculation) -> None:
    booked, further = calc.book["sfts"], calc.book["sft_securities"]
    if len(booked) == len(calc.portfolio.sfts):
        return
    gone = booked[~live_sfts(booked)]
    matured, barred = gone[gone["end"] <= 0], gone[gone["end"] > 0]
    calc.exclude("sfts", matured, subject="trade_id", reason=reasons.MATURED)
    calc.exclude("sfts", barred, subject="trade_id", reason=barred["excluded"])
    orphaned = further[is_among(further["trade_id"], gone["trade_id"])]
    calc.exclude("sft_securities", orphaned, subject="trade_id", reason=reasons.TRADE_LEFT_OUT)
    message = say("{trade_id} matured on or before the reporting date, and is left out.")
    calc.report_rows(Severity.NOTE, "sft.matured", "sfts", matured, message, subject="trade_id")
    message = say("{trade_id} is left out: {excluded}")
    calc.report_rows(Severity.WARNING, "sft.excluded", "sfts", barred, message, subject="trade_id")


def _has_margin(calc: Calculation) -> Bools:
    """By transaction."""
    units = sft_units(calc)
    return np.isin(units.of_sft, units.of_set[margin_items(calc)["set_index"].to_numpy()])


def _check_amounts(calc: Calculation) -> None:
    """A blank amount may be another row's, under a master agreement, or be in `collateral`."""
    sfts, units = calc.portfolio.sfts, sft_units(calc)
    gives_security = one_of(sfts["product"], *GIVES_SECURITY)
    borrowing = one_of(sfts["product"], "securities_borrowing")
    alone = ~units.netted[units.of_sft] & ~_has_margin(calc)
    is_repo = one_of(sfts["product"], "repo", "reverse_repo")
    for column, gives in (("security_value", gives_security), ("cash", ~gives_security)):
        blank = sfts[column].isna().to_numpy()
        nothing_given = blank & gives & ~borrowing & (sfts["given"] == 0).to_numpy()
        message = say(
            "{trade_id} is a {product} without {column}, so nothing is given under it. Give the amount.", column=column
        )
        on_sfts(calc, "sft.nothing_given", nothing_given & alone, message, column, Severity.ERROR)
        on_sfts(calc, "sft.nothing_given", nothing_given & ~alone, message, column)
        unsecured = blank & ~gives & (sfts["received"] == 0).to_numpy() & (alone | is_repo)
        message = say(
            "{trade_id} has no {column}, so nothing is received under it. If it is secured, give that, or the "
            "securities in sft_securities.",
            column=column,
        )
        on_sfts(calc, "sft.unsecured", unsecured, message, column)
    booked = calc.book["sfts"]
    foreign = ~one_of(booked["currency"], "", calc.book.reporting_currency)
    unsaid = foreign & one_of(booked["security_currency"], "") & (booked["security_value"] > 0) & live_sfts(booked)
    message = say(
        "{trade_id} has no security_currency, so its security is taken to be in {currency}, like its cash. Give it."
    )
    on_sfts(calc, "sft.security_currency", unsaid, message, "security_currency", among=booked)
    twice = calc.portfolio.trades["trade_id"]
    twice = twice[is_among(twice, sfts["trade_id"])]
    message = say(
        "{trade_id} is also the identifier of a derivative. Check that it is not booked twice, and rename either."
    )
    on_sfts(calc, "sft.same_id", is_among(sfts["trade_id"], twice), message, "trade_id")


def _check_assets(calc: Calculation) -> None:
    """A blank asset is cash. With a rating or a maturity it is surely a bond, whose haircut would be lost."""
    legs, names = calc.portfolio.sft_legs, calc.portfolio.sfts["trade_id"].array
    as_cash = one_of(legs["leg"], "security") & one_of(legs["asset"], "cash") & legs["own_haircut"].isna()
    faulty = as_cash & (has_text(legs["rating"]) | legs["end"].notna())
    message = say(
        "the security of {trade_id} has a rating or a maturity, but would count as cash, with no haircut. "
        "Give its asset, such as sovereign_bond or corporate_bond."
    )
    trade_id = names.take(legs["sft"].to_numpy())
    for table, own in (("sfts", ~legs["further"]), ("sft_securities", legs["further"])):
        on_legs = Subjects(table, "trade_id")
        on_legs(calc, "sft.no_asset", faulty & own, message, "asset", Severity.ERROR, among=legs, trade_id=trade_id)


def _check_sets(calc: Calculation) -> None:
    portfolio, units = calc.portfolio, sft_units(calc)
    flags = arrays(portfolio.netting_sets, "imm", "cross_product", "enforceable")
    imm, across, enforceable = (flag[units.set_index] for flag in flags)
    mixed, outside = units.any(portfolio.sfts["mixed"]), ~is_modelled(calc)
    supplied = portfolio.has_supplied_profile()[units.set_index]
    has_collateral = is_among(portfolio.netting_sets["netting_set"], calc.book["collateral"]["netting_set"])
    secured = group_sum(portfolio.netting_sets["main_index"].to_numpy(), has_collateral, len(has_collateral)) > 0
    apart = mixed & ~across

    def report(code: str, faulty: Bools, message: str, column: str, severity: Severity = Severity.WARNING) -> None:
        on_sets(calc, f"sft.{code}", _sets_with(calc, faulty), message, column, severity)

    message = say(
        "{netting_set} can net derivatives with securities financing only if it is enforceable and marked "
        "imm, with a profile in exposures that covers both. Give those, or set cross_product to no."
    )
    report("cross_product", mixed & across & outside, message, "cross_product", Severity.ERROR)
    message = say(
        "{netting_set} is marked imm, but securities financing is not simulated. Give its profile in "
        "exposures, or set imm to no."
    )
    report("no_profile", ~mixed & imm & enforceable & ~supplied, message, "imm", Severity.ERROR)
    message = say(
        "{netting_set} is not enforceable, so its securities financing is measured by the comprehensive "
        "method, one transaction at a time, and not by its profile."
    )
    report("outside_model", imm & ~enforceable, message, "imm")
    message = say(
        "{netting_set}'s profile is taken to be of its derivatives alone, and its securities financing is "
        "added by the comprehensive method. If the supervisor permits them to net, set cross_product."
    )
    report("not_cross_product", apart & imm & enforceable, message, "cross_product")
    message = say(
        "{netting_set} holds derivatives and securities financing, and all its collateral counts for the "
        "derivatives. If some is margin on the others, give those a netting set of their own."
    )
    report("mixed_collateral", apart & secured[units.set_index], message, "netting_set")
    message = say(
        "{netting_set}'s derivatives and securities financing are measured apart, and added. Only the "
        "internal model nets across products (CRR Art. 295)."
    )
    report("mixed", apart & ~imm, message, "netting_set", Severity.NOTE)


def review(calc: Calculation, found: Comprehensive) -> None:
    _review_legs(calc, found.legs)
    margin, units, sfts = margin_items(calc), sft_units(calc), calc.portfolio.sfts
    void = ~calc.portfolio.netting_sets["enforceable"].to_numpy()[margin["set_index"]] & (margin["amount"] != 0)
    message = say(
        "{netting_set} is not enforceable, so this margin nets with no transaction. Received, it does not "
        "count. Posted, it is an exposure of its own."
    )
    on_collateral(calc, "collateral.unenforceable", void, message, "netting_set", among=margin)
    if (refused := is_claimed(calc) & ~found.steps["zero_haircut"]).any():
        claims, unmet = refused[units.of_sft] & sfts["zero_haircut"], unmet_conditions(calc)[units.of_sft]
        message = say("{trade_id} takes the ordinary haircuts and not the zero one, because {unmet!t} (CRR Art. 227).")
        on_sfts(calc, "sft.zero_haircut", claims, message, "zero_haircut", unmet=unmet)
    _review_sizes(calc)
    _review_floors(calc, found)
    _review_cva(calc)


def _review_legs(calc: Calculation, legs: pd.DataFrame) -> None:
    units, sfts = sft_units(calc), calc.portfolio.sfts
    received, bond = (legs["given"] < 0).to_numpy(), one_of(legs["asset"], *BONDS)
    matured, eligible, connected = arrays(legs, "matured", "eligible", "connected")
    supervisory, is_margin = legs["own_haircut"].isna().to_numpy(), one_of(legs["leg"], "margin")
    further, rated = legs["further"].to_numpy(), has_text(legs["rating"])

    def warn(code: str, faulty: Bools, message: str, column: str) -> None:
        for table, own in (("sfts", ~is_margin & ~further), ("sft_securities", further), ("collateral", is_margin)):
            if (chosen := faulty & own).any():
                of_set = table == "collateral"
                names, at = (units.labels["netting_set"], "unit") if of_set else (sfts["trade_id"], "sft")
                place = column.removeprefix("security_") if of_set else column
                subject = names.array.take(legs[at].to_numpy())
                Subjects(table, "subject")(calc, f"sft.{code}", chosen, message, place, among=legs, subject=subject)

    message = say(
        "the {asset} received under {subject} is not eligible, so it does not count. Give its rating, a "
        "fund's fund_asset, or your own haircut."
    )
    warn("ineligible", received & ~eligible & ~matured & ~connected, message, "asset")
    message = say(
        "the {asset} received under {subject} is the counterparty's own, so it does not count (CRR Art. 207)."
    )
    warn("connected", received & connected, message, "connected")
    message = say("the {asset} given under {subject} has no rating, so it takes the haircut of an ineligible security.")
    warn("unrated", ~received & bond & supervisory & ~rated, message, "rating")
    message = say("the {asset} of {subject} has no maturity, so it takes the longest band's haircut.")
    warn("undated", bond & eligible & supervisory & legs["end"].isna().to_numpy(), message, "security_end")
    message = say(
        "the {asset} of {subject} has matured. Received, it does not count; given, it still does. Enter "
        "what took its place."
    )
    warn("security_matured", matured, message, "security_end")
    message = say("the security of {subject} counts as cash, with no haircut. Give its asset.")
    as_cash = one_of(legs["asset"], "cash") & supervisory
    warn("no_asset", (one_of(legs["leg"], "security") | rated) & as_cash, message, "asset")
    message = say(
        "{security} has another currency or haircut under {subject} than elsewhere in its netting set, so "
        "those rows do not net. Give it the same asset, rating, maturity and currency throughout."
    )
    warn("at_odds", legs["at_odds"].to_numpy(), message, "security")


def _review_sizes(calc: Calculation) -> None:
    """Sides of very different value point to a price in place of a value, or to the wrong currency.

    A margin loan may be drawn against any part of a portfolio, and margin may make up a lone transaction's difference.
    """
    sfts, units = calc.portfolio.sfts, sft_units(calc)
    given, received = sfts["given"].to_numpy(), sfts["received"].to_numpy()
    apart = ratio(np.maximum(given, received), np.minimum(given, received), if_zero=1)
    made_up = _has_margin(calc) & ~units.netted[units.of_sft]
    lopsided = (apart > calc.rules["quality.plausible_leg_ratio"]) & ~is_margin_loan(calc) & ~made_up
    message = say(
        "{trade_id} gives {given:,.0f} and receives {received:,.0f}. Check that security_value is the whole "
        "holding's market value, and check both currencies. The rest of a basket goes in sft_securities."
    )
    on_sfts(calc, "sft.sides", lopsided, message, "security_value")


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
    on_sets(calc, "sft.partly_fair_valued", _sets_with(calc, charged & partly), message, "netting_set", Severity.NOTE)
