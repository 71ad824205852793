"""Bounds on the curves that are built from quotes."""

from collections.abc import Iterator

from calculations.language import say
from calculations.self_checks.bound import TOTAL, Finished, Range, flags, numbers

_MOST_MISS = 0.01  # basis points, or FX points


def quotes_reprice(run: Finished) -> Iterator[Range]:
    fit, quoted = run.results["quote_fit"], len(run.book["quotes"])
    used, left_out = flags(fit, "used"), len(run.left_out("quotes"))
    yield Range("quote_fit", say("the count of quotes"), TOTAL, used.sum() + left_out, quoted, quoted)
    yield Range("quote_fit", "miss", fit["quote"], numbers(fit, "miss"), -_MOST_MISS, _MOST_MISS, used)
