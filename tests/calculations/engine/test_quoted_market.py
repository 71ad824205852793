"""Whatever reads or moves a curve gives the same from quotes as from the zero rates that they build."""

import pytest
from pytest import approx

from calculations import BookRefused, calculate
from calculations.analysis.attribution import Side, attribute
from calculations.analysis.deal import Deal
from calculations.analysis.effect import Base, effect_of
from calculations.analysis.what_if import what_if
from calculations.overrides.patches import apply_patch, current_values, make_patch
from calculations.results import with_tables
from calculations.rulebooks import rulebook_for
from calculations.self_checks import self_checked
from reports.document import Chart, Table
from reports.sections import curves
from tests.calculations.priced_books import deal, market, messages, netted
from tests.calculations.quoted_books import ESTR, EUR6M, EURUSD, SOFR, at_spot, quoted, values
from tests.support import row

QUOTES = [*ESTR, *EUR6M, *SOFR, *EURUSD]
SHOCKS = [
    ("Rates", "rates", "EUR", 0.01), ("Dollar", "fx", "USD", 0.1), ("Dollar", "rates", "USD", -0.005),
]  # fmt: skip
FIVE_YEARS = make_patch(kind="input", target="quotes.quote", scope="swap EUR EUR6M 5Y", value="2.76%")


def book(rows=QUOTES, shocks=SHOCKS, settings=None, **tables):
    forward = {"product": "fx_forward", "currency_2": "USD", "end": "18M", "strike": 1.15, "notional": 3e7}
    given = {
        "counterparties": [{"counterparty": "CP", "class": "bank", "rating": "A", "credit_curve": "CP"}],
        "netting_sets": netted(),
        "models": market()["models"],
        "credit_spreads": [{"curve": "CP", "tenor": "5Y", "spread_bp": 100}],
        "shocks": [dict(zip(("scenario", "risk", "factor", "shift"), each, strict=True)) for each in shocks],
    }
    trades = [at_spot("SWAP", netting_set="NS"), deal("FORWARD", netting_set="NS", **forward)]
    return quoted(rows, trades, {"paths": 64, "grid": "1Y"} | (settings or {}), **(given | tables))


@pytest.fixture(scope="module")
def base():
    quoted_book = book(shocks=[*SHOCKS, ("One quote", "quote", "Euribor6M 5Y", 0.001), ("Idle", "quote", "GBP", 0.01)])
    return Base(quoted_book, rulebook_for(quoted_book), calculate(quoted_book))


def zero_rates(results):
    built = results["built_curves"]
    return [
        {"curve": each.curve, "tenor": each.date.date(), "zero_rate": each.zero_rate} for each in built.itertuples()
    ]


def test_shocks_hazards_and_sa_cva_shifts_reach_built_curves(base):
    simulated = {"cva_method": "sa", "simulate_sensitivities": "yes"}
    ours, theirs = (
        calculate(book(settings=simulated)),
        calculate(book([], settings=simulated, curves=zero_rates(base.results))),
    )
    for table, column in (("stress_tests", "cva_change"), ("simulated_sensitivities", "amount"), ("summary", "value")):
        assert list(ours[table][column]) == approx(list(theirs[table][column]), nan_ok=True), table
    assert ours["stress_tests"]["mtm_change"].abs().min() > 1e5


def test_a_shock_and_an_override_move_one_quote_alike(base):
    assert current_values(base.book, FIVE_YEARS) == {"swap EUR EUR6M 5Y": "0.0266"}
    requoted = calculate(book([each | {"quote": 0.0276} if each["quote"] == 0.0266 else each for each in QUOTES], []))
    assert values(calculate(apply_patch(book(shocks=[]), FIVE_YEARS))) == values(requoted)
    change = requoted.summary["mtm"] - base.results.summary["mtm"]
    assert change == approx(1e8 * 0.001 * 4.67, rel=0.01)  # ten basis points a year, for five years
    assert row(base.results, "stress_tests", "One quote")["mtm_change"] == approx(change)
    assert effect_of(base, FIVE_YEARS, {"swap EUR EUR6M 5Y": "0.0266"}).after["ead"] == approx(requoted.summary["ead"])
    assert [text.split(":")[0] for text in messages(base.results, "shock.idle")] == ["Idle"]

    steps = attribute(*(Side(base.book, base.rules, each) for each in (base.results, requoted))).set_index("cause")
    assert steps.loc["Market values", "ead"] == approx(requoted.summary["ead"] - base.results.summary["ead"])


def test_a_shock_that_no_curve_can_follow_is_refused():
    with pytest.raises(BookRefused, match="Far: after this shift, ois EUR ESTR 10Y fits no curve"):
        calculate(book(shocks=[("Far", "quote", "ois EUR 10Y", 0.3)]))


def test_a_what_if_deals_at_the_quoted_rate(base):
    new = Deal(
        counterparty="CP", product="swap", direction="long", notional="1e6", end="2031-10-02", terms="start=2026-10-02"
    )
    assert "The new trade is at the par rate, 2.660%." in what_if(base.book, base.rules, base.results, new).notes


def test_the_runs_own_check_catches_a_quote_that_misses_or_is_lost(base):
    fit = base.results["quote_fit"]
    for wrong in (fit.assign(miss=fit["miss"].mask(fit.index == 3, 0.1)), fit.iloc[1:]):
        checked = self_checked(base.book, base.rules, with_tables(base.results, quote_fit=wrong))
        assert row(checked, "self_checks", "quotes_reprice")["breaches"] == 1


def test_the_report_shows_each_quote_and_each_curve(base):
    shown = curves.blocks(base.results)
    charts = {each.title: each for each in shown if isinstance(each, Chart)}
    assert list(charts) == [f"The curve {name}" for name in ("EUR", "EUR6M", "USD", "USD.FX")]
    assert charts["The curve EUR"].series["Repriced"] == approx([each["quote"] for each in ESTR])
    assert [len(each.rows) for each in shown if isinstance(each, Table)] == [4, len(QUOTES)]
