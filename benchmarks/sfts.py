"""`calculate`, files to files: a million derivatives and 200,000 repos, beside pandas."""

import sys

from benchmarks._processes import new_home, python, xvareg
from benchmarks.calculate import PANDAS, TRADES_PER_SET

TRADES_PER_REPO = 5


def main(trades: int = 1_000_000) -> None:
    repos = trades // TRADES_PER_REPO
    with new_home() as folder:
        book, size = folder / "book", ("--trades", trades, "--counterparties", trades // TRADES_PER_SET)
        python("-m", "calculations.synthetic", book, *size, "--sfts", repos, "--formulas-only")
        cost = xvareg("calculate", book, "--out", folder / "out")
        files = (book / "trades.csv", book / "sfts.csv")
        anchor = sum(float(python("-c", PANDAS, file, folder / "copy.csv").output) for file in files)
        print(f"{trades:,} derivatives and {repos:,} repos: {cost.seconds:.1f} s, {cost.peak_gb:.2f} GB")
        print(f"  {cost.seconds / anchor:.2f} times pandas reading and rewriting both ({anchor:.1f} s)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
