"""The roll-forward of level 3, trade by trade (IFRS 13.93(e), (f)).

Transfers in and out both count at the end of the period, since IFRS 13.95 asks for one policy for the two.
"""

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.previous import Previous, previous_close
from calculations.catalog.accounts import LEVEL_3_LINES
from calculations.core.arrays import Bools, Floats, fill, group_sum, is_among, positions
from calculations.core.findings import Severity
from calculations.ifrs13 import opening
from calculations.ifrs13.levels import UNOBSERVED
from calculations.language import say, say_counted
from calculations.results import Results
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import Subjects, on_trades

NAME = "level_3_value"
_ARRIVED, _ARRIVALS = "arrived", "arrivals"  # measures in `previous`: of a trade, and their count in the summary
_FLOWS = ("purchases", "issues", "deferred", "sales", "settlements", "transfers_in", "transfers_out", "other")


def closing_values(results: Results) -> pd.DataFrame:
    """The trades in level 3, as rows for the next book's `previous` table."""
    trades = results["trades"][["trade_id", "adjusted_value", "fair_value_level"]]
    third = trades[trades["fair_value_level"] == UNOBSERVED]
    return pd.DataFrame(
        {"table": "trades", "key": third["trade_id"], "measure": NAME, "value": third["adjusted_value"]}
    )


def arrivals(before: Results, now: Book) -> pd.DataFrame:
    """The trades that the earlier close did not have, likewise. They are far fewer than those that it had."""
    names = now["trades"]["trade_id"]
    new = names[~is_among(names, before["trades"]["trade_id"])]
    rows = pd.DataFrame({"table": "trades", "key": new, "measure": _ARRIVED, "value": 1.0})
    count = pd.DataFrame({"table": ["summary"], "key": "", "measure": _ARRIVALS, "value": float(len(new))})
    return pd.concat([rows, count], ignore_index=True) if before.has(NAME) else rows[:0]


def movement(calc: Calculation, start: Previous) -> dict[str, float]:
    """The lines that the trades explain, which are recorded one by one. A total alone explains none."""
    then, total = start.column("trades", NAME), opening.balance_of(start, NAME)
    if then.empty and total:
        message = say(
            "Level 3 opens at {amount:,.2f}, but not by trade, so its movement is not analysed. Give each trade's "
            "level_3_value in opening_balances or previous.",
            amount=total,
        )
        calc.report(Severity.WARNING, "level_3.unanalysed", message, table="opening_balances")
        return {"opening": total}
    trades = _by_trade(calc, start, then)
    if len(trades):
        calc.tables["level_3_trades"] = trades
    return {"opening": total, **_gains_and_losses(trades), **trades[list(_FLOWS[:-1])].sum().to_dict()}


def record(calc: Calculation, lines: dict[str, float]) -> dict[str, float]:
    """Record the whole movement. Returns it in the fewer lines of `xva_movements`."""
    trades = calc.tables.get("level_3_trades")
    if trades is not None or any(abs(amount) > 0 for amount in lines.values()):
        held = {} if trades is None else _gains_and_losses(trades[trades["status"].isin(["held", "new"])])
        used = {line: label for line, label in LEVEL_3_LINES.items() if line in lines}
        rows = [(line, label, lines[line], held.get(line, np.nan)) for line, label in used.items()]
        calc.tables["level_3_movements"] = pd.DataFrame(rows, columns=["line", "description", "amount", "still_held"])
    merged = {
        **dict.fromkeys(("purchases", "issues", "deferred"), "new"),
        **dict.fromkeys(("sales", "settlements"), "ended"),
        **dict.fromkeys(("gains", "losses"), "other"),
    }
    return pd.Series(lines).groupby(lambda line: merged.get(line, line)).sum(min_count=1).to_dict()


def _gains_and_losses(trades: pd.DataFrame) -> dict[str, float]:
    return {"gains": trades["gain"].clip(lower=0).sum(), "losses": trades["gain"].clip(upper=0).sum()}


def _by_trade(calc: Calculation, start: Previous, then: pd.Series) -> pd.DataFrame:
    """A gain is the change in value plus the cash received.

    Without its cash, a new trade is taken to have cost its closing value, and one that ended to have paid its opening
    value. Neither then shows a gain.
    """
    live, third = calc.portfolio.trades, calc.column("trades", "fair_value_level") == UNOBSERVED
    names = pd.Series(sorted({*then.index, *live.loc[third, "trade_id"], *_short_lived(calc, start)}), dtype="str")
    place = positions(names, live["trade_id"])

    def of_live(per_trade: Floats | Bools) -> Floats:
        return np.append(per_trade, 0.0)[place]

    before, value = then.reindex(names).to_numpy(float), of_live(calc.column("trades", "adjusted_value"))
    was, is_now, gone = ~np.isnan(before), of_live(third) > 0, place < 0
    new, entered = ~was, ~was & ~gone
    new[entered] = _are_new(calc, start, live.take(place[entered]))
    booked = calc.book["trades"]
    excluded = gone & is_among(names, booked.loc[booked["excluded"] != "", "trade_id"]).to_numpy()
    ended, moved_in, moved_out = gone & ~excluded, ~was & ~new, was & ~gone & ~is_now

    cash, counted = _cash(calc, start, names), ~(moved_in | excluded)
    premium, sale, settled = (fill(cash[kind], 0) * counted for kind in ("premium", "sale", "settlement"))
    priced, unpaid = new & cash["premium"].notna().to_numpy(), cash.isna().all(axis=1).to_numpy()
    before = fill(before, 0)
    price = np.where(priced, -premium, (value + sale + settled) * new)
    is_deferred = np.abs(calc.column("trades", "deferred_profit")) > 0
    flows = {
        "purchases": np.maximum(price, 0),
        "issues": np.minimum(price, 0),
        "deferred": of_live(np.where(is_deferred, live["day_one_profit"], 0)) * priced,
        "sales": -sale,
        "settlements": np.where(ended & unpaid, -before, -settled - premium * ~new),
        "transfers_in": value * moved_in,
        "transfers_out": -value * moved_out,
        "other": -before * excluded,
    }
    closing = value * is_now
    gain = np.where((new & ~priced) | ~counted, 0, closing - before - sum(flows.values()))
    assumed = (new & ~priced) | (ended & unpaid) | (counted & _from_books_without_cash(calc, names))
    _report_assumed(calc, int(assumed.sum()))
    states = {
        "ended": ended,
        "new": new,
        "excluded": excluded,
        "transferred_in": moved_in,
        "transferred_out": moved_out,
    }
    status = np.select(list(states.values()), list(states), "held")
    amounts = {
        name: each + 0.0 for name, each in {"opening": before, "gain": gain, **flows, "closing": closing}.items()
    }
    return pd.DataFrame({"trade": names, "status": status, **amounts, "cash_assumed": assumed})


def _short_lived(calc: Calculation, start: Previous) -> pd.Series:
    """The book's trades with an unobservable input that began and matured within the period."""
    booked = calc.book["trades"]
    dealt = booked["unobservable"] & (booked["trade_date"] > pd.Timestamp(start.date)) & (booked["excluded"] == "")
    names = booked.loc[dealt, "trade_id"]
    return names[~is_among(names, calc.portfolio.trades["trade_id"])]


def _are_new(calc: Calculation, start: Previous, trades: pd.DataFrame) -> Bools:
    """Which of the trades that entered level 3 were not held before. The others came from another level."""
    previous = previous_close(calc.book)
    if previous and previous.date == start.date and not np.isnan(previous.measure(_ARRIVALS)):
        return is_among(trades["trade_id"], previous.column("trades", _ARRIVED).index.to_series()).to_numpy()
    undated, sets = trades["trade_date"].isna(), start.column("netting_sets", "mtm").index.to_series()
    message = say(
        "{trade_id} has entered level 3, and has no trade_date to show whether it is new. It counts as a transfer "
        "only if the previous close had its netting set. Give its trade_date."
    )
    on_trades(calc, "level_3.undated", undated, message, "trade_date", among=trades)
    return np.where(undated, ~is_among(trades["netting_set"], sets), trades["trade_date"] > pd.Timestamp(start.date))


def _cash(calc: Calculation, start: Previous, names: pd.Series) -> pd.DataFrame:
    """What each of those trades received in the period, by kind. NaN where no row says."""
    rows, on_cash = calc.book["level_3_cash"], Subjects("level_3_cash", "trade_id")
    outside = (rows["date"] <= pd.Timestamp(start.date)) | (rows["date"] > pd.Timestamp(calc.book.as_of))
    message = say("{trade_id}'s cash of {date:%Y-%m-%d} is outside the period since {since}, and is left out.")
    on_cash(calc, "level_3.other_period", outside, message, among=rows.assign(since=start.date))
    rows = rows[~outside].sort_values(["trade_id", "kind", "amount"])
    place = positions(rows["trade_id"], names)
    unknown = (place < 0) & ~is_among(rows["trade_id"], calc.book["trades"]["trade_id"])
    message = say("{trade_id} is not in the book, and was not in level 3, so its cash is left out. Check the name.")
    on_cash(calc, "level_3.unknown", unknown, message, among=rows)
    sums = {}
    for kind in ("premium", "sale", "settlement"):
        given = (place >= 0) & (rows["kind"] == kind).to_numpy()
        amounts = group_sum(place[given], rows["amount"][given], len(names))
        sums[kind] = np.where(np.bincount(place[given], minlength=len(names)) > 0, amounts, np.nan)
    return pd.DataFrame(sums)


def _from_books_without_cash(calc: Calculation, names: pd.Series) -> Bools:
    """A book that gives any cash is taken to give it all. In a group, each member speaks only for its own trades."""
    book = calc.book
    giving = {book.origin("level_3_cash", row).member for row in book["level_3_cash"]["row"]}
    if not giving or "" in giving:
        return np.full(len(names), not giving)
    rows = np.append(book["trades"]["row"], 0)[positions(names, book["trades"]["trade_id"])]
    return np.array([row > 0 and book.origin("trades", row).member not in giving for row in rows], bool)


def _report_assumed(calc: Calculation, count: int) -> None:
    if count:
        message = say_counted(
            count,
            "The cash of {count:,} trade in level 3 is not given, so its gain or loss is not told from its price and "
            "settlements. Add it to level_3_cash, with 0 if there was none.",
            "The cash of {count:,} trades in level 3 is not given, so their gains and losses are not told from their "
            "prices and settlements. Add it to level_3_cash, with 0 if there was none.",
        )
        calc.report(Severity.WARNING, "level_3.no_cash", message, table="level_3_cash")
