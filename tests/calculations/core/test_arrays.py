"""The quick ways with text agree with Python's own."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from calculations.core.arrays import is_among, is_sorted, with_columns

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


def test_columns_added_at_once_are_those_that_pandas_assigns_and_share_no_array():
    table, amounts = pd.DataFrame({"name": ["a", "b"], "old": [1, 2]}, index=[7, 3]), np.array([1.5, 2.5])
    columns = {"amount": amounts, "old": 0, "aligned": pd.Series([10, 20], [3, 7]), "word": "x", "flag": [True, False]}
    columns["phrase"] = pd.Series(["p", "q"], table.index, object)
    added, expected = with_columns(table, columns), table.assign(**columns)
    amounts[:] = 0
    pd.testing.assert_frame_equal(added, expected)
