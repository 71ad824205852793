"""The advanced charge against a scalar historical simulation on random spreads."""

import math
import random
from datetime import date, timedelta
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from calculations.capital.advanced.scenarios import business_days
from calculations.core.findings import BookRefused
from tests.calculations.capital.books import annuity, codes, column, party
from tests.support import row, run_book, trade

AS_OF = date(2024, 9, 30)
DAYS = [day.date() for day in pd.bdate_range("2021-10-01", AS_OF)]
SETTINGS = {"as_of": AS_OF, "cva_method": "advanced", "stress_start": DAYS[0], "stress_end": AS_OF}
TIMES, EE, DISCOUNT = (0, 1, 2, 3.5, 5), (1e6, 2.4e6, 2.9e6, 2e6, 0.5e6), (1, 0.97, 0.94, 0.9, 0.86)
LGD = {"A": 0.6, "B": 0.75, "INDEX": 0.6}


@cache
def quotes(curve):
    """One- and five-year spreads in basis points, by day. They swing most in 2022."""
    draw, level, found = random.Random(curve), [60.0, 140.0], {}
    for day in DAYS:
        common = draw.gauss(0, 0.04 if day.year == 2022 else 0.015)
        level = [round(each * math.exp(common + draw.gauss(0, 0.003)), 4) for each in level]
        found[day] = level
    return found


def spreads(*curves, keep=lambda curve, day: True):
    return [
        {"curve": curve, "date": day, "tenor": tenor, "spread_bp": spread, "lgd": LGD[curve]}
        for curve in curves
        for day, level in quotes(curve).items()
        for tenor, spread in zip(("1Y", "5Y"), level, strict=True)
        if keep(curve, day)
    ]


def book(names="A", settings=None, **tables):
    profile = list(zip(TIMES, EE, DISCOUNT, strict=True))
    given = {
        "counterparties": [party(name, "bank", rating="A", credit_curve=name) for name in names],
        "netting_sets": [{"netting_set": name, "counterparty": name, "imm": "yes"} for name in names],
        "trades": [trade(f"T{name}", netting_set=name, end="5Y", notional=1e8) for name in names],
        "exposures": [
            {"netting_set": name, "time": f"{t}Y", "ee": ee, "stressed_ee": 1.5 * ee, "discount_factor": df}
            for name in names
            for t, ee, df in profile
        ],
        "credit_spreads": spreads(*names),
    }
    return run_book(SETTINGS | (settings or {}), **(given | tables))


def alive(level, time, lgd, bump=0.0):
    spread = level[0] + (level[1] - level[0]) * min(max(time - 1, 0), 4) / 4 + bump
    return math.exp(-spread / 1e4 * time / lgd)


def cva(curve, level=None, scale=1.0, profile=None, bumps=None):
    level, lgd = level or quotes(curve)[AS_OF], LGD[curve]
    profile = profile or [(t, ee * df) for t, ee, df in zip(TIMES, EE, DISCOUNT, strict=True)]
    points = [(alive(level, t, lgd, (bumps or {}).get(t, 0)), scale * x) for t, x in profile]
    return lgd * sum(max(0, q0 - q1) * (x0 + x1) / 2 for (q0, x0), (q1, x1) in pairwise(points))


def cds(curve, level, notional, years):
    """Protection bought at par, with quarterly premiums and no discounting."""
    today, lgd = quotes(curve)[AS_OF], LGD[curve]
    times = [n / 4 for n in range(4 * years + 1)]

    def legs(at):
        return cva(curve, at, profile=[(t, notional) for t in times]), sum(alive(at, t, lgd) for t in times[1:])

    (protection, premiums), (par_protection, par_premiums) = legs(level), legs(today)
    return protection - premiums * par_protection / par_premiums


def moved(curve, n):
    history = quotes(curve)
    return [
        now * end / start
        for now, start, end in zip(history[AS_OF], history[DAYS[n]], history[DAYS[n + 10]], strict=True)
    ]


def var(loss, start=date(2023, 9, 30), end=AS_OF):
    losses = sorted(loss(n) for n in range(len(DAYS) - 10) if DAYS[n] >= start and DAYS[n + 10] <= end)
    assert 200 < len(losses) <= 300
    return losses[-3]


def unhedged(names, scale=1.0):
    return cache(lambda n: sum(cva(name, moved(name, n), scale) - cva(name, scale=scale) for name in names))


@pytest.fixture(scope="module")
def results():
    return book("AB")


def test_regulatory_cva(results):
    assert column(results, "netting_sets", "regulatory_cva") == approx({name: cva(name) for name in "AB"})


def test_cs01_matches_bumping(results):
    def bumped(times):
        return (cva("B", bumps=dict.fromkeys(times, 0.01)) - cva("B", bumps=dict.fromkeys(times, -0.01))) / 0.02

    by_tenor = results["cva_cs01"].query("netting_set == 'B'")["cs01"]
    assert by_tenor.tolist() == approx([bumped([time]) for time in TIMES], rel=1e-6, abs=1e-9)
    assert row(results, "netting_sets", "B")["regulatory_cs01"] == approx(bumped(TIMES), rel=1e-6)


def test_var_and_the_worst_year(results):
    current, loss = var(unhedged("AB")), unhedged("AB", 1.5)
    stressed = max(var(loss, day, day.replace(year=day.year + 1)) for day in DAYS if day <= date(2023, 9, 30))
    summary = results.summary
    assert (summary["cva_var"], summary["cva_stressed_var"]) == approx((current, stressed))
    assert summary["k_cva"] == summary["k_cva_advanced"] == approx(3 * (current + stressed))
    assert row(results, "cva_var", "stressed")["scenario_date"].year == 2022
    assert results["counterparties"]["k_cva"].sum() == approx(summary["k_cva"])
    assert "advanced.no_average" in codes(results)
    assert not {"advanced.gaps", "advanced.short_history", "advanced.window"} & codes(results)


def test_cs01_with_gammas_is_the_second_order_expansion():
    def expansion(n, step=0.01):
        pairs = list(zip(quotes("A")[AS_OF], moved("A", n), strict=True))
        down, level, up = (cva("A", [now + way * (then - now) for now, then in pairs]) for way in (-step, 0, step))
        return (up - down) / (2 * step) + (up - 2 * level + down) / (2 * step**2)

    assert book(settings={"cva_advanced.revaluation": "cs01"}).summary["cva_var"] == approx(var(expansion))


def test_hedges_and_half_of_an_index():
    hedges = [
        {"hedge": "S", "kind": "single", "counterparty": "A", "notional": 5e5, "end": "3Y"},
        {"hedge": "R", "kind": "single", "counterparty": "A", "notional": 5e5, "end": "3Y", "relation": "related"},
        {"hedge": "I", "kind": "index", "notional": 4e5, "end": "5Y", "credit_curve": "INDEX"},
        {"hedge": "U", "kind": "index", "notional": 4e5, "end": "5Y"},
    ]
    results, gross = book(hedges=hedges, credit_spreads=spreads("A", "INDEX")), unhedged("A")
    expected = var(lambda n: gross(n) - cds("A", moved("A", n), 5e5, 3) - cds("INDEX", moved("INDEX", n), 2e5, 5))
    assert results.summary["cva_var"] == approx(expected)
    assert column(results, "cva_hedges", "recognised") == {"I": True, "R": False, "S": True, "U": False}
    assert results["cva_contributions"].query("method == 'advanced'")["var"].sum() == approx(expected)
    assert {"hedge.no_curve", "hedge.indirect"} <= codes(results)


def test_protection_beyond_the_cva_does_not_count():
    large, larger = (
        book(hedges=[{"hedge": "S", "kind": "single", "counterparty": "A", "notional": notional, "end": "5Y"}])
        for notional in (1e7, 1e8)
    )
    hedge = row(large, "cva_hedges", "S")
    assert hedge["advanced_share"] * hedge["advanced_cs01"] == approx(
        row(large, "netting_sets", "A")["regulatory_cs01"]
    )
    assert larger.summary["k_cva"] == approx(large.summary["k_cva"])
    assert large.summary["cva_var"] < var(unhedged("A")) / 5
    assert "hedge.over" in codes(large)


def test_daily_figures_are_averaged_and_exceptions_raise_the_multiplier():
    earlier = [
        {"date": day, "var": 3e4 if n < 59 else 9e4, "stressed_var": 10.0, "loss": 3e4 if n % 40 == 0 else 9e3}
        for n, day in enumerate(DAYS[-2:-300:-1])
    ]
    results = book(cva_var_history=[*earlier, {"date": AS_OF + timedelta(1), "var": 1e9}])
    current, stressed = results.summary["cva_var"], results.summary["cva_stressed_var"]
    assert results.summary["cva_exceptions"] == 7
    assert results.summary["k_cva"] == approx(3.65 * (59 * 3e4 + current) / 60 + stressed)


def test_monthly_figures_are_averaged_over_three_months():
    earlier = [{"date": day, "var": n} for day, n in (("2024-06-30", 9e9), ("2024-07-31", 1e4), ("2024-08-31", 2e4))]
    line = row(book(cva_var_history=earlier), "cva_var", "current")
    assert line["average"] == approx((3e4 + line["latest"]) / 3)


def with_a_small_set(**tables):
    sets = [{"netting_set": "A", "counterparty": "A", "imm": "yes"}, {"netting_set": "REST", "counterparty": "A"}]
    trades = [trade("T", netting_set="A", end="5Y", notional=1e8)]
    trades += [trade("U", netting_set="REST", end="1Y", notional=9e6), trade("V", netting_set="REST", end="6Y")]
    return book(
        netting_sets=sets, trades=trades, stated_results=[{"figure": "ead", "key": "REST", "value": 4e5}], **tables
    )


def test_a_non_imm_set_rides_along_at_its_ead():
    results, constant = with_a_small_set(), [(0, 4e5), (3, 4e5)]  # half of six years, not the weighted 1.5
    rest, imm = cva("A", profile=constant), unhedged("A")
    assert row(results, "netting_sets", "REST")["regulatory_cva"] == approx(rest)
    assert results.summary["cva_var"] == approx(
        var(lambda n: imm(n) + cva("A", moved("A", n), profile=constant) - rest)
    )


def test_two_quarters_in_breach_move_it_to_the_standardised_charge():
    ratios = {"trades": 3, "non_imm_trades": 2, "size": 100, "non_imm_size": 50, "largest_non_imm_size": 50}
    results = with_a_small_set(
        coverage=[{"date": day, **ratios} for day in pd.date_range("2024-04", periods=5, freq="ME").date]
    )
    assert results.summary["cva_var"] == approx(var(unhedged("A")))
    assert results.summary["k_cva"] == approx(results.summary["k_cva_advanced"] + 2.33 * 0.008 * 4e5 * annuity(1.5))
    assert column(results, "netting_sets", "cva_method") == {"A": "advanced", "REST": "standardised"}
    assert results["counterparties"]["k_cva"].sum() == approx(results.summary["k_cva"])


def test_the_epe_shortcut_holds_effective_epe():
    results = book(netting_sets=[{"netting_set": "A", "counterparty": "A", "imm": "yes", "epe_shortcut": "yes"}])
    assert row(results, "netting_sets", "A")["regulatory_cva"] == approx(cva("A", profile=[(0, 2.4e6), (5, 2.4e6)]))
    assert row(results, "cva_var", "stressed")["regulatory_cva"] == approx(cva("A", profile=[(0, 3.6e6), (5, 3.6e6)]))


def test_gaps_are_reported_and_a_curve_without_history_moves_as_the_others():
    rows = spreads("A", "B", keep=lambda curve, day: day == AS_OF if curve == "B" else day not in DAYS[100:105])
    results, own = book("AB", credit_spreads=rows), unhedged("A")
    assert results["spread_gaps"][["carried", "absent"]].to_numpy().tolist() == [[5, 0], [0, len(DAYS) - 1]]

    def borrowed(n):
        pairs = zip(quotes("B")[AS_OF], moved("A", n), quotes("A")[AS_OF], strict=True)
        return cva("B", [level * after / before for level, after, before in pairs]) - cva("B")

    assert results.summary["cva_var"] == approx(var(lambda n: own(n) + borrowed(n)))
    assert "advanced.gaps" in codes(results)


def test_a_stress_window_long_before_the_last_year_makes_no_false_move():
    rows = spreads("A", keep=lambda curve, day: not date(2022, 12, 31) < day < date(2023, 10, 9))
    results = book(settings={"stress_end": "2022-12-31"}, credit_spreads=rows)
    assert results.summary["cva_var"] == approx(var(unhedged("A"), date(2023, 10, 9)))
    assert "advanced.window" in codes(results)


def test_short_closures_are_holidays_and_long_ones_gaps():
    quoted = np.array(["2024-03-28", "2024-04-02", "2024-04-09"], "datetime64[D]")
    assert [str(day)[5:] for day in business_days(quoted, 3)] == [
        "03-28",
        "04-02",
        "04-03",
        "04-04",
        "04-05",
        "04-08",
        "04-09",
    ]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"settings": {"stress_start": ""}}, "needs a stress window"),
        ({"settings": {"stress_start": "2008-01-01", "stress_end": "2010-12-31"}}, "gives 0 spread moves"),
        ({"credit_spreads": spreads("A", keep=lambda curve, day: day == AS_OF)}, "gives 0 spread moves"),
        ({"credit_spreads": [], "counterparties": [party("A")]}, "Add credit_spreads"),
    ],
)
def test_missing_data_refuses_only_a_run_that_files_it(changes, reason):
    with pytest.raises(BookRefused, match=reason):
        book(**changes)
    results = book(**changes | {"settings": changes.get("settings", {}) | {"cva_method": "standardised"}})
    assert not results.has("k_cva_advanced")
    assert "advanced.no_data" in codes(results)
