"""An override's effect on a stored run of a million trades, as a share of the time that the run takes."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from calculations import engine
from calculations.analysis.effect import Base, effect_of
from calculations.book.frozen import freeze, thaw
from calculations.book.reading import read_book
from calculations.overrides.patches import Patch, apply_patch, current_values
from calculations.results.frozen import freeze_results, thaw_results
from calculations.rulebooks import rulebook_for
from calculations.synthetic import generate

T = TypeVar("T")
TRADES_PER_SET = 50


def timed(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    started = time.perf_counter()
    return work(*arguments), time.perf_counter() - started


def effect(base: Base, patch: Patch) -> dict[str, float]:
    return effect_of(base, patch, current_values(base.book, patch)).after


def main(trades: int = 1_000_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        generate(trade_count=trades, counterparty_count=trades // TRADES_PER_SET, formulas_only=True).write(
            Path(folder)
        )
        book = read_book(folder)
    rules = rulebook_for(book)
    results, whole = timed(engine.calculate, book, rules)
    inputs, outputs = freeze(book), freeze_results(results)
    sets = results["netting_sets"]
    typical = sets[(sets["trades"] >= TRADES_PER_SET) & sets["margined"]].iloc[0]
    trade = results["trades"].loc[results["trades"]["netting_set"] == typical["netting_set"], "trade_id"].iloc[0]
    del results
    print(f"{trades:,} trades in {len(sets):,} netting sets. Calculating them all takes {whole:.2f} s.")
    patches = {
        "a rating": Patch("input", "counterparties.rating", (typical["counterparty"],), "CCC"),
        "an exclusion": Patch("exclusion", "trades.excluded", (trade,), "disputed"),
        "alpha, on every trade": Patch("parameter", "saccr.alpha", ("",), "1.5"),
        "the exposure method": Patch("setting", "exposure_method", ("",), "simplified_saccr"),
    }
    for name, patch in patches.items():
        base = Base(thaw(inputs), rules, thaw_results(outputs))
        (after, cold), (_, warm) = timed(effect, base, patch), timed(effect, base, patch)
        print(
            f"Effect of {name}: {cold:.2f} s from stored files, {warm:.2f} s once loaded ({warm / whole:.2f} of a run)."
        )
        if name == "an exclusion":
            exact = engine.calculate(apply_patch(book, patch), rules).summary
            gap = max(abs(after[each] / exact[each] - 1) for each in ("ead", "rwa", "k_cva"))
            print(f"  It differs from a whole run of the patched book by {gap:.1e} of the totals at most.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
