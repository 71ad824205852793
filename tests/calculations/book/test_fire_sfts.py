"""FIRE's legs of repos and loans of securities."""

from math import sqrt

import pytest

from calculations import calculate
from tests.calculations.book.support import codes, errors_of
from tests.calculations.book.test_fire import CASH, DAY, cells, read

ISSUER = {"id": "DE", "type": "central_govt", "snp_lt": "aaa", "country_code": "DE"}
GMRA = {"id": "M", "date": DAY, "type": "icma_2011", "margin_frequency": "weekly"}


def leg(id, sft_type="repo", **fields):
    usual = {"date": DAY, "customer_id": "C", "currency_code": "EUR", "end_date": "2026-10-30T00:00:00Z"}
    return {"id": id, "sft_type": sft_type, "type": "bond", **usual, **fields}


def repo(name, sign=1, **fields):
    """1,000 against 1,010 of a government bond. The sign is that of the cash."""
    bond = {"issuer_id": "DE", "isin_code": "DE01", "maturity_date": "2033-06-30T00:00:00Z"}
    kind, sides = ("repo", ("liability", "asset")) if sign > 0 else ("rev_repo", ("asset", "liability"))
    return [
        leg(
            f"{name}-bond", kind, movement="asset", mtm_dirty=-sign * 101_000, asset_liability=sides[1], **bond | fields
        ),
        leg(f"{name}-cash", kind, movement="cash", balance=sign * 100_000, asset_liability=sides[0], **fields),
    ]


def test_legs_become_transactions_that_net_under_their_agreement():
    swap = [
        leg("lent", "stock_loan", deal_id="SWAP", type="main_index_equity", mtm_dirty=-50_000),
        leg(
            "taken",
            "bond_borrow",
            deal_id="SWAP",
            type="covered_bond",
            mtm_dirty=40_000,
            snp_lt="aa",
            maturity_date="2027-03-31",
        ),
    ]
    netted = [
        *repo("A", deal_id="A", mna_id="M"),
        *repo("B", deal_id="B", mna_id="M"),
        *repo("C", -1, deal_id="C", mna_id="M"),
    ]
    margin = CASH | {"balance": 500, "asset_liability": "liability"}
    book = read(security=[*netted, *swap, *repo("LONE", -1), margin], issuer=[ISSUER], agreement=[GMRA])
    assert cells(book, "sfts", "trade_id", "product", "netting_set")[2:] == [
        ["C", "reverse_repo", "M"],
        ["SWAP", "securities_lending", ""],
        ["LONE-cash", "reverse_repo", ""],
    ]
    assert cells(book, "agreements", "form") == [["gmra"]]
    assert "fire.paired" in codes(book)
    assert calculate(book)["netting_sets"].set_index("netting_set")["ead"].to_dict() == pytest.approx(
        {
            "M": 10 - 5 + 1010 * 0.04 * sqrt(0.9),
            "SWAP": 100 + sqrt(0.5) * (500 * 0.2 + 400 * 0.01),
            "LONE-cash": 1000 - 1010 * (1 - 0.04 * sqrt(0.5)),
        }
    )


@pytest.mark.parametrize(
    ("cause", "legs"),
    [
        ("Give each deal one", [*repo("A"), *repo("B")]),
        ("is not known", [leg("X", "swap", mtm_dirty=1)]),
        ("the cash of a repo is received", [leg("X", movement="cash", balance=-100)]),
        ("differ in customer_id", [*repo("A", deal_id="A"), leg("X", deal_id="A", customer_id="D", mtm_dirty=-1)]),
    ],
)
def test_legs_that_make_no_transaction_are_refused_with_the_cause(cause, legs):
    (error,) = errors_of(lambda: read(security=legs, issuer=[ISSUER]))
    assert cause in error.message
