"""FIRE's exchange rates, as units of the reporting currency."""

import math

from calculations.book.fire.records import FireBatch, Row, Unusable, figure
from calculations.book.model import Book
from calculations.core.findings import Severity
from calculations.language import say


def exchange_rates(batch: FireBatch, book: Book) -> list[Row]:
    """A pair may be quoted either way round, or through a third currency. The book's own `fx` table wins."""
    quotes: dict[tuple[str, str], float] = {}
    for record in batch.records["exchange_rate"]:
        with batch.converting(record):
            batch.use(record)
            pair = record.need("base_currency_code").upper(), record.need("quote_currency_code").upper()
            if not (quote := record.number("quote")) or quote < 0:
                raise Unusable(say("its quote is not above zero. Correct it."))
            if not math.isclose(quotes.setdefault(pair, quote), quote):
                raise Unusable(say("the pair is quoted twice, at different rates. Keep one."))
            if record.day("date") not in ("", book.as_of.isoformat()):
                batch.report(
                    Severity.WARNING, "stale_rate", say("it is not of the reporting date. Load that day's."), record
                )
    rates = batch.rates = book.fx_rates
    given = set(rates)
    # Direct quotes first, then inverted ones; each round reaches the currencies that are one step further away.
    links = [*sorted(quotes.items()), *sorted(((quoted, base), 1 / quote) for (base, quoted), quote in quotes.items())]
    links.sort(key=lambda link: link[0][1] != book.reporting_currency)
    while found := {
        base: quote * rates[other] for (base, other), quote in reversed(links) if other in rates and base not in rates
    }:
        rates |= found
    return [
        {"currency": currency, "rate": figure(rate)}
        for currency, rate in sorted(rates.items())
        if currency not in given
    ]
