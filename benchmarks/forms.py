"""The time to fill, validate and package the forms of a million trades, beside that of the calculation itself."""

import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from calculations.book.reading import read_book
from calculations.engine import calculate
from calculations.rulebooks import rulebook_for
from calculations.synthetic import generate
from reports.forms.filling import returns
from reports.forms.validation import Outcome, verdicts
from reports.forms.xbrl import package
from reports.quarter import Quarter


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        draft = generate(trade_count=1_000_000, counterparty_count=20_000, formulas_only=True)
        book = read_book(draft.write(Path(scratch)))
    started = time.process_time()
    quarter = Quarter(book, rulebook_for(book), calculate(book))
    calculated = time.process_time()
    filled = returns(quarter)
    done = time.process_time()
    failed = [each.rule for each in verdicts(filled) if each.outcome == Outcome.FAILED]
    package(quarter, datetime.now(UTC))
    if failed:
        raise SystemExit(f"Failed: {', '.join(failed)}")
    print(
        f"1,000,000 trades, in CPU s: calculation {calculated - started:.1f}, {len(filled.sheets)} sheets of forms "
        f"{done - calculated:.1f}, validation and package {time.process_time() - done:.2f}"
    )


if __name__ == "__main__":
    main()
