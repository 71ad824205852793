import pytest

from calculations.engine import calculate
from calculations.rulebooks import rulebook_for
from reports.document import Chart, Paragraph, Table
from reports.quarter import Quarter
from reports.sections import section
from tests.calculations.priced_books import book, market, netted, swap
from tests.support import make_book, trade


def blocks(of):
    return section("profiles", Quarter(of, rulebook_for(of), calculate(of))).blocks


def test_a_simulated_book_shows_its_profiles_anchoring_addons_and_model():
    shown = blocks(book([swap(), trade("T2", product="other")]))
    text = " ".join(block.text for block in shown if isinstance(block, Paragraph))
    assert "simulated here: 2" in text
    assert "could not be simulated in full: 1" in text
    assert "runs off in a straight line" in text
    assert [list(block.series) for block in shown if isinstance(block, Chart)] == [["EE", "NEE", "PFE"]] * 2
    sources = [block.source for block in shown if isinstance(block, Table)]
    assert sources == ["netting_sets", "model_values", "model_parameters", "martingale_checks"]


def test_a_supplied_profile_is_charted_without_a_model():
    points = [{"netting_set": "NS", "time": time, "ee": ee} for time, ee in (("0Y", 5), ("3Y", 0))]
    *_, chart = blocks(make_book(trades=[trade(netting_set="NS")], netting_sets=netted(), exposures=points))
    assert (chart.categories, chart.series) == ([0, 3], {"EE": [5, 0]})


def test_a_book_without_profiles_or_prices_has_no_section():
    assert blocks(make_book()) == []


def test_the_fit_to_option_quotes_is_tabled_and_charted():
    quotes = [
        {"currency": "USD", "expiry": f"{years}Y", "volatility": value} for years, value in ((1, 0.08), (3, 0.09))
    ]
    shown = blocks(book([swap()], fx_option_quotes=quotes, **market({("USD", "fx_volatility"): None})))
    *_, steps, fit, chart = shown
    assert (steps.source, fit.source, chart.title) == (
        "volatility_steps",
        "fx_calibration",
        "Volatility of USD/EUR options",
    )
    assert chart.series == {"Quoted": [0.08, 0.09], "Model": pytest.approx([0.08, 0.09])}
