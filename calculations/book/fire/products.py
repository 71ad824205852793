"""A FIRE contract's terms as a row of `trades`.

In FIRE a leg's `position` is long when the institution receives it. Our `direction` is long when it pays fixed.
"""

from collections.abc import Sequence
from datetime import date

from calculations.book.fire import flows
from calculations.book.fire.parties import issuer_id
from calculations.book.fire.ratings import rating_of
from calculations.book.fire.records import FireBatch, Record, Row, Unusable, figure
from calculations.book.sheet import shown
from calculations.core.findings import Severity
from calculations.language import say

_COMMODITIES = {
    **dict.fromkeys(("agri", "coffee", "corn", "sugar"), "agricultural"),
    **dict.fromkeys(("coal", "energy", "gas", "oil"), "energy"),
    **dict.fromkeys(("palladium", "platinum", "precious_metals", "silver"), "precious_metals"),
    **dict.fromkeys(("co", "co_other"), "other"),
    **{name: name for name in ("electricity", "gold", "metals")},
}
SWAPS = ("vanilla_swap", "ois", "xccy", "mtm_swap", "nds")
_CROSS_CURRENCY = ("xccy", "mtm_swap", "nds")
_FORWARDS = ("forward", "future", "spot", "ndf")
_OPPOSITE = {"long": "short", "short": "long"}
_LEG_TYPES = ("", "fixed", "floating", "indexed", "call", "put")
_PERIODIC = (*SWAPS, "cap_floor", "cds")
_PAYMENT_LAG_DAYS = 10

Terms = tuple[Row, Record]  # and the leg that is the trade's first


def is_option(leg: Record) -> bool:
    return leg.text("type") in ("option", "swaption", "cap_floor")


def terms(batch: FireBatch, legs: Sequence[Record]) -> Terms:
    if odd := [leg.text("leg_type") for leg in legs if leg.text("leg_type") not in _LEG_TYPES]:
        message = say("its leg_type, {value}, is not known. Give one of {choices}.")
        raise Unusable(message.format(value=shown(odd[0]), choices=", ".join(_LEG_TYPES[1:])))
    row, first = _product(batch, legs)
    if row["product"] not in ("swaption", "rate_future", "fra"):
        row |= _life(batch, legs, row)
    other = first.text("underlying_currency_code")
    if other not in ("", first.text("currency_code"), row.get("currency_2")):
        batch.query(first, "underlying_currency_code", say("It has no FX risk here. Add any in risk_drivers.csv."))
    return row, first


def _life(batch: FireBatch, legs: Sequence[Record], row: Row) -> Row:
    """A trade lives to its last payment. A few days' lag leaves a running schedule's dates as they are."""
    for name in ("start_date", "end_date"):
        if len({leg.day(name) for leg in legs} - {""}) > 1:
            batch.query(
                legs[1], name, say("Its legs differ in it, and both run from the first's start to the later end.")
            )
    end, periodic = max(leg.day("end_date") for leg in legs), legs[0].text("type") in _PERIODIC
    dates = {"end": end}
    ends, paid = max(legs, key=lambda leg: leg.day("end_date")).date("end_date"), _last_paid(legs)
    if ends and paid and paid > ends:
        lagged = periodic and ends > batch.book.as_of and (paid - ends).days <= _PAYMENT_LAG_DAYS
        dates = {"end": end if lagged else paid.isoformat()}
        if is_option(legs[0]) and not periodic:
            dates["expiry"] = row["expiry"] or end
    firsts = {leg.day("first_payment_date") for leg in legs}
    if periodic and len(firsts) == 1:
        return dates | {"first_payment": firsts.pop()}
    for leg in legs if periodic and batch.book.has_curves else ():
        if leg.day("first_payment_date"):
            batch.query(leg, "first_payment_date", say("Its legs differ in it, so their dates roll back from the end."))
    return dates


def _last_paid(legs: Sequence[Record]) -> date | None:
    return max(filter(None, (leg.date("last_payment_date") for leg in legs)), default=None)


def _product(batch: FireBatch, legs: Sequence[Record]) -> Terms:
    kinds = {(leg.need("asset_class"), leg.need("type")) for leg in legs}
    if len(legs) > 2 or len(kinds) > 1:
        message = say("its deal has {count} legs that do not make one contract. Give each contract its own deal_id.")
        raise Unusable(message.format(count=len(legs)))
    if len(legs) == 2 and _position(legs[0]) == _position(legs[1]):
        message = say("both legs of its deal are {position}. One is received (long) and one paid (short).")
        raise Unusable(message.format(position=_position(legs[0])))
    ((asset_class, kind),) = kinds
    if is_option(legs[0]):
        return _option(batch, legs[0]), legs[0]
    if asset_class in ("ir", "inflation") and kind in SWAPS:
        return _rate_swap(batch, legs)
    if asset_class == "ir" and kind in ("fra", "future"):
        return _rate_forward(batch, legs)
    if asset_class == "fx" and kind in (*SWAPS, *_FORWARDS):
        return _exchange(batch, legs)
    leg = min(legs, key=lambda leg: (leg.text("leg_type") != "indexed", leg.text("leg_type") == "fixed"))
    other = next((each for each in legs if each is not leg), None)
    if asset_class.startswith("cr") and kind == "cds":
        return _common(leg, _against_fixed(leg)) | _credit(batch, leg) | _premium(batch, other or leg), leg
    if kind in (*SWAPS, *_FORWARDS) and (family := _family(leg)):
        if len(legs) == 1 and kind in SWAPS and leg.text("leg_type") != "indexed":
            raise Unusable(say("the leg that follows the underlying is missing. Give both legs one deal_id."))
        product = f"{family}_{'swap' if kind in SWAPS else 'forward'}"
        direction = _against_fixed(leg) if kind in SWAPS else _position(leg)
        row = _common(leg, direction) | _asset(batch, leg) | _price_terms(batch, product, leg, other)
        return row | {"product": product}, leg
    raise _not_converted(legs[0])


def _not_converted(leg: Record) -> Unusable:
    message = say("a {kind} on {asset_class} is not converted. Leave it out, and give it as a row of trades.csv.")
    return Unusable(message.format(kind=shown(leg.text("type")), asset_class=shown(leg.text("asset_class"))))


def _position(leg: Record) -> str:
    if leg.text("position") not in _OPPOSITE:
        raise Unusable(say("it has no position, so it may be bought or sold. Give long or short."))
    return leg.text("position")


def _against_fixed(leg: Record) -> str:
    return _OPPOSITE[_position(leg)] if leg.text("leg_type") == "fixed" else _position(leg)


def _notional(leg: Record) -> float:
    if (stated := leg.money("notional_amount")) is not None:
        return abs(stated)
    quantity, price = leg.number("underlying_quantity"), leg.number("underlying_price")
    if quantity is None or price is None:
        raise Unusable(say("it has no notional_amount, nor underlying_quantity and underlying_price. Add them."))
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


def _rate(batch: FireBatch, leg: Record) -> str:
    rate = leg.number("rate")
    return figure(rate and rate / 100 if batch.book.settings["fire_rates"] == "percent" else rate)


def _strike(leg: Record) -> float | None:
    return leg.number("strike" if leg.text("strike") else "underlying_strike")


def _index(batch: FireBatch, leg: Record) -> str:
    """The index with its tenor, as in EURIBOR3M. An overnight one needs none, unless its curve is named so."""
    base = leg.text("base_rate").upper().replace("_", "")
    name = leg.text("underlying_index") or ("" if base in ("ZERO", "OTHER") else base)
    tenor = leg.text("underlying_index_tenor").upper()
    if name.upper().endswith(tenor) or (name and tenor == "1D" and name + tenor not in batch.curve_names):
        return name
    return (name or leg.text("currency_code")) + tenor


def _coupon(batch: FireBatch, leg: Record, suffix: str = "") -> Row:
    """A floating leg's `rate` is its last fixing; its margin is `spread`, in basis points."""
    period = {f"frequency{suffix}": flows.frequency(batch, leg)}
    if leg.text("leg_type") == "fixed":
        return period | {f"rate{suffix}": _rate(batch, leg)}
    spread = leg.number("spread")
    return period | {f"index{suffix}": _index(batch, leg), f"rate{suffix}": figure(spread and spread / 10_000)}


def _rate_swap(batch: FireBatch, legs: Sequence[Record]) -> Terms:
    if len(legs) == 1:
        raise Unusable(say("it is one leg of a swap, and the other is missing. Give both legs one deal_id."))
    first, second = sorted(legs, key=lambda leg: (leg.text("leg_type") != "fixed", _position(leg) == "long"))
    if first.text("currency_code") != second.text("currency_code"):
        return _exchange(batch, legs)
    if second.text("leg_type") == "fixed":
        raise Unusable(say("both legs of its deal are fixed, in one currency. Correct the leg_type."))
    if first.text("leg_type") != "fixed" and not all(leg.text("leg_type") for leg in legs):
        raise Unusable(say("it is not clear whether a leg of its deal is fixed. Give each its leg_type."))
    product = "swap" if first.text("leg_type") == "fixed" else "basis_swap"
    row = _common(first, _OPPOSITE[_position(first)]) | _coupon(batch, first) | _coupon(batch, second, "_2")
    if second.text("notional_amount") and _notional(second) != _notional(first):
        row["notional_2"] = figure(_notional(second))
    return row | {"product": "inflation_swap" if first.text("asset_class") == "inflation" else product}, first


def _rate_forward(batch: FireBatch, legs: Sequence[Record]) -> Terms:
    leg = legs[0]
    if leg.text("type") == "fra":
        fixed = next((each for each in legs if each.text("leg_type") == "fixed"), leg)
        index = max(_index(batch, each) for each in legs)
        return _common(leg, _against_fixed(leg)) | {"product": "fra", "rate": _rate(batch, fixed), "index": index}, leg
    row = _common(leg, _position(leg)) | {"product": "rate_future", "rate": figure(leg.number("rate") or _strike(leg))}
    leg.need("last_payment_date")  # a future's own end is where its underlying starts
    index = _index(batch, leg) if leg.text("underlying_index_tenor") else ""  # a bond future's is its bond
    return row | {"start": row["end"], "end": leg.day("last_payment_date"), "index": index}, leg


def _exchange(batch: FireBatch, legs: Sequence[Record]) -> Terms:
    first, *others = sorted(legs, key=lambda leg: (leg.text("leg_type") != "fixed", _position(leg) != "long"))
    row = _common(first, _position(first)) | {"product": "fx_forward"}
    if not others:
        if not first.text("underlying_currency_code"):
            raise Unusable(
                say("its other currency is missing. Give both legs one deal_id, or add underlying_currency_code.")
            )
        if first.text("type") in _CROSS_CURRENCY:
            raise Unusable(say("it is one leg of a swap, and the other is missing. Give both legs one deal_id."))
        price = first.number("rate") or _strike(first)
        second = {"currency_2": first.text("underlying_currency_code")}
        return row | second | {"notional_2": figure(price and price * _notional(first))}, first
    row |= {"currency_2": others[0].need("currency_code"), "notional_2": figure(_notional(others[0]))}
    if not _pays_interest(legs):
        if first.text("type") in SWAPS and first.day("start_date") > batch.book.as_of.isoformat():
            batch.query(first, "start_date", say("Only the far exchange is read. Give the near one as a forward too."))
        return row, first
    row |= _coupon(batch, first) | _coupon(batch, others[0], "_2") | {"product": "cross_currency_swap"}
    for leg, suffix in ((first, ""), (others[0], "_2")):
        if leg.text("leg_type") == "floating" and not row[f"index{suffix}"]:  # which would make it a fixed leg
            row[f"index{suffix}"] = leg.text("currency_code") + (row[f"frequency{suffix}"] or "3M")
            if batch.book.has_curves:
                consequence = say("It is taken as {index}. Name it.", index=shown(row[f"index{suffix}"]))
                batch.query(leg, "underlying_index", consequence)
    remaining = len(flows.exchanges(batch, legs))
    return row | {"exchanges": str(remaining) if remaining > 1 else ""}, first


def _pays_interest(legs: Sequence[Record]) -> bool:
    """The legs of an FX swap are fixed too, but have no rates, or the same exchange rate."""
    kind, rates = legs[0].text("type"), {leg.number("rate") for leg in legs}
    floats = any(leg.text("leg_type") == "floating" for leg in legs)
    coupons = kind in SWAPS and len(rates) > 1 and None not in rates
    return floats or coupons or kind in _CROSS_CURRENCY or legs[0].text("asset_class") != "fx"


def _family(leg: Record) -> str:
    asset_class = leg.text("asset_class")
    return "equity" if asset_class.startswith("eq") else "commodity" if asset_class in _COMMODITIES else ""


def _underlying(batch: FireBatch, leg: Record) -> tuple[str, Record | None]:
    """The underlying's name, and its security record if it has one."""
    security = batch.of("security").get(leg.text("underlying_security_id"))
    name = leg.text("underlying_security_id") or leg.text("underlying_index") or leg.text("underlying_issuer_id")
    return name, security and batch.use(security)


def _asset(batch: FireBatch, leg: Record) -> Row:
    asset_class, (name, security) = leg.text("asset_class"), _underlying(batch, leg)
    if _family(leg) == "commodity":
        subclass = _COMMODITIES[asset_class]
        name = name or asset_class
    else:
        is_index = asset_class == "eq_index" or (security is not None and security.text("type") == "index")
        subclass = "index" if is_index else "single"
        if asset_class == "eq" and name and name == leg.text("underlying_index"):
            batch.query(
                leg, "underlying_index", say("It is read as a single name. For an index give the class eq_index.")
            )
    # Quantity times an average price is not the notional.
    quantity = None if leg.text("supervisory_price") else leg.number("underlying_quantity")
    price = leg.number("supervisory_price" if leg.text("supervisory_price") else "underlying_price")
    sizes = {"quantity": figure(quantity and abs(quantity)), "underlying_price": figure(price)}
    return {"underlying": name, "subclass": subclass, **sizes}


def _price_terms(batch: FireBatch, product: str, leg: Record, other: Record | None) -> Row:
    """What an equity or commodity is exchanged for: a fixed price, interest, or another underlying."""
    if other and other.text("currency_code") != leg.text("currency_code"):
        batch.query(
            other, "currency_code", say("Its legs differ in it, but it has no FX risk. Add that in risk_drivers.csv.")
        )
    strike = _strike(leg)
    if other and other.text("leg_type") == leg.text("leg_type") != "fixed":
        return {"underlying_2": _underlying(batch, other)[0]}
    if product == "equity_swap":
        return {"strike": figure(strike), **(_coupon(batch, other, "_2") if other else {})}
    prices = [strike, *(price for each in (other, leg) if each for price in (_strike(each), each.number("rate")))]
    period = flows.frequency(batch, leg) if product == "commodity_swap" else ""
    return {"strike": figure(next((price for price in prices if price is not None), None)), "frequency": period}


def _credit(batch: FireBatch, leg: Record) -> Row:
    (name, security), owner = _underlying(batch, leg), issuer_id(batch, leg)
    row = {"underlying": name, "subclass": rating_of(batch, batch.of("issuer").get(owner), security)}
    if security and security.text("detachment_point"):
        attachment, detachment = security.number("attachment_point") or 0, security.number("detachment_point")
        if (attachment, detachment) != (0, 1):
            return row | {"product": "cdo_tranche", "attachment": figure(attachment), "detachment": figure(detachment)}
    if leg.text("asset_class") == "cr_index" or (security and security.text("type") == "index"):
        return row | {"product": "cds_index"}
    return row | {"product": "cds", "underlying": owner or name}


def _premium(batch: FireBatch, leg: Record) -> Row:
    spread = leg.number("spread")
    return {"rate": _rate(batch, leg) or figure(spread and spread / 10_000), "frequency": flows.frequency(batch, leg)}


def _option(batch: FireBatch, leg: Record) -> Row:
    if (option_type := leg.text("leg_type")) not in ("call", "put"):
        raise Unusable(say("it is an option, but its leg_type is neither call nor put. Give one of them."))
    if leg.text("type") != "option" and leg.text("asset_class") != "ir":
        raise _not_converted(leg)
    price = leg.number("supervisory_price" if leg.text("supervisory_price") else "underlying_price")
    row = _common(leg, _position(leg)) | {
        "option_type": option_type,
        "strike": figure(_strike(leg)),
        "underlying_price": figure(price),
        "settlement": leg.text("settlement_type"),
        "expiry": leg.day("last_exercise_date"),
    }
    if leg.text("type") == "cap_floor":  # its exercise dates are those of single periods
        product = "cap" if option_type == "call" else "floor"
        return row | _coupon(batch, leg) | {"product": product, "expiry": "", "settlement": ""}
    if "" < leg.day("next_exercise_date") < leg.day("last_exercise_date"):
        row["exercise"] = "bermudan"
    if leg.text("type") == "swaption":
        return row | _swaption_dates(batch, leg) | {"product": "swaption", "index_2": _index(batch, leg)}
    if leg.text("asset_class") == "fx":
        return row | {"product": "fx_option", "currency_2": leg.need("underlying_currency_code")}
    if not (family := _family(leg)):
        raise _not_converted(leg)
    averaging = "daily" if leg.text("supervisory_price") else ""
    return row | _asset(batch, leg) | {"product": f"{family}_option", "averaging": averaging}


def _swaption_dates(batch: FireBatch, leg: Record) -> Row:
    """`end_date` is the option's own end, and `last_payment_date` the swap's."""
    expiry = leg.day("last_exercise_date") or leg.day("next_exercise_date") or leg.day("end_date")
    if leg.day("next_exercise_date") and not leg.day("last_exercise_date"):
        message = say(
            "it has no last_exercise_date, so it is taken to expire at its next one. Add the last if it is later."
        )
        batch.report(Severity.WARNING, "expiry", message, leg)
    swap = batch.references.get(leg.text("underlying_derivative_id"), leg)
    end = leg.day("last_payment_date") or swap.day("end_date")
    if end <= expiry:
        raise Unusable(say("the end of its underlying swap is not known. Give it as last_payment_date."))
    return {"expiry": expiry, "start": min(expiry, leg.day("next_exercise_date") or expiry), "end": end}
