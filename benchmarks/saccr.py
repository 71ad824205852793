"""SA-CCR beside creditriskengine, on the same 100,000 swaps and FX forwards.

Each engine starts from its own form of the trades in memory, and ends with every netting set's EAD. The two must agree.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from calculations.book.model import Book
from calculations.book.reading import read_book
from calculations.exposure.saccr.method import saccr
from calculations.exposure.units import netting_units
from calculations.portfolio import arrange
from calculations.rulebooks import rulebook_for
from calculations.stages.calculation import Calculation
from calculations.synthetic import generate

TRADES, SETS, REPEATS = 100_000, 2_000, 7


def swaps_and_forwards() -> Book:
    draft = generate(trade_count=2 * TRADES, counterparty_count=SETS, rulebook="basel", formulas_only=True)
    trades = draft.tables["trades"]
    # The peer has no floor on supervisory duration, so trades that end within it are left out.
    lasting = trades["end"] > np.datetime64(draft.as_of) + np.timedelta64(15, "D")
    draft.tables["trades"] = trades[trades["product"].isin(("swap", "fx_forward")) & lasting].head(TRADES)
    draft.tables["netting_sets"] = draft.tables["netting_sets"][["netting_set", "counterparty"]]
    del draft.tables["collateral"]
    with tempfile.TemporaryDirectory() as folder:
        return read_book(draft.write(Path(folder)))


def peer_sets(calc: Calculation) -> list[tuple[list[Any], float]]:
    from creditriskengine.ccr.sa_ccr import AssetClass, SACCRTrade

    sets: list[list[Any]] = [[] for _ in range(len(calc.portfolio.netting_sets))]
    for trade in calc.portfolio.trades.itertuples():
        terms = (
            AssetClass(trade.asset_class),
            trade.reporting_notional,
            0.0,
            trade.end,
            int(trade.sign),
            trade.currency,
        )
        sets[trade.set_index].append(SACCRTrade(*terms))
    return list(zip(sets, calc.portfolio.by_set(calc.portfolio.trades["value"]).tolist(), strict=True))


def timed(work: Callable[[], Any]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main() -> None:
    from creditriskengine.ccr.sa_ccr import sa_ccr_ead

    book = swaps_and_forwards()
    calc = Calculation(book, rulebook_for(book), arrange(book))
    sets = peer_sets(calc)

    def ours() -> np.ndarray:
        fresh = Calculation(book, calc.rules, calc.portfolio)  # which has derived nothing yet
        return saccr(fresh, netting_units(fresh)).by_unit["ead_saccr"]

    def theirs() -> np.ndarray:
        return np.array([sa_ccr_ead(trades, value).ead if trades else 0.0 for trades, value in sets])

    gap = np.abs(ours() - theirs()).max() / ours().mean()
    our_time, their_time, arranging = np.min(
        [[timed(work) for work in (ours, theirs, lambda: arrange(book))] for _ in range(REPEATS)], axis=0
    )
    count = len(calc.portfolio.trades)
    print(f"{count:,} trades in {len(sets):,} sets; best of {REPEATS}, CPU time; largest difference in EAD {gap:.1e}")
    print(f"creditriskengine: {count / their_time:,.0f} trades a second")
    print(f"xvareg: {count / our_time:,.0f} trades a second, {their_time / our_time:.1f} times as many")
    print(f"Arranging the book first, which all methods share, takes {arranging * 1000:.0f} ms")


if __name__ == "__main__":
    main()
