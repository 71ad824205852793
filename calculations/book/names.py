"""Recognising the names of tables, columns and choices, in any case or spacing and under their usual synonyms."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from calculations.book.tables import GIVEN_TABLES, SETTINGS, TABLES
from calculations.core.misspelling import fold
from calculations.language import known, say

# A copy's number, a date or a quarter beside a file's name: "trades (1)", "2026-09-30_trades", "trades 2026Q3".
_STAMP = re.compile(r"(?<![a-z])[qt][1-4](?![a-z0-9])|[0-9]+")


@cache
def synonyms() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("synonyms.toml").read_text(encoding="utf-8"))


def index_of(names: Iterable[str], *others: Mapping[str, str]) -> dict[str, str]:
    """From each folded spelling to its name. Each of `others` lists synonyms by name; later ones and own names win."""
    own = {fold(name): name for name in names}
    listed = [(name, words) for group in others for name, words in group.items() if name in own.values()]
    spellings = [(word, name) for name, words in listed for word in words.split(",")]
    return {fold(each): name for word, name in spellings for each in (word.replace(" de ", " "), word)} | own


@cache
def _tables() -> dict[str, str]:
    names = ("settings", *GIVEN_TABLES)
    return {fold(name).removesuffix("s"): name for name in names} | index_of(names, synonyms()["tables"])


def table_named(name: str) -> str | None:
    """The table that a file or a sheet of this name holds."""
    return _tables().get(fold(name)) or _tables().get(fold(unstamped(name)))


def unstamped(name: str) -> str:
    return _STAMP.sub("", name.lower())


@cache
def column_index(table: str) -> dict[str, str]:
    if table == "settings":
        return index_of(SETTINGS, synonyms()["settings"])
    columns = synonyms()["columns"]
    return index_of((column.name for column in TABLES[table].columns), columns["any"], columns.get(table, {}))


@cache
def choice_index(column: str, choices: tuple[str, ...]) -> dict[str, str]:
    return index_of(choices, synonyms()["words"].get(column.removesuffix("_2"), {}))


def misplaced(text: str) -> str | None:
    """Why a column or a word is refused, if it names business that has a table of its own."""
    table = _own_tables().get(fold(text))
    return table and say("it belongs in the table {table}. Move it there.", table=table)


@cache
def _own_tables() -> dict[str, str]:
    return index_of(synonyms()["own_table"], synonyms()["own_table"])


def advice(place: str, text: str) -> str | None:
    """What to do about a word that is well known, but that a column, `tables` or `headers` has no meaning for."""
    return _advice(place).get(_signed(text))


@cache
def _advice(place: str) -> dict[str, str]:
    entries = synonyms()["advice"].get(place, ())
    return {_signed(word): known(entry["say"]) for entry in entries for word in entry["words"].split(",")}


def _signed(text: str) -> str:
    return fold(text[:200]) + "+" * text.rstrip().endswith("+")


@cache
def doubts(column: str) -> dict[str, str]:
    """From each folded synonym that has a second meaning, to what to do if that one is meant."""
    entries = synonyms()["doubtful"].get(column, ())
    return {fold(word): known(entry["say"]) for entry in entries for word in entry["words"].split(",")}
