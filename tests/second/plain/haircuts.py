"""Collateral after supervisory haircuts (Art. 197, 223, 224, 276; CRE22.49, CRE52.11)."""

from math import sqrt

from .book import step_of
from .margin_period import BUSINESS_YEAR, margin_period

# Ten-day haircuts in percent, for up to 1, 3, 5 and 10 years and beyond: at step 1, and at steps 2 and 3.
SOVEREIGN = (0.5, 2, 2, 4, 4), (1, 3, 3, 6, 6)
OTHER_BONDS_BEFORE_2025 = (1, 4, 4, 8, 8), (2, 6, 6, 12, 12)
OTHER_BONDS = (1, 3, 4, 6, 12), (2, 4, 6, 12, 20)
SECURITISATIONS = (2, 8, 8, 16, 16), (4, 12, 12, 24, 24)
CURRENCY_MISMATCH = 8


def ten_day_haircut(book, item):
    """In percent, or None for what is not eligible."""
    asset, step, new = item.get("asset", "cash"), step_of(item.get("rating")), book.is_basel_3_final
    if asset == "fund":  # Art. 224(5)
        if "fund_haircut" in item:
            return 100 * item["fund_haircut"]
        asset = item.get("fund_asset", "other")
    plain = {"cash": 0, "gold": 20 if new else 15, "index_equity": 20 if new else 15, "equity": 30 if new else 25}
    if asset in plain:
        return plain[asset]
    if asset == "sovereign_bond" and step == 4:
        return 15
    if asset == "other" or step is None or step > 3:
        return None
    tables = {"sovereign_bond": SOVEREIGN, "securitisation": SECURITISATIONS}
    table = tables.get(asset, OTHER_BONDS if new else OTHER_BONDS_BEFORE_2025)
    return table[step > 1][sum(book.calendar_years(item["end"]) > limit for limit in (1, 3, 5, 10))]


def adjusted_value(book, item, terms, days):
    amount = book.convert(item["amount"], item.get("currency"))
    haircut = item.get("haircut")
    if haircut is None:
        percent = ten_day_haircut(book, item)
        if percent is None and amount > 0:
            return 0
        if percent is None:  # Art. 224(4): as a listed equity outside a main index
            percent = ten_day_haircut(book, {"asset": "equity"})
        if item.get("currency", book.currency) != terms.get("currency", book.currency):
            percent += CURRENCY_MISMATCH
        haircut = percent / 100 * sqrt(days / 10)
        if not book.is_eu:  # CRE52.10, FAQ 1
            haircut = min(haircut, 1)
    return amount * max(1 - haircut, 0) if amount > 0 else amount * (1 + haircut)


def unmargined_days(book, unit):
    """A year (Art. 276(3)(a)); under Basel N + 10 − 1 up to a year, N being the longest life (CRE52.11)."""
    if book.is_eu or not unit.trades:
        return BUSINESS_YEAR
    return min(max(unit.longest * BUSINESS_YEAR, 1) + 10 - 1, BUSINESS_YEAR)


def held(book, unit, kind, as_if_unmargined=False):
    """SA-CCR's variation margin or net independent collateral. Unmargined, the first counts only if posted."""
    under_margin = otherwise = 0
    for part, item in (pair for pair in unit.collateral if pair[1]["kind"] == kind):
        if part.is_margined and not as_if_unmargined:
            under_margin += adjusted_value(book, item, part.terms, margin_period(book, unit, part))
        else:
            otherwise += adjusted_value(book, item, part.terms, unmargined_days(book, unit))
    return under_margin + (min(otherwise, 0) if kind == "variation" else otherwise)


def held_in_the_model(book, unit):
    """All of it, at SA-CCR's haircuts: what we hold lessens the current exposure, margined or not."""
    days = unmargined_days(book, unit)
    return sum(
        adjusted_value(book, item, part.terms, margin_period(book, unit, part) if part.is_margined else days)
        for part, item in unit.collateral
    )


def held_under_the_old_methods(book, unit):
    """All of it, over the margin period or the ten days of a capital-market transaction (Art. 224(2), 226)."""
    return sum(
        adjusted_value(book, item, part.terms, margin_period(book, unit, part) if part.is_margined else 10)
        for part, item in unit.collateral
    )


def all_held(book, unit):
    return held(book, unit, "variation") + held(book, unit, "independent")
