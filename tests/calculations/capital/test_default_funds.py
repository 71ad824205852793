"""Default funds, from the book to the drill-down, the workbook and the movement between two runs."""

import json
from functools import cache

import pytest
from pytest import approx

from calculations import BookRefused, calculate
from calculations.analysis.attribution import Side, attribute
from calculations.book.reading import read_files
from calculations.overrides.patches import apply_patch, make_patch
from calculations.results import with_tables
from calculations.rulebooks import rulebook_for
from calculations.self_checks import self_checked
from reports.explain import explain
from reports.quarter import Quarter
from reports.sections import section
from tests.calculations.capital.books import party
from tests.calculations.capital.test_review import warned
from tests.support import make_book, run_book

PARTIES = [party(), party("Q", "qccp"), party("N", "ccp"), party("thin", "qccp")]
PUBLISHED = {"k_ccp": 50e6, "df_ccp": 100e6, "df_cm": 4900e6}
FUNDS = [
    {"counterparty": "Q", "fund": "rates", "contribution": 20e6, "unfunded": 40e6, **PUBLISHED},
    {"counterparty": "Q", "fund": "repos", "contribution": 10e6, "currency": "USD", **PUBLISHED, "k_ccp": 1e6},
    {"counterparty": "Q", "fund": "shares", "contribution": 3e6, "settlement_only": "yes"},
    {"counterparty": "N", "contribution": 5e6, "unfunded": 2e6},
    {"counterparty": "thin", "contribution": 1e6, "unfunded": 1e6, **PUBLISHED, "k_ccp": 20e9},
]
CAPITAL = [7e6, 200_000, 0.0016 * 9e6, 0, 2e6]  # in order of name


@cache
def quarter():
    book = make_book(counterparties=PARTIES, default_funds=FUNDS, fx=[{"currency": "USD", "rate": 0.9}])
    return Quarter(book, rulebook_for(book), calculate(book))


def test_each_fund_takes_its_share_its_floor_or_its_cap_outside_rwa():
    results = quarter().results
    assert results["default_funds"]["k_default_fund"].tolist() == approx(CAPITAL)
    assert results["default_funds"]["rwa_unfunded"].tolist() == approx([25e6, 0, 0, 0, 0])
    assert results.summary["rwa_default_fund"] == approx(12.5 * sum(CAPITAL))
    assert results.summary["rwa"] == results.summary["ead"] < 1e5
    assert warned(results, "default_fund.capped") == {"thin"}
    assert not results["self_checks"]["breaches"].any()


def test_a_lost_fund_breaks_the_runs_own_check():
    book, rules, results = quarter().book, quarter().rules, quarter().results
    checks = self_checked(book, rules, with_tables(results, default_funds=results["default_funds"][1:]))["self_checks"]
    assert set(checks.loc[checks["breaches"] > 0, "check"]) == {"funds_are_charged"}


def test_the_drill_down_and_the_report_show_each_fund():
    steps = {step.label: step.value for step in explain(quarter(), "counterparty", "thin").steps}
    assert [steps[f"Default fund: {name}"] for name in ("capital", "capped")] == approx([4e6, 2e6])
    assert len(section("default_funds", quarter()).blocks[-1].rows) == len(FUNDS)


def test_an_overridden_contribution_is_a_cause_of_its_own():
    before = quarter()
    book = apply_patch(before.book, make_patch(kind="input", target="default_funds.unfunded", scope="N|", value="3e6"))
    moves = attribute(Side(before.book, before.rules, before.results), Side(book, before.rules, calculate(book)))
    moved = moves.set_index("cause")["rwa_default_fund"].drop(["Opening", "Closing"])
    assert moved[moved != 0].to_dict() == approx({"Default funds": 12.5e6})


def test_the_formulas_of_2013_in_each_part_of_the_waterfall():
    """Ten members, of whom eight survive: 800 of their 1,000 stands behind the CCP's 200."""
    fund = {"counterparty": "Q", "contribution": 100, "df_ccp": 200, "df_cm": 1000, "members": 10, "concentration": 0.4}
    funds = [fund | {"fund": f"{needed:04}", "k_ccp": needed} for needed in (0, 100, 500, 1500)]
    settings = {"as_of": "2019-12-31", "default_fund.use_2013_formulas": "yes"}
    results = run_book(settings, counterparties=PARTIES, default_funds=[*funds, FUNDS[3]])
    of_members = [0.0016 * 800, 0.016 / 10**0.3 * 800, 300 + 0.016 / 2**0.3 * 500, 1.2 * 500 + 800]
    assert results["default_funds"]["k_default_fund"].tolist() == approx([8.4e6, *(0.15 * k for k in of_members)])


@pytest.mark.parametrize(
    ("change", "column"), [({"counterparty": "CP"}, "counterparty"), ({"k_ccp": ""}, "k_ccp"), ({"df_cm": 0}, "df_cm")]
)
def test_a_fund_that_cannot_be_measured_is_refused_at_its_cell(change, column):
    with pytest.raises(BookRefused) as refusal:
        run_book(counterparties=PARTIES, default_funds=[FUNDS[0] | change])
    (error,) = [each for each in refusal.value.findings if each.severity == "error"]
    assert (error.file, error.row, error.column) == ("default_funds.csv", 2, column)


def test_fire_gives_the_fund_the_classes_and_the_default():
    dated, cents = {"date": "2026-09-30T00:00:00Z", "currency_code": "EUR"}, 100
    held = dated | {"type": "cash", "purpose": "default_fund", "asset_liability": "asset", "customer_id": "Q"}
    data = {
        "customer": [
            dated | {"id": "Q", "type": "qccp", **{name: int(each * cents) for name, each in PUBLISHED.items()}},
            dated | {"id": "P", "type": "pse"},
            dated | {"id": "S", "type": "micro_sme", "bankruptcy_date": "2026-01-05T00:00:00Z"},
        ],
        "security": [
            held | {"id": "paid", "status": "paid_up", "balance": 20_000_000 * cents},
            held | {"id": "promised", "status": "called_up", "balance": 40_000_000 * cents},
        ],
    }
    files = {
        "fire.json": json.dumps({"data": data}).encode(),
        "netting_sets.csv": b"netting_set,counterparty\nA,P\nB,S\n",
    }
    book = read_files(files, settings={"institution": "Test Bank", "reporting_currency": "EUR"})
    assert book["default_funds"][["contribution", "unfunded", *PUBLISHED]].to_numpy().tolist() == [
        [20e6, 40e6, *PUBLISHED.values()]
    ]
    assert book["counterparties"][["class", "sme", "defaulted"]].to_numpy().tolist() == [
        ["public_sector_entity", False, False],
        ["qccp", False, False],
        ["corporate", True, True],
    ]
