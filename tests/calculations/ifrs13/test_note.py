"""The auditor's note on two quarters of one bank. Every expected figure is worked out here, from its books."""

from dataclasses import replace
from functools import cache

import pytest
from pytest import approx

from calculations import BookRefused, calculate
from calculations.book.model import Origin
from tests.calculations.ifrs13.books import PARTY, adjusted, codes, quotes, two_year_book
from tests.calculations.ifrs13.savings_bank import BOND, CASH, JUNE, MARCH, SEPTEMBER, SETS, book, handed_on, rows
from tests.support import row, run_book, trade

# LGD × PD × exposure
CVA = {JUNE: 0.6 * (0.01 * 100_000 + 0.05 * 480_000), SEPTEMBER: 0.6 * (0.01 * 120_000 + 0.05 * 440_000)}
DVA = {JUNE: 0.6 * 0.02 * 80_000, SEPTEMBER: 0.6 * 0.02 * 90_000}
CHART = rows("account code name", [("cva", "0190", "=Ajuste"), ("cva_income", "7410", ""), ("dva", "2190", "Closing")])
STEPS = ("gross", "offset", "presented", "instruments", "cash_collateral", "other_collateral", "net")


def ledger(day, *balances):
    return [each | {"date": day} for each in rows("balance item amount", balances)]


@cache
def june():
    return adjusted(book(JUNE))


def september(cash=CASH, **tables):
    previous = handed_on(june(), book(SEPTEMBER))
    return book(SEPTEMBER, previous=previous, level_3_cash=rows("trade_id kind amount", cash), **tables)


@cache
def closed():
    return calculate(september(chart_of_accounts=CHART))


def posted(results):
    journal = results["journal"]
    return (journal["debit"] - journal["credit"]).groupby(journal["account_key"]).sum().to_dict()


def level_3(results, column="amount"):
    return {
        line: each for line, each in results["level_3_movements"].set_index("line")[column].dropna().items() if each
    }


def subjects(results, code):
    return set(results["findings"].query("code == @code and severity == 'warning'")["subject"])


def test_a_first_close_asks_for_its_opening_balances_and_books_nothing():
    assert subjects(june(), "opening.unknown") == {"cva", "dva", "level_3_value"}
    assert june()["journal"].empty
    assert june()["xva_movements"].set_index("line")["cva"].dropna().to_dict() == approx({"closing": CVA[JUNE]})


def test_a_bank_moves_in_with_its_ledgers_balances():
    third = [("level_3_value", name, 90_000) for name in ("HELD", "GONE")]
    balances = ledger(MARCH, ("cva", "ISDA", 700), ("cva", "OLD", 13_000), ("dva", "", 1_000), *third)
    results = adjusted(book(JUNE, opening_balances=balances))
    moved = {"cva_income": 15_000 - 13_700, "cva": 13_700 - 15_000, "dva": 960 - 1_000, "dva_income": 1_000 - 960}
    assert posted(results) == approx(moved)
    assert row(results, "xva_movements", "ended")["cva"] == -13_000
    assert row(results, "level_3_trades", "HELD")["gain"] == 10_000
    assert row(results, "level_3_trades", "GONE")["settlements"] == -90_000
    assert subjects(results, "level_3.undated") == {"SINKS", "ENDS", "NOVATED", "LEAVES"}
    assert "opening.unknown" not in codes(results)


@pytest.mark.parametrize(("day", "opening", "differs"), [(JUNE, 9_000, {"cva"}), (MARCH, CVA[JUNE], set())])
def test_the_ledger_comes_before_a_parallel_run_but_not_before_a_later_close(day, opening, differs):
    results = adjusted(september(opening_balances=ledger(day, ("cva", "", 9_000))))
    assert posted(results)["cva_income"] == approx(CVA[SEPTEMBER] - opening)
    assert subjects(results, "opening.differs") == differs


def test_a_ledger_balance_from_before_the_last_quarter_is_not_taken_in_silence():
    results = adjusted(
        book(SEPTEMBER, opening_balances=ledger(MARCH, ("cva", "", 9_000)) + ledger(JUNE, ("dva", "", 0)))
    )
    assert subjects(results, "opening.old") == {"cva"}
    assert posted(results)["cva_income"] == approx(CVA[SEPTEMBER] - 9_000)
    assert not subjects(adjusted(september(opening_balances=ledger(MARCH, ("cva", "", 9_000)))), "opening.old")


def test_a_balance_that_only_a_correction_gives_the_previous_close_was_never_booked():
    figures = [("summary", "corrected", 1), ("corrected.summary", "cva", 15_000)]
    results = adjusted(
        book(SEPTEMBER, previous=[each | {"date": JUNE} for each in rows("table measure value", figures)])
    )
    assert "cva" in subjects(results, "opening.unknown")
    assert results["journal"].empty


def test_the_ledgers_trades_analyse_a_previous_close_that_has_only_their_total():
    previous = [{"date": JUNE, "table": "summary", "measure": "level_3_value", "value": 60_000}]
    balances = ledger(JUNE, ("level_3_value", "HELD", 100_000), ("level_3_value", "SINKS", -40_000))
    results = adjusted(book(SEPTEMBER, previous=previous, opening_balances=balances))
    assert [level_3(results)[line] for line in ("opening", "gains", "losses")] == [60_000, 30_000, -25_000]
    assert not {"level_3.unanalysed", "opening.differs"} & set(codes(results))


def test_opening_balances_that_cannot_be_right_are_refused():
    wrong = ledger(MARCH, ("cva", "", 50), ("cva", "A", 20), ("dva", "", -5)) + ledger(SEPTEMBER, ("dva", "", 5))
    with pytest.raises(BookRefused) as refusal:
        run_book(opening_balances=wrong)
    errors = {each.code for each in refusal.value.findings if each.severity == "error"}
    assert errors == {"opening.parts", "opening.negative", "opening.late"}


def test_the_journal_takes_the_banks_accounts_and_names_those_that_it_lacks():
    change, own = CVA[SEPTEMBER] - CVA[JUNE], DVA[SEPTEMBER] - DVA[JUNE]
    assert posted(closed()) == approx({"cva_income": change, "cva": -change, "dva": own, "dva_income": -own})
    lines = closed()["journal"].set_index("account_key")
    assert list(lines.loc["cva", ["ledger_code", "ledger_name"]]) == ["0190", "=Ajuste"]
    assert lines.loc["dva_income", "ledger_code"] == ""
    assert subjects(closed(), "account.unmapped") == {"dva_income"}


def test_level_3_rolls_forward_trade_by_trade():
    gains = {"HELD": 30_000 + 12_000, "NOVATED": 86_000 - 80_000, "LEAVES": 6_000, "BOUGHT": 48_000 - 45_000}
    losses = {"SINKS": -25_000 - 4_000, "ENDS": 47_000 - 50_000, "WRITTEN": 31_000 - 33_000}
    assert closed()["level_3_trades"].set_index("trade")["gain"].to_dict() == gains | losses | {"ENTERS": 0}
    flows = {"gains": 57_000, "losses": -34_000, "purchases": 45_000, "issues": -31_000, "sales": -86_000}
    flows |= {"settlements": -12_000 + 4_000 - 47_000, "transfers_in": 22_000, "transfers_out": -36_000}
    assert 220_000 + sum(flows.values()) == 102_000
    assert level_3(closed()) == {"opening": 220_000, **flows, "closing": 102_000}
    assert level_3(closed(), "still_held") == {"gains": 42_000 + 3_000, "losses": -29_000 - 2_000}
    assert not [code for code in codes(closed()) if code.startswith(("level_3.", "opening."))]
    brief = closed()["xva_movements"].set_index("line")["level_3_value"]
    assert list(brief[["new", "ended", "other"]]) == [14_000, -141_000, 23_000]


def test_without_its_cash_a_trade_that_began_or_ended_shows_no_gain():
    results = adjusted(september(cash=[("HELLD", "settlement", 1)]))
    flows = {"gains": 36_000, "losses": -25_000, "purchases": 48_000, "issues": -33_000, "settlements": -130_000}
    flows |= {"transfers_in": 22_000, "transfers_out": -36_000}
    assert level_3(results) == {"opening": 220_000, **flows, "closing": 102_000}
    assert set(results["level_3_trades"].query("cash_assumed")["trade"]) == {"ENDS", "NOVATED", "BOUGHT", "WRITTEN"}
    assert subjects(results, "level_3.unknown") == {"HELLD"}
    assert "level_3.no_cash" in codes(results)


@pytest.mark.parametrize(("owner", "assumed"), [("A", False), ("B", True)])
def test_one_members_cash_says_nothing_of_anothers_trades(owner, assumed):
    origins = (Origin("level_3_cash", "A", "A/level_3_cash.csv", 0), Origin("trades", owner, "trades.csv", 0))
    results = adjusted(replace(september(), origins=origins))
    assert row(results, "level_3_trades", "HELD")["cash_assumed"] == assumed
    assert ("level_3.no_cash" in codes(results)) == assumed


def test_deferred_profit_is_no_gain_and_a_total_alone_is_not_analysed():
    dealt = trade(netting_set="NS", end="2Y", mtm=10, notional=1000, unobservable="yes", trade_date=SEPTEMBER)
    tables = {
        "trades": [dealt | {"day_one_profit": 4}],
        "level_3_cash": rows("trade_id kind amount", [("T1", "premium", -3)]),
    }
    nil, total = (
        adjusted(two_year_book(opening_balances=ledger(JUNE, ("level_3_value", "", each)), **tables)) for each in (0, 5)
    )
    value = 10 - 2.976 + 1.188
    assert level_3(nil) == approx({"purchases": 3, "deferred": 4, "gains": value - 7, "closing": value})
    assert level_3(total) == approx({"opening": 5, "other": value - 5, "closing": value})
    assert "level_3.unanalysed" in codes(total)


def test_a_trade_that_began_and_matured_within_the_period_shows_its_gain():
    brief = {"netting_set": "NS", "unobservable": "yes", "trade_date": "2026-07-15", "end": "2026-08-14"}
    trades = [trade(netting_set="NS", end="2Y"), trade("BRIEF", **brief), trade("SILENT", **brief)]
    trades.append(trade("OLD", **brief | {"trade_date": MARCH, "end": JUNE}))
    cash = rows("trade_id kind amount", [("BRIEF", "premium", -30), ("BRIEF", "settlement", 50)])
    nil = ledger(JUNE, ("level_3_value", "", 0))
    results = adjusted(two_year_book(trades=trades, level_3_cash=cash, opening_balances=nil))
    assert level_3(results) == {"gains": 20, "purchases": 30, "settlements": -50}
    assert level_3(results, "still_held") == {}
    found = results["level_3_trades"][["trade", "status", "cash_assumed"]].to_numpy().tolist()
    assert found == [["BRIEF", "ended", False], ["SILENT", "ended", True]]


def offsetting(results, table="offsetting_sets"):
    return {
        tuple(each[key] for key in ("netting_set", "kind", "side") if key in each): each
        for each in results[table].to_dict("records")
    }


def test_offsetting_follows_each_agreement():
    found = {key: [each[name] for name in STEPS] for key, each in offsetting(closed()).items()}
    trades = closed()["trades"].set_index("trade_id")["adjusted_value"]
    owed, owing = trades["D1"], -trades["D2"]
    assert owed - owing == approx(600_000 - 720 + 720)
    mill = 240_000 - 10_500
    expected = {
        # H1, HELD, LEAVES, ENTERS and BOUGHT, against H2, SINKS, WRITTEN and 800,000 of margin
        ("CLEARED", "derivatives", "assets"): [2_236_000, 1_348_000 + 800_000, 88_000, 0, 0, 0, 88_000],
        ("CLEARED", "derivatives", "liabilities"): [1_348_000, 1_348_000, 0, 0, 0, 0, 0],
        ("ISDA", "derivatives", "assets"): [owed, 0, owed, owing, 450_000, 150_000, 0],  # of 400,000 in bonds
        ("ISDA", "derivatives", "liabilities"): [owing, 0, owing, owing, 0, 0, 0],
        ("CMOF", "derivatives", "assets"): [mill, 0, mill, 0, 50_000, 0, mill - 50_000],  # gold is not financial
        ("GMRA", "sft", "assets"): [5e6, 3e6, 2e6, 1.5e6, 0, 0.5e6, 0],  # only R2 ends with R1
        ("GMRA", "sft", "liabilities"): [4.5e6, 3e6, 1.5e6, 1.5e6, 0, 0, 0],
    }
    assert found == {key: approx(each) for key, each in expected.items()}
    totals = offsetting(closed(), "offsetting")
    assert [totals["sft", "liabilities"][name] for name in ("outside", "balance_sheet")] == [700_000, 2_200_000]
    assets, liabilities = (totals["derivatives", side] for side in ("assets", "liabilities"))
    assert assets["outside"] - liabilities["outside"] == approx(45_000 - 2_700 + 360)
    carrying = 900_000 - 300_000 + 888_000 + 240_000 + 45_000 - CVA[SEPTEMBER] + DVA[SEPTEMBER]
    assert assets["balance_sheet"] - liabilities["balance_sheet"] == approx(carrying - 800_000)


@pytest.mark.parametrize(("agreement", "net"), [("", [0, 300]), ("CSA", [50, 150])])
def test_surplus_margin_covers_another_set_only_under_a_shared_agreement(agreement, net):
    sets = [
        {"netting_set": name, "counterparty": "CP", "margined": "yes", "margin_agreement": agreement} for name in "AB"
    ]
    trades = [trade("A1", netting_set="A", mtm=-100), trade("B1", netting_set="B", mtm=-300)]
    results = run_book(
        netting_sets=sets, trades=trades, collateral=rows("netting_set kind amount", [("A", "variation", -200)])
    )
    assert list(results["offsetting_sets"]["net"]) == net


def test_a_margin_agreement_is_shared_through_a_part_of_a_set():
    margined = {"counterparty": "CP", "margined": "yes", "margin_agreement": "CSA"}
    sets = [{"netting_set": "A", "counterparty": "CP"}, margined | {"netting_set": "A2", "part_of": "A"}]
    results = run_book(
        netting_sets=[*sets, margined | {"netting_set": "B"}],
        trades=[trade("A1", netting_set="A2", mtm=100), trade("B1", netting_set="B", mtm=300)],
        collateral=rows("netting_set kind amount", [("B", "variation", 200)]),
    )
    assert list(results["offsetting_sets"]["net"]) == [50, 150]


@pytest.mark.parametrize(("cash", "bonds", "covered"), [(100, -70, [30, 0]), (-70, 100, [0, 30]), (60, 20, [60, 20])])
def test_variation_margin_nets_across_cash_and_securities(cash, bonds, covered):
    margin = {"netting_set": "A", "kind": "variation"}
    results = run_book(
        netting_sets=[{"netting_set": "A", "counterparty": "CP", "margined": "yes"}],
        trades=[trade(netting_set="A", mtm=90)],
        collateral=[margin | {"amount": cash}, margin | BOND | {"amount": bonds, "end": "5Y"}],
    )
    (found,) = offsetting(results).values()
    assert [found["cash_collateral"], found["other_collateral"], found["net"]] == [*covered, 90 - sum(covered)]


def test_a_repo_takes_its_own_sets_margin():
    repo = {"trade_id": "R", "netting_set": "G", "product": "reverse_repo", "end": "1M", "cash": 100}
    results = run_book(
        netting_sets=[{"netting_set": "G", "counterparty": "CP", "margined": "yes"}],
        sfts=[repo | BOND | {"security_value": 80, "security_end": "5Y"}],
        collateral=rows("netting_set kind amount", [("G", "variation", 15)]),
    )
    assert [offsetting(results)["G", "sft", "assets"][name] for name in STEPS] == [100, 0, 100, 0, 15, 80, 5]


def test_a_set_that_is_not_enforceable_is_not_offset():
    sets = [each | {"balance_sheet_offset": "yes"} if each["netting_set"] == "LETTER" else each for each in SETS]
    results = calculate(book(SEPTEMBER, netting_sets=sets))
    assert results["offsetting"].equals(closed()["offsetting"])
    assert subjects(results, "offset.unenforceable") == {"LETTER"}


def test_sensitivities_follow_a_stated_figure():
    """With one yearly premium, PD = s / (LGD + s / 2)."""

    def pd_at(base, shift):
        spread = 0.6 * base / (1 - base / 2) + shift
        return spread / (0.6 + spread / 2)

    stated = rows("figure key value", [("cva", "CMOF", 21_000), ("cva", "ISDA", 0), ("dva", "ISDA", 360)])
    shocks = rows("scenario risk shift", [("Wider", "credit_spread", "1%")])
    results = calculate(book(SEPTEMBER, stated_results=stated, shocks=shocks))
    cva, dva = 21_000 + 2_700, 360 + 360
    wider, own = cva * (pd_at(0.05, 0.01) / 0.05 - 1), dva * (pd_at(0.02, 0.01) / 0.02 - 1)
    cases = results["xva_sensitivities"].set_index("case")
    assert list(cases.loc["spreads_up", ["cva_change", "cva"]]) == approx([wider, cva + wider])
    assert list(cases.loc["own_spread_up", ["dva_change", "dva"]]) == approx([own, dva + own])
    assert cases.loc["lgd_up", "cva_change"] == approx(cva / 6)
    assert results.summary["cs01"] == approx(cva * (pd_at(0.05, 1e-4) / 0.05 - 1)) == results["cs01"]["cs01"].sum()
    assert [row(results, "stress_tests", "Wider")[f"{name}_change"] for name in ("cva", "dva")] == approx([wider, own])


def test_a_stated_figure_with_nothing_to_scale_says_so():
    results = adjusted(
        book(SEPTEMBER, stated_results=rows("figure key value", [("dva", "CMOF", 5), ("dva", "ISDA", 5)]))
    )
    assert subjects(results, "stated.no_sensitivity") == {"CMOF"}


def test_sensitivities_are_what_a_new_run_would_book_under_a_changed_parameter_and_input():
    def booked(spread, lgd):
        changed = {"ifrs13.first_to_default": "yes", "ifrs13.period_exposure": "average"}
        spreads = quotes("CP", {"2Y": spread}) + quotes("OWN", {"2Y": 90})
        return adjusted(two_year_book(changed, credit_spreads=spreads, counterparties=[PARTY | {"lgd": lgd}]))

    cases = booked(200, 0.3)["xva_sensitivities"].set_index("case")
    for case, moved in (("spreads_up", booked(300, 0.3)), ("lgd_up", booked(200, 0.4))):
        assert list(cases.loc[case, ["cva", "dva"]]) == approx([moved.summary["cva"], moved.summary["dva"]])
