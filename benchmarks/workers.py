"""A simulated book on one worker and on two. Arguments give other numbers of trades and paths."""

import sys

from benchmarks._processes import new_home, python, xvareg

TRADES_PER_COUNTERPARTY = 50


def describe(run_id: int) -> None:
    """Print the seconds from a worker taking the run to its end, its batches, and its result hash."""
    from xvareg import startup

    startup.start()
    from xvareg.audit.selectors import events_of
    from xvareg.runs.models import Run

    run = Run.objects.get(pk=run_id)
    times = dict(events_of(run).values_list("action", "at"))
    print((times["run.completed"] - times["run.started"]).total_seconds(), len(run.batches), run.result_hash)


def main(trades: int = 20_000, paths: int = 16_384) -> None:
    seconds, hashes = {}, set()
    with new_home() as folder:
        size = ("--trades", trades, "--counterparties", max(trades // TRADES_PER_COUNTERPARTY, 20))
        python("-m", "calculations.synthetic", folder / "book", *size)
        for count in (1, 2):
            close = xvareg(
                "close", folder / "book", "--out", folder / "out", "--set", f"paths={paths}", "--workers", count
            )
            script = f"from benchmarks.workers import describe; describe({close.output.split()[-1]})"
            taken, batches, result_hash = python("-c", script).output.split()
            seconds[count] = float(taken)
            hashes.add(result_hash)
            print(f"{trades:,} trades, {paths:,} paths, {batches} batches, workers {count}: {seconds[count]:.1f} s")
    results = "identical" if len(hashes) == 1 else "DIFFERENT"
    print(f"Two workers: {seconds[1] / seconds[2]:.2f} times one, with {results} results")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
