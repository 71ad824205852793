"""What changed since the previous close: trades that vanished, values that stood still, and large moves."""

import numpy as np
import pandas as pd

from calculations.book.life import expiry_of, life_of
from calculations.book.model import Book
from calculations.book.previous import Previous, previous_close
from calculations.book.tables import TRANSACTION_TABLES
from calculations.book.tenors import DAYS_A_YEAR
from calculations.catalog import MEASURES
from calculations.core.arrays import positions, ratio
from calculations.core.findings import Severity
from calculations.language import say, together
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_sets

WATCHED = ("ead", "rwa", "k_cva", "cva", "dva")


def departed_trades(before: Book, now: Book) -> pd.DataFrame:
    """Rows for the `previous` table: the `maturity`, in years from then, of each trade that has left the book."""
    gone = before["trades"][positions(before["trades"]["trade_id"], now["trades"]["trade_id"]) < 0]
    last = life_of(gone, before.as_of, before.reporting_currency).last_payment.years
    # An option may lapse or be exercised at its expiry, whatever its underlying's end.
    exits = np.array([expiry_of(gone).years, gone["break_date"], last])
    due = np.where(exits > 0, exits, np.inf).min(axis=0)
    rows = [pd.DataFrame({"table": "trades", "key": gone["trade_id"], "value": due})[last > 0]]
    for table in (name for name in TRANSACTION_TABLES if name != "trades"):
        left = before[table][positions(before[table]["trade_id"], now[table]["trade_id"]) < 0]
        rows.append(pd.DataFrame({"table": table, "key": left["trade_id"], "value": left["end"]})[left["end"] > 0])
    return pd.concat(rows, ignore_index=True).assign(measure="maturity")


def compare_with_previous(calc: Calculation) -> None:
    if previous := previous_close(calc.book):
        for table in TRANSACTION_TABLES:
            _vanished(calc, previous, table)
        _unchanged(calc, previous)
        _large_moves(calc, previous)


def _vanished(calc: Calculation, previous: Previous, table: str) -> None:
    days = (previous.column(table, "maturity") * DAYS_A_YEAR).round()
    if days.empty:
        return
    due = days[days > (calc.book.as_of - previous.date).days]
    due = due[positions(due.index.to_series(), calc.book[table]["trade_id"]) < 0]
    ends = np.datetime64(previous.date) + due.clip(upper=100_000).to_numpy().astype("timedelta64[D]")
    message = say(
        "{trade_id} was in the book on {date} and ran until {end:%Y-%m-%d}, but is gone. Confirm that it was "
        "terminated, or restore it.",
        date=previous.date,
    )
    rows = pd.DataFrame({"trade_id": due.index, "end": ends}).sort_values("trade_id")
    calc.report_rows(Severity.WARNING, "quality.vanished", table, rows, message, subject="trade_id")


def _unchanged(calc: Calculation, previous: Previous) -> None:
    sets, value = calc.portfolio.netting_sets, calc.column("netting_sets", "mtm")
    before = previous.column("netting_sets", "mtm").reindex(sets["netting_set"]).to_numpy()
    message = say(
        "{netting_set} is worth exactly what it was on {date}. Check that its trades were revalued.", date=previous.date
    )
    on_sets(calc, "quality.stale_value", np.isclose(value, before, rtol=1e-12, atol=0) & (value != 0), message)


def _large_moves(calc: Calculation, previous: Previous) -> None:
    totals = [(name, "", previous.measure(name), calc.measures.get(name, np.nan)) for name in WATCHED]
    moves = pd.DataFrame(totals, columns=["measure", "counterparty", "previous", "current"]).dropna()
    before = previous.column("counterparties", "ead")
    if len(before):
        now = pd.Series(calc.column("counterparties", "ead"), calc.portfolio.counterparties["counterparty"].to_numpy())
        pairs = pd.DataFrame({"previous": before, "current": now}).fillna(0.0).reset_index(names="counterparty")
        material = calc.rules["quality.material_move"] * max(before.sum(), now.sum())
        moves = pd.concat([moves, pairs[(pairs["current"] - pairs["previous"]).abs() > material].assign(measure="ead")])
    change = moves["current"] - moves["previous"]
    moves = moves.assign(change=change, relative=ratio(change, moves["previous"].abs(), if_zero=np.nan))
    moves = moves[change.abs() > calc.rules["quality.large_move"] * moves["previous"].abs()]
    calc.tables["large_moves"] = moves
    subjects = list(zip(moves["measure"], moves["counterparty"], strict=True))
    figures = [say("{party}'s EAD", party=party) if party else MEASURES[name].label for name, party in subjects]
    named = moves.reset_index(drop=True).assign(
        figure=pd.Series(figures, dtype=object),
        # Dated, since one quarter's explanation says nothing of the next quarter's move.
        subject=[f"{name} {party or 'total'} since {previous.date}" for name, party in subjects],
    )
    message = say(
        "{figure} went from {previous:,.0f} on {date} to {current:,.0f}. Explain the move.", date=previous.date
    )
    if previous.is_corrected:
        corrected = say("The calculation has been corrected since that close: `xvareg corrections` gives that part.")
        message = together([message, corrected])
    calc.report_rows(Severity.WARNING, "quality.large_move", "", named, message, subject="subject")
