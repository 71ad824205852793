"""C 34.10 and EU CCR8: trades, initial margin and default funds, each in its own rows."""

from functools import cache
from math import exp

import pytest
from pytest import approx

from reports.forms.filling import returns
from tests.reports.forms import books
from tests.reports.forms.test_validation import failed
from tests.support import trade

ADDON = 0.005 * 0.3 * 100e6 * (1 - exp(-0.05 * 5)) / 0.05  # ten days' margin on a five-year swap


@cache
def member():
    parties = [{"counterparty": "Q", "class": "qccp"}, {"counterparty": "N", "class": "ccp", "rating": "A"}]
    sets = [{"netting_set": name, "counterparty": name[0], "margined": "yes"} for name in ("Q1", "N1", "Q repos")]
    margin = {"kind": "independent", "amount": -200_000}
    published = {"k_ccp": 50e6, "df_ccp": 100e6, "df_cm": 4900e6}
    bond = {"security": "B", "security_value": 10e6, "asset": "sovereign_bond", "rating": "AA", "security_end": "3Y"}
    return books.worked(
        counterparties=parties,
        netting_sets=sets,
        trades=[trade(name, netting_set=f"{name}1", notional=100e6, end="5Y") for name in "QN"],
        sfts=[{"trade_id": "R", "netting_set": "Q repos", "product": "repo", "end": "1M", "cash": 10e6, **bond}],
        risk_drivers=[],
        collateral=[
            *({"netting_set": each["netting_set"], **margin} for each in sets),
            {"netting_set": "N1", **margin, "amount": -70_000, "segregated": "yes"},
        ],
        default_funds=[
            {"counterparty": "Q", "contribution": 20e6, "unfunded": 40e6, **published},
            {"counterparty": "N", "contribution": 5e6, "unfunded": 2e6},
        ],
    )


@pytest.mark.parametrize(
    ("form", "row", "columns"), [("C 34.10", "{:03}0", ("0010", "0020")), ("EU CCR8", "{}", ("a", "b"))]
)
def test_margin_and_funds_stand_apart_from_trades(form, row, columns):
    swap, repo, cell = 1.4 * ADDON, 10e6 * 0.02 * 0.5**0.5, books.cells(member(), form)
    expected = {
        2: (swap + repo, 0.02),
        5: (repo, 0.02),
        8: (1.4 * 200_000 + 200_000, 0.02),
        9: (20e6, 0.125),
        10: (40e6, 0),
        13: (swap, 0.5),
        18: (1.4 * 200_000, 0.5),
        19: (5e6, 12.5),
        20: (2e6, 12.5),
    }
    for number, (exposure, weight) in expected.items():
        assert [cell(row.format(number), each) for each in columns] == approx([exposure, exposure * weight]), number
    assert cell(row.format(17), columns[0]) == 70_000
    assert cell(row.format(11), columns[1]) == approx(0.5 * (swap + 280_000) + 87.5e6)


def test_the_forms_still_tie_and_pass_the_rules():
    assert failed(returns(member())) == set()
