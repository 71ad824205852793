"""What a mapping may do beyond renaming, as it is defined: filter rows, scale columns, read signs and join legs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from typing import Any

from calculations.book.frames import NUMBERS
from calculations.book.sheet import either, shown
from calculations.book.tables import TABLES
from calculations.language import say, together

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
        values = either(value or say("blank") for value in self.keep or self.drop)
        if self.keep:
            return say("keep only the rows whose {header} is {values}", header=self.header, values=values)
        return say("leave out the rows whose {header} is {values}", header=self.header, values=values)


@dataclass(frozen=True)
class Scale:
    column: str
    by: str
    products: Sequence[str] = ()  # in whose rows it takes the place of the column's general scale

    def __str__(self) -> str:
        step = say("multiply {column} by {factor}", column=self.column, factor=self.by)
        return say("{step} for {products}", step=step, products=", ".join(self.products)) if self.products else step


@dataclass(frozen=True)
class Sign:
    header: str
    positive: str  # one of SIGN_MEANINGS
    products: Mapping[str, str] = field(default_factory=dict)  # for which it means another

    def __str__(self) -> str:
        step = say("take a positive {header} as {meaning}", header=self.header, meaning=self.positive)
        exception = say("but {meaning} for {product}")
        others = (exception.format(meaning=meaning, product=name) for name, meaning in sorted(self.products.items()))
        return together([step, *others], ", ")


@dataclass(frozen=True)
class Legs:
    mtm: str  # one of LEG_VALUES: each row has its leg's market value, or the whole trade's
    order: str = ""  # the header by which a trade's rows are sorted
    split: str = ""  # the header whose values are separate trades under one identifier

    def __str__(self) -> str:
        key = together(["trade_id", self.split], say(" and "))
        step = say("join the rows of each {key}", key=key)
        if self.order:
            step = say("join the rows of each {key} in order of {header}", key=key, header=self.order)
        if self.mtm == "sum":
            return say("{step}, and add up their market values", step=step)
        return say("{step}, and take their market value once", step=step)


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
        yield say("filters is a list of objects, each with a header and one list of text, keep or drop. Correct it.")
    if isinstance(scales, list) and all(_is_object(each, ("column", "by"), products=_is_list) for each in scales):
        yield from _scale_faults(name, [Scale(**each) for each in scales])
    else:
        yield say("scales is a list of objects, each with a column, by and perhaps a list of products. Quote numbers.")
    if name != "trades" and {"sign", "legs"} & set(table):
        yield say("only trades can take a direction from a sign, or be joined from legs. Remove sign and legs.")
        return
    if "sign" in table:
        sign = table["sign"]
        if not _is_object(sign, ("header", "positive"), products=is_texts):
            yield say(
                "sign is an object with a header, what a positive number means, and perhaps products. Correct it."
            )
        elif {sign["positive"], *sign.get("products", {}).values()} - set(SIGN_MEANINGS):
            yield say("a positive number can only mean {meanings}. Use one of them.", meanings=", ".join(SIGN_MEANINGS))
        else:
            yield from _product_faults(name, sign.get("products", {}))
    legs = table.get("legs", {"mtm": "sum"})
    if not _is_object(legs, ("mtm",), order=is_text, split=is_text) or legs["mtm"] not in LEG_VALUES:
        yield say(
            "legs is an object whose mtm is sum or repeated, perhaps with the headers order and split. Correct it."
        )


def _is_filter(value: Any) -> bool:
    shaped = _is_object(value, ("header",), keep=_is_list, drop=_is_list)
    return shaped and bool(value.get("keep")) != bool(value.get("drop"))


def _scale_faults(name: str, scales: list[Scale]) -> Iterator[str]:
    numeric = [column.name for column in TABLES[name].columns if column.kind in NUMBERS]
    places = [(scale.column, product) for scale in scales for product in scale.products or [""]]
    for scale in scales:
        if scale.column not in numeric:
            yield say(
                "'{column}' is not one of its columns of numbers, so it cannot be scaled.", column=shown(scale.column)
            )
        if not _is_factor(scale.by):
            yield say(
                "'{by}' cannot scale a column. Give a number other than 0, such as 1000, 0.01 or -1.",
                by=shown(scale.by),
            )
        yield from _product_faults(name, scale.products)
    for column, _ in sorted({place for place in places if places.count(place) > 1}):
        yield say(
            "{column} is scaled twice. Keep one scale for it, and one more for any product.", column=shown(column)
        )


def _is_factor(text: str) -> bool:
    try:
        return text.isascii() and Decimal(1) / _LARGEST_SCALE <= abs(Decimal(text)) <= _LARGEST_SCALE
    except (InvalidOperation, ArithmeticError):
        return False


def _product_faults(name: str, products: Sequence[str] | Mapping[str, str]) -> Iterator[str]:
    known = next((column.choices for column in TABLES[name].columns if column.name == "product"), ())
    for product in (each for each in products if each not in known):
        remedy = say("Use {products}.", products=", ".join(known)) if known else say("Remove it.")
        yield say("'{product}' is not one of its products. {remedy}", product=shown(product), remedy=remedy)
