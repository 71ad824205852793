import re
from dataclasses import replace

import pytest

from calculations.book.fire.fields import FIELDS
from calculations.core.findings import Finding, Severity
from calculations.engine import calculate
from calculations.quality.reference import has_old_fire_reading
from tests.calculations.book.support import errors_of, warnings
from tests.calculations.book.test_fire import CASH, CSA, CUSTOMER, DAY, MASTER, cells, leg, read, swap
from tests.support import ROOT, run_book

CORPORATE = {"id": "C", "date": DAY, "type": "corporate", "country_code": "ES", "currency_code": "EUR"}
BOND = CASH | {"type": "bond", "asset_liability": "liability", "mtm_dirty": 100_000, "issuer_id": "I"}
ISSUER = {"id": "I", "type": "corporate"}
CDS = leg("D", asset_class="cr_single", type="cds", leg_type="indexed", mtm_dirty=0, underlying_issuer_id="I")


def queried(book):
    return sorted((found.column or found.code, found.subject) for found in warnings(book))


def flow(of, paid, **fields):
    return {"id": f"{of} {paid}", "derivative_id": of, "payment_date": paid, **fields}


def test_the_manual_lists_what_is_read_and_what_is_queried():
    lines = (ROOT / "docs" / "reference" / "fire.md").read_text(encoding="utf-8").partition("## Fields")[2].splitlines()
    for schema, fields in FIELDS.items():
        (line,) = (line for line in lines if line.startswith(f"| `{schema}` |"))
        used, named = (set(re.findall(r"`(\w+)`", cell)) for cell in line.split("|")[2:4])
        assert used == set(fields.read.split())
        assert named & fields.known == set(fields.queries)


@pytest.mark.parametrize(
    ("ratings", "weight"),
    [
        ({"snp_lt": "a_minus", "moodys_lt": "ba1"}, 1.0),
        ({"snp_lt": "aa", "fitch_lt": "a", "moodys_lt": "ba1"}, 0.5),
        ({"snp_lt": "b", "fitch_lt": "bb", "moodys_lt": "baa1", "dbrs_lt": "aa_l", "kbra_lt": "a_plus"}, 0.5),
        ({"dbrs_lt": "bbb_h"}, 0.75),
    ],
)
def test_the_second_best_of_all_ratings_gives_the_weight(ratings, weight):
    results = calculate(read(derivative=swap(), customer=[CORPORATE | ratings]))
    assert results["counterparties"]["risk_weight"].tolist() == [weight]


def test_collateral_and_reference_names_take_the_second_best_too():
    issuer = ISSUER | {"snp_lt": "aa", "moodys_lt": "baa2"}
    book = read(derivative=[CDS | {"mna_id": "M"}], agreement=[MASTER], security=[BOND], issuer=[issuer])
    assert cells(book, "trades", "subclass") == cells(book, "collateral", "rating") == [["BBB"]]


def test_a_customers_fields_become_its_columns():
    fields = {
        "pd_irb": 0.01,
        "lgd_irb": 0.4,
        "clearing_threshold": "below",
        "nace_code": "J.61.10",
        "incurred_cva": 500,
    }
    book = read(derivative=swap(), customer=[CORPORATE | fields | {"currency_code": "USD", "turnover": 10_000}])
    names = ("pd", "irb_lgd", "cva_exemption", "sector", "incurred_cva", "annual_sales_eur")
    assert cells(book, "counterparties", *names) == [[0.01, 0.4, "non_financial", "technology", 4, 80]]
    bank = {"id": "C", "type": "credit_institution", "scra": "a_plus", "clearing_threshold": "below"}
    book = read(derivative=swap(), customer=[bank])
    assert cells(book, "counterparties", "bank_grade", "cva_exemption") == [["a_strong", ""]]


@pytest.mark.parametrize(
    ("data", "named"),
    [
        ({"derivative": swap(break_dates=["2028-01-15"])}, [("break_dates", "fixed"), ("break_dates", "float")]),
        ({"derivative": swap(break_dates=["2026-01-15"], initial_margin=0, delta=0.4, ledger_code="x")}, []),
        ({"derivative": [CDS | {"risk_weight_std": 0}]}, [("risk_weight_std", "D")]),
        ({"derivative": [CDS | {"ccr_approach": "imm"}]}, [("ccr_approach", "D")]),
        ({"derivative": swap(barrier=3)}, [("fire.unknown_field", "derivative.barrier")]),
        ({"derivative": [CDS | {"underlying_issuer_id": "C"}]}, [("fire.connected", "D")]),
        ({"derivative": [CDS, CDS | {"id": "E", "date": "2026-09-29"}]}, [("date", "E")]),
        ({"customer": [CUSTOMER | {"credit_impaired": True}]}, [("credit_impaired", "C")]),
        ({"customer": [CUSTOMER, CUSTOMER | {"id": "idle", "credit_impaired": True}]}, []),
        ({"customer": [CUSTOMER | {"cqs_standardised": 4}]}, [("cqs_standardised", "C")]),
        ({"agreement": [MASTER | {"guarantor_id": "G"}]}, [("guarantor_id", "M")]),
        ({"agreement": [MASTER | {"margin_frequency": "daily"}]}, [("margin_frequency", "M")]),
        ({"security": [BOND | {"type": "treasury"}], "issuer": [ISSUER]}, [("type", "V")]),
        ({"security": [{"id": "B", "type": "bond"}]}, [("fire.ignored", "security")]),
        ({"loan": [{"id": "L"}]}, [("fire.ignored", "loan")]),
        ({"derivative_cash_flow": [flow("lost", "2027-01-15")]}, [("fire.flows", "lost 2027-01-15")]),
    ],
)
def test_what_is_not_used_is_named_on_the_records_where_it_matters(data, named):
    usual = {"derivative": swap(mna_id="M"), "agreement": [MASTER]}
    assert queried(read(**usual | data, given={"as_of": "2026-09-30"})) == named


def test_a_term_on_the_wrong_one_of_two_agreements_is_named():
    master = MASTER | {"threshold": 500, "margin_frequency": "weekly", "base_currency_code": "EUR"}
    annex = {"id": "A", "base_currency_code": "EUR", "margin_frequency": "daily", "incurred_cva": 700}
    book = read(derivative=swap(mna_id="M", csa_id="A"), agreement=[master, annex])
    assert queried(book) == [("incurred_cva", "A"), ("threshold", "M")]


def test_a_batch_of_loans_is_named_and_never_taken_for_another_schema():
    main = {"data": {"derivative": swap(), "customer": [CUSTOMER]}}
    assert queried(read(main, {"name": "loans", "data": [{"id": "L"}]})) == [("fire.ignored", "loan")]
    (error,) = errors_of(lambda: read(main, {"name": "customer loans", "data": [{"id": "L"}]}))
    assert "customer or loan" in error.message


def test_a_liability_without_a_sign_is_negative():
    book = read(derivative=[CDS | {"mtm_dirty": 700, "asset_liability": "liability"}])
    assert (cells(book, "trades", "mtm"), queried(book)) == ([[-7]], [("asset_liability", "D")])


def test_rates_may_be_percentages():
    legs = swap(rate=2.5)
    assert queried(read(derivative=legs)) == [("rate", "fixed")]
    assert cells(read(derivative=legs, given={"fire_rates": "percent"}), "trades", "rate") == [[0.025]]


@pytest.mark.parametrize(("kind", "asset_class"), [("swaption", "cr_index"), ("cap_floor", "inflation")])
def test_an_option_on_another_risk_is_not_read_as_one_on_rates(kind, asset_class):
    option = leg("O", type=kind, asset_class=asset_class, leg_type="call", last_payment_date="2040-01-15")
    (error,) = errors_of(lambda: read(derivative=[option]))
    assert "not converted" in error.message


def test_a_fixed_for_fixed_swap_in_two_currencies_keeps_its_coupons_and_both_schedules():
    fixed, other = swap()
    other |= {"leg_type": "fixed", "rate": 0.04, "currency_code": "USD", "notional_amount": 125_000_000}
    flows = [
        flow(name, paid, notional_amount=amount * share)
        for name, amount in (("fixed", 50_000_000), ("float", 62_500_000))
        for paid, share in (("2028-01-17", 2), ("2029-01-15", 1))
    ]
    book = read(derivative=[fixed, other], derivative_cash_flow=flows)
    assert cells(book, "trades", "product", "rate_2", "frequency_2") == [["cross_currency_swap", 0.04, "12M"]]
    assert cells(book, "notionals", "notional", "notional_2") == [[1e6, 1.25e6], [5e5, 6.25e5]]


def test_the_same_book_as_fire_and_as_tables_gives_the_same_figures():
    margined = {"mna_id": "M", "csa_id": "A"}
    forward = {"deal_id": "F", "asset_class": "fx", "type": "ndf", "leg_type": "fixed", "mna_id": "M"}
    forward |= {"end_date": "2026-09-29", "last_payment_date": "2026-10-01"}
    oil = {"asset_class": "oil", "type": "future", "underlying_quantity": 1000, "underlying_price": 80, "strike": 75}
    derivatives = [
        *swap(**margined),
        leg("usd", **forward, currency_code="USD", mtm_dirty=5_000_000),
        leg("yen", **forward, currency_code="JPY", position="short", notional_amount=150_000_000),
        leg("OIL", **oil, notional_amount=8_000_000, mtm_clean=500_000),
        CDS | margined | {"asset_class": "cr_index", "underlying_security_id": "X", "underlying_issuer_id": None},
    ]
    securities = [
        BOND | margined | {"mtm_dirty": None, "mtm_clean": 90_000, "accrued_interest": 10_000, "balance": 5},
        {"id": "X", "type": "index", "cqs_standardised": 3, "attachment_point": 0.03, "detachment_point": 0.06},
    ]
    fire = read(
        derivative=derivatives,
        customer=[CORPORATE | {"snp_lt": "a", "moodys_lt": "baa3", "nace_code": "C.24.10"}],
        agreement=[MASTER, CSA | {"base_currency_code": "USD", "threshold": 0, "minimum_transfer_amount": 0}],
        security=securities,
        issuer=[ISSUER | {"type": "central_govt", "snp_lt": "aa", "fitch_lt": "a"}],
    )
    usual = {"direction": "long", "notional": 1e6, "start": "2025-01-15", "end": "2030-01-15", "netting_set": "M/A"}
    future = {"subclass": "energy", "underlying": "oil", "quantity": 1000, "underlying_price": 80, "notional": 80_000}
    tranche = {"underlying": "X", "subclass": "IG", "attachment": 0.03, "detachment": 0.06}
    legs = {"currency": "USD", "currency_2": "JPY", "notional_2": 150e6, "end": "2026-10-01", "netting_set": "M"}
    tables = run_book(
        counterparties=[
            {"counterparty": "C", "class": "corporate", "rating": "A", "rating_2": "Baa3", "sector": "materials"}
        ],
        netting_sets=[
            {"netting_set": "M", "counterparty": "C"},
            {"netting_set": "M/A", "counterparty": "C", "part_of": "M", "currency": "USD"}
            | {"margined": "yes", "margin_frequency_days": 5},
        ],
        trades=[
            usual | {"trade_id": "S", "product": "swap", "direction": "short", "mtm": 3_000},
            usual | legs | {"trade_id": "F", "product": "fx_forward", "mtm": 40_000},
            usual | tranche | {"trade_id": "D", "product": "cdo_tranche", "mtm": 0},
            usual
            | future
            | {"trade_id": "OIL", "product": "commodity_forward", "mtm": 5_000}
            | {"netting_set": "", "counterparty": "C", "listed": "yes"},
        ],
        collateral=[
            {"netting_set": "M/A", "kind": "variation", "amount": 1e3, "asset": "sovereign_bond", "rating": "A"}
        ],
        fx=[{"currency": "USD", "rate": 0.8}, {"currency": "JPY", "rate": 0.005}],
    )
    figures = calculate(fire).summary
    for measure in ("trades", "notional", "mtm", "ead", "rwa", "k_cva"):
        assert figures[measure] == pytest.approx(tables.summary[measure], rel=1e-12)


def test_a_book_that_an_earlier_release_read_is_told_apart():
    book = read(derivative=swap())
    note = Finding(severity=Severity.NOTE, code="fire.units", message="amounts are read in minor units")
    assert not has_old_fire_reading(book)
    assert has_old_fire_reading(replace(book, findings=(note,)))
