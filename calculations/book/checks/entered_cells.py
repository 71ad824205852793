"""Each entry names one cell, once. Whether a run's forms have it, and leave it open, shows when they are filled."""

import numpy as np

from calculations.book.checks.review import BookReview
from calculations.conventions.cell_names import EXAMPLE, cell_named, spelled
from calculations.core.arrays import has_text
from calculations.language import say

TABLE = "entered_cells"


def check(review: BookReview) -> None:
    rows = review.tables[TABLE]
    if rows.empty:
        return
    unnamed = np.array([bool(text) and cell_named(text) is None for text in rows["cell"]])
    message = say("'{cell}' names no cell. Write it as {example}.", example=EXAMPLE)
    review.refuse("entered.name", TABLE, unnamed, "cell", message)
    respelled = rows["cell"].map(spelled).duplicated() & ~rows["cell"].duplicated()
    review.refuse("entered.twice", TABLE, respelled, "cell", say("{cell} is in an earlier row too. Keep one."))
    unclear = rows["value"].notna() == has_text(rows["answer"])
    review.refuse("entered.value", TABLE, unclear, "value", say("Give {cell} a value or an answer, and not both."))
