"""Journal entries, as a table."""

import pandas as pd

from calculations.book.tables.accounts import ACCOUNTS
from calculations.language import say, together
from calculations.results import Results
from reports.document import Block, result_table, with_phrase_columns
from reports.quarter import Quarter
from reports.quarter.lookup import matching


def journal_table(quarter: Quarter, rows: pd.DataFrame, *, title: str = "", note: str = "") -> list[Block]:
    """Nothing without rows. Each line shows only the side that it posts to, and the ledger's account if it has one."""
    if rows.empty:
        return []
    results, sides, mapped = quarter.results, ["debit", "credit"], rows["ledger_code"] != ""
    rows = rows.assign(**{side: rows[side].where(rows[side] > 0) for side in sides})
    accounts, unmapped = ["account"], say("To show your ledger's accounts, give the table chart_of_accounts.")
    if len(quarter.book["chart_of_accounts"]):
        names = (own or ACCOUNTS[key] for own, key in zip(rows["ledger_name"], rows["account_key"], strict=True))
        rows, accounts = with_phrase_columns(rows, ledger_name=names), ["ledger_code", "ledger_name"]
        lacking = together(rows.loc[~mapped, "account_key"].unique(), ", ")
        unmapped = lacking and say("Not in chart_of_accounts: {accounts}.", accounts=lacking)
    columns, note = ["entry", "description", *accounts, *sides], together([note, unmapped])
    return [result_table(results, "journal", columns, title=title, rows=rows, totals=sides, most_rows=None, note=note)]


def entries_of(results: Results, subject: str) -> pd.DataFrame:
    return matching(results["journal"], subject=subject)
