"""What the parts and the collateral of a netting set must satisfy, and where they count otherwise than expected."""

import numpy as np
import pandas as pd

from calculations.catalog import reasons
from calculations.collateral.margin import is_margined, netted_trades
from calculations.collateral.values import BONDS
from calculations.core.arrays import Bools, group_sum, is_among, is_blank, positions
from calculations.core.findings import Severity
from calculations.exposure.imm import A_WEEK
from calculations.language import say, together
from calculations.portfolio.netting import agreement_rows
from calculations.stages.calculation import Calculation

# These belong to the whole netting set. A part may leave them blank.
_OF_THE_WHOLE = ("ccp_client", "cva_opt_in", "sa_cva_carve_out", "epe_shortcut")
_READ_FROM_THE_MAIN_ROW = ("agreement", "collateral_index", "collateral_spread_bp", "imm_pre_crm")
_OF_ONE_AGREEMENT = ("threshold", "mta", "one_way")


def check_parts(calc: Calculation) -> None:
    sets = calc.portfolio.netting_sets
    if is_blank(sets["part_of"]):
        return

    def report(severity: Severity, code: str, rows: pd.Series | Bools, column: str, message: str) -> None:
        calc.report_rows(severity, code, "netting_sets", sets[rows], message, column=column, subject="netting_set")

    is_part, main = sets["main_index"] != sets.index, _taken(sets, sets["main_index"].to_numpy())
    fits = is_part & (main["imm"] == sets["imm"]) & main["enforceable"] & sets["enforceable"]
    message = say(
        "{netting_set} cannot be part of {part_of}. Both must be enforceable, with one counterparty and the "
        "same imm, and {part_of} must be a row of this table that is not itself a part."
    )
    report(Severity.ERROR, "exposure.part_of", (sets["part_of"] != "") & ~fits, "part_of", message)
    for column in _OF_THE_WHOLE:
        message = say("{netting_set} is part of {part_of}, whose {column} differs. Give both the same.", column=column)
        given = ~sets[column].isin(("", False))
        report(Severity.ERROR, "part.contradiction", given & (sets[column] != main[column]), column, message)
    first = _taken(sets, agreement_rows(sets))
    for column in _OF_ONE_AGREEMENT:
        message = say(
            "{netting_set} and another row of its set differ in {column} of {margin_agreement}. Align them.",
            column=column,
        )
        differs = sets["margined"] & (sets[column] != first[column])
        report(Severity.ERROR, "part.contradiction", differs, column, message)

    live = netted_trades(calc) > 0
    for column in _READ_FROM_THE_MAIN_ROW:
        message = say(
            "{netting_set} is part of {part_of}, whose {column} differs and serves the whole set. Check it.",
            column=column,
        )
        given = sets[column].notna() & (sets[column] != "")
        report(Severity.WARNING, f"part.{column}", live & given & (sets[column] != main[column]), column, message)
    message = say(
        "{netting_set} is part of {part_of}, but only one of them is client_cleared. Each keeps its own "
        "margin period, and CVA scope follows {part_of}. Check that they really net."
    )
    differs = live & (sets["client_cleared"] != main["client_cleared"])
    report(Severity.WARNING, "part.client_cleared", differs, "client_cleared", message)
    message = say(
        "{netting_set} shares {margin_agreement} with another netting set, and its own set has other margin "
        "terms too. All its trades are measured as under the shared agreement. Check the figure, or state it "
        "by an override."
    )
    covered = sets[live]
    mixed = covered.groupby("unit_index")["margin_agreement"].transform("nunique") > 1
    shared = (covered["margin_agreement"] != "") & (
        covered.groupby("margin_agreement")["unit_index"].transform("nunique") > 1
    )
    report(Severity.WARNING, "part.shared", sets.index.isin(covered.index[mixed & shared]), "margin_agreement", message)
    _check_profiles(calc, live)
    _refuse_stated_figures(calc, sets[is_part])


def _taken(sets: pd.DataFrame, index: np.ndarray) -> pd.DataFrame:
    return sets.take(index).set_index(sets.index)


def _check_profiles(calc: Calculation, live: Bools) -> None:
    """A set has one profile on its main row, or one on each row that has trades."""
    sets = calc.portfolio.netting_sets
    main, has_own = sets["main_index"].to_numpy(), is_among(sets["netting_set"], calc.book["exposures"]["netting_set"])
    by_row = np.isin(main, main[has_own & (main != sets.index)])
    named = sets.assign(main=sets["netting_set"].array.take(main))
    for severity, code, rows, message in (
        (
            Severity.ERROR,
            "part.no_profile",
            by_row & live & ~has_own,
            say(
                "{netting_set} has trades but no profile, while another row of its set has one. Give one profile "
                "for the whole set, under {main}."
            ),
        ),
        (
            Severity.WARNING,
            "part.profiles_added",
            by_row & (group_sum(main, has_own, len(sets)) > 1),
            say(
                "{netting_set} and its parts have separate profiles, which are added with no offset between them. "
                "Give one for the whole set, under {main}."
            ),
        ),
    ):
        calc.report_rows(severity, code, "netting_sets", named[rows], message, column="part_of", subject="netting_set")


def _refuse_stated_figures(calc: Calculation, parts: pd.DataFrame) -> None:
    stated = calc.book["stated_results"]
    rows = stated[stated["figure"].isin(("ead", "cva", "dva")) & is_among(stated["key"], parts["netting_set"])]
    rows = rows.assign(main=parts["part_of"].array.take(positions(rows["key"], parts["netting_set"])))
    message = say("{key} is part of {main}, and nets with it. State the {figure} of the whole set, under {main}.")
    calc.report_rows(Severity.ERROR, "part.stated", "stated_results", rows, message, column="key", subject="key")


def check_unit_profiles(calc: Calculation) -> None:
    """Each names a group of an IMM set's trades that the model covers, and reaches as far as that is needed."""
    points, trades = calc.book["unit_exposures"], calc.portfolio.trades
    if points.empty:
        return
    keys = ["netting_set", "lone_trade"]
    trades = trades[calc.portfolio.netting_sets["imm"].to_numpy()[trades["set_index"]]]
    life = trades.assign(lone_trade=trades["trade_id"].where(trades["alone"], "")).groupby(keys)["last_payment"].max()
    last = points.sort_values("time").drop_duplicates(keys, keep="last").join(life, on=keys)
    for code, rows, message in (
        (
            "unit_profile.unused",
            last["last_payment"].isna(),
            say(
                "no live trade of an IMM set is measured as {netting_set} with lone_trade '{lone_trade}', so this "
                "profile is not used. Correct either, or remove it."
            ),
        ),
        (
            "unit_profile.short",
            last["time"] < last["last_payment"] - A_WEEK,
            say(
                "this profile within {netting_set} ends before its trades do, so effective EPE or M may be too "
                "low. Extend it."
            ),
        ),
    ):
        calc.report_rows(Severity.WARNING, code, "unit_exposures", last[rows], message, subject="netting_set")


def review_collateral(calc: Calculation, items: pd.DataFrame, method: str) -> None:
    """Say which collateral does not count as the user may expect. `method` is the filed one."""

    def warn(code: str, table: str, rows: pd.DataFrame, column: str, message: str) -> None:
        code = f"collateral.{code}"
        calc.report_rows(Severity.WARNING, code, table, rows, message, column=column, subject="netting_set")

    sets, booked = calc.portfolio.netting_sets, calc.book["collateral"]
    orphaned = booked[~is_among(booked["netting_set"], sets["netting_set"])]
    calc.exclude("collateral", orphaned, subject="netting_set", reason=reasons.TRADE_LEFT_OUT)
    message = say("{netting_set} is left out, and so is this collateral received for it. Check that it is still held.")
    warn("left_out", "collateral", orphaned[orphaned["amount"] != 0], "netting_set", message)

    index = items["margin_index"].to_numpy()
    enforceable, received, posted = sets["enforceable"].to_numpy()[index], items["amount"] > 0, items["amount"] < 0
    idle = np.append(calc.portfolio.units["trades"].to_numpy(), 0)[items["unit_index"].to_numpy()] == 0
    agreement = sets["margin_agreement"].where(is_margined(calc), "")
    idle &= ~is_among(agreement, agreement[(agreement != "") & (netted_trades(calc) > 0)]).to_numpy()[index]
    unmargined_vm = (items["kind"] == "variation") & received & ~is_margined(calc)[index]
    is_bond = items["asset"].isin(BONDS)
    undated = is_bond & items["end"].isna() & items["eligible"] & items["own_haircut"].isna()
    exposed = (
        say("The filed method counts no collateral, so include it among the institution's other credit exposures.")
        if method in ("simplified_saccr", "oem")
        else say("It counts as an exposure of its own. Check that it has not been returned.")
    )
    for rows, code, column, message in (
        (
            ~enforceable & received,
            "unenforceable",
            "netting_set",
            say("{netting_set} is not enforceable, so the collateral received does not count."),
        ),
        (
            idle & posted & items["counted"],
            "posted_alone",
            "netting_set",
            together([say("no live trade of {netting_set} nets with this posted collateral."), exposed]),
        ),
        (
            idle & received & enforceable,
            "secures_nothing",
            "netting_set",
            say(
                "no live trade of {netting_set} nets with this collateral, so it secures nothing. Check its "
                "netting_set."
            ),
        ),
        (
            enforceable & received & ~items["eligible"] & ~items["matured"],
            "ineligible",
            "asset",
            say(
                "this {asset} is not eligible, so it does not count. Give its rating, a fund's fund_asset, or "
                "your own haircut."
            ),
        ),
        (
            enforceable & unmargined_vm & ~idle,
            "unmargined",
            "kind",
            say(
                "no margin can be called under {netting_set}, so SA-CCR leaves out the variation margin received. "
                "Mark the set as margined both ways, or the collateral as independent."
            ),
        ),
        (
            (items["asset"] == "cash") & (items["rating"] != "") & items["own_haircut"].isna(),
            "no_asset",
            "asset",
            say(
                "this collateral has a rating, but counts as cash, with no haircut. If it is a security, give its "
                "asset."
            ),
        ),
        (undated, "undated", "end", say("this {asset} has no maturity, so it takes the longest band's haircut.")),
        (
            items["matured"] & received,
            "matured",
            "end",
            say("this {asset} has matured, so it does not count. Enter what is held in its place."),
        ),
        (
            items["matured"] & posted,
            "matured",
            "end",
            say("this {asset} has matured, and still counts as posted. Enter what was posted in its place."),
        ),
    ):
        warn(code, "collateral", items[rows], column, message)
    holds_independent = is_among(sets["netting_set"], booked.loc[booked["kind"] == "independent", "netting_set"])
    unfunded = sets[(sets["independent_amount"].fillna(0) != 0) & ~holds_independent]
    message = say("{netting_set}'s independent amount does not count, as it has no balance. Add one to collateral.")
    warn("not_held", "netting_sets", unfunded, "independent_amount", message)


def review_clearing(calc: Calculation, cleared: Bools, filed: str) -> None:
    """The simpler methods favour a set that is listed or centrally cleared (CRR Art. 281(2)(c), 282(3))."""
    if filed != "simplified_saccr" and (filed != "oem" or not calc.rules["oem.revised"]):
        return
    portfolio, sets = calc.portfolio, calc.portfolio.netting_sets
    is_client = (sets["ccp_client"] != "").to_numpy()[portfolio.units["set_index"]]
    all_listed = portfolio.by_unit(~portfolio.trades["listed"]) == 0
    missed = (is_client | all_listed) & ~cleared & (portfolio.units["trades"].to_numpy() > 0)
    message = say(
        "{netting_set} is listed or cleared at a CCP, but is measured as an unmargined bilateral set. If it "
        "is centrally cleared, give it a row with client_cleared, or face it to the CCP: its replacement cost "
        "is then its threshold and minimum transfer."
    )
    rows = sets[(portfolio.units_by_set(missed) > 0) & ~is_margined(calc) & ~sets["one_way"]]
    place = {"column": "client_cleared", "subject": "netting_set"}
    calc.report_rows(Severity.WARNING, "simplified.not_cleared", "netting_sets", rows, message, **place)
