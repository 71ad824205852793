import weakref

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.quarter import lookup
from reports.quarter.units import positions_by_key

TEXT = st.text("aBé", max_size=2)


@pytest.fixture(autouse=True)
def every_table_is_long(monkeypatch):
    monkeypatch.setattr(lookup, "FEWEST_INDEXED", 1)


@given(st.lists(TEXT, min_size=2, max_size=12), TEXT)
def test_an_index_finds_what_a_scan_finds(keys, absent):
    for order in (keys, sorted(keys)):
        halves = [pd.DataFrame({"key": pd.Series(half, dtype="str")}) for half in (order[:1], order[1:])]
        table = pd.concat(halves, ignore_index=True).assign(even=lambda rows: rows.index % 2 == 0, other=0)
        for key in {*keys, absent}:
            found = lookup.matching(table, [], key=key, even=True)
            assert list(found.index) == [n for n, each in enumerate(order) if each == key and n % 2 == 0]
            assert list(found) == ["key", "even"]


def test_an_index_neither_holds_its_table_nor_serves_the_next_one_at_its_address(monkeypatch):
    monkeypatch.setattr(lookup, "id", lambda table: 1, raising=False)
    table = pd.DataFrame({"key": ["b", "a"]})
    assert list(lookup.positions_of(table, "key", "a")) == [1]
    first, table = weakref.ref(table), pd.DataFrame({"key": ["c", "b", "a"]})
    assert first() is None
    assert list(lookup.positions_of(table, "key", "a")) == [2]


def test_the_largest_come_first_with_equals_in_their_order_and_blanks_last():
    table = pd.DataFrame({"amount": [None, 2, -5, 2, 3]}, list("abcde"))
    assert "".join(lookup.largest_first(table, "amount").index) == "ebdca"
    assert "".join(lookup.largest_first(table, "amount", table.index != "e", by_size=True).index) == "cbda"


def test_a_row_is_found_by_the_whole_of_its_key():
    among = pd.DataFrame({"set": ["A", "A", "B"], "part": ["", "x", ""]}, [7, 8, 9])
    rows = pd.DataFrame({"set": ["B", "B", "A", "C", "B"], "part": ["", "x", "x", "", ""]})
    assert positions_by_key(rows, among, ["set", "part"]).tolist() == [2, -1, 1, -1, 2]
