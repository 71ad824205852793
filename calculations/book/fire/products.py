"""A FIRE contract's terms as a row of `trades`.

In FIRE a leg's `position` is long when the institution receives it. Our `direction` is long when it pays fixed.
"""

from collections.abc import Sequence

from calculations.book.fire.parties import rating_of
from calculations.book.fire.records import Batch, Record, Row, Unusable, figure
from calculations.book.sheet import shown
from calculations.findings import Severity

_COMMODITIES = {
    **dict.fromkeys(("agri", "coffee", "corn", "sugar"), "agricultural"),
    **dict.fromkeys(("coal", "energy", "gas", "oil"), "energy"),
    **dict.fromkeys(("palladium", "platinum", "precious_metals", "silver"), "precious_metals"),
    **dict.fromkeys(("co", "co_other"), "other"),
    **{name: name for name in ("electricity", "gold", "metals")},
}
_SWAPS = ("vanilla_swap", "ois", "xccy", "mtm_swap", "nds")
_FORWARDS = ("forward", "future", "spot", "ndf")
_OPPOSITE = {"long": "short", "short": "long"}

Terms = tuple[Row, Record]  # and the leg that is the trade's first


def is_option(leg: Record) -> bool:
    return leg.text("type") in ("option", "swaption", "cap_floor")


def terms(batch: Batch, legs: Sequence[Record]) -> Terms:
    kinds = {(leg.need("asset_class"), leg.need("type")) for leg in legs}
    if len(legs) > 2 or len(kinds) > 1:
        raise Unusable(
            f"its deal has {len(legs)} legs that do not make one contract. Give each contract its own deal_id."
        )
    if len(legs) == 2 and _position(legs[0]) == _position(legs[1]):
        raise Unusable(f"both legs of its deal are {_position(legs[0])}. One is received (long) and one paid (short).")
    ((asset_class, kind),) = kinds
    if is_option(legs[0]):
        return _option(batch, legs[0]), legs[0]
    if asset_class in ("ir", "inflation") and kind in (*_SWAPS, "fra", "future"):
        return _rate_swap(legs) if kind in _SWAPS else _rate_forward(legs)
    if asset_class == "fx" and kind in (*_SWAPS, *_FORWARDS):
        return _exchange(legs)
    leg = next((leg for leg in legs if leg.text("leg_type") == "indexed"), legs[0])
    if asset_class.startswith("cr") and kind == "cds":
        premium = next((each for each in legs if each.text("leg_type") == "fixed"), leg)
        return _common(leg, _against_fixed(leg)) | _credit(batch, leg) | {"rate": figure(premium.number("rate"))}, leg
    if kind in (*_SWAPS, *_FORWARDS) and (family := _family(leg)):
        if len(legs) == 1 and kind in _SWAPS and leg.text("leg_type") != "indexed":
            raise Unusable("the leg that follows the underlying is missing. Give both legs one deal_id.")
        product = f"{family}_{'swap' if kind in _SWAPS else 'forward'}"
        direction = _against_fixed(leg) if kind in _SWAPS else _position(leg)
        return _common(leg, direction) | _asset(batch, leg) | {"product": product}, leg
    raise _not_converted(leg)


def _not_converted(leg: Record) -> Unusable:
    what = shown(f"{leg.text('type')} on {leg.text('asset_class')}")
    return Unusable(f"a {what} is not converted. Leave it out, and give it as a row of trades.csv.")


def _position(leg: Record) -> str:
    if leg.text("position") not in _OPPOSITE:
        raise Unusable("it has no position, so it may be bought or sold. Give long or short.")
    return leg.text("position")


def _against_fixed(leg: Record) -> str:
    return _OPPOSITE[_position(leg)] if leg.text("leg_type") == "fixed" else _position(leg)


def _notional(leg: Record) -> float:
    if (stated := leg.money("notional_amount")) is not None:
        return abs(stated)
    quantity, price = leg.number("underlying_quantity"), leg.number("underlying_price")
    if quantity is None or price is None:
        raise Unusable("it has no notional_amount, nor underlying_quantity and underlying_price. Add them.")
    return abs(quantity * price)


def _common(leg: Record, direction: str) -> Row:
    leg.need("end_date")
    return {
        "direction": direction,
        "notional": figure(_notional(leg)),
        "currency": leg.need("currency_code"),
        "trade_date": leg.day("trade_date"),
        "start": leg.day("start_date"),
        "end": leg.day("end_date"),
    }


def _coupon(leg: Record, suffix: str = "") -> Row:
    """A floating leg's `rate` is its last fixing; its margin is `spread`, in basis points."""
    if leg.text("leg_type") == "fixed":
        return {f"rate{suffix}": figure(leg.number("rate"))}
    spread = leg.number("spread")
    index = leg.text("underlying_index") + leg.text("underlying_index_tenor").upper()
    return {f"index{suffix}": index, f"rate{suffix}": figure(spread and spread / 10_000)}


def _rate_swap(legs: Sequence[Record]) -> Terms:
    if len(legs) == 1:
        raise Unusable("it is one leg of a swap, and the other is missing. Give both legs one deal_id.")
    first, second = sorted(legs, key=lambda leg: (leg.text("leg_type") != "fixed", _position(leg) == "long"))
    if first.text("currency_code") != second.text("currency_code"):
        return _exchange(legs)
    if second.text("leg_type") == "fixed":
        raise Unusable("both legs of its deal are fixed, in one currency. Correct the leg_type.")
    product = "swap" if first.text("leg_type") == "fixed" else "basis_swap"
    product = "inflation_swap" if first.text("asset_class") == "inflation" else product
    return _common(first, _OPPOSITE[_position(first)]) | _coupon(first) | _coupon(second, "_2") | {
        "product": product
    }, first


def _rate_forward(legs: Sequence[Record]) -> Terms:
    leg = legs[0]
    if leg.text("type") == "fra":
        fixed = next((each for each in legs if each.text("leg_type") == "fixed"), leg)
        return _common(leg, _against_fixed(leg)) | {"product": "fra", "rate": figure(fixed.number("rate"))}, leg
    row = _common(leg, _position(leg))
    leg.need("last_payment_date")  # a future's own end is where its underlying starts
    return row | {"product": "rate_future", "start": row["end"], "end": leg.day("last_payment_date")}, leg


def _exchange(legs: Sequence[Record]) -> Terms:
    first, *others = sorted(legs, key=lambda leg: (leg.text("leg_type") != "fixed", _position(leg) != "long"))
    row = _common(first, _position(first)) | {"product": "fx_forward"}
    if not others:
        if not first.text("underlying_currency_code"):
            raise Unusable(
                "its other currency is missing. Give both legs one deal_id, or add underlying_currency_code."
            )
        price = first.number("rate") or first.number("strike")
        return row | {
            "currency_2": first.text("underlying_currency_code"),
            "notional_2": figure(price and price * _notional(first)),
        }, first
    row |= {"currency_2": others[0].need("currency_code"), "notional_2": figure(_notional(others[0]))}
    pays_interest = any(leg.text("leg_type") == "floating" for leg in legs) or first.text("type") in (
        "xccy",
        "mtm_swap",
        "nds",
    )
    if pays_interest:
        row |= _coupon(first) | _coupon(others[0], "_2") | {"product": "cross_currency_swap"}
    return row, first


def _family(leg: Record) -> str:
    asset_class = leg.text("asset_class")
    return "equity" if asset_class.startswith("eq") else "commodity" if asset_class in _COMMODITIES else ""


def _underlying(batch: Batch, leg: Record) -> tuple[str, Record | None]:
    """The underlying's name, and its security record if it has one."""
    security = batch.of("security").get(leg.text("underlying_security_id"))
    return leg.text("underlying_security_id") or leg.text("underlying_index"), security


def _asset(batch: Batch, leg: Record) -> Row:
    asset_class, (name, security) = leg.text("asset_class"), _underlying(batch, leg)
    if _family(leg) == "commodity":
        subclass = _COMMODITIES[asset_class]
        name = name or asset_class
    else:
        is_index = asset_class == "eq_index" or (security is not None and security.text("type") == "index")
        subclass = "index" if is_index else "single"
    quantity = leg.number("underlying_quantity")
    return {"underlying": name, "subclass": subclass, "quantity": figure(quantity and abs(quantity))}


def _credit(batch: Batch, leg: Record) -> Row:
    name, security = _underlying(batch, leg)
    owners = [
        leg.text("underlying_issuer_id"),
        *([security.text("underlying_issuer_id"), security.text("issuer_id")] if security else []),
    ]
    owner = next(filter(None, owners), "")
    rating = rating_of(batch.of("issuer").get(owner)) or rating_of(security)
    if leg.text("asset_class") == "cr_index" or (security and security.text("type") == "index"):
        return {"product": "cds_index", "underlying": name, "subclass": rating}
    return {"product": "cds", "underlying": owner or name, "subclass": rating}


def _option(batch: Batch, leg: Record) -> Row:
    if (option_type := leg.text("leg_type")) not in ("call", "put"):
        raise Unusable("it is an option, but its leg_type is neither call nor put. Give one of them.")
    price = leg.number("supervisory_price" if leg.text("supervisory_price") else "underlying_price")
    row = _common(leg, _position(leg)) | {
        "option_type": option_type,
        "strike": figure(leg.number("strike")),
        "underlying_price": figure(price),
        "settlement": leg.text("settlement_type"),
        "expiry": leg.day("last_exercise_date"),
    }
    if leg.text("type") == "cap_floor":  # its exercise dates are those of single periods
        return (
            row
            | _coupon(leg)
            | {"product": "cap" if option_type == "call" else "floor", "expiry": "", "settlement": ""}
        )
    if leg.text("type") == "swaption":
        return row | _swaption_dates(batch, leg) | {"product": "swaption"}
    if leg.text("asset_class") == "fx":
        return row | {"product": "fx_option", "currency_2": leg.need("underlying_currency_code")}
    if not (family := _family(leg)):
        raise _not_converted(leg)
    return row | _asset(batch, leg) | {"product": f"{family}_option"}


def _swaption_dates(batch: Batch, leg: Record) -> Row:
    """`end_date` is the option's own end, and `last_payment_date` the swap's."""
    expiry = leg.day("last_exercise_date") or leg.day("next_exercise_date") or leg.day("end_date")
    if leg.day("next_exercise_date") and not leg.day("last_exercise_date"):
        message = "it has no last_exercise_date, so it is taken to expire at its next one. Add the last if it is later."
        batch.report(Severity.WARNING, "expiry", message, leg)
    end = leg.day("last_payment_date") or leg.day("end_date")
    if end <= expiry:
        raise Unusable("the end of its underlying swap is not known. Give it as last_payment_date.")
    return {"expiry": expiry, "start": min(expiry, leg.day("next_exercise_date") or expiry), "end": end}
