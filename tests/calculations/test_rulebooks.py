from dataclasses import replace
from datetime import date

import pytest

from calculations.core.findings import BookRefused
from calculations.corrections.recalculation import recalculate
from calculations.engine import calculate
from calculations.overrides.governed import governed
from calculations.rulebooks import load_rulebook, rulebook_for
from calculations.rulebooks.ranges import range_of
from calculations.rulebooks.selection import LINEAGE
from tests.support import make_book

TODAY = date(2026, 9, 30)


@pytest.mark.parametrize(
    ("as_of", "name"), [("2021-06-27", "crr"), ("2021-06-28", "crr2"), ("2024-12-31", "crr2"), ("2025-01-01", "crr3")]
)
def test_the_default_is_the_eu_rulebook_in_force(as_of, name):
    assert rulebook_for(make_book({"as_of": as_of})).name == name


def test_a_date_before_the_crr_needs_a_named_rulebook():
    with pytest.raises(BookRefused, match="basel"):
        rulebook_for(make_book({"as_of": "2013-12-31"}))


@pytest.mark.parametrize("name", LINEAGE)
def test_every_parameter_is_explained_and_cited(name):
    for key, parameter in load_rulebook(name, TODAY).parameters.items():
        assert parameter.about, key
        assert parameter.status in ("verified", "secondary", "memory", "reading"), key
        assert parameter.article or parameter.status == "reading" or key.startswith("rulebook."), key


@pytest.mark.parametrize("parent", ["crr3", "basel"])
def test_a_rulebook_that_varies_nothing_has_its_parents_dated_changes(parent, monkeypatch):
    monkeypatch.setitem(LINEAGE, f"after_{parent}", (*LINEAGE[parent], f"after_{parent}"))
    rules = load_rulebook(f"after_{parent}", TODAY)
    assert rules["cva.clearing_thresholds"]["commodity"] == 4e9  # Delegated Regulation 2022/2310
    assert rules.parameters == load_rulebook(parent, TODAY).parameters


def test_a_patch_reaches_into_tables_and_is_marked():
    rules = load_rulebook("crr3", TODAY)
    patched = rules.patched({"saccr.supervisory_factor.fx": "5%", "saccr.credit_factor.6": 0.1, "saccr.alpha": "1.4"})
    assert (patched["saccr.supervisory_factor"]["fx"], patched["saccr.credit_factor"][5]) == (0.05, 0.1)
    assert rules["saccr.supervisory_factor"]["fx"] == 0.04
    changed = {key for key, parameter in patched.parameters.items() if parameter.status == "changed"}
    assert changed == {"saccr.supervisory_factor", "saccr.credit_factor"}


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("saccr.alfa", "1", "Did you mean saccr.alpha"),
        ("saccr.alpha", "nan", "Give a number"),
        ("saccr.alpha", "-1", "from 0.1 to 10"),
        ("saccr.alpha", "1e308", "saccr.alpha cannot be 1e308"),
        ("saccr.alpha", "140", "write 140%"),
        ("haircuts.base_days", "0", "from 1 to 1000"),
        ("imm.horizon", "0", "imm.horizon cannot be 0"),
        ("saccr.correlation.index", "1.2", "from 0 to 1"),
        ("irb.confidence", "1", "from 0.5 to 0.99999"),
        ("spreads.unrated_step", "2.5", "a whole number"),
        ("saccr.offset_buckets", "2", "yes or no"),
        ("saccr.sold_options", "all", "set, alone, none"),
        ("saccr.correlation", "1", "one entry at a time"),
        ("saccr.credit_factor.7", "1", "no entry 7"),
        ("rulebook.for_filing", "yes", "cannot be changed"),
        ("rulebook.exposure_methods.1", "cem", "cannot be changed"),
    ],
)
def test_a_wrong_patch_names_its_cause(key, value, cause):
    with pytest.raises(ValueError, match=cause):
        load_rulebook("indicative", TODAY).patched({key: value})


def test_a_frozen_rulebook_wins_over_todays():
    frozen = load_rulebook("basel", TODAY).patched({"saccr.alpha": 1.1})
    assert load_rulebook("crr3", TODAY).restored(frozen.to_json()) == frozen


def numbers(key, value):
    if isinstance(value, dict | list):
        for step, entry in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from numbers(f"{key}.{step}", entry)
    elif type(value) in (int, float) and not key.startswith("rulebook."):
        yield key, value


@pytest.mark.parametrize("name", LINEAGE)
def test_every_number_lies_in_its_own_range(name):
    parameters = load_rulebook(name, TODAY).parameters
    found = [each for key, parameter in parameters.items() for each in numbers(key, parameter.value)]
    assert [key for key, value in found if value not in range_of(key)] == []


def test_bands_must_rise_once_every_change_is_made():
    both = make_book({"saccr.bucket_edges.1": 6, "saccr.bucket_edges.2": 9})
    assert rulebook_for(both)["saccr.bucket_edges"] == [6, 9]
    with pytest.raises(BookRefused, match="above the one before"):
        rulebook_for(make_book({"saccr.bucket_edges.1": 6}))


def test_a_stored_run_with_a_value_that_is_now_refused_still_replays():
    book, rules = make_book({"saccr.alpha": 14}), load_rulebook("crr3", TODAY)
    alpha = replace(rules.parameters["saccr.alpha"], value=14)
    then = replace(rules, parameters={**rules.parameters, "saccr.alpha": alpha})
    found = recalculate(book, then, calculate(book, then), "0.2.0")
    assert (found.outcome, found.unlisted, found.on_reading) == ("agrees", (), ("impossible-parameters",))
    assert governed(book)["parameter", "saccr.alpha", ""] == "14"
