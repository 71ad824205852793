"""The mark-to-market method (Art. 274, 298 and 299(2) as they stood until June 2021)."""

from .book import is_investment_grade, step_of
from .haircuts import held_under_the_old_methods
from .positions import near_leg

# Percent of notional, for up to one year, up to five, and beyond.
RATES, FX_AND_GOLD, EQUITY, PRECIOUS_METALS, OTHER = (0, 0.5, 1.5), (1, 5, 7.5), (6, 8, 10), (7, 7, 8), (10, 12, 15)
LADDER = {"precious_metals": (2, 5, 7.5), "metals": (2.5, 4, 8), "agricultural": (3, 5, 9)}


def is_qualifying(trade):
    return is_investment_grade(step_of(trade["subclass"])) if trade.is_on_one_name else trade["subclass"] == "IG"


def percent(book, trade):
    if trade.category == "credit":
        return 5 if is_qualifying(trade) else 10
    rows = {"rates": RATES, "fx": FX_AND_GOLD, "equity": EQUITY}
    metals = {"gold": FX_AND_GOLD, "precious_metals": PRECIOUS_METALS}
    row = rows.get(trade.category) or metals.get(trade["subclass"], OTHER)
    if book.settings.get("cem.use_commodity_ladder") and trade.category == "commodity" and row != FX_AND_GOLD:
        row = LADDER.get(trade["subclass"], (4, 6, 10))  # Art. 274(3)
    found = row[(trade.maturity_band > 1) + (trade.maturity_band > 5)]
    return max(found, 0.5) if trade.category == "rates" and trade.life_band > 1 else found  # Art. 274(2)(c)


def trade_addon(book, trade):
    if trade.is_paid_up_sold_option or (trade.category == "rates" and trade.basis):
        return 0
    return sum(leg.peak_notional * leg.exchanges * percent(book, leg) / 100 for leg in (trade, *near_leg(book, trade)))


def net_addon(book, unit):
    gross_addon = sum(trade_addon(book, trade) for trade in unit.trades)
    gross_value = sum(max(trade.value, 0) for trade in unit.trades)
    ngr = max(unit.value, 0) / gross_value if gross_value else 1
    return gross_addon if book.rulebook == "indicative" else 0.4 * gross_addon + 0.6 * ngr * gross_addon


def ead(book, unit, sharing):
    return max(unit.value - held_under_the_old_methods(book, unit), 0) + net_addon(book, unit)
