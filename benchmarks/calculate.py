"""`calculate`, files to files: a million trades beside pandas, how it scales, and how quickly it starts."""

import sys
from pathlib import Path

from benchmarks._processes import ROOT, Cost, new_home, python, xvareg

TRADES_PER_SET = 50
PANDAS = (
    "import sys, time, pandas; started = time.perf_counter();"
    "pandas.read_csv(sys.argv[1], low_memory=False).to_csv(sys.argv[2], index=False);"
    "print(time.perf_counter() - started)"
)


def calculated(folder: Path, trades: int, sets: int) -> Cost:
    size = ("--trades", trades, "--counterparties", sets)
    python("-m", "calculations.synthetic", folder / "book", *size, "--formulas-only")
    cost = xvareg("calculate", folder / "book", "--out", folder / "out")
    print(f"{trades:,} trades in {sets:,} sets: {cost.seconds:.1f} s, {cost.peak_gb:.2f} GB")
    return cost


def main(trades: int = 1_000_000) -> None:
    with new_home() as folder:
        print(f"xvareg --help: {min(xvareg('--help').seconds for _ in range(3)):.2f} s")
        small = ("calculate", ROOT / "fixtures/examples/core-cem-netting/book", "--out", folder / "out")
        print(f"Ten trades: {min(xvareg(*small).seconds for _ in range(3)):.2f} s")
        tenth = calculated(folder / "tenth", trades // 10, trades // 10 // TRADES_PER_SET)
        whole = calculated(folder / "whole", trades, trades // TRADES_PER_SET)
        anchor = float(python("-c", PANDAS, folder / "whole/book/trades.csv", folder / "copy.csv").output)
        print(f"  {whole.seconds / anchor:.2f} times pandas reading and rewriting the trades ({anchor:.1f} s)")
        print(f"  {whole.seconds / tenth.seconds:.1f} times a tenth of the trades")
        print(f"  {calculated(folder / 'one', trades, 1).seconds / tenth.seconds:.1f} times a tenth of the trades")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
