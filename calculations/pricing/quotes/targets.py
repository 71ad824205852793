"""Which curve each quote builds, and in what order the curves are solved."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator

from calculations.book.tables.quotes import FX_INSTRUMENTS, RATE_INSTRUMENTS
from calculations.conventions.indices import index_named, spellings_of
from calculations.conventions.inflation import price_index
from calculations.conventions.names import exchange_curve_name
from calculations.pricing.quotes.terms import Quote


def grouped(quotes: list[Quote], key: Callable[[Quote], str]) -> dict[str, list[Quote]]:
    groups = defaultdict(list)
    for quote in quotes:
        groups[key(quote)].append(quote)
    return dict(sorted(groups.items()))


def assign(quotes: list[Quote], given: Collection[str], home: str) -> list[list[Quote]]:
    """Set each quote's curve and pillar, and list those that are solved together, each list after those it needs.

    A curve that is `given` keeps its name. A quote that fits no curve is left with none.
    """
    rates = [each for each in quotes if each.instrument in (*RATE_INSTRUMENTS, "basis_swap")]
    by_currency = grouped(rates, lambda quote: quote.currency)
    for currency, its in by_currency.items():
        _assign_rates(its, currency, given)
    discounted = {*given, *(each.curve for each in rates)}
    exchanges = list(_exchanges([each for each in quotes if each.instrument in FX_INSTRUMENTS], discounted, home))
    inflation = [each for each in quotes if each.instrument == "inflation_swap"]
    for quote in inflation:
        (key,) = quote.keys
        quote.curve = next((name for name in given if price_index(name).key == key), key)
        quote.pillar = quote.reach[key]
    blocks = [*by_currency.values(), *exchanges, *grouped(inflation, lambda quote: quote.curve).values()]
    return [kept for block in blocks if (kept := [each for each in block if each.curve])]


def _assign_rates(quotes: list[Quote], currency: str, given: Collection[str]) -> None:
    supplied = {key: names[0] for each in quotes for key in each.keys if (names := spellings_of(key, currency, given))}
    built = _indices_built(quotes, currency, set(supplied), is_discounted=currency in given)
    own = [each for each in quotes if each.place in built and built[each.place] not in supplied]
    source = "" if currency in given else _discounting_index(own, built, currency)
    single = bool(source) and not index_named(source, currency).is_overnight
    swapped = {key for each in quotes if each.instrument in ("ois", "swap", "basis_swap") for key in each.keys}
    for quote in quotes:
        if (key := built.get(quote.place)) is None or not (source or currency in given):
            continue
        is_loose = key not in swapped and (not quote.names_index or index_named(key, currency).is_overnight)
        quote.curve = supplied.get(key) or (currency if key == source or (single and is_loose) else key)
        quote.pillar = max(quote.reach[key], quote.last_payment if quote.curve == currency else 0)


def _indices_built(quotes: list[Quote], currency: str, supplied: set[str], *, is_discounted: bool) -> dict[int, str]:
    """By each quote's place. A basis swap builds that of its indices whose other quotes end sooner."""
    built, reach = dict[int, str](), defaultdict[str, float](float)
    for quote in quotes:
        if quote.instrument != "basis_swap":
            built[quote.place] = key = quote.keys[0]
            reach[key] = max(reach[key], quote.reach[key])
    pairs = list(
        grouped([each for each in quotes if each.place not in built], lambda q: " ".join(sorted(q.keys))).values()
    )
    for key in {key for swaps in pairs for key in swaps[0].keys}:
        on_discount_curve = is_discounted and not reach[key] and index_named(key, currency).is_overnight
        if key in supplied or on_discount_curve:
            reach[key] = math.inf
    while pairs:
        swaps = max(pairs, key=lambda each: max(reach[key] for key in each[0].keys))
        pairs.remove(swaps)
        keys = min(each.keys for each in swaps)
        if is_discounted or any(reach[key] for key in keys):
            key = min(keys, key=reach.__getitem__)
            built |= dict.fromkeys((each.place for each in swaps), key)
            reach[key] = max(reach[key], *(each.reach[key] for each in swaps))
    return built


def _discounting_index(quotes: list[Quote], built: dict[int, str], currency: str) -> str:
    """The overnight index that has more than deposits, the usual one first. Without one, the longest-quoted index."""
    usual = index_named(f"{currency} OIS", currency).key

    def rank(quote: Quote) -> tuple[bool, bool, bool, int, str]:
        key = built[quote.place]
        daily = quote.instrument == "ois" or (index_named(key, currency).is_overnight and quote.instrument != "deposit")
        is_swap = quote.instrument in ("ois", "swap")
        return daily, daily and key == usual, is_swap, quote.last_payment, key

    return built[max(quotes, key=rank).place] if quotes else ""


def _exchanges(quotes: list[Quote], discounted: set[str], home: str) -> Iterator[list[Quote]]:
    """Outwards from the reporting currency, else the dollar, each pair builds the curve of its further currency."""
    pairs = [(quote, {quote.currency, quote.trade.currency_2}) for quote in quotes]
    reached: list[str] = []
    for root in (home, "USD", *sorted({code for _, pair in pairs for code in pair})):
        if root in reached or root not in discounted:
            continue
        reached.append(root)
        while near := [code for each in reached for _, pair in pairs if each in pair for code in pair - set(reached)]:
            code = "USD" if "USD" in near else min(near)
            block = [quote for quote, pair in pairs if code in pair and pair - {code} <= set(reached)]
            reached.append(code)
            for quote in block:
                if quote.instrument == "fx_points" or {quote.currency, quote.trade.currency_2} <= discounted:
                    quote.curve = exchange_curve_name(code) if code in discounted else code
                    quote.pillar = quote.last_payment
            if any(quote.curve for quote in block):
                yield block
            else:
                pairs = [(quote, pair) for quote, pair in pairs if code not in pair]
