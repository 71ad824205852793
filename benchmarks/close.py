"""`close`, from files to a signed pack: the example bank, and a million trades. An argument gives another size."""

import os
import sys

from benchmarks._processes import ROOT, new_home, python, xvareg

TRADES_PER_COUNTERPARTY = 50


def example_bank() -> None:
    with new_home() as folder:
        for server in ("DATABASE_URL", "CELERY_BROKER_URL"):  # the large book needs the database empty
            os.environ.pop(server, None)
        for number, book in enumerate(sorted((ROOT / "fixtures" / "example_bank").glob("20*"))):
            cost = xvareg("close", book, "--out", folder / "out")
            first = ", creating the installation and its keys" if number == 0 else ""
            print(f"Example bank, {book.name}{first}: {cost.seconds:.1f} s, {cost.peak_gb:.2f} GB")


def large_book(trades: int) -> None:
    with new_home() as folder:
        size = ("--trades", trades, "--counterparties", max(trades // TRADES_PER_COUNTERPARTY, 20))
        python("-m", "calculations.synthetic", folder / "book", *size, "--formulas-only")
        cost = xvareg("close", folder / "book", "--out", folder / "out")
        sets = len((folder / "out" / "netting_sets.csv").read_bytes().splitlines()) - 1
        print(f"{trades:,} trades in {sets:,} sets: {cost.seconds:.1f} s, {cost.peak_gb:.2f} GB in the largest process")
        stored = sum(file.stat().st_size for file in (folder / "home").rglob("*") if file.is_file())
        print(f"  kept in the home: {stored / 1e9:.2f} GB")
        print(f"  audit verify: {xvareg('audit', 'verify').seconds:.1f} s")
        print(f"  replay: {xvareg('replay', cost.output.split()[-1]).seconds:.1f} s")
        backup = folder / "backup.zip"
        print(f"  backup: {xvareg('backup', backup, '--no-keys').seconds:.1f} s, {backup.stat().st_size / 1e9:.2f} GB")
        os.environ["XVAREG_HOME"] = str(folder / "restored")
        os.environ.pop("DATABASE_URL", None)
        if second := os.environ.get("RESTORE_URL"):
            os.environ["DATABASE_URL"] = second
        print(f"  restore, with its verification: {xvareg('restore', backup).seconds:.1f} s")


def main(trades: int = 1_000_000) -> None:
    example_bank()
    large_book(trades)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
