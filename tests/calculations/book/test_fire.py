import json

import pytest

from calculations.book.reading import read_files
from tests.calculations.book.support import codes, errors_of

GIVEN = {"institution": "Test Bank", "reporting_currency": "EUR"}
DAY = "2026-09-30T00:00:00Z"


def leg(id, **fields):
    usual = {
        "customer_id": "C",
        "asset_class": "ir",
        "type": "vanilla_swap",
        "currency_code": "EUR",
        "position": "long",
    }
    dates = {"date": DAY, "start_date": "2025-01-15T00:00:00Z", "end_date": "2030-01-15T00:00:00Z"}
    return {"id": id, **usual, **dates, "notional_amount": 100_000_000, **fields}


def swap(**fields):
    return [
        leg("fixed", **{"deal_id": "S", "leg_type": "fixed", "rate": 0.02, "mtm_dirty": 500_000, **fields}),
        leg("float", **{"deal_id": "S", "leg_type": "floating", "position": "short", "mtm_dirty": -200_000, **fields}),
    ]


CUSTOMER = {"id": "C", "date": DAY, "type": "credit_institution", "snp_lt": "a_minus", "country_code": "ES"}
MASTER = {"id": "M", "date": DAY, "type": "isda_2002", "country_code": "GB"}
CSA = {
    "id": "A",
    "base_currency_code": "EUR",
    "threshold": 1_000_000,
    "minimum_transfer_amount": 50_000,
    "margin_frequency": "weekly",
}
CASH = {"id": "V", "date": DAY, "mna_id": "M", "type": "cash", "purpose": "variation_margin", "currency_code": "EUR"}
RATES = [
    {"base_currency_code": "EUR", "quote_currency_code": "USD", "quote": 1.25},
    {"base_currency_code": "USD", "quote_currency_code": "JPY", "quote": 160},
]
DOCUMENT = {
    "data": {
        "derivative": [
            *swap(mna_id="M", csa_id="A"),
            leg("O", asset_class="oil", type="option", leg_type="put", strike=70, underlying_price=80, mtm_dirty=100),
        ],
        "derivative_cash_flow": [
            {"id": "1", "derivative_id": "fixed", "reset_date": "2028-01-15", "notional_amount": 40_000_000}
        ],
        "customer": [CUSTOMER],
        "agreement": [MASTER, CSA],
        "security": [CASH | {"asset_liability": "asset", "balance": 70_000, "notional_amount": 70_000}],
        "exchange_rate": RATES,
    }
}


def read(*documents, files=None, given=None, **data):
    documents = documents or [{"data": {"customer": [CUSTOMER], "exchange_rate": RATES, **data}}]
    named = {f"fire{number}.json": json.dumps(document).encode() for number, document in enumerate(documents)}
    return read_files(named | (files or {}), settings=GIVEN | (given or {}))


def cells(book, table, *names):
    return book[table][list(names)].to_numpy().tolist()


def test_two_legs_are_one_trade_in_units_with_its_terms_and_margin():
    book = read(DOCUMENT)
    assert str(book.as_of) == "2026-09-30"
    assert cells(
        book, "trades", "trade_id", "product", "direction", "notional", "mtm", "netting_set", "counterparty"
    ) == [
        ["S", "swap", "short", 1_000_000, 3_000, "M", ""],
        ["O", "commodity_option", "long", 1_000_000, 1, "", "C"],
    ]
    assert cells(book, "notionals", "trade_id", "notional") == [["S", 400_000]]
    assert cells(book, "netting_sets", "margined", "threshold", "mta", "margin_frequency_days") == [
        [True, 10_000, 500, 5]
    ]
    assert cells(book, "collateral", "netting_set", "kind", "amount") == [["M", "variation", -700]]
    assert cells(book, "counterparties", "class", "rating") == [["bank", "A-"]]
    assert cells(book, "agreements", "agreement", "form") == [["M", "isda_2002"]]
    assert book.fx_rates == pytest.approx({"": 1, "EUR": 1, "USD": 0.8, "JPY": 0.005})


def test_a_file_given_twice_and_an_earlier_snapshot_count_once():
    earlier = json.loads(json.dumps(DOCUMENT).replace("2026-09-30", "2026-06-30").replace("70000", "9"))
    book, once = read(DOCUMENT, DOCUMENT, earlier, given={"as_of": "2026-09-30"}), read(DOCUMENT)
    assert all(book[name].equals(once[name]) for name in once.tables)


def test_fx_legs_keep_their_own_minor_units_and_values():
    terms = {"deal_id": "F", "asset_class": "fx", "type": "forward", "leg_type": "fixed"}
    legs = [
        leg("yen", **terms, currency_code="JPY", position="short", notional_amount=160_000_000, mtm_dirty=-1_000_000),
        leg("usd", **terms, currency_code="USD", mtm_dirty=1_000_000),
    ]
    (row,) = cells(
        read(derivative=legs), "trades", "direction", "currency", "notional", "currency_2", "notional_2", "mtm"
    )
    assert row == ["long", "USD", 1_000_000, "JPY", 160_000_000, pytest.approx(8_000 - 5_000)]


def test_a_collar_is_two_trades_and_its_value_counts_once():
    terms = {"deal_id": "K", "type": "cap_floor", "strike": 0.02}
    legs = [leg("c", **terms, leg_type="call", mtm_dirty=900), leg("f", **terms, leg_type="put", position="short")]
    assert cells(read(derivative=legs), "trades", "product", "direction", "mtm") == [
        ["cap", "long", 9],
        ["floor", "short", 0],
    ]


def test_a_swaption_runs_to_its_swaps_end_and_its_reference_swap_is_no_trade():
    option = leg("W", type="swaption", leg_type="call", last_payment_date="2040-01-15T00:00:00Z")
    book = read(derivative=[option, *swap(purpose="reference")])
    assert [[str(day.date()) for day in row] for row in cells(book, "trades", "expiry_date", "end_date")] == [
        ["2030-01-15", "2040-01-15"]
    ]


def test_protection_is_on_the_issuer_not_the_bond():
    book = read(
        derivative=[
            leg(
                "D",
                asset_class="cr_single",
                type="cds",
                leg_type="indexed",
                position="short",
                underlying_security_id="B",
            )
        ],
        security=[{"id": "B", "type": "bond", "issuer_id": "I"}],
        issuer=[{"id": "I", "moodys_lt": "baa1"}],
    )
    assert cells(book, "trades", "product", "direction", "underlying", "subclass") == [["cds", "short", "I", "BBB+"]]
    assert book["collateral"].empty


def test_legs_with_different_deal_ids_pair_only_when_nothing_else_matches():
    fixed, floating = swap()
    book = read(derivative=[fixed, floating | {"deal_id": "other"}])
    assert cells(book, "trades", "trade_id", "mtm") == [["S", 3_000]]
    assert "fire.paired" in codes(book)
    three = [fixed, floating | {"deal_id": "X"}, floating | {"deal_id": "Y", "id": "again"}]
    assert len(errors_of(lambda: read(derivative=three))) == 3


def test_the_books_own_tables_supply_what_fire_lacks():
    files = {"counterparties.csv": b"counterparty,class\nX,retail\n", "fx.csv": b"currency,rate\nUSD,0.5\n"}
    book = read(derivative=swap(customer_id=None, currency_code="USD"), files=files, given={"fire_customer": "X"})
    assert cells(book, "trades", "counterparty") == cells(book, "counterparties", "counterparty") == [["X"]]
    assert book.fx_rates["USD"] == 0.5


def test_margined_and_unmargined_trades_under_one_master_are_two_sets():
    others = [each | {"id": each["id"] + "2"} for each in swap(mna_id="M", deal_id="U")]
    book = read(
        derivative=[*swap(mna_id="M", csa_id="A"), *others], agreement=[MASTER | {"netting_restriction": "x"}, CSA]
    )
    assert cells(book, "netting_sets", "netting_set", "margined", "enforceable") == [
        ["M/A", True, False],
        ["M", False, False],
    ]


@pytest.mark.parametrize(
    ("cause", "data"),
    [
        ("other is missing", {"derivative": swap()[:1]}),
        ("no position", {"derivative": swap(position=None)}),
        ("no customer_id", {"derivative": swap(customer_id=None)}),
        ("whole number of cents", {"derivative": swap(notional_amount=10.5)}),
        ("master agreement M is missing", {"derivative": swap(mna_id="M")}),
        ("given twice", {"derivative": [*swap(), swap(rate=0.03)[0]]}),
        ("not converted", {"derivative": [leg("V", asset_class="eq", type="variance_swap")]}),
        ("has no mtm_dirty", {"security": [{"id": "R", "date": DAY, "sft_type": "repo", "currency_code": "EUR"}]}),
        ("names no CCP", {"derivative": swap(), "security": [{"id": "F", "date": DAY, "purpose": "default_fund"}]}),
        ("no rate for CHF", {"derivative": swap(currency_code="CHF", mtm_dirty=None)}),
    ],
)
def test_what_cannot_be_converted_is_refused_with_the_cause(cause, data):
    (error,) = errors_of(lambda: read(**data))
    assert cause in error.message
