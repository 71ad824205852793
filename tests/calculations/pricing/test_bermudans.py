"""Bermudan swaptions and callable swaps: their prices against QuantLib's, and their treatment under SA-CCR and CEM."""

import math
from datetime import date

import pytest
import QuantLib as ql

from calculations.core.findings import BookRefused
from calculations.engine import calculate, prepare
from calculations.results import with_tables
from calculations.rulebooks import rulebook_for
from calculations.self_checks import self_checked
from tests.calculations.priced_books import AS_OF, FX, MODELS, RATES, book, deal, market, messages, normal_cdf
from tests.support import row, run_book

TODAY, TARGET, MF = ql.Date(30, 9, 2026), ql.TARGET(), ql.ModifiedFollowing
A360, BOND = ql.Actual360(), ql.Thirty360(ql.Thirty360.BondBasis)
OPTION = {"product": "swaption", "exercise": "bermudan", "option_type": "call", "strike": 0.028}
DATES = {"start": "2027-11-15", "expiry": "2035-11-15", "end": "2036-11-15"}
TERMS = {
    "frequency": "12M", "day_count": "30/360", "index_2": "EUR6M", "frequency_2": "6M", "day_count_2": "ACT/360",
    "calendar": "EUR", "fixing_days": 2,
}  # fmt: skip
CALLABLE = {"rate": 0.028, "start": "2026-11-16", "end": "2036-11-16", "first_call": "2029-11-16"}
STEPS = {"2030-11-15": 8e5, "2032-11-15": 3e5}
# The terms that differ from those above, and the notional schedule.
CASES = {
    "payer": ({}, {}),
    "receiver in cash": ({"option_type": "put", "settlement": "cash"}, {}),
    "sold": ({"direction": "short", "strike": 0.04}, {}),
    "deep in the money": ({"strike": 0.005}, {}),
    "seasoned": ({"start": "2021-11-15", "option_type": "put"}, {}),
    "amortising with a spread": ({"rate_2": 0.004}, STEPS),
    "accreting": ({"option_type": "put"}, {day: 2e6 - amount for day, amount in STEPS.items()}),
    "ending early": ({"expiry": "2030-11-13"}, {}),
    "with notice": ({"notice_days": 20}, {}),
    "long, twice a year": ({"frequency": "6M", "expiry": "2051-05-15", "end": "2051-11-15", "option_type": "put"}, {}),
    "in dollars": ({"currency": "USD", "index_2": "OWN6M", "strike": 0.042}, {}),
}


def day(text):
    return ql.DateParser.parseISO(text)


def quantlib_price(terms, steps):
    ql.Settings.instance().evaluationDate = TODAY
    code = terms.get("currency", "EUR")
    discount, projection = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, RATES.get(name, RATES[code]), ql.Actual365Fixed()))
        for name in (code, terms["index_2"])
    )
    fixed, floating = (
        ql.Schedule(
            day(terms["start"]), day(terms["end"]), ql.Period(each), TARGET, MF, MF, ql.DateGeneration.Backward, False
        )
        for each in (terms["frequency"], "6M")
    )

    def each_period(dates, value=None):
        notionals = ([1e6, *(amount for when, amount in steps.items() if day(when) <= start)][-1] for start in dates)
        return [notional if value is None else value for notional in notionals][:-1]

    swap = ql.NonstandardSwap(
        ql.Swap.Payer if terms["option_type"] == "call" else ql.Swap.Receiver,
        each_period(fixed), each_period(floating), fixed, each_period(fixed, terms["strike"]), BOND, floating,
        ql.IborIndex("Test", ql.Period("6M"), 0, ql.EURCurrency(), TARGET, MF, False, A360, projection),
        each_period(floating, 1.0), each_period(floating, terms.get("rate_2", 0.0)), A360,
    )  # fmt: skip
    days = [TARGET.advance(start, -terms.get("notice_days", 0), ql.Days) for start in list(fixed)[:-1]]
    days = [min(each, day(terms["expiry"])) for each in days if TODAY < each <= day(terms["expiry"]) + 3]
    option = ql.NonstandardSwaption(swap, ql.BermudanExercise(days))
    sigma, a = ([ql.QuoteHandle(ql.SimpleQuote(MODELS[code, name]))] for name in ("volatility", "mean_reversion"))
    option.setPricingEngine(ql.Gaussian1dNonstandardSwaptionEngine(ql.Gsr(discount, [], sigma, a, 30), 48))
    return option.NPV() * FX.get(code, 1) * (-1 if terms.get("direction") == "short" else 1)


def values(trades, **tables):
    return prepare(book(trades, **tables)).tables["trades"].set_index("trade_id")["model_value"]


@pytest.fixture(scope="module")
def priced():
    trades = [deal(name, **(OPTION | DATES | TERMS | terms)) for name, (terms, _) in CASES.items()]
    steps = [
        {"trade_id": name, "date": when, "notional": amount}
        for name, (_, schedule) in CASES.items()
        for when, amount in schedule.items()
    ]
    return values(trades, notionals=steps)


@pytest.mark.parametrize("name", CASES)
def test_a_bermudan_is_quantlibs(priced, name):
    terms, steps = CASES[name]
    assert priced[name] == pytest.approx(quantlib_price(OPTION | DATES | TERMS | terms, steps), rel=0.003)


@pytest.mark.parametrize("option_type", ["call", "put"])
def test_it_is_worth_at_least_each_european_inside_it_and_with_one_date_is_that_european(option_type):
    trades, starts = [], [f"{year}-11-15" for year in (2027, 2029, 2032, 2035)]
    for strike in (0.0, 0.028, 0.06):
        terms = OPTION | DATES | TERMS | {"strike": strike, "option_type": option_type, "calendar": "none"}
        trades.append(deal(f"{strike} all", **terms))
        for start in starts:
            trades.append(deal(f"{strike} one {start}", **(terms | {"start": start, "expiry": start})))
            trades.append(deal(f"{strike} {start}", **(terms | {"start": start, "expiry": start, "exercise": ""})))
    found = values(trades)
    for strike in (0.0, 0.028, 0.06):
        europeans = [found[f"{strike} {start}"] for start in starts]
        assert [found[f"{strike} one {start}"] for start in starts] == pytest.approx(europeans, abs=0.5)
        assert max(europeans) <= found[f"{strike} all"]


def test_the_run_finds_the_best_european_and_fails_a_right_that_is_worth_less():
    terms = OPTION | DATES | TERMS | {"calendar": "none", "option_type": "put", "strike": 0.02}
    starts = [f"{year}-11-15" for year in range(2027, 2036)]
    trades = [deal(each, **terms | {"start": each, "expiry": each, "exercise": ""}) for each in starts]
    called = (
        TERMS
        | DATES
        | {"calendar": "none", "rate": 0.02, "start": "2026-11-15", "call_right": "counterparty", "expiry": ""}
    )
    trades += [deal("sold", direction="short", **terms), deal("called", direction="short", **called)]
    trades += [deal("cancelled", **called | {"call_right": "own"})]
    given = book(trades, {"grid": "5Y", "paths": 16})
    results = calculate(given)
    found = results["trades"].set_index("trade_id")
    best, right = found.loc[starts, "model_value"].max(), -found.loc["sold", "model_value"]
    assert found.loc[starts, "model_value"].idxmax() not in (starts[0], starts[-1])
    for name in ("sold", "called", "cancelled"):
        assert list(found.loc[name, ["bermudan_value", "best_european"]]) == pytest.approx([right, best], rel=1e-6)
    for share, breaches in ((1, 0), (0.5, 3)):
        wrong = results["trades"].assign(bermudan_value=share * results["trades"]["best_european"])
        checked = self_checked(given, rulebook_for(given), with_tables(results, trades=wrong))
        assert row(checked, "self_checks", "bermudans_cover_europeans")["breaches"] == breaches


def test_without_volatility_it_is_its_best_swap():
    terms = OPTION | DATES | TERMS | {"strike": 0.02}
    swap = deal("swap", rate=0.02, start=DATES["start"], end=DATES["end"], **TERMS)
    found = values([deal("option", **terms), swap], **market({("EUR", "volatility"): 0}))
    assert found["option"] == pytest.approx(found["swap"], rel=1e-9)


def test_an_exercise_within_a_floating_period_starts_with_a_stub():
    """On one curve a floating leg is worth the same however often it pays."""
    terms = OPTION | DATES | TERMS | {"frequency": "3M", "calendar": "none"}
    found = values([deal(each, **(terms | {"index_2": f"OWN{each}", "frequency_2": each})) for each in ("3M", "12M")])
    assert found["12M"] == pytest.approx(found["3M"], rel=1e-9)


@pytest.mark.parametrize("direction", ["long", "short"])
@pytest.mark.parametrize("right", ["own", "counterparty"])
def test_a_callable_swap_is_its_swap_and_a_swaption_in_value_and_under_saccr(direction, right):
    swap = TERMS | CALLABLE | {"direction": direction}
    option = OPTION | TERMS | {"start": swap["first_call"], "expiry": "2035-11-16", "end": swap["end"]}
    option |= {"direction": "long" if right == "own" else "short"}
    option |= {"option_type": "put" if (right == "own") == (direction == "long") else "call"}
    trades = [
        deal("whole", netting_set="A", call_right=right, **swap),
        deal("swap", netting_set="B", **(swap | {"first_call": ""})),
        deal("option", netting_set="B", **option),
    ]
    steps = [{"trade_id": each["trade_id"], "date": "2032-11-16", "notional": 4e5} for each in trades]
    sets = [{"netting_set": name, "counterparty": "CP"} for name in "AB"]
    results = run_book({"grid": "24M", "paths": 16}, trades=trades, netting_sets=sets, notionals=steps, **market())
    whole, parts = (row(results, "netting_sets", name) for name in "AB")
    for figure in ("mtm", "addon", "ead_saccr", "peak_ee"):
        assert whole[figure] == pytest.approx(parts[figure], rel=1e-9)
    assert row(results, "trades", "whole")["cem_addon"] == row(results, "trades", "swap")["cem_addon"] == 15_000


def test_the_dates_on_which_a_swap_can_be_called():
    swap = TERMS | CALLABLE | {"calendar": "none", "first_call": ""}
    option = OPTION | TERMS | {"calendar": "none", "option_type": "put", "end": swap["end"]}
    found = values(
        [
            deal("swap", **swap),
            deal("once", call_right="own", expiry="2031-11-16", **swap),
            deal("european", **(option | {"start": "2031-11-16", "exercise": ""})),
            deal("always", call_right="us", **swap),
            deal("bermudan", start="2027-11-16", **option),
            deal("over", call_right="own", expiry="2026-06-30", **swap),
        ]
    )
    assert found["once"] - found["swap"] == pytest.approx(found["european"], rel=2e-5)
    assert found["always"] - found["swap"] == pytest.approx(found["bermudan"], rel=1e-9)
    assert found["over"] == found["swap"]


def test_saccr_runs_from_the_next_exercise_to_the_last_without_curves():
    terms = OPTION | TERMS | {"start": "2021-11-15", "end": "2036-11-15", "calendar": "none", "underlying_price": 0.03}
    results = run_book({}, trades=[deal(**terms, mtm=1), deal("sold", direction="short", **terms, mtm=-1)])
    start, last, end = ((date(year, 11, 15) - AS_OF).days / 365 for year in (2026, 2035, 2036))
    found = row(results, "trades", "T1")
    assert found["adjusted_notional"] == pytest.approx(1e6 * (math.exp(-0.05 * start) - math.exp(-0.05 * end)) / 0.05)
    assert found["delta"] == pytest.approx(normal_cdf((math.log(0.03 / 0.028) + last / 8) / (0.5 * math.sqrt(last))))
    assert (found["cem_addon"], row(results, "trades", "sold")["cem_addon"]) == (15_000, 0)


def test_doubtful_terms_are_named():
    valued = {"mtm": 1, "underlying_price": 0.03, **TERMS}
    trades = [
        deal("no_call_right", **CALLABLE, **valued),
        deal("call_right_unused", **(CALLABLE | {"index": "EUR3M", "call_right": "own"}), **valued),
        deal("bermudan_no_start", **(OPTION | DATES | {"start": ""}), **valued),
        deal("bermudan_one_date", **(OPTION | DATES | {"expiry": DATES["start"]}), **valued),
        deal(
            "no_exercise", **(OPTION | {"start": "2020-06-15", "expiry": "2026-12-15", "end": "2027-06-15"}), **valued
        ),
    ]
    results = run_book({}, trades=trades)
    for name in (each["trade_id"] for each in trades):
        assert [message.split()[0] for message in messages(results, f"trade.{name}")] == [name]
    with pytest.raises(BookRefused, match="who may cancel it"):
        values([deal(**CALLABLE, **TERMS)])
    with pytest.raises(BookRefused, match="after its last call"):
        values([deal(call_right="own", expiry="2028-11-16", **CALLABLE, **TERMS)])
    with pytest.raises(BookRefused, match="no volatility for EUR"):
        values([deal(call_right="own", **CALLABLE, **TERMS)], **market({("EUR", "volatility"): None}))
