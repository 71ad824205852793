"""The values in a book that need approval however they arrived: by file, by `--set` or through the API."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from calculations.book.model import Book
from calculations.book.tables import SETTINGS
from calculations.language import say, say_as
from calculations.overrides.cells import column_text, row_keys, setting_text
from calculations.overrides.labels import subject_label, value_label
from calculations.overrides.targets import ADDRESS, EXCLUDED, SEPARATOR, Kind, targets
from calculations.rulebooks import load_rulebook
from calculations.rulebooks.selection import in_force, refused_parameters

Address = tuple[str, str, str]  # an override's kind, its target, and one key of its scope
Values = Mapping[Address, str]

CARRIED = (Kind.SETTING, Kind.MODEL)  # these are held to what was filed last
_HISTORICAL_PD = "counterparties.historical_pd_approval"
_LAST_RESORTS = (_HISTORICAL_PD, "provision_restatement")
_MARKET_DATA = ("spot", "yield")


@dataclass(frozen=True)
class Deviation:
    """A value that no override covers. An override with this kind, target, scope and value would approve it."""

    kind: str
    target: str
    scope: str
    value: str
    expected: str

    def __str__(self) -> str:
        if self.kind == Kind.EXCLUSION:
            return say("The book excludes trade {scope}.", scope=self.scope)
        name = subject_label(self.kind, self.target, [self.scope])
        value, expected = (value_label(self.target, each) for each in (self.value, self.expected))
        if self.kind == Kind.CELL:
            return say("{name}: the book enters {value}.", name=name, value=value)
        if self.kind == Kind.RESULT:
            return say("{name}: the book states {value}, in place of the calculated figure.", name=name, value=value)
        if self.kind == Kind.PARAMETER:
            return say(
                "{name}: the book sets it to {value}, which is not the rulebook's value.", name=name, value=value
            )
        if is_departure(self.kind, self.target):
            return say("{name}: the book sets it, which is a last resort.", name=name)
        return say(
            "{name} is {value}, and the last filed book had {expected}.",
            name=name,
            value=value or say("blank"),
            expected=expected or say_as("value", "none"),
        )


def is_departure(kind: str, target: str) -> bool:
    """Whether it departs from the rules or the books, and so needs approval in every quarter in which it is used."""
    return kind in (Kind.PARAMETER, Kind.EXCLUSION, Kind.RESULT, Kind.CELL) or target in _LAST_RESORTS


def governed(book: Book) -> dict[Address, str]:
    """Every such value that is not blank or the default."""
    found = [
        *_parameters(book),
        *_settings(book),
        *_models(book),
        *(each for target in EXCLUDED for each in _marked(book, Kind.EXCLUSION, target)),
        *_marked(book, Kind.INPUT, _HISTORICAL_PD),
        *_stated(book),
        *_entered(book),
    ]
    return {(str(kind), target, key): value for kind, target, key, value in found if value}


def deviations(source: Values, covered: Collection[Address], baseline: Values | None) -> list[Deviation]:
    """What in an uploaded book still needs approval. Without a baseline, nothing has been filed to differ from."""
    expected = {address: value for address, value in (baseline or {}).items() if _still_matters(address, source)}
    return [
        Deviation(*address, source.get(address, ""), expected.get(address, ""))
        for address in sorted({*source, *expected} - set(covered))
        if source.get(address) != expected.get(address) and (baseline is not None or is_departure(*address[:2]))
    ]


def next_baseline(source: Values, effective: Values, baseline: Values | None) -> dict[Address, str]:
    """What later books are held to, once this one is filed.

    An uploaded value that an override replaced was never used or approved, so the earlier baseline stands there. The
    override's own value does not enter either: it would outlive the override's expiry.
    """
    earlier = source if baseline is None else baseline
    addresses = sorted(address for address in {*source, *effective} if not is_departure(*address[:2]))
    chosen = ((each, (source if source.get(each) == effective.get(each) else earlier).get(each)) for each in addresses)
    return {address: value for address, value in chosen if value}


def to_rows(values: Values) -> list[list[str]]:
    return [[*address, value] for address, value in sorted(values.items())]


def from_rows(rows: list[list[str]]) -> dict[Address, str]:
    return {(kind, target, key): value for kind, target, key, value in rows}


def _still_matters(address: Address, source: Values) -> bool:
    """A factor or portfolio that has left the book takes its parameters with it."""
    kind, target, key = address
    if kind != Kind.MODEL or address in source:
        return True
    if target == "provisions.lip":
        return False
    factors = {each.partition(SEPARATOR)[0] for _, name, each in source if name == "models.value"}
    parts = key.split(SEPARATOR)
    return factors.issuperset(parts if target.startswith("correlations.") else parts[:1])


Found = Iterator[tuple[Kind, str, str, str]]


def _parameters(book: Book) -> Found:
    standard = load_rulebook(book.settings["rulebook"] or in_force(book.as_of) or "basel", book.as_of)
    refused = refused_parameters(book, standard.name)
    for name, value in book.parameters.items():
        if name in refused or standard.patched({name: value}) != standard:
            yield Kind.PARAMETER, name, "", value


def _settings(book: Book) -> Found:
    """Naming the rulebook or method that would apply anyway is no change."""
    rules = load_rulebook(book.settings["rulebook"] or in_force(book.as_of) or "basel", book.as_of)
    implied = {name: rules[f"rulebook.{name}s"][0] for name in ("exposure_method", "cva_method")}
    implied |= {"rulebook": in_force(book.as_of), "provision_rho": rules["provisions.rho"]}
    for name in targets(Kind.SETTING):
        if book.settings[name] not in (implied.get(name), SETTINGS[name].default):
            yield Kind.SETTING, name, "", setting_text(book, name)


def _models(book: Book) -> Found:
    for target in targets(Kind.MODEL):
        table, _, column = target.partition(".")
        rows = book[table]
        if table == "models":
            rows = rows[~rows["parameter"].isin(_MARKET_DATA)]
        if table == "provisions":
            rows = _latest_lips(book)
        for key, value in zip(row_keys(rows, table), column_text(rows, table, column), strict=True):
            yield Kind.MODEL, target, key, value


def _latest_lips(book: Book) -> pd.DataFrame:
    """As the calculation reads them: a blank keeps the one before, and rows after the reporting date are left out."""
    rows = book["provisions"]
    rows = rows[(rows["date"] <= pd.Timestamp(book.as_of)) & rows["lip"].notna()]
    return rows.sort_values("date").drop_duplicates("portfolio", keep="last")


def _marked(book: Book, kind: Kind, target: str) -> Found:
    table, _, column = target.partition(".")
    rows = book[table][[*ADDRESS[table], column]]
    for key, reason in rows[rows[column] != ""].itertuples(index=False):
        yield kind, target, key, reason


def _stated(book: Book) -> Found:
    rows = book["stated_results"]
    values = column_text(rows, "stated_results", "value")
    for figure, key, value in zip(rows["figure"], rows["key"], values, strict=True):
        yield Kind.RESULT, figure, key, value


def _entered(book: Book) -> Found:
    rows = book["entered_cells"]
    for target in targets(Kind.CELL) if len(rows) else ():
        table, _, column = target.partition(".")
        for key, value in zip(row_keys(rows, table), column_text(rows, table, column), strict=True):
            yield Kind.CELL, target, key, value
