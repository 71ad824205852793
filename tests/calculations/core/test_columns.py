import numpy as np
import pytest

from calculations.core.arrays import Bools, Floats, Ints
from calculations.core.columns import Columns, distinct, members, renumbered


class Payments(Columns):
    trade: Ints
    amount: Floats
    known: Bools


def test_a_table_keeps_its_declared_types_through_selecting_and_appending():
    payments = Payments.from_rows([(2, 1.5, 0), (0, -4, 1), (2, 7, 1)])
    joined = payments[payments.known] + payments[:1] + Payments.from_rows([])
    assert (joined.trade.tolist(), joined.amount.tolist()) == ([0, 2, 2], [-4, 7, 1.5])
    assert [column.dtype for column in vars(joined).values()] == [np.intp, float, bool]


def test_a_column_that_is_missing_or_undeclared_is_refused():
    with pytest.raises(TypeError, match="known"):
        Payments(trade=np.zeros(1), amount=np.zeros(1))
    with pytest.raises(TypeError, match="value"):
        Payments(**vars(Payments.from_rows([])), value=np.zeros(0))


def test_grouping_rows():
    first, place = distinct(np.array([2, 0, 2, 2]), np.array([1.0, 5.0, 0.5, 1.0]))
    assert (first.tolist(), place.tolist()) == ([1, 2, 0], [2, 0, 1, 2])
    assert [rows.tolist() for rows in members(np.array([2, -1, 0, 2]), 4)] == [[2], [], [0, 3], []]
    assert renumbered(np.array([2, 0]), 3)[[0, 1, 2, -1]].tolist() == [1, -1, 0, -1]
