"""A what-if for capital on a book of 100,000 trades, with the run already in memory."""

import tempfile
import time
from pathlib import Path

from calculations.analysis.deal import Deal
from calculations.analysis.what_if import what_if
from calculations.book.reading import read_book
from calculations.engine import calculate
from calculations.rulebooks import rulebook_for
from calculations.synthetic import generate

DEALS = {
    "a new swap": Deal("CP001", product="swap", direction="long", notional="25000000", end="10Y", spread_bp="2"),
    "a CSA": Deal("CP002", sign_csa=True, threshold="1000000"),
    "a CDS": Deal("CP001", cds_notional="5000000", cds_end="5Y"),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        book = read_book(generate(trade_count=100_000, counterparty_count=2000, formulas_only=True).write(Path(folder)))
    rules = rulebook_for(book)
    started = time.perf_counter()
    results = calculate(book, rules)
    print(f"The whole run: {time.perf_counter() - started:.2f} s")
    for name, deal in DEALS.items():
        started = time.perf_counter()
        what_if(book, rules, results, deal)
        print(f"What if {name}: {time.perf_counter() - started:.2f} s")


if __name__ == "__main__":
    main()
