"""The quick ways with text agree with Python's own."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.core.arrays import (
    coded,
    is_among,
    is_sorted,
    labels,
    one_of,
    positions,
    records,
    rows_where,
    with_columns,
)

TEXTS = st.lists(st.text("aBé€😀 ", max_size=2), max_size=5)


@given(TEXTS)
def test_is_sorted(texts):
    assert is_sorted(pd.Series(texts, dtype="str")) == (texts == sorted(texts))
    assert is_sorted(pd.Series(sorted(texts), dtype="str"))


@given(TEXTS, TEXTS)
def test_is_among(keys, texts):
    column = pd.Series(keys, index=range(7, 7 + len(keys)), dtype="str")
    found = is_among(column, pd.concat([pd.Series(texts[:2], dtype="str"), pd.Series(texts[2:], dtype="category")]))
    assert found.to_dict() == {place: key in texts for place, key in column.items()}


@given(TEXTS, TEXTS, st.sampled_from([1, 70]), st.sampled_from(["str", "category", object]))
def test_texts_are_found_alike_in_short_columns_and_long(keys, texts, repeats, kind):
    keys, texts = keys * repeats, sorted(set(texts))
    column = pd.Series(keys, dtype="str").astype(kind)
    places = [texts.index(key) if key in texts else -1 for key in keys]
    assert positions(column, pd.Series(texts, dtype="str")).tolist() == places
    assert one_of(column, *texts).tolist() == [key in texts for key in keys]
    codes, distinct = coded(column)
    assert [distinct[code] for code in codes] == keys


@pytest.mark.parametrize("chosen", [[False, False], [False, True], [True, True]])
def test_chosen_rows_are_those_that_pandas_gives(chosen):
    days, kinds = pd.to_datetime(["2026-09-30", "2026-12-31"]), pd.Categorical(["x", "y"])
    table = pd.DataFrame({"name": ["a", "b"], "count": [1, 2], "amount": 0.5, "day": days, "kind": kinds}, [7, 3])
    pd.testing.assert_frame_equal(rows_where(table, np.array(chosen)), table[chosen])
    assert repr(records(table, table.columns, np.flatnonzero(chosen))) == repr(table[chosen].to_dict("records"))


@pytest.mark.parametrize("more", [0, 10])
def test_columns_added_at_once_are_those_that_pandas_assigns_and_share_no_array(more):
    table, amounts = pd.DataFrame({"name": ["a", "b"], "old": [1, 2]}, index=[7, 3]), np.array([1.5, 2.5])
    columns = {"amount": amounts, "old": 0, "aligned": pd.Series([10, 20], [3, 7]), "word": "x", "flag": [True, False]}
    columns["phrase"] = pd.Series(["p", "q"], table.index, object)
    columns |= {f"more_{number}": amounts for number in range(more)}
    added, expected = with_columns(table, columns), table.assign(**columns)
    amounts[:] = 0
    pd.testing.assert_frame_equal(added, expected.set_axis(labels(expected), axis=1))


@pytest.mark.parametrize(
    "names", [["USD", "EUR", "USD", "GBP"], ["€", "USD", "añ"], ["US", "EURO", "GBP"], ["USD", ""]]
)
def test_long_columns_of_codes_are_numbered_as_they_first_occur(names):
    column = pd.Series(names * 100, dtype="str").iloc[1:]
    codes, distinct = coded(column)
    assert distinct == list(dict.fromkeys(column))
    assert [distinct[code] for code in codes] == column.tolist()
