"""Reconciliation of the book to the ledger's control totals."""

import numpy as np
import pandas as pd

from calculations.book.life import matured
from calculations.book.model import Book
from calculations.core.arrays import fill, group_sum, lookup, positions
from calculations.core.findings import Severity
from calculations.language import say
from calculations.portfolio.sfts import read_sfts
from calculations.stages.calculation import Calculation

ROUNDING = 1e-12  # of a total: what adding up in another order can change
_COUNTS = ("trades", "sfts")
_COUNT_BREAK = say(
    "The ledger gives {measure} of {ledger:,.0f} for {scope}, and the book {book:,.0f}: a break of "
    "{difference:,.0f}, beyond the tolerance of {tolerance:,.0f}. Correct the book or the ledger."
)
_AMOUNT_BREAK = say(
    "The ledger gives {measure} of {ledger:,.2f} for {scope}, and the book {book:,.2f}: a break of "
    "{difference:,.2f}, beyond the tolerance of {tolerance:,.2f}. Correct the book or the ledger."
)


def reconcile(calc: Calculation) -> None:
    ledger = calc.book["ledger"]
    if ledger.empty:
        return
    totals = _book_totals(calc)
    measure, party, stated = ledger["measure"].astype("str"), ledger["counterparty"], ledger["amount"].to_numpy()
    by_party = totals.stack().reindex(pd.MultiIndex.from_arrays([party, measure]), fill_value=0.0)
    book = np.where(party == "", lookup(measure, totals.sum().to_dict()), by_party.to_numpy(float))
    given = np.fmax(ledger["tolerance"].to_numpy(), ledger["relative_tolerance"].to_numpy() * np.abs(stated))
    tolerance = fill(given, np.where(measure.isin(_COUNTS), 0, calc.rules["quality.ledger_tolerance"]))
    table = pd.DataFrame({"measure": measure, "counterparty": party, "ledger": stated, "book": book})
    table = table.assign(difference=book - stated, tolerance=tolerance)
    table["reconciled"] = table["difference"].abs() <= tolerance + ROUNDING * np.abs(stated)
    calc.tables["reconciliation"] = table

    scope = pd.Series([each or say("the whole book") for each in party], party.index, object)
    breaks = table.assign(row=ledger["row"], amount=stated, scope=scope, subject=(measure + " " + party).str.strip())
    for counted, message in ((True, _COUNT_BREAK), (False, _AMOUNT_BREAK)):
        rows = breaks[~table["reconciled"] & (measure.isin(_COUNTS) == counted)]
        calc.report_rows(Severity.WARNING, "ledger.break", "ledger", rows, message, column="amount", subject="subject")


def _book_totals(calc: Calculation) -> pd.DataFrame:
    """By counterparty. A trade that is excluded from the calculation is still on the ledger, so it counts."""
    book, rates = calc.book, calc.book.fx_rates
    trades, sets, collateral = book["trades"], book["netting_sets"], book["collateral"]
    value = trades["mtm"].to_numpy() * lookup(trades["mtm_currency"], rates)
    if (unvalued := np.isnan(value)).any():
        priced = calc.portfolio.trades
        value[unvalued] = np.append(priced["value"], 0)[positions(trades["trade_id"][unvalued], priced["trade_id"])]
    party = _parties(trades, sets)
    notional = trades["notional"].to_numpy() * lookup(trades["currency"], rates)
    figures = pd.DataFrame({"trades": 1.0, "notional": notional, "mtm": value}, index=trades.index)
    live = ~matured(book)
    totals = figures[live].groupby(party[live]).sum()

    holder = _owners(collateral["netting_set"], sets, "netting_set")
    for rows in (trades, book["sfts"]):
        if (alone := holder == "").any():
            holder = holder.mask(alone, _owners(collateral["netting_set"], rows[rows["netting_set"] == ""], "trade_id"))
    held = (collateral["amount"] * lookup(collateral["currency"], rates)).groupby(holder).sum()
    return totals.join(held.rename("collateral"), how="outer").join(_financing_totals(book), how="outer").fillna(0.0)


def _financing_totals(book: Book) -> pd.DataFrame:
    """Cash and securities are summed without their signs."""
    sfts, legs = read_sfts(book.with_tables(sfts=book["sfts"].assign(excluded="")))
    if sfts.empty:
        return pd.DataFrame(columns=["sfts", "sft_cash", "sft_securities"], index=pd.Index([], "str"), dtype=float)
    figures = {
        name: group_sum(legs["sft"].to_numpy(), legs["given"].abs() * (legs["leg"] == leg), len(sfts))
        for name, leg in (("sft_cash", "cash"), ("sft_securities", "security"))
    }
    return pd.DataFrame(figures).assign(sfts=1.0).groupby(_parties(sfts, book["netting_sets"])).sum()


def _parties(trades: pd.DataFrame, sets: pd.DataFrame) -> pd.Series:
    return _owners(trades["netting_set"], sets, "netting_set").where(
        trades["netting_set"] != "", trades["counterparty"]
    )


def _owners(names: pd.Series, table: pd.DataFrame, key: str) -> pd.Series:
    owners = table["counterparty"].array.take(positions(names, table[key]), allow_fill=True, fill_value="")
    return pd.Series(owners, index=names.index)
