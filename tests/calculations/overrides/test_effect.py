"""Every shortcut gives what a whole run of the patched book gives."""

from dataclasses import replace
from functools import cache

import pytest

from calculations import engine
from calculations.analysis import effect
from calculations.analysis.effect import Base, effect_of, totals_under
from calculations.book.reading import read_book
from calculations.engine.batches import batch_count, simulate_batch
from calculations.overrides.measures import is_material, totals
from calculations.overrides.patches import Patch, apply_patch
from calculations.portfolio import arrange
from calculations.pricing import stage as pricing
from calculations.rulebooks import rulebook_for
from calculations.simulation import stage as valuation
from calculations.stages.calculation import Calculation
from tests.calculations.ifrs13.books import profile, quotes
from tests.support import EXAMPLE_BANK, EXAMPLES, make_book, trade

RATIO = Patch("parameter", "risk_weight.capital_ratio", ("",), "10%")


@cache
def base_of(name):
    return simulated(read_book(EXAMPLES / name / "book", settings={"paths": "128"}))


def simulated(book):
    calc = engine.prepare(book)
    batches = [simulate_batch(calc, number) for number in range(batch_count(calc))]
    return Base(book, rulebook_for(book), engine.calculate(book, batches=batches), lambda: batches)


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
        "alpha": Patch("parameter", "saccr.alpha", ("",), "1.5"),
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
def test_only_the_counterparties_touched_are_calculated_again(name, kinds, monkeypatch):
    base = base_of(name)
    monkeypatch.delattr(effect, "_recalculated")
    for patch in (patches(base)[kind] for kind in kinds.split()):
        expected = in_full(base, patch)
        assert expected != totals(base.results.summary), patch
        assert totals_under(base, [patch]) == pytest.approx(expected, rel=1e-10), patch


@pytest.mark.slow
def test_a_simulated_run_keeps_its_paths_only_where_the_patch_cannot_change_them(monkeypatch):
    base, used = base_of("valuation-hull-white"), []
    watched = Base(base.book, base.rules, base.results, lambda: used.append(True) or base.batches())
    volatility = Patch("model", "models.value", ("EUR|volatility",), "2%")
    for patch, reused in ((patches(base)["rating"], True), (patches(base)["alpha"], True), (volatility, False)):
        used.clear()
        assert totals_under(watched, [patch]) == pytest.approx(in_full(base, patch), rel=1e-10)
        assert bool(used) == reused


def test_a_class_that_lengthens_the_margin_period_is_simulated_again():
    """A set of over 5,000 trades has 20 days, unless it faces a qualifying CCP (CRR Art. 285(3))."""
    book = read_book(EXAMPLE_BANK, settings={"paths": "64"})
    name = book["netting_sets"].query("counterparty == 'CP003'")["netting_set"].iloc[0]
    for column, value in (("peak_trades", "6000"), ("mpor_days", "")):
        book = apply_patch(book, Patch("input", f"netting_sets.{column}", (name,), value))
    base, patch = simulated(book), Patch("input", "counterparties.class", ("CP003",), "bank")
    expected = in_full(base, patch)
    assert expected["cva"] > base.results.summary["cva"]
    assert totals_under(base, [patch]) == pytest.approx(expected, rel=1e-10)


def test_the_simulation_does_without_every_input_whose_override_reuses_it():
    book = read_book(EXAMPLE_BANK, settings={"paths": "64"})
    portfolio = arrange(book)

    def stripped(name, table):
        unread = [each for each in table if effect.leaves_simulation(Patch("input", f"{name}.{each}", (), ""))]
        return table.drop(columns=set(unread) - {"counterparty", "row"})

    bare = replace(book, tables={name: stripped(name, table) for name, table in book.tables.items()})
    parties = stripped("counterparties", portfolio.counterparties)
    assert "rating" not in parties
    calc = Calculation(bare, rulebook_for(book), replace(portfolio, counterparties=parties))
    calc.tables["trades"] = portfolio.trades[["trade_id"]]
    pricing.price(calc)
    for without, whole in zip(valuation.set_batches(calc), valuation.set_batches(engine.prepare(book)), strict=True):
        assert without()["units"].equals(whole()["units"])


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


def test_a_part_that_depends_on_the_rest_of_the_book_is_not_split_off():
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
    assert totals_under(base, [patch]) == pytest.approx(in_full(base, patch), rel=1e-10)
    assert in_full(base, patch) != totals(base.results.summary)


def test_a_book_that_cannot_do_without_the_patch_has_an_unknown_and_so_material_effect():
    book = make_book()
    base = Base(book, rulebook_for(book), engine.calculate(book))
    found = effect_of(base, Patch("input", "trades.mtm", ("T1",), "0"), {"T1": ""})
    assert (found.before, is_material(found.before, found.after, 0.1)) == ({}, True)


@pytest.mark.parametrize(("after", "material"), [(1010, False), (990, False), (1010.1, True), (989.9, True)])
def test_a_change_at_the_threshold_is_not_material(after, material):
    assert is_material({"ead": 1000, "cva": 0}, {"ead": after, "cva": 0}, 0.01) == material
