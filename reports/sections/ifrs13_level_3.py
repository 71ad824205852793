"""The roll-forward of level 3, in the IFRS 13 note."""

import pandas as pd

from calculations.ifrs13.level_3 import NAME
from calculations.ifrs13.opening import start_of
from calculations.language import say, say_counted, together
from reports.document import Block, Paragraph, result_table
from reports.document.formatting import long_date
from reports.quarter import Quarter
from reports.quarter.labels import worded
from reports.quarter.words import LEVEL_3_STATES

_ONLY_IF_ANY = ("corrections", "deferred", "other")


def roll_forward(quarter: Quarter) -> list[Block]:
    results, start = quarter.results, start_of(quarter.book, NAME)
    lines, trades = results["level_3_movements"], results["level_3_trades"]
    if lines.empty:
        return _of_an_earlier_release(quarter)
    if start is None:
        text = say("The opening balance of level 3 is not known, so it is not rolled forward.")
        return [Paragraph(text, "warning")]
    lines = lines[~lines["line"].isin(_ONLY_IF_ANY) | (lines["amount"] != 0)]
    note = say(
        "Gains and losses are summed trade by trade, and none is in other comprehensive income. Transfers in and out "
        "both count at the end of the period (IFRS 13.93(e), (f), 95)."
    )
    if trades.empty:
        note = say("The opening balance is not given by trade, so the movement is not analysed.")
    title = say("Level 3 since {date}", date=long_date(start.date))
    columns = ["description", "amount", *["still_held"] * bool(len(trades))]
    table = result_table(results, "level_3_movements", columns, title=title, rows=lines, note=note)
    return [table, *_assumed_cash(trades), *_transfers(quarter, trades)]


def _assumed_cash(trades: pd.DataFrame) -> list[Block]:
    if not (count := int(trades["cash_assumed"].sum())):
        return []
    lacking = say_counted(
        count, "The cash of {count:,} trade is not given.", "The cash of {count:,} trades is not given."
    )
    effect = say(
        "Such a trade enters at its closing value if it is new, and is settled at its opening value if it has ended. "
        "Otherwise its whole change in value counts as a gain or loss."
    )
    return [Paragraph(together([lacking, effect]), "warning")]


def _transfers(quarter: Quarter, trades: pd.DataFrame) -> list[Block]:
    moved = trades[trades["status"].isin(["transferred_in", "transferred_out"])]
    if moved.empty:
        return []
    sides, results = ["transfers_in", "transfers_out"], quarter.results
    largest = moved.loc[moved[sides].sum(axis=1).abs().sort_values(ascending=False, kind="stable").index]
    rows = worded(largest, status=LEVEL_3_STATES)
    note = say(
        "A trade enters level 3 when an input that cannot be observed becomes significant, and leaves when none is."
    )
    title, columns = say("The largest transfers"), ["trade", "status", *sides]
    return [
        result_table(results, "level_3_trades", columns, title=title, rows=rows, totals=sides, most_rows=5, note=note)
    ]


def _of_an_earlier_release(quarter: Quarter) -> list[Block]:
    """Before 0.4.0 a run had the movement by netting set only."""
    lines = quarter.results["xva_movements"]
    lines = lines[lines[NAME].abs() > 0]
    return [result_table(quarter.results, "xva_movements", ["description", NAME], rows=lines)] if len(lines) else []
