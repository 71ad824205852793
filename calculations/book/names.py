"""Recognising the names of tables, columns and choices, in any case or spacing and under their usual synonyms."""

import difflib
import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from calculations.book.tables import SETTINGS, TABLES

# A copy's number, a date or a quarter beside a file's name: "trades (1)", "2026-09-30_trades", "trades 2026Q3".
_STAMP = re.compile(r"(?<![a-z])[qt][1-4](?![a-z0-9])|[0-9]+")


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if each.isalnum())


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
    names = ("settings", *TABLES)
    return {fold(name).removesuffix("s"): name for name in names} | index_of(names, synonyms()["tables"])


def table_named(name: str) -> str | None:
    """The table that a file or a sheet of this name holds."""
    return _tables().get(fold(name)) or _tables().get(fold(_STAMP.sub("", name.lower())))


@cache
def column_index(table: str) -> dict[str, str]:
    if table == "settings":
        return index_of(SETTINGS, synonyms()["settings"])
    columns = synonyms()["columns"]
    return index_of((column.name for column in TABLES[table].columns), columns["any"], columns.get(table, {}))


@cache
def choice_index(column: str, choices: tuple[str, ...]) -> dict[str, str]:
    return index_of(choices, synonyms()["words"].get(column.removesuffix("_2"), {}))


def not_covered(text: str) -> str | None:
    """Why a table or a word is refused, if it names business that xvareg does not cover."""
    business = _uncovered().get(fold(text))
    return business and f"xvareg does not cover {business}. Leave it out of the book, and report it separately."


@cache
def _uncovered() -> dict[str, str]:
    return index_of(synonyms()["not_covered"], synonyms()["not_covered"])


def nearest(text: str, index: Mapping[str, str], *, cutoff: float = 0.6) -> str | None:
    close = difflib.get_close_matches(fold(text[:100]), index, n=1, cutoff=cutoff)
    return index[close[0]] if close else None


def suggestion(text: str, index: Mapping[str, str]) -> str:
    near = nearest(text, index)
    return f" Did you mean {near}?" if near else ""
