"""Faults of the files and faults under the rulebook come in one round."""

import pytest

from calculations.core.findings import BookRefused
from calculations.engine.refusals import all_findings
from tests.calculations.book.support import HEADER, read

UNVALUED = "T3,CP,swap,long,1000000,3Y,\n"


def places(**tables):
    with pytest.raises(BookRefused) as refusal:
        read(**tables)
    return [(each.table, each.row, each.column) for each in all_findings(refusal.value) if each.severity == "error"]


def test_the_sound_trades_are_checked_beside_the_faulty_ones():
    assert places(
        trades=f"{HEADER}\nT1,CP,swap,long,1000000,3Y,abc\nT2,XX,swap,long,1000000,3Y,5\n{UNVALUED}",
        collateral="netting_set,kind,amount\nT1,variation,5\n",
        notionals="trade_id,date,notional\nT2,1Y,5\n",
    ) == [("trades", 2, "mtm"), ("trades", 3, "counterparty"), ("trades", 4, "mtm")]


def test_no_trade_need_be_left():
    assert places(trades=f"{HEADER}\nT1,CP,swap,long,abc,3Y,5\n") == [("trades", 2, "notional")]


def test_a_fault_in_another_table_is_not_passed_on_to_the_trades():
    curves = "curve,tenor,zero_rate\nEUR,1Y,abc\n"
    assert places(trades=f"{HEADER}\n{UNVALUED}", curves=curves) == [("curves", 2, "zero_rate")]
