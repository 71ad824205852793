"""The quick ways with text agree with Python's own."""

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from calculations.core.arrays import is_among, is_sorted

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
