"""The tables that every run starts with, and what it has to say about the book as a whole."""

import numpy as np
import pandas as pd

from calculations.book.tables.mapped import FILTERED, JOINED
from calculations.core.arrays import is_among
from calculations.core.findings import Severity
from calculations.engine.left_out import account_for_left_out
from calculations.language import say
from calculations.rulebooks.selection import method_findings
from calculations.stages.calculation import Calculation


def open_tables(calc: Calculation) -> None:
    portfolio = calc.portfolio
    calc.tables["trades"] = portfolio.trades[["trade_id", "netting_set", "counterparty", "product"]]
    calc.tables["netting_sets"] = portfolio.netting_sets[["netting_set", "counterparty"]]
    calc.tables["counterparties"] = portfolio.counterparties[["counterparty", "name", "class", "rating"]]


def review_book(calc: Calculation) -> None:
    calc.findings += [*calc.book.findings, *method_findings(calc.book, calc.rules)]
    account_for_left_out(calc)
    if len(mapped := calc.book["mapped_rows"]):
        counts = pd.crosstab(mapped["table"], mapped["treatment"]).reindex(columns=[FILTERED, JOINED], fill_value=0)
        counts["read"] = [len(calc.book[table]) for table in counts.index]
        calc.tables["file_counts"] = counts.assign(in_file=counts.sum(axis=1)).reset_index()


def check_stated_results(calc: Calculation) -> None:
    stated, portfolio = calc.book["stated_results"], calc.portfolio
    if stated.empty:
        return
    keys = {"risk_weight": portfolio.counterparties["counterparty"], "k_cva": pd.Series([""])}
    for figure, rows in stated.groupby("figure"):
        unknown = rows[~is_among(rows["key"], keys.get(figure, portfolio.netting_sets["netting_set"]))]
        message = say("'{key}' has no {figure} to replace. Name a netting set or counterparty, or none for k_cva.")
        calc.report_rows(Severity.ERROR, "stated.unknown", "stated_results", unknown, message, column="key")


def sum_trades(calc: Calculation) -> None:
    """Count and sum the trades at each level."""
    portfolio = calc.portfolio
    notional, mtm = portfolio.trades["reporting_notional"], portfolio.trades["value"]
    calc.add("trades", notional=notional, mtm=mtm)
    per_trade = {"notional": notional, "mtm": mtm, "trades": np.ones(len(mtm))}
    per_set = {name: portfolio.by_set(each) for name, each in per_trade.items()}
    per_party = {name: portfolio.by_party(each) for name, each in per_set.items()}
    for table, sums in (("netting_sets", per_set), ("counterparties", per_party)):
        calc.add(table, **sums | {"trades": sums["trades"].astype(np.int64)})
    calc.measures.update({name: each.sum() for name, each in per_set.items()})
