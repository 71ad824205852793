"""A trade's positions: the parts of a combination (Art. 274(6)), and further risk drivers (Art. 277(3))."""

from dataclasses import replace

from .trades import DIGITAL, RETURN_SWAP, read_trade, second_notional

LOWER, UPPER = 0.95, 1.05


def part(book, trade, *, turned=False, **terms):
    row = {column: value for column, value in (trade.row | terms).items() if value is not None}
    if turned:
        row["direction"] = "short" if row["direction"] == "long" else "long"
    return read_trade(book, row)


def collar_options(book, collar):
    """The call has the higher strike. Long has bought it, unless the collar is a put."""
    low, high = sorted((collar["strike"], collar["strike_2"]))
    call, put = ("cap", "floor") if collar.category == "rates" else ("fx_option", "fx_option")
    is_put = collar["option_type"] == "put"
    options = [
        part(book, collar, turned=is_put, product=call, option_type="call", strike=high),
        part(book, collar, turned=not is_put, product=put, option_type="put", strike=low),
    ]
    return sorted(options, key=lambda option: -option.sign)


def digital_options(book, digital):
    """CRE52.42: a bought and a sold option, which pay what the digital does wherever both or neither is exercised."""
    low, high = LOWER * digital["strike"], UPPER * digital["strike"]
    if digital["notional_2"]:  # n (S − low) − n (S − high) = the payout
        at_low = at_high = digital["notional_2"] / (high - low)
    else:  # n₁ (S − low) − n₂ (S − high) = notional × S
        at_low, at_high = (digital["notional"] * other / (high - low) for other in (high, low))
    terms = {"product": "fx_option", "notional_2": None}
    options = [
        part(book, digital, turned=not digital.is_call, strike=low, notional=at_low, **terms),
        part(book, digital, turned=digital.is_call, strike=high, notional=at_high, **terms),
    ]
    return sorted(options, key=lambda option: option.sign != digital.sign)


def near_leg(book, trade):
    """That of an FX swap, while it is still to come: the opposite forward."""
    if trade["product"] != "fx_swap" or trade.start <= 0:
        return []
    amount = trade["notional"] * trade["strike_2"] if trade["strike_2"] else second_notional(trade.row)
    return [part(book, trade, turned=True, product="fx_forward", start=None, end=trade["start"], notional_2=amount)]


def parts(book, trade, *, splits_digitals=True):
    """The first is the one that the trade's own row shows."""
    if trade["delta"] is not None:
        return [trade]
    if trade.is_collar:
        return collar_options(book, trade)
    if trade["product"] == DIGITAL and splits_digitals:
        return digital_options(book, trade)
    return [trade, *near_leg(book, trade)]


def further_drivers(book, trade):
    """A trade enters the category of each material risk driver, here as a linear trade of its own."""
    dates = {column: trade.row[column] for column in ("start", "end") if column in trade.row}
    rows = book.where("risk_drivers", trade_id=trade["trade_id"])
    if not rows and trade["product"] == RETURN_SWAP and trade.category == "credit":
        # Whoever has a bond's return loses when rates rise, as when its spread does.
        return [replace(trade, category="rates")]
    return [read_trade(book, row | dates | {"mtm": 0}) for row in rows]


def positions(book, trades, **options):
    return [each for trade in trades for each in (*parts(book, trade, **options), *further_drivers(book, trade))]
