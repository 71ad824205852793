"""A what-if gives what a whole new run of the changed book gives."""

import math
from functools import cache

import pytest
from pytest import approx

from calculations.analysis.deal import Deal
from calculations.analysis.what_if import what_if
from calculations.core.findings import BookRefused
from calculations.engine import calculate
from calculations.results.frozen import digest, freeze_results
from calculations.rulebooks import rulebook_for
from tests.calculations.priced_books import book, deal, market, run, swap
from tests.support import make_book, trade

SETTINGS = {"hurdle_rate": "10%", "cva_method": "ba_full"}
SETS = [{"netting_set": "NA", "counterparty": "A"}, {"netting_set": "NB", "counterparty": "B", "margined": "yes"}]
TRADES = [
    trade("A1", netting_set="NA", mtm=90_000, end="7Y"),
    trade("A2", counterparty="A", direction="short", mtm=-30_000, end="8Y"),
    trade("B1", netting_set="NB", mtm=5000, notional=9e6),
]
TABLES = {
    "counterparties": [
        {"counterparty": "A", "class": "corporate", "rating": "BB", "limit": 1e6},
        {"counterparty": "B", "class": "bank", "rating": "A"},
    ],
    "netting_sets": SETS,
    "trades": TRADES,
    "collateral": [{"netting_set": "NB", "kind": "variation", "amount": 5000}],
    "income": [{"trade_id": "A1", "income": 9000}],
}
NEW_SWAP = {"product": "swap", "direction": "long", "notional": "4000000", "end": "5Y"}


@cache
def base():
    book = make_book(SETTINGS, **TABLES)
    return book, rulebook_for(book), calculate(book)


def margin(netting_set, kind, amount):
    return {"netting_set": netting_set, "kind": kind, "amount": amount}


@pytest.mark.parametrize(
    ("deal", "changed"),
    [
        (Deal("A", **NEW_SWAP), {"trades": [*TRADES, trade("N", netting_set="NA", notional=4e6, end="5Y")]}),
        (Deal("A", sign_netting=True), {"trades": [TRADES[0], TRADES[1] | {"netting_set": "NA"}, TRADES[2]]}),
        (
            Deal("A", sign_csa=True, threshold="20000"),
            {
                "netting_sets": [SETS[0] | {"margined": "yes", "threshold": 20_000}, SETS[1]],
                "collateral": [*TABLES["collateral"], margin("NA", "variation", 70_000)],
            },
        ),
        (Deal("B", initial_margin="8000"), {"collateral": [*TABLES["collateral"], margin("NB", "independent", 8000)]}),
        (
            Deal("A", cds_notional="100000", cds_end="5Y"),
            {"hedges": [{"hedge": "H", "kind": "single", "counterparty": "A", "notional": 1e5, "end": "5Y"}]},
        ),
        (Deal("A", shorten_trade="A1", shorten_to="2Y"), {"trades": [TRADES[0] | {"end": "2Y"}, *TRADES[1:]]}),
    ],
)
def test_the_change_is_that_of_a_whole_run(deal, changed):
    was, now = base()[2].summary, calculate(make_book(SETTINGS, **TABLES | changed)).summary
    outcome = what_if(*base(), deal)
    assert now["k_cva"] != approx(was["k_cva"])
    for name in ("ead", "k_ccr", "k_cva"):
        assert outcome.after[name] - outcome.before[name] == approx(now[name] - was[name], abs=1e-6), name


def test_the_least_spread_meets_the_hurdle_and_the_run_is_untouched():
    before = digest(freeze_results(base()[2]))
    first = what_if(*base(), Deal("A", **NEW_SWAP, costs="500", xva="1500"))
    priced = what_if(
        *base(), Deal("A", **NEW_SWAP, costs="500", xva="1500", spread_bp=f"{first.deal['least_spread_bp']:.9f}")
    )
    assert priced.deal["annual_roe"] == approx(0.1)
    assert priced.after["net_income"] == approx(9000 + 0.1 * 5 * priced.deal["capital"])
    assert priced.after["limit_use"] == approx(priced.after["ead"] / 1e6)
    assert digest(freeze_results(base()[2])) == before


def test_a_supplied_profile_and_its_cva_scale_with_the_deal():
    book = make_book(
        counterparties=[{"counterparty": "CP", "class": "corporate", "credit_curve": "CP"}],
        credit_spreads=[{"curve": "CP", "tenor": "5Y", "spread_bp": 200, "lgd": 0.6}],
        netting_sets=[{"netting_set": "NS", "counterparty": "CP", "imm": "yes"}],
        trades=[trade(netting_set="NS")],
        exposures=[{"netting_set": "NS", "time": time, "ee": 1e4, "discount_factor": 1} for time in ("0Y", "3Y")],
    )
    twin = Deal("CP", product="swap", direction="long", notional="1000000", end="3Y")
    outcome = what_if(book, rulebook_for(book), calculate(book), twin)
    assert (outcome.after["ead"], outcome.after["xva"]) == approx((28_000, 2 * outcome.before["xva"]))
    assert (outcome.after["cva"], outcome.deal["cva"]) == approx((outcome.after["xva"], outcome.before["xva"]))
    assert math.isnan(outcome.after["fva"])
    assert outcome.before["xva"] > 0


def test_a_swap_without_a_rate_is_at_par():
    """On a flat 3% curve, the par rate of yearly 30/360 coupons is e^0.03 − 1, to within the leap days."""
    book = make_book(curves=[{"curve": "EUR", "tenor": tenor, "zero_rate": 0.03} for tenor in ("1Y", "30Y")])
    outcome = what_if(book, rulebook_for(book), calculate(book), Deal("CP", **NEW_SWAP))
    assert outcome.notes[0].startswith("The new trade is at the par rate, 3.04")


@pytest.mark.parametrize(
    ("deal", "cause"),
    [
        (Deal("Z", **NEW_SWAP), "not in the book"),
        (Deal("A"), "changes nothing"),
        (Deal("A", netting_set="NB", **NEW_SWAP), "not a netting set of A"),
        (Deal("A", **NEW_SWAP | {"notional": "lots"}), "lots"),
        (Deal("A", **NEW_SWAP | {"end": "2020-01-31"}), "not after the reporting date"),
        (Deal("A", **NEW_SWAP, terms="netting_set=NB"), "not a term"),
        (Deal("A", threshold="5"), "has no CSA"),
        (Deal("A", income="5"), "belong to a new trade"),
        (Deal("A", shorten_trade="B1", shorten_to="1Y"), "not a trade with A"),
        (Deal("A", shorten_trade="A1", shorten_to="9Y"), "after the trade's present end"),
    ],
)
def test_a_faulty_deal_names_its_cause(deal, cause):
    with pytest.raises(BookRefused, match=cause):
        what_if(*base(), deal)


def test_a_stated_ead_does_not_hide_a_deal():
    book = make_book(SETTINGS, **TABLES, stated_results=[{"figure": "ead", "key": "NA", "value": 50_000}])
    outcome = what_if(book, rulebook_for(book), calculate(book), Deal("A", **NEW_SWAP))
    added = 1.4 * 0.005 * 4e6 * (1 - math.exp(-0.25)) / 0.05  # at most; it falls in another bucket than the 7Y swap
    unstated = what_if(*base(), Deal("A", **NEW_SWAP))
    assert outcome.after["ead"] - outcome.before["ead"] == approx(unstated.after["ead"] - unstated.before["ead"])
    assert 0.7 * added < outcome.after["ead"] - outcome.before["ead"] < added
    assert any("An override states the ead of NA" in note for note in outcome.notes)


def priced_what_if(**deal):
    given = book([swap(end="1Y")], {"paths": 64, "grid": "1Y"}, **market())
    return what_if(given, rulebook_for(given), calculate(given), Deal("CP", direction="long", notional="1e6", **deal))


def test_a_callable_swap_without_a_rate_is_worth_nothing_with_its_call():
    note = priced_what_if(product="swap", end="5Y", terms="start=0D; call_right=own").notes[0]
    rate = float(note.removeprefix("The new trade is at the par rate, ").removesuffix("%.")) / 100
    dealt = deal(notional=1e6, start="0D", end="5Y", rate=rate, call_right="own")
    assert run([dealt])["trades"]["model_value"].iloc[0] == approx(0, abs=25)  # the note's rounding


def test_a_new_option_is_worth_its_premium():
    terms = {"option_type": "call", "strike": 0.027, "start": "1Y", "expiry": "4Y", "exercise": "bermudan"}
    outcome = priced_what_if(product="swaption", end="5Y", terms="; ".join(f"{k}={v}" for k, v in terms.items()))
    alone = run([deal(product="swaption", notional=1e6, end="5Y", **terms)])
    assert alone["trades"]["mtm"].iloc[0] > 10_000
    assert outcome.after["ead"] - outcome.before["ead"] == approx(alone.summary["ead"])


def test_the_warnings_that_a_deal_brings_are_given_and_those_of_the_run_are_not():
    unnamed = trade("A3", netting_set="NA", product="cds", subclass="A")
    book = make_book(SETTINGS, **TABLES | {"trades": [*TRADES, unnamed]})
    deal = Deal("A", product="cds", direction="long", notional="1000", end="2Y", terms="underlying=ACME")
    notes = what_if(book, rulebook_for(book), calculate(book), deal).notes
    assert [note for note in notes if "so it counts as" in note] == [
        "What-if trade has no subclass, so it counts as unrated."
    ]
