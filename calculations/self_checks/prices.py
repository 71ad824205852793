"""Bounds on model values."""

from collections.abc import Iterator

from calculations.self_checks.bound import Finished, Range, numbers

# Well beyond the induction's error, which shows where one date is all that counts.
_OF_VALUE, _OF_NOTIONAL = 0.003, 1e-5


def bermudans_cover_europeans(run: Finished) -> Iterator[Range]:
    trades = run.results["trades"]
    least = numbers(trades, "best_european") * (1 - _OF_VALUE) - _OF_NOTIONAL * numbers(trades, "notional")
    yield Range("trades", "bermudan_value", trades["trade_id"], numbers(trades, "bermudan_value"), least)
