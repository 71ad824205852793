"""What the parts and the collateral of a netting set must satisfy, and where they count otherwise than expected."""

import numpy as np
import pandas as pd

from calculations.catalog import reasons
from calculations.collateral.margin import is_margined, netted_trades
from calculations.collateral.values import BONDS
from calculations.core.arrays import Bools, coded, fill, group_sum, has_text, is_among, is_blank, one_of, positions
from calculations.core.findings import Severity
from calculations.exposure.imm import A_WEEK
from calculations.language import say, together
from calculations.portfolio.netting import agreement_rows
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import Subjects, on_collateral, on_sets

# These belong to the whole netting set. A part may leave them blank.
_OF_THE_WHOLE = ("ccp_client", "cva_opt_in", "sa_cva_carve_out", "epe_shortcut")
_READ_FROM_THE_MAIN_ROW = ("agreement", "collateral_index", "collateral_spread_bp", "imm_pre_crm")
_OF_ONE_AGREEMENT = ("threshold", "mta", "one_way")


def check_parts(calc: Calculation) -> None:
    sets = calc.portfolio.netting_sets
    if is_blank(sets["part_of"]):
        return

    is_part, main = sets["main_index"] != sets.index, _taken(sets, sets["main_index"].to_numpy())
    fits = is_part & (main["imm"] == sets["imm"]) & main["enforceable"] & sets["enforceable"]
    message = say(
        "{netting_set} cannot be part of {part_of}. Both must be enforceable, with one counterparty and the "
        "same imm, and {part_of} must be a row of this table that is not itself a part."
    )
    on_sets(calc, "exposure.part_of", (sets["part_of"] != "") & ~fits, message, "part_of", Severity.ERROR)
    for column in _OF_THE_WHOLE:
        message = say("{netting_set} is part of {part_of}, whose {column} differs. Give both the same.", column=column)
        given = ~sets[column].isin(("", False))
        on_sets(calc, "part.contradiction", given & (sets[column] != main[column]), message, column, Severity.ERROR)
    first = _taken(sets, agreement_rows(sets))
    for column in _OF_ONE_AGREEMENT:
        message = say(
            "{netting_set} and another row of its set differ in {column} of {margin_agreement}. Align them.",
            column=column,
        )
        differs = sets["margined"] & (sets[column] != first[column])
        on_sets(calc, "part.contradiction", differs, message, column, Severity.ERROR)

    live = netted_trades(calc) > 0
    for column in _READ_FROM_THE_MAIN_ROW:
        message = say(
            "{netting_set} is part of {part_of}, whose {column} differs and serves the whole set. Check it.",
            column=column,
        )
        given = sets[column].notna() & (sets[column] != "")
        on_sets(calc, f"part.{column}", live & given & (sets[column] != main[column]), message, column)
    message = say(
        "{netting_set} is part of {part_of}, but only one of them is client_cleared. Each keeps its own "
        "margin period, and CVA scope follows {part_of}. Check that they really net."
    )
    differs = live & (sets["client_cleared"] != main["client_cleared"])
    on_sets(calc, "part.client_cleared", differs, message, "client_cleared")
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
    on_sets(calc, "part.shared", sets.index.isin(covered.index[mixed & shared]), message, "margin_agreement")
    _check_profiles(calc, live)
    _refuse_stated_figures(calc, sets[is_part])


def _taken(sets: pd.DataFrame, index: np.ndarray) -> pd.DataFrame:
    return sets.take(index).set_index(sets.index)


def _check_profiles(calc: Calculation, live: Bools) -> None:
    """A set has one profile on its main row, or one on each row that has trades."""
    sets = calc.portfolio.netting_sets
    main, has_own = sets["main_index"].to_numpy(), is_among(sets["netting_set"], calc.book["exposures"]["netting_set"])
    by_row = np.isin(main, main[has_own & (main != sets.index)])
    named = sets["netting_set"].array.take(main)
    message = say(
        "{netting_set} has trades but no profile, while another row of its set has one. Give one profile "
        "for the whole set, under {main}."
    )
    on_sets(calc, "part.no_profile", by_row & live & ~has_own, message, "part_of", Severity.ERROR, main=named)
    message = say(
        "{netting_set} and its parts have separate profiles, which are added with no offset between them. "
        "Give one for the whole set, under {main}."
    )
    added = by_row & (group_sum(main, has_own, len(sets)) > 1)
    on_sets(calc, "part.profiles_added", added, message, "part_of", main=named)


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
    on_profiles = Subjects("unit_exposures", "netting_set")
    message = say(
        "no live trade of an IMM set is measured as {netting_set} with lone_trade '{lone_trade}', so this "
        "profile is not used. Correct either, or remove it."
    )
    on_profiles(calc, "unit_profile.unused", last["last_payment"].isna(), message, among=last)
    message = say(
        "this profile within {netting_set} ends before its trades do, so effective EPE or M may be too low. Extend it."
    )
    on_profiles(calc, "unit_profile.short", last["time"] < last["last_payment"] - A_WEEK, message, among=last)


def review_collateral(calc: Calculation, items: pd.DataFrame, method: str) -> None:
    """Say which collateral does not count as the user may expect. `method` is the filed one."""
    sets, booked = calc.portfolio.netting_sets, calc.book["collateral"]
    row = positions(booked["netting_set"], sets["netting_set"])
    calc.exclude("collateral", booked, subject="netting_set", reason=reasons.TRADE_LEFT_OUT, where=row < 0)
    message = say("{netting_set} is left out, and so is this collateral received for it. Check that it is still held.")
    on_collateral(calc, "collateral.left_out", (row < 0) & (booked["amount"].to_numpy() != 0), message, "netting_set")
    if len(items):
        _review_cover(calc, items, method)
        _review_assets(calc, items)
    unfunded = fill(sets["independent_amount"], 0) != 0
    unfunded[row[(row >= 0) & one_of(booked["kind"], "independent")]] = False
    message = say("{netting_set}'s independent amount does not count, as it has no balance. Add one to collateral.")
    on_sets(calc, "collateral.not_held", unfunded, message, "independent_amount")


def _review_cover(calc: Calculation, items: pd.DataFrame, method: str) -> None:
    sets, index, amount = calc.portfolio.netting_sets, items["margin_index"].to_numpy(), items["amount"].to_numpy()
    enforceable, received = sets["enforceable"].to_numpy()[index], amount > 0
    agreement, shared = coded(sets["margin_agreement"])[0], is_margined(calc) & has_text(sets["margin_agreement"])
    in_use = shared & np.isin(agreement, agreement[shared & (netted_trades(calc) > 0)])
    netted = np.append(calc.portfolio.units["trades"].to_numpy(), 0)[items["unit_index"].to_numpy()]
    idle = (netted == 0) & ~in_use[index]
    message = say("{netting_set} is not enforceable, so the collateral received does not count.")
    on_collateral(calc, "collateral.unenforceable", ~enforceable & received, message, "netting_set", among=items)
    exposed = (
        say("The filed method counts no collateral, so include it among the institution's other credit exposures.")
        if method in ("simplified_saccr", "oem")
        else say("It counts as an exposure of its own. Check that it has not been returned.")
    )
    message = together([say("no live trade of {netting_set} nets with this posted collateral."), exposed])
    posted = (amount < 0) & items["counted"].to_numpy()
    on_collateral(calc, "collateral.posted_alone", idle & posted, message, "netting_set", among=items)
    message = say(
        "no live trade of {netting_set} nets with this collateral, so it secures nothing. Check its netting_set."
    )
    on_collateral(
        calc, "collateral.secures_nothing", idle & received & enforceable, message, "netting_set", among=items
    )
    message = say(
        "this {asset} is not eligible, so it does not count. Give its rating, a fund's fund_asset, or your own haircut."
    )
    ineligible = ~items["eligible"].to_numpy() & ~items["matured"].to_numpy()
    on_collateral(calc, "collateral.ineligible", enforceable & received & ineligible, message, "asset", among=items)
    message = say(
        "no margin can be called under {netting_set}, so SA-CCR leaves out the variation margin received. "
        "Mark the set as margined both ways, or the collateral as independent."
    )
    uncalled = one_of(items["kind"], "variation") & received & ~is_margined(calc)[index]
    on_collateral(calc, "collateral.unmargined", enforceable & uncalled & ~idle, message, "kind", among=items)


def _review_assets(calc: Calculation, items: pd.DataFrame) -> None:
    amount, eligible, matured = (items[name].to_numpy() for name in ("amount", "eligible", "matured"))
    supervisory, undated = (np.isnan(items[name].to_numpy()) for name in ("own_haircut", "end"))
    message = say(
        "this collateral has a rating, but counts as cash, with no haircut. If it is a security, give its asset."
    )
    rated_cash = one_of(items["asset"], "cash") & has_text(items["rating"])
    on_collateral(calc, "collateral.no_asset", rated_cash & supervisory, message, "asset", among=items)
    message = say("this {asset} has no maturity, so it takes the longest band's haircut.")
    undated &= one_of(items["asset"], *BONDS) & eligible & supervisory
    on_collateral(calc, "collateral.undated", undated, message, "end", among=items)
    message = say("this {asset} has matured, so it does not count. Enter what is held in its place.")
    on_collateral(calc, "collateral.matured", matured & (amount > 0), message, "end", among=items)
    message = say("this {asset} has matured, and still counts as posted. Enter what was posted in its place.")
    on_collateral(calc, "collateral.matured", matured & (amount < 0), message, "end", among=items)


def review_clearing(calc: Calculation, cleared: Bools, filed: str) -> None:
    """The simpler methods favour a set that is listed or centrally cleared (CRR Art. 281(2)(c), 282(3))."""
    if filed != "simplified_saccr" and (filed != "oem" or not calc.rules["oem.revised"]):
        return
    portfolio, sets = calc.portfolio, calc.portfolio.netting_sets
    is_client = has_text(sets["ccp_client"])[portfolio.units["set_index"]]
    all_listed = portfolio.by_unit(~portfolio.trades["listed"]) == 0
    missed = (is_client | all_listed) & ~cleared & (portfolio.units["trades"].to_numpy() > 0)
    message = say(
        "{netting_set} is listed or cleared at a CCP, but is measured as an unmargined bilateral set. If it "
        "is centrally cleared, give it a row with client_cleared, or face it to the CCP: its replacement cost "
        "is then its threshold and minimum transfer."
    )
    bilateral = (portfolio.units_by_set(missed) > 0) & ~is_margined(calc) & ~sets["one_way"]
    on_sets(calc, "simplified.not_cleared", bilateral, message, "client_cleared")
