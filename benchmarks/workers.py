"""A simulated book on one worker and on two. Arguments give other numbers of trades and paths."""

import json
import os
import sys
from datetime import datetime
from pathlib import Path

from benchmarks._processes import new_home, python, xvareg

TRADES_PER_COUNTERPARTY = 50


def _span(lines: list[dict[str, str]], about: str) -> float:
    """Seconds from the first of the workers' log lines about something to the last."""
    times = [datetime.fromisoformat(line["time"]) for line in lines if about in line["message"]]
    return (max(times) - min(times)).total_seconds()


def _close(folder: Path, paths: int, workers: int) -> tuple[float, dict[str, bytes]]:
    """The seconds of all the simulation, with its shock and each worker's loading of the book, and the results."""
    close = xvareg("close", folder / "book", "--out", folder / "out", "--set", f"paths={paths}", "--workers", workers)
    logged = map(json.loads, (folder / "home" / "workers.log").read_text().splitlines())
    lines = [line for line in logged if str(line["run"]) == close.output.split()[-1]]
    simulation = _span(lines, "simulating")
    batches = sum("Finished simulating" in line["message"] for line in lines)
    print(f"Workers {workers}: {batches} batches {simulation:.1f} s, close {close.seconds:.1f} s")
    return simulation, {file.name: file.read_bytes() for file in (folder / "out").glob("*.csv")}


def main(trades: int = 20_000, paths: int = 8192) -> None:
    with new_home() as folder:
        os.environ["XVAREG_LOG_JSON"] = "yes"
        size = ("--trades", trades, "--counterparties", max(trades // TRADES_PER_COUNTERPARTY, 20))
        python("-m", "calculations.synthetic", folder / "book", *size)
        print(f"{trades:,} trades, {paths:,} paths")
        (one, alone), (two, shared) = _close(folder, paths, 1), _close(folder, paths, 2)
    results = "identical" if alone == shared else "DIFFERENT"
    print(f"Two workers simulate {one / two:.2f} times as fast as one, with {results} results")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
