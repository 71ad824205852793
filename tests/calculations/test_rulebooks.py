from datetime import date

import pytest

from calculations.findings import BookRefused
from calculations.rulebooks import load_rulebook, rulebook_for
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
        ("saccr.alpha", "-1", "not below zero"),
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
