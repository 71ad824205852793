"""What the list of corrections excuses, and above all what it does not."""

import re
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from calculations.book.frozen import thaw
from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.corrections import downstream, recalculation
from calculations.corrections.comparison import differing_cells
from calculations.corrections.reach import StoredRun, netting_sets
from calculations.corrections.recalculation import explain, reach_of, recalculate
from calculations.engine import calculate
from calculations.methodology import CORRECTIONS, FIRST_METHODOLOGY, METHODOLOGY, Correction, named
from calculations.results import Results
from calculations.rulebooks import rulebook_for
from calculations.rulebooks.selection import changed_parameters, frozen_rulebook
from calculations.version import __version__
from tests.support import ROOT, make_book, trade

PARTIES = [{"counterparty": name, "class": "corporate", "sector": "other", "rating": "BB"} for name in ("CP", "OTHER")]
SETS = [
    {"netting_set": "SHORT", "counterparty": "CP", "imm": "yes"},
    {"netting_set": "PLAIN", "counterparty": "OTHER", "imm": "no"},
]
TRADES = [trade("T1", netting_set="SHORT", end="6M"), trade("T2", netting_set="PLAIN", mtm=20_000)]
PROFILE = [{"netting_set": "SHORT", "time": time, "ee": 1_000, "stressed_ee": 1_000} for time in ("0D", "3M", "6M")]


def stored_run(**tables):
    book = make_book(counterparties=PARTIES, **tables)
    results = calculate(book)
    return StoredRun(book, rulebook_for(book), results, results)


@pytest.fixture(scope="module")
def mixed():
    return stored_run(netting_sets=SETS, trades=TRADES, exposures=PROFILE)


@pytest.fixture(scope="module")
def ordinary():
    return stored_run(netting_sets=SETS[1:], trades=[TRADES[1], trade("T3")])


def forged(run, *cells):
    """The run with one added to each stored cell, given as table, key and column."""
    tables = dict(run.stored.tables)
    for table, key, column in cells:
        rows = tables[table]
        tables[table] = rows.assign(**{column: rows[column] + (rows.iloc[:, 0] == key)})
    return replace(run, stored=Results(tables))


def unexplained(run, corrections):
    return [(each.table, each.key, each.column) for each in explain(run, corrections) if not each.corrections]


def test_no_listed_correction_excuses_a_forged_figure_of_an_ordinary_book(ordinary):
    cells = [
        *(("summary", measure, "value") for measure in ("ead", "k_ccr", "k_cva", "mtm", "rwa")),
        ("trades", "T2", "adjusted_notional"),
        *(("netting_sets", "PLAIN", column) for column in ("rc", "addon", "ead")),
        *(("counterparties", "OTHER", column) for column in ("ead", "risk_weight", "rwa")),
    ]
    lacking = [each for each in CORRECTIONS if not each.parameters]
    assert sorted(unexplained(forged(ordinary, *cells), lacking)) == sorted(cells)


@pytest.mark.parametrize(("asset", "excused"), [("cash", False), ("gold", True)])
def test_a_correction_of_haircuts_does_not_reach_plain_cash(asset, excused):
    held = [{"netting_set": "PLAIN", "kind": "independent", "amount": 5_000, "asset": asset}]
    run = stored_run(settings={"rulebook": "basel"}, netting_sets=SETS[1:], trades=TRADES[1:], collateral=held)
    cell = ("netting_sets", "PLAIN", "ead")
    assert unexplained(forged(run, cell), named(["basel-unmargined-haircuts"])) == ([] if excused else [cell])


def test_a_correction_reaches_its_own_rows_and_what_follows_from_them(mixed):
    reached = [("netting_sets", "SHORT", "eepe"), ("netting_sets", "SHORT", "ead"), ("counterparties", "CP", "rwa")]
    upstream = [("netting_sets", "SHORT", "ead_saccr"), ("trades", "T1", "mtm")]
    elsewhere = [("netting_sets", "PLAIN", "ead"), ("counterparties", "OTHER", "rwa")]
    run = forged(mixed, *reached, ("summary", "rwa", "value"), ("summary", "rwa", "value"), *upstream, *elsewhere)
    assert sorted(unexplained(run, named(["effective-epe-whole-years"]))) == sorted(upstream + elsewhere)


def test_a_total_is_excused_only_as_far_as_its_rows_moved(mixed):
    cell = ("summary", "ead", "value")
    assert unexplained(forged(mixed, cell), named(["effective-epe-whole-years"])) == [cell]


def test_a_run_of_todays_methodology_has_no_excuse(mixed):
    stored = forged(mixed, ("netting_sets", "SHORT", "eepe")).stored
    assert recalculate(mixed.book, mixed.rules, stored, METHODOLOGY).outcome == "failed"


def test_a_refusal_is_explained_only_by_a_correction_that_names_it(mixed, monkeypatch):
    book = mixed.book.with_tables(exposures=mixed.book["exposures"].iloc[:0])
    entry = Correction(id="x", area="x", release=METHODOLOGY, wrong="", books="")
    for codes, outcome in ((("profile.missing",), "corrected"), (("trade.*",), "failed")):
        monkeypatch.setattr(recalculation, "corrections_since", lambda _, codes=codes: [replace(entry, refuses=codes)])
        found = recalculate(book, mixed.rules, mixed.stored, FIRST_METHODOLOGY)
        assert found.outcome == outcome, found.refusals


def test_tables_are_compared_by_key(mixed):
    rows = mixed.stored["exposure_profiles"]
    finer = pd.concat([rows.iloc[:1].assign(date=rows["date"] + pd.Timedelta(days=1)), rows], ignore_index=True)
    (cells,) = differing_cells(mixed.stored, Results({**mixed.stored.tables, "exposure_profiles": finer}))
    assert (cells.figure, list(cells.rows["now"])) == ("exposure_profiles.rows", ["a row"])


def test_a_set_takes_its_parts_with_it():
    sets = [{"netting_set": name, "counterparty": "CP", "part_of": whole} for name, whole in ("A ", "BA", "CA", "D ")]
    run = stored_run(netting_sets=sets, trades=[trade(f"T{name}", netting_set=name) for name in "ABCD"])
    moved = downstream.spread(run, ["saccr"], netting_sets(["B"]))
    assert set(run.family.loc[moved["ead"], "netting_set"]) == {"A", "B", "C"}


def test_every_entry_is_well_formed(ordinary):
    figures = {f"{name}.{column}" for name in RESULT_TABLES for column in ("rows", *ordinary.stored[name])}
    figures |= {*downstream.STEPS, *(f"summary.{name}" for name in MEASURES)}
    refused = replace(ordinary, today=recalculation.NO_RESULTS)
    assert len({each.id for each in CORRECTIONS}) == len(CORRECTIONS)
    assert [int(part) for part in METHODOLOGY.split(".")] <= [int(part) for part in __version__.split(".")]
    for each in CORRECTIONS:
        assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", each.id)
        assert each.wrong.endswith(".") and each.books.endswith("."), each.id
        assert each.figures or each.refuses or each.on_reading or each.parameters or each.besides, each.id
        assert {figure.removeprefix("=") for figure in each.figures} <= figures, each.id
        assert set(each.parameters) <= set(ordinary.rules.parameters), each.id
        assert reach_of(each, refused).everything in (True, False)
        assert not (each.on_reading and reach_of(each, ordinary)), each.id


def test_every_figure_has_a_place_in_the_map_and_steps_feed_only_later_ones():
    columns = {
        f"{table.name}.{field.name}"
        for table in RESULT_TABLES.values()
        for field in table.fields
        if field.name not in table.key and table.name not in ("summary", "findings", "self_checks")
    }
    figures = (columns | {f"summary.{name}" for name in MEASURES}) - {"counterparties.name"}
    assert sorted(figure for figure in figures if not downstream.steps_of(figure)) == []
    order = list(downstream.STEPS)
    for place, step in enumerate(downstream.STEPS.values()):
        assert {*step.feeds.split(), *step.feeds_where} <= set(order[place + 1 :])


@pytest.mark.parametrize(
    "pack", sorted(ROOT.glob("fixtures/installations/*/evidence.zip")), ids=lambda p: p.parent.name
)
def test_every_rulebook_value_that_changed_since_a_release_is_listed(pack):
    with zipfile.ZipFile(pack) as archive:
        book = thaw({name: archive.read(f"inputs/{name}") for name in ("settings.json", "reading.json")})
        frozen = archive.read("rulebook.json")
    listed = {name for each in CORRECTIONS for name in each.parameters}
    assert set(changed_parameters(book, frozen_rulebook(book, frozen))) <= listed
