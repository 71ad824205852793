"""The simulation nets what the exposure methods net."""

from pytest import approx

from calculations.analysis.snapshot import snapshot
from calculations.engine import calculate, calculate_capital
from calculations.rulebooks import rulebook_for
from tests.calculations.exposure.awkward import terms
from tests.calculations.priced_books import book, forward, swap

FIGURES = ("ead", "rwa", "k_cva", "cva", "dva")
CREDIT = {
    "counterparties": [{"counterparty": "BANK", "class": "bank", "rating": "A", "credit_curve": "BANK"}],
    "credit_spreads": [{"curve": "BANK", "tenor": "5Y", "spread_bp": 100}],
}


def booked(sets, *homes, wrong_way=""):
    deals = (swap("T1"), swap("T2", direction="short", end="3Y"), forward("T3", direction="short", end="6M"))
    trades = [{**deal, "counterparty": "", "netting_set": home} for deal, home in zip(deals, homes, strict=True)]
    trades[-1]["wrong_way"] = wrong_way
    return book(trades, {"paths": 64}, netting_sets=sets, **CREDIT)


def figures(results, names=FIGURES):
    return [results.summary[name] for name in names]


def test_parts_are_simulated_as_one_set():
    margin = {"margined": "yes", "imm": "yes", "threshold": 2000, "margin_agreement": "CSA"}
    whole = calculate(booked([terms("A", **margin)], *"AAA"))
    parts = calculate(booked([terms("A", **margin), terms("B", part_of="A", **margin)], *"ABB"))
    assert whole.summary["cva"] > 0
    assert figures(parts) == approx(figures(whole), nan_ok=True)


def test_a_part_keeps_its_own_margin_terms():
    unmargined = calculate(booked([terms("A")], *"AAA"))
    parts = calculate(booked([terms("A", margined="yes"), terms("B", part_of="A")], *"BBB"))
    assert figures(parts) == approx(figures(unmargined), nan_ok=True)


def test_imm_trades_that_do_not_net_are_as_if_each_had_its_own_set():
    together = booked([terms("A", imm="yes", enforceable="no")], *"AAA", wrong_way="specific")
    apart = booked([terms(name, imm="yes") for name in "ABC"], *"ABC", wrong_way="specific")
    results = calculate(together)
    assert figures(results) == approx(figures(calculate(apart)), nan_ok=True)
    again = calculate_capital(snapshot(together, results), rulebook_for(together))
    assert [again.measures[name] for name in FIGURES[:3]] == approx(figures(results, FIGURES[:3]))
