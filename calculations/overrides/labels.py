"""Columns, targets and changes in the words that people read. What is stored, and the API's fields, keep the names."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from calculations.book import schema
from calculations.book.tables import SETTINGS, TABLES
from calculations.book.wording import in_words, label
from calculations.language import Day, Number, say, together, upper_first
from calculations.overrides.targets import SEPARATOR, Kind
from calculations.rulebooks.selection import every_parameter

MOST_KEYS_NAMED = 3
_NUMBER = re.compile(r"[-+]?(?:[0-9]*\.?[0-9]+%?|[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]+)?)")
# What a blank means.
BLANKS: dict[str, str] = {
    Kind.RESULT: say("the calculated figure"),
    Kind.EXCLUSION: say("a live trade"),
    Kind.CELL: say("no figure"),
}
_CHANGES: dict[str, str] = {
    Kind.RESULT: say("{subject} stated as {value}"),
    Kind.CELL: say("{subject} entered as {value}"),
}
_NAMES = {"k_cva": say("CVA capital"), "mpor_days": say("Margin period in days"), "mtm": say("Market value")}
_TOPICS = {
    "ba_cva": "BA-CVA",
    "cem": say("current exposure method"),
    "coverage": say("IMM coverage"),
    "cva_advanced": say("advanced CVA"),
    "cva_standardised": say("standardised CVA"),
    "ifrs13": say("IFRS 13"),
    "default_fund": say("default funds"),
    "oem": say("original exposure method"),
    "open": say("open readings"),
    "sa_cva": "SA-CVA",
    "sft": say("securities financing"),
    "saccr": "SA-CCR",
    "simplified": say("simplified SA-CCR"),
    "sm": say("standardised method"),
    "supplied": say("supplied profiles"),
}
_MODELS = {
    "models.value": say("Model parameter"),
    "models.stressed_value": say("Stressed model parameter"),
    "correlations.value": say("Correlation"),
    "correlations.stressed_value": say("Stressed correlation"),
}
_ROWS = {  # a value in one row of a table, and in several
    "counterparties": (say("{name} of counterparty {keys}"), say("{name} of counterparties {keys}")),
    "agreements": (say("{name} of agreement {keys}"), say("{name} of agreements {keys}")),
    "netting_sets": (say("{name} of netting set {keys}"), say("{name} of netting sets {keys}")),
    "trades": (say("{name} of trade {keys}"), say("{name} of trades {keys}")),
    "sfts": (say("{name} of SFT {keys}"), say("{name} of SFTs {keys}")),
    "sft_securities": (say("{name} of SFT security {keys}"), say("{name} of SFT securities {keys}")),
    "collateral": (say("{name} of collateral {keys}"), say("{name} of collateral {keys}")),
    "default_funds": (say("{name} of default fund {keys}"), say("{name} of default funds {keys}")),
    "hedges": (say("{name} of hedge {keys}"), say("{name} of hedges {keys}")),
    "fx": (say("{name} of currency {keys}"), say("{name} of currencies {keys}")),
    "credit_spreads": (say("{name} of credit curve {keys}"), say("{name} of credit curves {keys}")),
    "provisions": (say("{name} of portfolio {keys}"), say("{name} of portfolios {keys}")),
}
_NAMED_CHOICES = (("models", "parameter"), ("collateral", "kind"), ("stated_results", "figure"))


def target_label(kind: str, target: str) -> str:
    """Such as `Rating`, or `Alpha (SA-CCR)`."""
    if kind == Kind.PARAMETER:
        topic, *path = target.split(".")
        return upper_first(together(map(in_words, path), ", ")) + " (" + (_TOPICS.get(topic) or in_words(topic)) + ")"
    if kind == Kind.EXCLUSION:
        return say("Exclusion")
    if kind == Kind.CELL:
        return say("Cell")
    name = target.rpartition(".")[2]
    return _MODELS.get(target) or _NAMES.get(name) or label(name)


def subject_label(kind: str, target: str, keys: Sequence[str]) -> str:
    """Such as `Rating of counterparty CP027`."""
    name, table = target_label(kind, target), target.partition(".")[0]
    if not (named := _keys(table, keys)):
        return name
    if table == "models" or kind == Kind.CELL:
        return together([name, named])
    subject = _ROWS[table][len(keys) > 1] if table in _ROWS else say("{name} of {keys}")
    return subject.format(name=name, keys=named)


def change_label(kind: str, target: str, keys: Sequence[str], value: str) -> str:
    """Such as `Rating of counterparty CP027 set to B`."""
    subject = subject_label(kind, target, keys)
    if kind == Kind.EXCLUSION:
        return subject
    if not value:
        return say("{subject} left blank", subject=subject)
    change = _CHANGES.get(kind) or say("{subject} set to {value}")
    return change.format(subject=subject, value=value_label(target, value))


def holds_names(target: str) -> bool:
    """Whether digits in it are part of a name, and neither a number nor a date."""
    table, _, name = target.partition(".")
    columns = [each for each in TABLES[table].columns if each.name == name] if table in TABLES else []
    column = next(iter(columns), SETTINGS.get(target))
    return column is not None and column.kind == schema.Kind.TEXT


def value_label(target: str, value: str) -> str:
    """A target's value as it was typed, but a number or a date as the reader writes it: in Spain 1.085 is 1085."""
    if holds_names(target):
        return value
    if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", value):
        with suppress(ValueError):
            return Day(date.fromisoformat(value))
    return Number(value) if _NUMBER.fullmatch(value) else value


def worded_names() -> list[str]:
    """Every name of ours that these labels put into words. No literal holds them, so the catalogs take them here."""
    names = [*TABLES, *(column.name for table in TABLES.values() for column in table.columns), *SETTINGS]
    names += [choice for table, column in _NAMED_CHOICES for choice in TABLES[table].column(column).choices]
    for key, parameter in every_parameter():
        topic, _, name = key.partition(".")
        names += [*[topic] * (topic not in _TOPICS), name, *_entries(parameter.value)]
    return [in_words(name) for name in dict.fromkeys(names) if re.search("[a-z]{2}|_", name)]


def _entries(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        yield from value
        value = list(value.values())
    for each in value if isinstance(value, list) else ():
        yield from _entries(each)


def _keys(table: str, keys: Sequence[str]) -> str:
    named = together((key_label(table, key) for key in keys[:MOST_KEYS_NAMED]), ", ")
    more = len(keys) - MOST_KEYS_NAMED
    return say("{keys} and {count:,} more", keys=named, count=more) if more > 0 else named


def key_label(table: str, key: str) -> str:
    first, _, second = key.partition(SEPARATOR)
    if key and table == "sft_securities":
        return say("{security} of {trade_id}", security=second, trade_id=first)
    if key and table == "correlations":
        return say("{factor} with {other_factor}", factor=first, other_factor=second)
    if table == "default_funds":
        return f"{first} {second}".strip()
    return together([first, in_words(second)]) if table in ("models", "collateral") else key
