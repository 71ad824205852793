"""What follows from the market values: collateral, the bank's own IMM profiles, and earlier month-ends."""

import numpy as np
import pandas as pd

from calculations.core.arrays import group_max, group_sum, positions
from calculations.synthetic import forms, market
from calculations.synthetic.draft import Draft

_PROFILE_MONTHS = np.array([0, 1, 3, 6, 9, 12, 18, 24, 36, 48, 60, 84, 120, 180, 240])


def add_margin(draft: Draft) -> None:
    trades, sets = draft.tables["trades"], draft.tables["netting_sets"]
    index = positions(trades["netting_set"], sets["netting_set"])
    notional = draft.converted(trades["notional"], trades["currency"])
    book = sets.assign(
        value=group_sum(index, trades["mtm"], len(sets)),
        # Positions partly offset, so a set's risk grows with the root of the sum of squares.
        risk=np.sqrt(group_sum(index, notional**2, len(sets))),
        longest=group_max(index, market.years(trades["end"]) - market.years(draft.as_of), len(sets)),
    )
    _add_collateral(draft, book[book["margined"]])
    if not draft.formulas_only:
        _add_profiles(draft, book[book["imm"] & (book["longest"] > 0)])
        _add_month_ends(draft, book, len(trades))


def _add_collateral(draft: Draft, sets: pd.DataFrame) -> None:
    lag = draft.random("collateral", dated=True).uniform(0.93, 1.02, len(sets))
    called = np.sign(sets["value"]) * np.maximum(sets["value"].abs() - sets["threshold"], 0) * lag
    called = called.mask(sets["one_way"] & (called > 0), 0)
    variation = sets[["netting_set"]].assign(kind="variation", amount=called.round(-3), asset="cash", segregated=False)
    initial = sets[["netting_set"]].assign(kind="independent", amount=(0.012 * sets["risk"]).round(-4), segregated=True)
    initial = initial.assign(asset="sovereign_bond", rating="AA", end=pd.Timestamp(draft.as_of.year + 2, 7, 30))
    cleared = (sets["mta"] == 0) & ~sets["one_way"]
    two_way = initial[(sets["mta"] > 0) & (sets.index % 3 == 0)]
    posted = pd.concat([initial[cleared], two_way])
    items = pd.concat([variation, two_way, posted.assign(amount=-posted["amount"])]).fillna({"rating": ""})
    draft.tables["collateral"] = items[items["amount"] != 0].sort_values(["netting_set", "kind", "amount"])


def _add_profiles(draft: Draft, sets: pd.DataFrame) -> None:
    """The bank's approved engine supplies its IMM sets. The other sets are left to our simulation."""
    balances = draft.tables["collateral"]
    counted = balances[(balances["amount"] > 0) | ~balances["segregated"]]
    held = counted.groupby("netting_set")["amount"].sum().reindex(sets["netting_set"], fill_value=0).to_numpy()
    points = sets.assign(net=sets["value"] - held).merge(pd.DataFrame({"months": _PROFILE_MONTHS}), how="cross")
    points = points[points.groupby("netting_set")["months"].shift(fill_value=0) / 12 < points["longest"]]
    time = points["months"] / 12
    run_off = np.clip(1 - time / points["longest"], 0, 1) ** 2
    diffusion = 0.025 * points["risk"] * np.sqrt(np.where(points["margined"], np.minimum(time, 0.06), time))
    uncalled = (points["threshold"] + points["mta"]).fillna(np.inf)
    owed, owing = (
        np.where(
            time > 0, np.minimum(np.maximum(side * points["value"], 0), uncalled), np.maximum(side * points["net"], 0)
        )
        for side in (1, -1)
    )
    draft.tables["exposures"] = pd.DataFrame(
        {
            "netting_set": points["netting_set"],
            "time": points["months"].astype("str") + "M",
            "ee": ((owed + diffusion) * run_off).round(),
            "nee": ((owing + diffusion) * run_off).round(),
            "stressed_ee": ((owed + 1.45 * diffusion) * run_off).round(),
            "discount_factor": np.exp(-market.zero_rate(market.HOME, draft.as_of, time) * time).round(6),
        }
    )
    unmargined = np.maximum(points["value"], 0) + 1.45 * 0.025 * points["risk"] * np.sqrt(time)
    forms.add_figures(
        draft, points, stressed_ee=draft.tables["exposures"]["stressed_ee"], without_margin=unmargined * run_off
    )


def _add_month_ends(draft: Draft, sets: pd.DataFrame, trade_count: int) -> None:
    """The quarter's first two month-ends, near where the book stands."""
    dates = pd.date_range(end=draft.as_of, periods=3, freq="ME")
    dates = dates[dates < pd.Timestamp(draft.as_of)][-2:]
    drift = 1 + 0.06 * market.wave("coverage", dates)
    size, trades = (0.055 * sets["risk"][sets["imm"]].sum() + 1) * drift, np.ceil(0.62 * trade_count * drift)
    draft.tables["coverage"] = pd.DataFrame(
        {
            "date": dates,
            "trades": trades,
            "non_imm_trades": np.round(0.055 * trades * drift),
            "size": size.round(),
            "non_imm_size": (0.012 * size * drift).round(),
            "largest_non_imm_size": (0.004 * size * drift).round(),
        }
    )
    gross = draft.tables["trades"]["mtm"].abs().sum() * drift
    draft.tables["business_size"] = pd.DataFrame(
        {"date": dates, "long": (0.51 * gross).round(), "short": (0.49 * gross).round()}
    )
