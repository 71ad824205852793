"""The journal entries of one subject, as a table."""

from calculations.results import Results
from reports.document import Block, result_table


def journal_table(results: Results, subject: str) -> list[Block]:
    """Nothing when the subject has no entries. Each line shows only the side that it posts to."""
    journal, sides = results["journal"], ["debit", "credit"]
    rows = journal[journal["subject"] == subject]
    rows = rows.assign(**{side: rows[side].where(rows[side] > 0) for side in sides})
    columns = ["entry", "description", "account", *sides]
    return [result_table(results, "journal", columns, rows=rows, totals=sides, most_rows=None)] if len(rows) else []
