import math

import pandas as pd
import pytest
from pytest import approx

from calculations.core.findings import BookRefused
from tests.calculations.capital.books import annuity, codes, column, exposed, party, run

EXEMPT = ("non_financial", "intragroup", "pension", "sovereign", "client_clearing")


def in_scope(results):
    return {name.removeprefix("N-") for name, flag in column(results, "netting_sets", "in_cva_scope").items() if flag}


@pytest.mark.parametrize("rulebook", ["crr", "crr2", "crr3", "basel", "indicative"])
def test_only_the_eu_has_exemptions_beyond_clearing(rulebook):
    state = party("state", "sovereign", country="FR", domestic_currency="yes")
    parties = [party(), party("ccp", "qccp"), state, *(party(name, cva_exemption=name) for name in EXEMPT)]
    expected = {"CP"} if rulebook.startswith("crr") else {"CP", "state", *EXEMPT[:4]}
    assert in_scope(run(parties, settings={"rulebook": rulebook})) == expected


def test_client_clearing_needs_a_qualifying_ccp():
    exposures = [exposed(netting_set="A", client_cleared="yes"), exposed(netting_set="B", ccp_client="protected")]
    results = run([party()], exposures)
    assert in_scope(results) == {"A"}
    assert "cva.client_cleared" in codes(results)
    assert in_scope(run([party()], exposures, {"cva.client_cleared_exempt": "yes"})) == set()


def test_only_crr3_lets_a_set_opt_back_in():
    book = [party(cva_exemption="intragroup")], [exposed(cva_opt_in="yes")]
    assert in_scope(run(*book)) == {"CP"}
    earlier = run(*book, {"as_of": "2024-09-30"})
    assert (in_scope(earlier), "cva.opt_in" in codes(earlier)) == (set(), True)


@pytest.mark.parametrize(("dealt", "warned"), [("2023-06-16", False), ("2023-06-19", True)])
def test_a_pension_trade_after_the_transition_is_questioned(dealt, warned):
    assert ("cva.pension_late" in codes(run([party(cva_exemption="pension")], [exposed(trade_date=dealt)]))) == warned


def test_what_each_exemption_saves():
    parties = [
        party(),
        party("home", cva_exemption="non_financial", country="DE"),
        party("abroad", cva_exemption="non_financial", country="US"),
        party("fund", cva_exemption="pension"),
        party("ccp", "qccp"),
    ]
    alone = 0.65 * 0.12 * 1000 * annuity(5) / 1.4

    def saving(more):
        return alone * (math.sqrt(0.25 * (1 + more) ** 2 + 0.75 * (1 + more)) - 1)

    counts = {"all": 3, "non_financial": 2, "non_financial_eu": 1, "non_financial_third_country": 1, "pension": 1}
    counts |= {"intragroup": 0, "sovereign": 0, "client_clearing": 0}
    results = run(parties)
    assert column(results, "cva_exemptions", "saving") == approx({name: saving(n) for name, n in counts.items()})
    assert results.summary["cva_exemption_saving"] == approx(saving(3))


def positions(group, billions, asset_class="interest_rate", end="2026-09-30", **columns):
    dates = pd.date_range(end=end, periods=len(billions), freq="ME")
    return [
        {"group": group, "date": day.date(), "asset_class": asset_class, "notional": 1e9 * amount, **columns}
        for day, amount in zip(dates, billions, strict=True)
    ]


def test_thresholds_decide_the_exemption():
    parties = [party(name) for name in ("below", "at", "hedger", "spike", "silent")]
    parties += [party("over", cva_exemption="non_financial"), party("child", parent="GROUP"), party("bank", "bank")]
    reported = [
        *positions("below", [2.9] * 12),
        *positions("at", [3] * 12),
        *positions("hedger", [9] * 12, hedging=7e9),
        *positions("spike", [40] + [1] * 11 + [20]),
        *positions("over", [0.1] * 12),
        *positions("over", [1.2] * 12, "equity"),
        *positions("GROUP", [7] * 12, "fx", currency="USD"),
        *positions("bank", [0.1] * 12),
    ]
    results = run(parties, emir_positions=reported, fx=[{"currency": "USD", "rate": 0.5}])
    assert in_scope(results) == {"over", "child", "silent", "bank"}
    assert column(results, "emir_tests", "average_position")["spike"] == approx(31e9 / 12)
    assert {"emir.over", "emir.unknown"} <= codes(results)


@pytest.mark.parametrize(("as_of", "expected"), [("2022-10-31", {"CP"}), ("2022-11-30", set())])
def test_the_commodity_threshold_rose_in_november_2022(as_of, expected):
    reported = positions("CP", [2] * 12, "commodity", as_of) + positions("CP", [1.5] * 12, "other", as_of)
    assert in_scope(run([party()], settings={"as_of": as_of}, emir_positions=reported)) == expected


def test_contracts_dealt_before_a_crossing_stay_exempt():
    dealt = {"old": "2026-07-31", "new": "2026-08-03", "undated": ""}
    exposures = [exposed(netting_set=name, trade_date=day) for name, day in dealt.items()]
    results = run([party()], exposures, emir_positions=positions("CP", [2] * 12 + [9] * 4))
    assert column(results, "emir_tests", "crossed") == {"CP": pd.Timestamp("2026-07-31")}
    assert in_scope(results) == {"new", "undated"}
    assert in_scope(run([party(cva_exemption="non_financial", emir_crossed="2026-08-10")], exposures)) == {"undated"}


def test_thin_and_faulty_positions():
    assert "emir.thin" in codes(run([party()], emir_positions=positions("CP", [1] * 3)))
    with pytest.raises(BookRefused, match="no rate for EUR"):
        run([party()], settings={"reporting_currency": "USD"}, emir_positions=positions("CP", [1]))
    with pytest.raises(BookRefused, match="more than the notional"):
        run([party()], emir_positions=positions("CP", [1], hedging=2e9))
