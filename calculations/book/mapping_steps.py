"""What a mapping may do beyond renaming, as it is defined: filter rows, scale columns, read signs and join legs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from typing import Any

from calculations.book.frames import NUMBERS
from calculations.book.sheet import shown
from calculations.book.tables import TABLES

STEPS = ("filters", "scales", "sign", "legs")
SIGN_MEANINGS = ("long", "short", "receive", "pay")
LEG_VALUES = ("sum", "repeated")
_LARGEST_SCALE = 10**12


@dataclass(frozen=True)
class Filter:
    """It has one of the two lists. `*` in a value stands for anything, and "" is a blank."""

    header: str
    keep: Sequence[str] = ()
    drop: Sequence[str] = ()

    def __str__(self) -> str:
        values = " or ".join(value or "blank" for value in self.keep or self.drop)
        return f"{'keep only' if self.keep else 'leave out'} the rows whose {self.header} is {values}"


@dataclass(frozen=True)
class Scale:
    column: str
    by: str
    products: Sequence[str] = ()  # in whose rows it takes the place of the column's general scale

    def __str__(self) -> str:
        return f"multiply {self.column} by {self.by}" + f" for {', '.join(self.products)}" * bool(self.products)


@dataclass(frozen=True)
class Sign:
    header: str
    positive: str  # one of SIGN_MEANINGS
    products: Mapping[str, str] = field(default_factory=dict)  # for which it means another

    def __str__(self) -> str:
        others = "".join(f", but {meaning} for {product}" for product, meaning in sorted(self.products.items()))
        return f"take a positive {self.header} as {self.positive}{others}"


@dataclass(frozen=True)
class Legs:
    mtm: str  # one of LEG_VALUES: each row has its leg's market value, or the whole trade's
    order: str = ""  # the header by which a trade's rows are sorted
    split: str = ""  # the header whose values are separate trades under one identifier

    def __str__(self) -> str:
        value = "add up their market values" if self.mtm == "sum" else "take their market value once"
        order, split = f" in order of {self.order}" * bool(self.order), f" and {self.split}" * bool(self.split)
        return f"join the rows of each trade_id{split}{order}, and {value}"


def steps_from(table: Mapping[str, Any]) -> dict[str, Any]:
    """The steps of a table's valid definition, as `TableMapping` takes them."""
    return {
        "filters": [Filter(**each) for each in table.get("filters", ())],
        "scales": [Scale(**each) for each in table.get("scales", ())],
        "sign": Sign(**table["sign"]) if "sign" in table else None,
        "legs": Legs(**table["legs"]) if "legs" in table else None,
    }


def is_text(value: Any) -> bool:
    return isinstance(value, str) and value.replace("\n", "").replace("\u00a0", "").isprintable()


def is_texts(value: Any) -> bool:
    return isinstance(value, dict) and all(is_text(key) and is_text(text) for key, text in value.items())


def _is_list(value: Any) -> bool:
    return isinstance(value, list) and all(map(is_text, value))


def _is_object(value: Any, needed: Sequence[str], **optional: Any) -> bool:
    """Whether it has text for each of the needed keys, and besides only optional ones that pass their tests."""
    return (
        isinstance(value, dict)
        and all(is_text(value.get(key)) and value[key].strip() for key in needed)
        and all(key in needed or (key in optional and optional[key](each)) for key, each in value.items())
    )


def step_faults(name: str, table: Mapping[str, Any]) -> Iterator[str]:
    filters, scales = table.get("filters", []), table.get("scales", [])
    if not isinstance(filters, list) or not all(map(_is_filter, filters)):
        yield "filters is a list of objects, each with a header and one list of text, keep or drop. Correct it."
    if isinstance(scales, list) and all(_is_object(each, ("column", "by"), products=_is_list) for each in scales):
        yield from _scale_faults(name, [Scale(**each) for each in scales])
    else:
        yield "scales is a list of objects, each with a column, by and perhaps a list of products. Quote numbers."
    if name != "trades" and {"sign", "legs"} & set(table):
        yield "only trades can take a direction from a sign, or be joined from legs. Remove sign and legs."
        return
    if "sign" in table:
        sign = table["sign"]
        if not _is_object(sign, ("header", "positive"), products=is_texts):
            yield "sign is an object with a header, what a positive number means, and perhaps products. Correct it."
        elif {sign["positive"], *sign.get("products", {}).values()} - set(SIGN_MEANINGS):
            yield f"a positive number can only mean {', '.join(SIGN_MEANINGS)}. Use one of them."
        else:
            yield from _product_faults(name, sign.get("products", {}))
    legs = table.get("legs", {"mtm": "sum"})
    if not _is_object(legs, ("mtm",), order=is_text, split=is_text) or legs["mtm"] not in LEG_VALUES:
        yield "legs is an object whose mtm is sum or repeated, perhaps with the headers order and split. Correct it."


def _is_filter(value: Any) -> bool:
    shaped = _is_object(value, ("header",), keep=_is_list, drop=_is_list)
    return shaped and bool(value.get("keep")) != bool(value.get("drop"))


def _scale_faults(name: str, scales: list[Scale]) -> Iterator[str]:
    numeric = [column.name for column in TABLES[name].columns if column.kind in NUMBERS]
    places = [(scale.column, product) for scale in scales for product in scale.products or [""]]
    for scale in scales:
        if scale.column not in numeric:
            yield f"'{shown(scale.column)}' is not one of its columns of numbers, so it cannot be scaled."
        if not _is_factor(scale.by):
            yield f"'{shown(scale.by)}' cannot scale a column. Give a number other than 0, such as 1000, 0.01 or -1."
        yield from _product_faults(name, scale.products)
    for column, _ in sorted({place for place in places if places.count(place) > 1}):
        yield f"{shown(column)} is scaled twice. Keep one scale for it, and one more for any product."


def _is_factor(text: str) -> bool:
    try:
        return text.isascii() and Decimal(1) / _LARGEST_SCALE <= abs(Decimal(text)) <= _LARGEST_SCALE
    except (InvalidOperation, ArithmeticError):
        return False


def _product_faults(name: str, products: Sequence[str] | Mapping[str, str]) -> Iterator[str]:
    known = next((column.choices for column in TABLES[name].columns if column.name == "product"), ())
    for product in (each for each in products if each not in known):
        yield f"'{shown(product)}' is not one of its products. " + (
            f"Use {', '.join(known)}." if known else "Remove it."
        )
