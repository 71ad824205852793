"""Eliminations, their reconciliation, and the bridge from the members' sum."""

import pytest

from calculations.book.reading import read_book
from calculations.core.findings import worded_messages
from calculations.engine import calculate
from calculations.engine.groups import read_group
from calculations.language import localised, speaking
from calculations.results import with_tables
from calculations.rulebooks import rulebook_for
from calculations.self_checks import self_checked
from tests.calculations.group.books import PARENT, PESO, group_book, party, with_member, write_group
from tests.support import run_book, trade


def repo(product, cash):
    terms = {"end": "1M", "cash": cash, "currency": "USD", "security_value": 110, "asset": "equity"}
    return {"trade_id": "R", "counterparty": "SISTER", "product": product, **terms}


def test_both_sides_are_eliminated_and_reconciled():
    forward = {"product": "fx_forward", "end": "1Y"}
    option = {"product": "fx_option", "end": "6M", "underlying_price": 1}
    parent = [
        with_member("SAME", currency="MXN", mtm=100),
        with_member("VALUE", currency="MXN", end="4Y", mtm=1000),
        with_member("TERMS", currency="MXN", end="5Y", confirmation="C7"),
        with_member("ALONE", end="9Y", mtm=5),
        with_member("FORWARD", **forward, currency="MXN", notional=2e7, notional_2=1e6),
        with_member("OPTION", **option, currency="USD", currency_2="MXN", option_type="call", strike=18, mtm=9),
        with_member("MATURED", end="2026-01-15"),
        trade("IN_SET", netting_set="N", end="7Y"),
    ]
    child = [
        with_member("1", direction="short", mtm=-2000),
        with_member("2", direction="short", end="4Y", mtm=-18_000),
        with_member("3", direction="long", end="5Y", notional=2e6, confirmation="C7"),
        with_member("4", **forward, currency="EUR", notional=1e6, notional_2=2e7),
        with_member(
            "5",
            **option,
            direction="short",
            notional=18e6,
            currency_2="USD",
            option_type="put",
            strike=1 / 18,
            mtm=-180,
        ),
        trade("6", netting_set="N", direction="short", end="7Y", currency="EUR"),
        trade("OUTSIDE"),
    ]
    sets = [{"netting_set": "N", "counterparty": "SISTER"}]

    def held(*amounts):
        return [{"netting_set": "N", "kind": "variation", "amount": amount} for amount in amounts]

    book = group_book(
        parent={"trades": parent, "netting_sets": sets, "collateral": held(30, 20), "sfts": [repo("repo", 100)]},
        child={"trades": child, "netting_sets": sets, "collateral": held(-1000), "sfts": [repo("reverse_repo", 90)]},
    )
    assert book["trades"]["trade_id"].tolist() == ["TBM:OUTSIDE"]
    assert [len(book[name]) for name in ("netting_sets", "collateral", "sfts")] == [0, 0, 0]
    results = calculate(book)
    items = results["intragroup_items"]
    assert {each.reference: (each.other_reference, each.outcome) for each in items.itertuples()} == {
        "SAME": ("1", "agrees"),
        "VALUE": ("2", "value_differs"),
        "TERMS": ("3", "terms_differ"),
        "ALONE": ("", "one_sided"),
        "FORWARD": ("4", "agrees"),
        "OPTION": ("5", "agrees"),
        "IN_SET": ("6", "agrees"),
        "R": ("R", "value_differs"),
        "variation": ("variation", "agrees"),
    }
    balances = results["intragroup_balances"].set_index("table")
    assert balances["difference"].to_dict() == pytest.approx({"collateral": 0, "sfts": -9, "trades": 105})
    assert balances.loc["trades", ["items", "other_items", "breaks"]].tolist() == [7, 6, 3]
    terms = results["findings"].set_index("code").loc["intragroup.terms_differ"]
    assert (terms["file"], terms["row"]) == ("TB/trades.csv", 4)
    assert "differ in direction, notional" in terms["message"]


def test_each_step_of_the_bridge_is_a_difference_of_two_runs(tmp_path):
    hedge = {"hedge": "H", "kind": "single", "notional": 9000, "end": "3Y", "counterparty": "D"}
    settings = {"cva_method": "ba_full"}
    own, parent, child = write_group(
        tmp_path,
        group={"settings": settings, "hedges": [hedge]},
        parent={"trades": [trade(counterparty="D"), with_member("T2", mtm=700)]},
        child={
            "settings": {"saccr.alpha": 1},
            "trades": [
                trade(counterparty="B7", notional=3e7),
                with_member("T2", direction="short", currency="EUR", mtm=-14_000),
            ],
        },
    )
    results = calculate(read_group(own, [parent, child]).book)
    bridge = results["group_bridge"]
    steps = bridge[bridge["step"] != "member"].set_index("step")
    first, second = (calculate(read_book(each)) for each in (parent, child))
    for name in ("ead", "rwa", "k_cva"):
        assert steps.loc["sum", name] == pytest.approx(first.summary[name] + PESO * second.summary[name])
        assert steps[name].iloc[:-1].sum() == pytest.approx(results.summary[name])
    within = [each["counterparties"].set_index("counterparty").loc["SISTER", "ead"] for each in (first, second)]
    assert steps.loc["intragroup", "ead"] == pytest.approx(-within[0] - PESO * within[1])
    assert steps.loc["rules", "ead"] == pytest.approx(0.4 * PESO * (second.summary["ead"] - within[1]))
    assert steps["trades"].tolist() == [4, -2, 0, 0, 0, 2]

    def charge(*notionals, **tables):
        trades = [trade(f"T{n}", counterparty="D", notional=each) for n, each in enumerate(notionals)]
        return run_book(settings, counterparties=[party("D")], trades=trades, **tables).summary["k_cva"]

    together = charge(1e6, 1.5e6)
    assert steps.loc["diversification", "k_cva"] == pytest.approx(together - charge(1e6) - charge(1.5e6), abs=1e-6)
    assert steps.loc["hedges", "k_cva"] == pytest.approx(charge(1e6, 1.5e6, hedges=[hedge]) - together)


def test_the_runs_own_checks_catch_a_faulty_consolidation():
    book = group_book()
    results = calculate(book)
    sets, bridge = results["netting_sets"], results["group_bridge"]
    for tables, breaches in (
        ({}, 0),
        ({"netting_sets": sets.assign(member="TB")}, 1),
        ({"group_members": results["group_members"].assign(lei="TB:CP")}, 1),
        ({"group_bridge": bridge.assign(rwa=bridge["rwa"] * 2)}, 1),
    ):
        checks = self_checked(book, rulebook_for(book), with_tables(results, **tables))["self_checks"]
        assert checks.set_index("check")["breaches"]["members_make_the_group"] == breaches


def test_the_group_may_supply_what_a_member_lacks_to_be_calculated_alone():
    curves = [{"curve": "EUR", "tenor": "5Y", "zero_rate": 0.02}]
    results = calculate(group_book(group={"curves": curves}, parent={"trades": [trade(mtm="", rate=0.01)]}))
    assert results["group_bridge"]["ead"].isna().tolist()[:2] == [True, False]
    message = worded_messages(results["findings"].set_index("code"))["group.no_own_figures"]
    assert "cannot be priced" in message
    with speaking("es"):
        assert "fila 2" in localised(message)  # the member's own fault, which the book has stored


def test_a_book_merged_elsewhere_keeps_its_figures_with_a_warning_for_each_intragroup_set():
    parties = [party("CP"), party("SUB", cva_exemption="intragroup"), party("US", PARENT)]
    trades = [trade(), *(trade(f"T{n}", counterparty=name) for n, name in enumerate(("SUB", "SUB", "US"), 2))]
    solo, merged = (
        run_book({"lei": PARENT, "reporting_level": level}, counterparties=parties, trades=trades)
        for level in ("individual", "consolidated")
    )
    assert merged.summary["ead"] == solo.summary["ead"]
    for results, expected in ((solo, []), (merged, ["T2", "T3", "T4"])):
        findings = results["findings"]
        assert findings.loc[findings["code"] == "intragroup.left_in", "subject"].tolist() == expected
