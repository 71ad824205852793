import random

import pytest

from tests.calculations.ifrs13.books import PARTY, adjusted, codes, profile, quotes, quotes_for, two_year_book
from tests.support import row, run_book, trade

JUNE = {"as_of": "2026-06-30"}
RETAIL = [{"counterparty": "CP", "class": "retail"}]


def carried(results):
    """The `previous` table that a close in June leaves."""
    sets = results["netting_sets"].set_index("netting_set").select_dtypes("number").stack().dropna()
    figures = [("netting_sets", key, name, value) for (key, name), value in sets.items()]
    figures += [("summary", "", name, value) for name, value in results.summary.items() if results.has(name)]
    return [dict(zip(("table", "key", "measure", "value"), each, strict=True), date="2026-06-30") for each in figures]


def lines(results, column):
    return results["xva_movements"].set_index("line")[column].dropna().to_dict()


def balance(results, account):
    journal = results["journal"]
    entries = journal[journal["account"] == account]
    return entries["debit"].sum() - entries["credit"].sum()


def book_of(exposure_by_set, settings=None, notional=1_000_000, **tables):
    names = list(exposure_by_set)
    defaults = {
        "netting_sets": [{"netting_set": name, "counterparty": "CP"} for name in names],
        "trades": [trade(name, netting_set=name, end="2Y", mtm=10, notional=notional) for name in names],
        "exposures": [point for name, ee in exposure_by_set.items() for point in profile([ee], name, nee=[ee / 2])],
    }
    return adjusted(two_year_book(settings, **(defaults | tables)))


def test_the_movement_splits_into_new_ended_exposure_and_credit():
    before = book_of({"STAYS": 100, "ENDS": 50}, JUNE, credit_spreads=quotes_for("CP", [0.01]))
    after = book_of({"STAYS": 300, "NEW": 10}, credit_spreads=quotes_for("CP", [0.02]), previous=carried(before))
    expected = {"opening": 0.9, "new": 0.12, "ended": -0.3, "exposure": 1.2, "credit": 1.8, "other": 0, "closing": 3.72}
    assert lines(after, "cva") == pytest.approx(expected)
    assert balance(after, "Trading income: CVA") == pytest.approx(2.82)


def test_a_first_close_from_nil_recognises_the_whole_adjustment():
    nil = [{"date": "2026-06-30", "balance": name, "amount": 0} for name in ("cva", "dva")]
    results = adjusted(two_year_book(opening_balances=nil))
    assert "opening.unknown" not in codes(results)
    assert lines(results, "cva") == pytest.approx(
        {"opening": 0, "new": 2.976, "ended": 0, "exposure": 0, "credit": 0, "other": 0, "closing": 2.976}
    )
    assert balance(results, "Trading income: DVA") == pytest.approx(-results.summary["dva"])


def test_a_previous_total_alone_leaves_the_change_unsplit():
    previous = [{"date": "2026-06-30", "table": "summary", "measure": "cva", "value": 4}]
    results = adjusted(two_year_book(previous=previous))
    assert lines(results, "cva") == pytest.approx({"opening": 4, "other": -1.024, "closing": 2.976})
    assert balance(results, "Derivatives: credit valuation adjustment") == pytest.approx(1.024)


@pytest.mark.parametrize("seed", range(4))
def test_movements_are_fully_explained_and_journals_balance(seed):
    rng = random.Random(seed)

    def draw(settings=None, **tables):
        spreads = quotes("CP", {"1Y": rng.uniform(0, 900)}) + quotes("OWN", {"1Y": rng.uniform(0, 300)})
        exposures = {name: rng.uniform(1, 1e6) for name in rng.sample("ABCDEFG", 4)}
        return book_of(exposures, settings, credit_spreads=spreads, **tables)

    before = draw(JUNE)
    after = draw(previous=carried(before))
    for name in ("cva", "dva"):
        moved = lines(after, name)
        assert (moved.pop("closing"), moved["opening"]) == pytest.approx((after.summary[name], before.summary[name]))
        assert moved["other"] == 0
        assert sum(moved.values()) == pytest.approx(after.summary[name])
    by_entry = after["journal"].groupby("entry")[["debit", "credit"]].sum()
    assert list(by_entry["debit"]) == list(by_entry["credit"])


def test_a_significant_proxied_cva_transfers_a_set_into_level_3():
    proxy = quotes_for("CP", [0.01])
    proxy[0]["rating"] = "BB"
    before = book_of({"BIG": 500, "SMALL": 100}, JUNE, 1000, credit_spreads=proxy)
    assert set(before["trades"]["fair_value_level"]) == {2}
    unquoted = [PARTY | {"credit_curve": ""}]
    after = book_of(
        {"BIG": 500, "SMALL": 100}, {}, 1000, credit_spreads=proxy, counterparties=unquoted, previous=carried(before)
    )
    assert list(after["trades"]["fair_value_level"]) == [3, 2]
    assert lines(after, "level_3_value")["transfers_in"] == pytest.approx(10 - 3)
    assert list(after["fair_value_levels"]["assets"]) == pytest.approx([10 - 0.6, 10 - 3])


def test_day_one_profit_is_released_in_a_straight_line():
    trades = [
        trade("OLD", trade_date="2026-03-22", end="2027-10-13", day_one_profit=570),  # 570 days: 100 by June, 92 since
        trade("NEW", trade_date="2026-09-20", end="2026-12-29", day_one_profit=-200),  # 10 of 100 days
        trade("GONE", trade_date="2026-06-20", end="2026-07-10", day_one_profit=40),  # half was left in June
    ]
    results = run_book(counterparties=RETAIL, trades=trades)
    expected = {"opening": 490, "new": -200, "released": -92 + 20 - 20, "other": 0, "closing": 378 - 180}
    assert lines(results, "deferred_profit") == pytest.approx(expected)
    assert row(results, "trades", "OLD")["deferred_profit"] == pytest.approx(378)
    assert balance(results, "Derivatives: deferred day-one profit") == pytest.approx(490 - 198)


def test_a_terminated_trade_releases_what_was_deferred():
    previous = [{"date": "2026-06-30", "table": "summary", "measure": "deferred_profit", "value": 75}]
    results = run_book(previous=previous)
    assert lines(results, "deferred_profit") == {"opening": 75, "other": -75, "closing": 0}
    assert balance(results, "Trading income: day-one profit") == -75


def test_only_retail_and_unobservable_profit_is_deferred():
    dealt = {"trade_date": "2026-09-30", "day_one_profit": 100}
    trades = [
        trade("A", **dealt),
        trade("B", unobservable="yes", **dealt),
        trade("C", unobservable="yes", day_one_profit=5),
    ]
    results = run_book(trades=trades)
    assert list(results["trades"]["deferred_profit"]) == [0, 100, 5]
    assert {"day_one.recognised", "day_one.undated"} <= set(codes(results))
