"""What tests of every package share."""

import csv
import os
import tempfile
from pathlib import Path

import pytest

from calculations.book.reading import read_book
from calculations.engine import calculate
from calculations.engine.groups import read_group

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "fixtures" / "examples"
EXAMPLE_BANK = ROOT / "fixtures" / "example_bank" / "2026-09-30"
SETTINGS = {"institution": "Test Bank", "as_of": "2026-09-30", "reporting_currency": "EUR"}
COUNTERPARTIES = [{"counterparty": "CP", "class": "corporate", "sector": "other", "rating": "BB"}]


def need(available, what):
    """Skip without a service or program on a laptop; fail in CI, where everything must run."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def trade(trade_id="T1", **columns):
    """A standalone three-year payer swap of one million with CP, unless told otherwise."""
    party = {} if "netting_set" in columns else {"counterparty": "CP"}
    terms = {"product": "swap", "direction": "long", "notional": 1_000_000, "end": "3Y", "mtm": 0}
    return {"trade_id": trade_id, **party, **terms, **columns}


def write_book(folder, settings=None, **tables):
    """Write tables, given as lists of dicts, as a folder of CSV files. Required tables have defaults."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    keys = [{"key": key, "value": value} for key, value in (SETTINGS | (settings or {})).items()]
    for name, rows in {"settings": keys, "counterparties": COUNTERPARTIES, "trades": [trade()], **tables}.items():
        if rows:
            with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                writer.writeheader()
                writer.writerows(rows)
    return folder


def example_members(name):
    """The folders of its members' books, if the example is a group."""
    return sorted((EXAMPLES / name).glob("members/*"))


def read_example(name):
    """A worked example's book. A group's is derived from its members'."""
    book, members = EXAMPLES / name / "book", example_members(name)
    return read_group(book, members).book if members else read_book(book)


def make_book(settings=None, **tables):
    with tempfile.TemporaryDirectory() as folder:
        return read_book(write_book(folder, settings, **tables))


def run_book(settings=None, **tables):
    return calculate(make_book(settings, **tables))


def row(results, table, key):
    """The one row of a result table whose first column is `key`."""
    frame = results[table]
    (found,) = frame[frame.iloc[:, 0] == key].to_dict("records")
    return found
