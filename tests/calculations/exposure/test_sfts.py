"""Securities financing, on cases that are worked out here. `tests/second` has the comprehensive method at large."""

from math import sqrt

import pytest
from pytest import approx

from calculations import BookRefused, calculate
from calculations.analysis.attribution import Side, attribute
from calculations.analysis.deal import Deal
from calculations.analysis.what_if import what_if
from calculations.overrides.governed import governed
from calculations.overrides.patches import apply_patch, make_patch
from calculations.quality.movements import departed_trades
from calculations.results import with_tables
from calculations.rulebooks import rulebook_for
from calculations.self_checks import self_checked
from tests.calculations.capital.books import annuity, codes, column, party
from tests.support import make_book, row, run_book, trade

FIVE_DAYS = sqrt(0.5)
BUND = {"security": "BUND", "asset": "sovereign_bond", "rating": "AAA", "security_end": "7Y"}
PARTIES = [party(rating="BB", sector="other"), party("BANK", "bank", rating="A"), party("HOUSE", "qccp")]
REPO_EAD = 1010 * (1 + 0.04 * FIVE_DAYS) - 1000


def repo(trade_id="R1", **columns):
    """A month's repo of 1,010 of a seven-year government bond for 1,000, with BANK."""
    home = {} if "netting_set" in columns else {"counterparty": "BANK"}
    terms = {"product": "repo", "end": "1M", "cash": 1000, "security_value": 1010, **BUND}
    return {"trade_id": trade_id, **home, **terms, **columns}


def master(name="GMRA", **columns):
    return {"netting_set": name, "counterparty": "BANK", **columns}


def profile(name, level, **columns):
    return [{"netting_set": name, "time": time, "ee": level, "discount_factor": 1, **columns} for time in ("0D", "3Y")]


def book_of(sfts, settings=None, **tables):
    return make_book(settings, **{"counterparties": PARTIES, "sfts": sfts} | tables)


def run(sfts, settings=None, **tables):
    results = calculate(book_of(sfts, settings, **tables))
    assert not results["self_checks"]["breaches"].any()
    return results


def errors(sfts, **tables):
    with pytest.raises(BookRefused) as refusal:
        run(sfts, **tables)
    return {(each.table, each.row, each.column) for each in refusal.value.findings if each.severity == "error"}


def warned(results, code):
    return set(results["findings"].query("code == @code")["subject"])


@pytest.fixture(scope="module")
def assorted():
    junk = {"product": "reverse_repo", "security": "JUNK", "asset": "corporate_bond", "rating": "B"}
    covered = {"asset": "covered bond", "rating": "AA", "end": "4Y"}
    btp = {"security": "BTP", "rating": "BBB", "zero_haircut": "yes"}
    return run(
        [
            repo("CLEARED", counterparty="HOUSE"),
            repo("JUNK", **junk),
            repo("JUNK-LENT", **junk | {"product": "repo"}),
            repo("JUNK-TRADED", **junk, trading_book="yes"),
            repo("ZERO", zero_haircut="yes"),
            repo("ZERO-AT-HOME", **btp, issuer_country="IT"),
            repo("NOT-RISKLESS", **btp),
            repo("NOT-CORE", zero_haircut="yes", counterparty="CP"),
            repo("NOT-DAILY", zero_haircut="yes", revaluation_days=6),
            repo("BASKET", product="securities_lending", cash=1600),
            repo("MARGINED"),
            repo("UNNAMED", asset="", rating="", security_end=""),
            repo("ODD-1", netting_set="ODD"),
            repo("ODD-2", netting_set="ODD", product="reverse_repo", security_end="2Y"),
            repo("OVER", end="2026-09-30", currency="CHF"),
            repo("OUT", excluded="Cancelled"),
        ],
        {"rulebook": "crr2"},
        netting_sets=[master("ODD", margined="yes", threshold=500)],
        sft_securities=[{"trade_id": "BASKET", "asset": "index_equity", "security_value": 1000, "currency": "USD"}],
        collateral=[
            {"netting_set": "MARGINED", "kind": "variation", "amount": 20, **covered},
            {"netting_set": "OVER", "kind": "variation", "amount": -70},
        ],
        fx=[{"currency": "USD", "rate": 0.8}],
        ledger=[
            {"measure": "sfts", "amount": 15},
            {"measure": "sft_cash", "amount": 1000, "counterparty": "HOUSE"},
            {"measure": "sft_securities", "amount": 15 * 1010 + 800},
            {"measure": "collateral", "amount": -50, "counterparty": "BANK"},
        ],
    )  # fmt: skip


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("CLEARED", REPO_EAD),
        ("JUNK", 1000),
        ("JUNK-LENT", 1010 * (1 + 0.25 * FIVE_DAYS) - 1000),
        ("JUNK-TRADED", 1000 - 1010 * (1 - 0.25 * FIVE_DAYS)),
        ("ZERO", 10),
        ("ZERO-AT-HOME", 10),
        ("NOT-RISKLESS", 1010 * (1 + 0.06 * FIVE_DAYS) - 1000),
        ("NOT-CORE", REPO_EAD),
        ("NOT-DAILY", 1010 * 1.04 - 1000),
        ("BASKET", 1810 - 1600 + FIVE_DAYS * (0.04 * 1010 + 0.15 * 800 + 0.08 * 1600 * 800 / 1810)),
        ("MARGINED", REPO_EAD - 20 * (1 - 0.04 * FIVE_DAYS)),
        ("ODD", 1010 * (0.04 + 0.02) * FIVE_DAYS),
    ],
)
def test_each_case_has_the_exposure_of_its_article(assorted, name, expected):
    assert row(assorted, "netting_sets", name)["ead"] == approx(expected)


def test_what_counts_otherwise_than_booked_is_named(assorted):
    assert warned(assorted, "sft.ineligible") == {"JUNK"}
    assert warned(assorted, "sft.zero_haircut") == {"NOT-RISKLESS", "NOT-CORE", "NOT-DAILY"}
    assert warned(assorted, "sft.no_asset") == {"UNNAMED"}
    assert warned(assorted, "sft.at_odds") == {"ODD-1", "ODD-2"}
    assert warned(assorted, "collateral.posted_alone") == {"OVER"}
    assert column(assorted, "row_counts", "excluded")["sfts"] == 2


def test_a_cleared_repo_is_weighted_at_two_per_cent_and_margin_shows_its_own_haircut(assorted):
    assert row(assorted, "counterparties", "HOUSE")["rwa"] == approx(0.02 * REPO_EAD)
    margin = row(assorted, "collateral", "MARGINED")
    assert (margin["holding_days"], margin["value"]) == approx((5, 20 * (1 - 0.04 * FIVE_DAYS)))
    assert row(assorted, "netting_sets", "ODD")["ead_saccr"] == 0


def test_the_ledger_counts_what_is_excluded_and_not_what_has_matured(assorted):
    assert assorted["reconciliation"]["difference"].tolist() == approx([0] * 4)


def test_a_fund_and_a_covered_bond_secure_derivatives():
    """Art. 224(1), (5): ten days' haircuts under CRR3, on a margined set."""
    held = {"netting_set": "CSA", "kind": "variation", "amount": 100, "rating": "A", "end": "4Y"}
    assets = [
        {"asset": "covered_bond"},
        {"asset": "fund", "fund_asset": "sovereign_bond"},
        {"asset": "UCITS", "fund_asset": "equity", "fund_haircut": "11%"},
        {"asset": "fund"},
    ]
    results = run_book(
        netting_sets=[{"netting_set": "CSA", "counterparty": "CP", "margined": "yes"}],
        trades=[trade(netting_set="CSA")],
        collateral=[held | each for each in assets],
    )
    assert sorted(results["collateral"]["value"]) == approx([0, 89, 94, 97])
    assert warned(results, "collateral.ineligible") == {"CSA"}
    assert results.summary["ead_sft"] == 0


def test_the_model_measures_financing_alone_or_across_products_and_otherwise_leaves_it():
    names = ("ONLY", "ACROSS", "APART")
    results = run(
        [repo(f"R-{name}", netting_set=name, end="3Y") for name in names],
        netting_sets=[master(name, imm="yes", cross_product=name == "ACROSS") for name in names],
        trades=[trade(f"T-{name}", netting_set=name, end="6M") for name in names[1:]],
        exposures=[
            *profile("ONLY", 10, stressed_ee=500),
            *profile("ACROSS", 100),
            *profile("APART", 300, stressed_ee=200),
        ],
    )
    assert column(results, "netting_sets", "ead") == approx({"ONLY": 700, "ACROSS": 140, "APART": 280 + REPO_EAD})
    assert results.summary["ead_sft"] == approx(700 + REPO_EAD)
    assert row(results, "netting_sets", "ACROSS")["maturity"] == approx(3)
    assert warned(results, "sft.not_cross_product") == {"APART"}
    assert warned(results, "profile.outlives_trades") == {"APART"}
    assert not codes(results) & {"profile.no_trades", "profile.large"}
    assert column(results, "netting_sets", "in_cva_scope") == {"ONLY": False, "ACROSS": True, "APART": True}


def test_likely_slips_are_queried():
    rated = {"kind": "independent", "amount": 5, "rating": "AA"}
    results = run(
        [repo(), repo("PRICE", security_value=101), repo("DRAWN", product="margin_loan", cash=50)],
        trades=[trade()],
        collateral=[rated | {"netting_set": name} for name in ("R1", "T1")],
    )
    assert warned(results, "sft.sides") == {"PRICE"}
    assert (warned(results, "sft.no_asset"), warned(results, "collateral.no_asset")) == ({"R1"}, {"T1"})


def test_basel_warns_of_just_what_is_below_its_haircut_floors():
    """CASH and UPGRADE are the examples of CRE56.9, and MEETS is that of CRE56.13."""

    def lent(name, value, asset="corporate_bond", **columns):
        terms = {"product": "reverse_repo", "cash": 100, "security": asset, "security_end": "12Y"}
        home = {} if "netting_set" in columns else {"counterparty": "CP"}
        return repo(name, **terms | home | columns, security_value=value, asset=asset)

    def portfolio(name, shares):
        given = {"netting_set": name, "product": "securities_lending", "cash": ""}
        return [
            lent(f"{name}1", shares, "index_equity", netting_set=name, cash=50),
            lent(f"{name}2", 100, "sovereign_bond", **given),
            lent(f"{name}3", 250, "equity", **given),
        ]

    sfts = [
        *(lent("CASH", 101), lent("ENOUGH", 104), lent("SHORTER", 101.5, security_end="5Y")),
        *(lent("GOVERNMENT", 99, "sovereign_bond"), lent("SUPERVISED", 101, counterparty="BANK")),
        lent("UPGRADE", 102, product="securities_lending", cash="", security_end="10Y"),
        *portfolio("MEETS", 400),
        *portfolio("MISSES", 399.8),
    ]
    tables = {
        "netting_sets": [master(name, counterparty="CP") for name in ("MEETS", "MISSES")],
        "sft_securities": [{"trade_id": "UPGRADE", "side": "received", "security_value": 104, "asset": "index_equity"}],
    }
    found = run(sfts, {"rulebook": "basel"}, **tables)["findings"].query("code == 'sft.haircut_floor'")
    assert sorted(each.partition(" (CRE56)")[0] for each in found["message"]) == [
        "CASH has a haircut of 1.00%, below Basel's floor of 4.00%",
        "MISSES has a haircut of -0.05%, below Basel's floor of -0.02%",
        "UPGRADE has a haircut of 1.96%, below Basel's floor of 2.91%",
    ]
    assert not warned(run(sfts, **tables), "sft.haircut_floor")


def test_a_repo_beside_a_simulated_swap_adds_to_the_limit_and_to_cva_capital():
    """Neither the swap's PFE nor its simulated sensitivities know of it."""
    without, both = (
        run(
            sfts,
            {"paths": 64, "cva_method": "sa", "simulate_sensitivities": "yes", "sft_cva_material": "yes"},
            counterparties=[party("BANK", "bank", rating="A", credit_curve="C")],
            netting_sets=[master()],
            trades=[trade(netting_set="GMRA", end="2Y", rate=0.02, mtm="")],
            curves=[{"curve": "EUR", "tenor": "5Y", "zero_rate": 0.02}],
            models=[
                {"factor": "EUR", "parameter": name, "value": value}
                for name, value in (("mean_reversion", 0.03), ("volatility", 0.01))
            ],
            credit_spreads=[{"curve": "C", "tenor": "5Y", "spread_bp": 100}],
        )
        for sfts in ([repo(netting_set="GMRA", end="2020-01-01")], [repo(netting_set="GMRA")])
    )
    before, after = (row(each, "counterparties", "BANK") for each in (without, both))
    assert (after["peak_exposure"] - before["peak_exposure"], after["limit_basis"]) == (approx(REPO_EAD), "pfe_and_ead")
    assert after["k_cva"] - before["k_cva"] == approx(0.65 * 0.05 * REPO_EAD * annuity(1) / 1.4)
    assert (warned(both, "sft.carved_out"), warned(both, "sft.sa_cva")) == ({"GMRA"}, set())
    assert warned(both, "sft.outside_kva") == {"BANK"}


def test_material_financing_is_charged_unless_it_is_cleared_or_at_cost():
    sfts = [repo(), repo("R2", counterparty="HOUSE"), repo("R3", fair_valued="no")]
    results = run(sfts, {"sft_cva_material": "yes"}, trades=[trade(end="2020-01-01")])
    assert results.summary["k_cva"] == approx(0.65 * 0.05 * REPO_EAD * annuity(1) / 1.4)


@pytest.mark.parametrize(
    ("sfts", "tables", "place"),
    [
        ([repo(end="open")], {}, ("sfts", 2, "end")),
        ([repo(cash=-5)], {}, ("sfts", 2, "cash")),
        ([repo(security_value="")], {}, ("sfts", 2, "security_value")),
        ([repo(asset="")], {}, ("sfts", 2, "asset")),
        (
            [repo()],
            {"sft_securities": [{"trade_id": "R1", "security_value": 1, "security_end": "2Y"}]},
            ("sft_securities", 2, "asset"),
        ),
        ([repo()], {"income": [{"trade_id": "R1", "income": 1}]}, ("income", 2, "trade_id")),
        ([repo(), repo()], {}, ("sfts", 3, "trade_id")),
        ([repo(security_currency="CHF")], {}, ("sfts", 2, "security_currency")),
        ([repo(counterparty="NOBODY")], {}, ("sfts", 2, "counterparty")),
        ([repo()], {"sft_securities": [{"trade_id": "R9", "security_value": 1}]}, ("sft_securities", 2, "trade_id")),
        ([repo(netting_set="GMRA")], {"netting_sets": [master(imm="yes")]}, ("netting_sets", 2, "imm")),
        (
            [repo(netting_set="GMRA")],
            {"netting_sets": [master(cross_product="yes")], "trades": [trade(netting_set="GMRA")]},
            ("netting_sets", 2, "cross_product"),
        ),
    ],
)
def test_a_fault_is_refused_by_table_row_and_column(sfts, tables, place):
    assert errors(sfts, **tables) == {place}


@pytest.fixture(scope="module")
def closed():
    book = book_of(
        [repo(), repo("R2", netting_set="GMRA", end="2027-06-30")],
        netting_sets=[master(), master("ISDA")],
        trades=[trade(netting_set="ISDA")],
        income=[{"trade_id": "T1", "income": 1000}],
    )
    return Side(book, rulebook_for(book), calculate(book))


def test_overrides_exclude_amend_and_state(closed):
    book = closed.book
    for kind, target, scope, value in (
        ("exclusion", "sfts.excluded", "R2", ""),
        ("input", "sfts.security_value", "R1", "2020"),
    ):
        book = apply_patch(book, make_patch(kind=kind, target=target, scope=scope, value=value))
    assert calculate(book).summary["ead_sft"] == approx(2 * REPO_EAD + 1000)
    assert ("exclusion", "sfts.excluded", "R2") in governed(book)
    stated = apply_patch(book, make_patch(kind="result", target="ead", scope="R1", value="5"))
    assert calculate(stated).summary["ead_sft"] == 5


def test_attribution_tells_removed_revalued_and_new_repos_apart(closed):
    sfts = [repo("R2", netting_set="GMRA", end="2027-06-30", security_value=1110), repo("R3", cash=900)]
    later = book_of(sfts, netting_sets=[master(), master("ISDA")], trades=[trade(netting_set="ISDA")])
    moved = attribute(closed, Side(later, closed.rules, calculate(later))).set_index("cause")["ead"]
    expected = [-REPO_EAD, 100 * (1 + 0.04 * FIVE_DAYS), REPO_EAD + 100]
    assert moved[["Removed trades", "Market values", "New trades"]].tolist() == approx(expected)
    assert departed_trades(closed.book, later)[["table", "key"]].to_numpy().tolist() == [["sfts", "R1"]]


def test_a_deal_goes_to_the_derivatives_set_and_returns_are_on_derivatives_capital(closed):
    deal = Deal(counterparty="BANK", product="swap", direction="long", notional="1000000", end="3Y")
    outcome, swap = (
        what_if(closed.book, closed.rules, closed.results, deal),
        row(closed.results, "netting_sets", "ISDA"),
    )
    assert (outcome.before["ead"], outcome.after["ead"]) == approx([n * swap["ead"] + 2 * REPO_EAD for n in (1, 2)])
    assert closed.results.summary["capital"] == approx(0.08 * 0.3 * swap["ead"] + closed.results.summary["k_cva"])
    (note,) = closed.results["findings"].query("code == 'sft.outside_roe'")["message"]
    assert f"the {0.08 * 0.3 * 2 * REPO_EAD:.0f} of capital" in note


@pytest.mark.parametrize(
    ("table", "change", "check"),
    [
        ("sfts", lambda rows: rows[1:], "trades_counted_once"),
        ("sft_legs", lambda rows: rows[1:], "trades_counted_once"),
        ("netting_sets", lambda rows: rows.assign(ead_sft=rows["ead_sft"] * 2), "parts_sum"),
        ("netting_sets", lambda rows: rows.assign(ead_sft=9.0), "exposure_covers_value"),
    ],
)
def test_the_runs_own_checks_catch_a_wrong_figure(closed, table, change, check):
    wrong = with_tables(closed.results, **{table: change(closed.results[table])})
    assert f"self_check.{check}" in codes(self_checked(closed.book, closed.rules, wrong))
