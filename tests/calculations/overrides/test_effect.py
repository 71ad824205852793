"""An override's effect is what a whole run of the patched book gives."""

from dataclasses import replace
from functools import cache
from random import Random

import pytest

from calculations import engine
from calculations.analysis.effect import Base, effect_of, totals_under
from calculations.book.reading import read_book
from calculations.overrides.measures import is_material, totals
from calculations.overrides.patches import Patch, apply_patch, current_values
from calculations.overrides.targets import Kind
from calculations.rulebooks import rulebook_for
from calculations.simulation.simulator import Simulator
from tests.calculations.engine.books import interwoven_run, stored
from tests.calculations.ifrs13.books import profile, quotes
from tests.support import EXAMPLE_BANK, EXAMPLES, make_book, trade

RATIO = Patch("parameter", "risk_weight.capital_ratio", ("",), "10%")


@cache
def base_of(name):
    return stored(read_book(EXAMPLES / name / "book", settings={"paths": "128"}))


def patches(base):
    """Each kind of patch, on the formula-measured set with the largest RWA and on a trade that stands alone."""
    sets = base.results["netting_sets"]
    largest = sets.assign(formula=sets["method"] != "imm").sort_values(["formula", "rwa"]).iloc[-1]
    name, party, trades = largest["netting_set"], largest["counterparty"], base.results["trades"]
    inside = trades[trades["netting_set"] == name].sort_values("notional")["trade_id"].iloc[-1]
    alone = tuple(trades.loc[trades["netting_set"] == trades["trade_id"], "trade_id"][:1])
    return {
        "rating": Patch("input", "counterparties.rating", (party,), "AAA"),
        "mtm": Patch("input", "trades.mtm", (inside, *alone), "9000000"),
        "exclusion": Patch("exclusion", "trades.excluded", (inside, *alone), "disputed"),
        "netting": Patch("input", "netting_sets.enforceable", (name,), "no"),
        "ead": Patch("result", "ead", (name,), "123456"),
        "k_cva": Patch("result", "k_cva", ("",), "777"),
    }


def in_full(base, patch):
    return totals(engine.calculate(apply_patch(base.book, patch)).summary)


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("core-mixed-crr3", "rating mtm exclusion netting ead k_cva"),
        ("core-mixed-crr", "mtm"),
        ("core-coverage", "exclusion"),
        ("capital-advanced-cva", "ead"),
    ],
)
@pytest.mark.slow
def test_an_override_of_a_few_rows_has_the_effect_of_a_whole_run(name, kinds):
    base = base_of(name)
    for patch in (patches(base)[kind] for kind in kinds.split()):
        expected = in_full(base, patch)
        assert expected != totals(base.results.summary), patch
        assert totals_under(base, [patch]) == pytest.approx(expected, rel=1e-10), patch


# For each kind: the target, the keys and values to draw from, and whether it reaches the simulation.
DRAWS = {
    Kind.PARAMETER: [
        ("imm.alpha", [""], ["1.3", "1.6"], False),
        ("valuation.flows_in_margin_period", [""], ["withheld", "paid"], True),
    ],
    Kind.SETTING: [("provision_rho", [""], ["0.2", "0.9"], False), ("seed", [""], ["7", "8"], True)],
    Kind.MODEL: [("models.value", ["EUR|volatility", "ACME|volatility"], ["2%", "5%"], True)],
    Kind.INPUT: [
        ("counterparties.rating", ["A"], ["BB", "CCC"], False),  # and so B's proxy
        ("netting_sets.mpor_days", ["M"], ["20", "40"], True),
        ("trades.mtm", ["T1", "T2", "T3"], ["-20000", "50000"], True),
    ],
    Kind.EXCLUSION: [("trades.excluded", ["T2", "T3"], ["disputed"], True)],
    Kind.RESULT: [("ead", ["M", "S"], ["1000", "200000"], False), ("cva", ["U", "S"], ["1", "5000"], False)],
}


@pytest.mark.parametrize("kind", [kind for kind in Kind if kind != Kind.CELL])  # which moves no total
def test_every_kind_of_override_equals_a_whole_run_and_simulates_only_what_it_reaches(kind, monkeypatch):
    base, random, simulated = interwoven_run(), Random(kind.value), []
    simulate = Simulator._simulate_partition
    monkeypatch.setattr(Simulator, "_simulate_partition", lambda *part: simulated.append(part) or simulate(*part))
    for target, keys, values, reaches in DRAWS[kind]:
        patch = Patch(kind, target, (random.choice(keys),), "")
        others = [value for value in values if value not in current_values(base.book, patch).values()]
        patch = replace(patch, value=random.choice(others))
        expected = in_full(base, patch)
        simulated.clear()
        assert totals_under(base, [patch]) == expected != totals(base.results.summary), patch
        assert bool(simulated) == reaches, patch


def test_a_class_that_lengthens_the_margin_period_is_simulated_again():
    """A set of over 5,000 trades has 20 days, unless it faces a qualifying CCP (CRR Art. 285(3))."""
    book = read_book(EXAMPLE_BANK, settings={"paths": "64"})
    # A bank has no default fund, and the stress tests reach no total.
    book = book.with_tables(**{name: book[name].iloc[:0] for name in ("default_funds", "shocks")})
    name = book["netting_sets"].query("counterparty == 'CP003'")["netting_set"].iloc[0]
    for column, value in (("peak_trades", "6000"), ("mpor_days", "")):
        book = apply_patch(book, Patch("input", f"netting_sets.{column}", (name,), value))
    base, patch = stored(book), Patch("input", "counterparties.class", ("CP003",), "bank")
    expected = in_full(base, patch)
    assert expected["cva"] > base.results.summary["cva"]
    assert totals_under(base, [patch]) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("name", "setting", "methods"),
    [
        ("core-mixed-crr", "exposure_method", "sm"),
        ("core-mixed-crr3", "cva_method", "ba_full simplified"),
        ("capital-advanced-cva", "cva_method", "standardised"),
    ],
)
def test_a_change_to_the_whole_book_has_the_effect_of_a_whole_run(name, setting, methods):
    base = base_of(name)
    for patch in [*(Patch("setting", setting, ("",), method) for method in methods.split()), RATIO]:
        assert totals_under(base, [patch]) == in_full(base, patch) != totals(base.results.summary), patch


def test_an_effect_leaves_out_what_is_not_filed(monkeypatch):
    base = base_of("core-mixed-crr3")
    expected = in_full(base, RATIO)
    for unfiled in ("exposure.sm.unit_exposures", "capital.charges.record_savings", "capital.charges.sa_parts"):
        monkeypatch.setattr(f"calculations.{unfiled}", None)
    assert totals_under(base, [RATIO]) == expected


@pytest.mark.parametrize("method", ["simplified_saccr", "oem"])
def test_a_small_banks_methods_are_calculated_when_they_are_filed(method):
    book = make_book()
    base, patch = (
        Base(book, rulebook_for(book), engine.calculate(book)),
        Patch("setting", "exposure_method", ("",), method),
    )
    assert totals_under(base, [patch])["ead"] == base.results.summary[f"ead_{method}"] != base.results.summary["ead"]


def test_one_options_strike_moves_the_others_in_its_currency():
    parties = [{"counterparty": name, "class": "corporate"} for name in ("A", "B")]
    swaption = {"product": "swaption", "option_type": "call", "start": "1Y", "underlying_price": "1%"}
    trades = [
        trade("T1", counterparty="A", strike="2%", **swaption),
        trade("T2", counterparty="B", strike="-1%", **swaption),
    ]
    book = make_book({"saccr.rate_shift_per_currency": "yes"}, counterparties=parties, trades=trades)
    base = Base(book, rulebook_for(book), engine.calculate(book))
    for patch in (
        Patch("input", "counterparties.rating", ("A",), "AA"),
        Patch("exclusion", "trades.excluded", ("T2",), "x"),
    ):
        assert totals_under(base, [patch]) == pytest.approx(in_full(base, patch), rel=1e-10)


@pytest.mark.parametrize(
    ("first", "tables"),
    [
        (
            {"class": "bank", "credit_curve": "A"},
            {"credit_spreads": quotes("A", {"5Y": 60}) + quotes("WIDE", {"5Y": 400}, rating="B")},
        ),
        ({"class": "sovereign"}, {}),
    ],
    ids=["its curve is another's proxy", "it is another's government"],
)
def test_a_rating_moves_the_counterparties_that_rest_on_it(first, tables):
    parties = [
        {"counterparty": "A", "rating": "A", "country": "ES"} | first,
        {"counterparty": "B", "class": "bank", "rating": "A" if tables else "", "country": "ES"},
    ]
    book = make_book(
        {"rulebook": "crr2", "as_of": "2024-09-30"},
        counterparties=parties,
        netting_sets=[{"netting_set": "NB", "counterparty": "B"}],
        trades=[trade(netting_set="NB")],
        exposures=profile([9000, 9000, 0], "NB"),
        **tables,
    )
    base, patch = (
        Base(book, rulebook_for(book), engine.calculate(book)),
        Patch("input", "counterparties.rating", ("A",), "BB"),
    )
    expected = in_full(base, patch)
    assert totals_under(base, [patch]) == pytest.approx(expected, rel=1e-10)
    assert expected != totals(base.results.summary)


def test_a_book_that_cannot_do_without_the_patch_has_an_unknown_and_so_material_effect():
    book = make_book()
    base = Base(book, rulebook_for(book), engine.calculate(book))
    found = effect_of(base, Patch("input", "trades.mtm", ("T1",), "0"), {"T1": ""})
    assert (found.before, is_material(found.before, found.after, 0.1)) == ({}, True)


@pytest.mark.parametrize(("after", "material"), [(1010, False), (990, False), (1010.1, True), (989.9, True)])
def test_a_change_at_the_threshold_is_not_material(after, material):
    assert is_material({"ead": 1000, "cva": 0}, {"ead": after, "cva": 0}, 0.01) == material
