"""From a book's quotes to its curves, with what there is to say of each quote."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.tables.quotes import INSTRUMENTS, quote_names
from calculations.book.tenors import DAYS_A_YEAR
from calculations.catalog import reasons
from calculations.conventions.indices import index_named, usual_benchmark
from calculations.conventions.names import Unpriceable, exchanged_currency
from calculations.core.arrays import Floats
from calculations.core.findings import Finding, Severity
from calculations.language import say
from calculations.market.curves import Curve, given_curves
from calculations.market.market_data import Market, market_of
from calculations.pricing.quotes import slips, solving, targets
from calculations.pricing.quotes.terms import Quote, Unusable, may_be_monthly, read_quote

_FLAT = Curve(np.array([0.0, 1.0]), np.zeros(2))
_AGREE = 0.5  # basis points or FX points, within which two quotes for one pillar are no conflict
_NO_CURVE = {
    "basis_swap": say("neither of its indices has a curve. Add swaps on one of them"),
    "fx_points": say("neither of its currencies has a curve. Add OIS or swap quotes for one of them"),
    "cross_currency_basis": say("both its currencies need curves of their own. Add their OIS or swap quotes"),
}


@dataclass
class Build:
    book: Book
    curves: dict[str, Curve] = field(default_factory=dict)
    fit: list[dict[str, object]] = field(default_factory=list)  # rows of `quote_fit`
    unused: dict[int, str] = field(default_factory=dict)  # why, by the quote's place
    findings: list[Finding] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.rows = self.book["quotes"].assign(name=quote_names(self.book["quotes"]))

    def report(self, severity: Severity, code: str, place: int, column: str, message: str) -> None:
        row = self.rows.iloc[place]
        where = {"table": "quotes", "column": column, "value": str(row[column]), "subject": row["name"]}
        said = {"code": f"curve_quote.{code}", "message": row["name"] + " " + message + "."}
        self.findings.append(Finding(severity=severity, row=int(row["row"]) or None, **where, **said))

    def refuse(self, code: str, place: int, column: str, fault: object) -> None:
        self.report(Severity.ERROR, code, place, column, say("fits no curve: {fault}", fault=fault))

    def named(self, quote: Quote) -> str:
        row = self.rows["row"].iloc[quote.place]
        return say("{name} in row {row}", name=quote.name, row=row) if row else quote.name

    def pillars(self) -> pd.DataFrame:
        """The table `built_curves`."""
        rows = [
            (name, round(time * DAYS_A_YEAR), time, -log / time, np.exp(log), forward)
            for name, curve in self.curves.items()
            for time, log, forward in zip(curve.times[1:], curve.logs[1:], curve.forward_rates, strict=True)
        ]
        table = pd.DataFrame(rows, columns=["curve", "date", "time", "zero_rate", "discount_factor", "forward_rate"])
        return table.assign(date=np.datetime64(self.book.as_of, "s") + table["date"].to_numpy("timedelta64[D]"))


def build(book: Book, shifts: Floats | None = None) -> Build:
    """`shifts` are added to the quotes' yearly rates."""
    found, given = Build(book), given_curves(book)
    quotes = _read(found)
    if shifts is not None:
        for quote in quotes:
            quote.shift(shifts[quote.place])
    blocks = targets.assign(quotes, given, book.reporting_currency)
    for quote in (each for each in quotes if not each.curve):
        lacking = say("{currency} has no discount curve. Add its OIS quotes", currency=quote.currency)
        found.refuse("no_curve", quote.place, "instrument", _NO_CURVE.get(quote.instrument, lacking))
    market = market_of(book, {quote.curve: _FLAT for block in blocks for quote in block} | given)
    for block in blocks:
        block.sort(key=lambda quote: (quote.pillar, INSTRUMENTS.index(quote.instrument), quote.name))
        try:
            market = _build_block(found, block, market, set(given))
        except Unpriceable as fault:
            found.refuse("no_curve", block[0].place, "index", fault)
    return found


def _read(found: Build) -> list[Quote]:
    book, quotes = found.book, []
    market = market_of(book, {code: _FLAT for code in book.fx_rates if code})
    for place, row in enumerate(found.rows.itertuples(index=False)):
        try:
            quotes.append(read_quote(place, row, book, market))
        except Unpriceable as fault:
            found.refuse("no_curve", place, "instrument", fault)
        except Unusable as reason:
            found.unused[place] = str(reason)
            severity = Severity.NOTE if row.tenor in ("ON", "TN") else Severity.WARNING
            found.report(severity, "unused", place, "tenor", say("is not used: {reason}", reason=reason))
    return sorted(quotes, key=lambda quote: quote.name)


def _build_block(found: Build, block: list[Quote], market: Market, given: set[str]) -> Market:
    """Of several quotes for one pillar, the first sets it."""
    as_of = found.book.as_of
    setters = {(each.curve, each.pillar): each for each in reversed(block) if each.curve not in given}
    used = [each for each in block if setters.get((each.curve, each.pillar)) is each]
    doubts = list(slips.outliers(block))
    solved = solving.solve(used, as_of, market) if used else market
    odd = {quote.place: (quote, why) for quote, why in (*doubts, *slips.odd_points(block, market))}
    for quote, why in odd.values():
        found.report(
            Severity.WARNING, "slip", quote.place, "quote", say("may have the wrong unit or sign: {why}", why=why)
        )
    if solved is None:
        quote = solving.first_unsolvable(used, as_of, market)
        fault = say(
            "no {curve} curve gives {quoted:g} after the quotes before it. Check its unit, and theirs",
            curve=quote.curve,
            quoted=quote.quoted,
        )
        found.refuse("no_fit", quote.place, "quote", fault)
        return market
    found.curves |= {quote.curve: solved.curves[solved.numbers[quote.curve]] for quote in used}
    for quote, gap in zip(block, solving.gaps_near(block, as_of, solved)(solved).tolist(), strict=True):
        setter = setters.get((quote.curve, quote.pillar))
        _record_fit(found, quote, gap, used=setter is quote)
        if setter is not quote:
            _report_unused(found, quote, setter, gap)
    _report_readings(found, used, given)
    return solved


def _record_fit(found: Build, quote: Quote, gap: float, *, used: bool) -> None:
    days = {"date": quote.pillar, "start": quote.trade.start, "end": quote.trade.end}
    found.fit.append(
        {name: np.datetime64(found.book.as_of) + int(day) for name, day in days.items()}
        | {"curve": quote.curve, "quote": quote.name, "instrument": quote.instrument, "quoted": quote.quoted}
        | {"repriced": quote.quoted + gap * quote.per_level, "miss": quote.miss(gap), "used": used}
    )


def _report_unused(found: Build, quote: Quote, setter: Quote | None, gap: float) -> None:
    miss, unit = abs(quote.miss(gap)), say("points") if quote.instrument == "fx_points" else say("bp")
    gives = say("gives {repriced:.6g} for it, {miss:,.1f} {unit} from {quoted:g}", miss=miss, unit=unit)
    gives = gives.format(repriced=quote.quoted + gap * quote.per_level, quoted=quote.quoted)
    if setter is None:
        found.unused[quote.place] = reasons.CURVE_GIVEN
        message = say(
            "is not used, since curves has {curve}, which {gives}. Remove the quotes or the curve",
            curve=quote.curve,
            gives=gives,
        )
        found.report(Severity.WARNING, "curve_given", quote.place, "quote", message)
        return
    found.unused[quote.place] = reasons.PILLAR_TAKEN
    same = replace(quote.trade, index="", index_2="") == replace(setter.trade, index="", index_2="")
    if same and (quote.instrument, quote.keys) == (setter.instrument, setter.keys) and quote.level != setter.level:
        message = say("has the terms of {setter}, but another quote. Remove one", setter=found.named(setter))
        found.report(Severity.ERROR, "conflict", quote.place, "quote", message)
    elif miss > _AGREE:
        message = say(
            "is not used. It conflicts with {setter}, which sets the same pillar and {gives}. Remove either",
            setter=found.named(setter),
            gives=gives,
        )
        found.report(Severity.WARNING, "conflict", quote.place, "quote", message)
    else:
        message = say("is not used: {setter} sets the same pillar, and agrees with it", setter=found.named(setter))
        found.report(Severity.NOTE, "same_pillar", quote.place, "tenor", message)


def _report_readings(found: Build, used: list[Quote], given: set[str]) -> None:
    """What was guessed or chosen for a curve, told on its first quote that shows it."""
    for name, quotes in targets.grouped(used, lambda quote: quote.curve).items():
        last, currency = quotes[-1], quotes[0].currency
        if ois := next((each for each in quotes if each.instrument == "ois" and currency in given), None):
            message = say(
                "and its like only project {name}, since curves has {currency}. Remove that to discount on them",
                name=name,
                currency=currency,
            )
            found.report(Severity.WARNING, "curve_given", ois.place, "index", message)
        if name == currency and last.keys and not any(_is_overnight_swap(each) for each in quotes):
            message = say(
                "and its like discount {name} too, since it has no OIS quotes and no curve in curves", name=name
            )
            found.report(Severity.NOTE, "single_curve", last.place, "index", message)
        unknown = (
            each
            for each in quotes
            if each.keys and each.instrument != "inflation_swap"
            if not all(index_named(key, currency).is_known for key in each.keys)
        )
        if guessed := next(unknown, None):
            message = say("is on an index that is not known, so its terms are guessed as a trade's are. Check the name")
            found.report(Severity.WARNING, "unknown_index", guessed.place, "index", message)
        ceased = 0 < usual_benchmark(currency).ceased_in <= found.book.as_of.year
        unnamed = (each for each in quotes if not any(found.rows[["index", "index_2"]].iloc[each.place]))
        if ceased and (old := next((each for each in unnamed if each.instrument in ("fra", "future", "swap")), None)):
            message = say("and its like name no index, so they take the terms of a rate that has ceased. Name theirs")
            found.report(Severity.WARNING, "unknown_index", old.place, "index", message)
        message = say("is taken to start on a third Wednesday. If it is a one-month contract, give its dates")
        for future in may_be_monthly(quotes):
            found.report(Severity.WARNING, "future_month", future.place, "tenor", message)
        on_dollars = (each for each in quotes if each.instrument == "cross_currency_basis" and each.currency == "USD")
        if exchanged_currency(name) and (turned := next(on_dollars, None)):
            message = say(
                "and its like have their spread on the USD leg. If it is on the other, as usual, put that first"
            )
            found.report(Severity.WARNING, "spread_leg", turned.place, "currency", message)


def _is_overnight_swap(quote: Quote) -> bool:
    daily = any(index_named(key, quote.currency).is_overnight for key in quote.keys)
    return quote.instrument == "ois" or (daily and quote.instrument != "deposit")
