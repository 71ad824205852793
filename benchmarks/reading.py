"""Reading and checking a book, clean and as a Spanish export, beside pandas merely parsing the clean file."""

import time
from collections.abc import Callable
from io import BytesIO

import pandas as pd

from calculations.book.frozen import freeze
from calculations.book.reading import read_files
from calculations.core.csv_output import csv_bytes
from calculations.synthetic import generate

TRADES = 1_000_000


def cpu_seconds(action: Callable[[], object]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


def book_files(trades: int) -> tuple[dict[str, bytes], pd.DataFrame]:
    draft = generate(trade_count=trades, counterparty_count=max(5, trades // 100), formulas_only=True)
    settings = pd.DataFrame({"key": list(draft.settings), "value": [str(value) for value in draft.settings.values()]})
    tables = {"settings": settings, **draft.tables}
    return {f"{name}.csv": csv_bytes(table) for name, table in tables.items() if len(table)}, tables["trades"]


def main() -> None:
    small, _ = book_files(10)
    print(f"10 trades: {min(cpu_seconds(lambda: read_files(small)) for _ in range(10)) * 1000:.0f} ms")

    files, table = book_files(TRADES)
    ours, theirs = (
        cpu_seconds(lambda: read_files(files)),
        cpu_seconds(lambda: pd.read_csv(BytesIO(files["trades.csv"]), low_memory=False)),
    )
    size = f"{len(table):,} trades, {len(table.columns)} columns, {len(files['trades.csv']) / 1e6:.0f} MB"
    print(
        f"{size}: read and checked in {ours:.1f} CPU s; pandas.read_csv alone takes {theirs:.1f} "
        f"({ours / theirs:.2f} times)"
    )
    book = read_files(files)
    print(f"Frozen in {cpu_seconds(lambda: freeze(book)):.1f} CPU s")

    files["trades.csv"] = table.to_csv(sep=";", decimal=",", date_format="%d/%m/%Y", index=False).encode("cp1252")
    print(f"With semicolons, decimal commas and day-first dates: {cpu_seconds(lambda: read_files(files)):.1f} CPU s")


if __name__ == "__main__":
    main()
