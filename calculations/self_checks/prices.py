"""Bounds on the curves that are built from quotes, and on model values."""

from collections.abc import Iterator

from calculations.language import say
from calculations.self_checks.bound import TOTAL, Finished, Range, flags, numbers

_MOST_MISS = 0.01  # basis points, or FX points
# Well beyond the induction's error, which shows where one date is all that counts.
_OF_VALUE, _OF_NOTIONAL = 0.003, 1e-5


def quotes_reprice(run: Finished) -> Iterator[Range]:
    fit, quoted = run.results["quote_fit"], len(run.book["quotes"])
    used, left_out = flags(fit, "used"), len(run.left_out("quotes"))
    yield Range("quote_fit", say("the count of quotes"), TOTAL, used.sum() + left_out, quoted, quoted)
    yield Range("quote_fit", "miss", fit["quote"], numbers(fit, "miss"), -_MOST_MISS, _MOST_MISS, used)


def bermudans_cover_europeans(run: Finished) -> Iterator[Range]:
    trades = run.results["trades"]
    least = numbers(trades, "best_european") * (1 - _OF_VALUE) - _OF_NOTIONAL * numbers(trades, "notional")
    yield Range("trades", "bermudan_value", trades["trade_id"], numbers(trades, "bermudan_value"), least)
