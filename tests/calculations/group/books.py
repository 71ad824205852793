"""A Spanish parent in euros and a Mexican subsidiary in pesos, each with only the rows that a test gives it."""

import tempfile
from functools import cache
from pathlib import Path

from calculations.book.reading import read_book, read_files, source_files
from calculations.engine.groups import measured
from calculations.group.consolidation import consolidate
from calculations.group.members import Member
from tests.support import trade, write_book

PARENT, CHILD, DEALER = "EXAMPLEPARENT0000081", "EXAMPLECHILD00000010", "EXAMPLEDEALER0000065"
PESO = 0.05
SETTINGS = {
    "group": {"institution": "Test Group", "lei": PARENT},
    "parent": {"institution": "Test Bank", "lei": PARENT},
    "child": {"institution": "Test Bank México", "lei": CHILD, "reporting_currency": "MXN", "rulebook": "basel"},
}
FX = {
    "group": [{"currency": "MXN", "rate": PESO}, {"currency": "USD", "rate": 0.9}],
    "parent": [{"currency": "MXN", "rate": PESO}, {"currency": "USD", "rate": 0.9}],
    "child": [{"currency": "EUR", "rate": 20}, {"currency": "USD", "rate": 18}],
}


def party(name, lei="", **columns):
    return {"counterparty": name, "class": "bank", "rating": "A", "lei": lei, **columns}


def with_member(name, **columns):
    """A trade that stands alone, with the other member."""
    return trade(name, counterparty="SISTER", **columns)


def write_group(folder, **books):
    """Each of group, parent and child is its tables, with `settings` as a dict. Gives the three folders."""
    parties = {
        "parent": [party("CP"), party("D", DEALER), party("SISTER", CHILD)],
        "child": [party("CP"), party("B7", DEALER), party("SISTER", PARENT)],
    }
    folders = []
    for name, settings in SETTINGS.items():
        tables = {
            "fx": FX[name],
            "counterparties": parties.get(name, []),
            **({"trades": []} if name == "group" else {}),
        }
        tables |= books.get(name, {})
        folders.append(write_book(Path(folder) / name, settings | tables.pop("settings", {}), **tables))
    return folders


def group_book(**books):
    with tempfile.TemporaryDirectory() as folder:
        own, *members = write_group(folder, **books)
        # Unlike `read_group`, this calculates a member alone only if a test calculates the group.
        given = [Member(book, cache(lambda book=book: measured(book, "").alone())) for book in map(read_book, members)]
        return consolidate(read_files(source_files(own), of_group=True), given)


def found(findings, code):
    """The findings of a book or a refusal that have the code, as they are printed."""
    return [str(each) for each in findings if each.code == code]
