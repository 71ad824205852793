"""Flow statements, and how often forms are due."""

from dataclasses import replace

import pytest
from pytest import approx

from calculations.book.editing import with_settings
from reports.document import Gap
from reports.forms.filling import returns
from reports.forms.sources import carried
from reports.forms.xbrl import contents
from reports.sections import section
from tests.reports.forms import books
from tests.reports.forms.books import cells, values
from tests.reports.forms.test_validation import failed
from tests.reports.packs import quarter_of
from tests.support import make_book, trade

PARTIES = [{"counterparty": "CP", "class": "corporate", "rating": "BB"}, {"counterparty": "CCP", "class": "qccp"}]
ROWS = ("0010", "0020", "0030", "0040", "0070", "0090")


def close(day, ee, dollar=1.0, after=None, settings=None, **tables):
    """N weighs 100%, and half its notional is in dollars. CLEARED is in no flow statement."""
    if after is not None:
        tables["previous"] = carried(after).assign(date=after.book.as_of).to_dict("records")
    sets = {"N": "CP", "CLEARED": "CCP"}
    book = make_book(
        books.SETTINGS | {"as_of": day} | (settings or {}),
        counterparties=PARTIES,
        netting_sets=[{"netting_set": name, "counterparty": party, "imm": "yes"} for name, party in sets.items()],
        trades=[
            trade("A", netting_set="N", mtm=30),
            trade("B", netting_set="N", currency="USD", notional=1e6 / dollar, mtm=-20),
            trade("C", netting_set="CLEARED"),
        ],
        exposures=[{"netting_set": name, "time": "3Y", "ee": ee} for name in sets],
        fx=[{"currency": "USD", "rate": dollar}],
        **tables,
    )
    return quarter_of(book)


def flows(quarter, column="0010"):
    return [cells(quarter, "C 34.11")(row, column) for row in ROWS]


def test_a_quarters_flows_with_exchange_rates_and_an_entered_cause():
    entered = [{"cell": "C 34.11 r0060 c0010", "value": 100}]
    quarter = close("2026-09-30", 1500, 1.1, after=close("2026-06-30", 1000), entered_cells=entered)
    assert flows(quarter) == approx([1400, 700 - 70 - 100, 0, 0, 1400 * 0.5 * 0.1, 2100])
    assert [cells(quarter, "EU CCR7")(row, "a") for row in "1279"] == approx([1400, 630, 70, 2100])
    assert cells(quarter, "C 34.11")("0090", "0020") == Gap.EMPTY
    assert values(quarter, "C 34.05", "0050", "0110 0120") == [30, 20]  # those of single trades
    assert failed(returns(quarter)) == set()


def test_yearly_flows_open_at_the_last_year_end_through_the_closes_between():
    other = {"institution_size": "other"}
    quarter = close("2025-12-31", 1000, settings=other)
    for day in ("2026-06-30", "2026-12-31"):
        quarter = close(day, 2000, after=quarter, settings=other)
    assert flows(quarter, "0020") == approx([1400, 1400, 0, 0, 0, 2800])
    assert cells(quarter, "C 34.11")("0090", "0010") == Gap.EMPTY


def test_a_first_close_opens_at_what_the_old_system_filed():
    earlier = [
        {"date": "2026-06-30", "netting_set": "N", "exposure_value": 1000, "rwa": 500},
        {"date": "2026-06-30", "netting_set": "ENDED", "rwa": 40},
        {"date": "2026-06-30", "netting_set": "CLEARED", "rwa": 7},
        {"date": "2026-03-31", "netting_set": "N", "rwa": 1},
    ]
    quarter = close("2026-09-30", 1000, earlier_rwea=earlier)
    assert flows(quarter) == [547, approx(200 - 40), approx(700), -7, Gap.NOT_COVERED, approx(1400)]
    assert failed(returns(quarter)) == set()


def test_sa_cva_is_disclosed_with_its_flow():
    sensitivities = [{"risk_class": "fx", "measure": "delta", "bucket": "USD", "amount": 1000}]
    earlier = [{"date": "2026-06-30", "approach": "sa_cva", "rwa": 900}]
    quarter = books.worked({"cva_method": "sa"}, sensitivities=sensitivities, earlier_rwea=earlier)
    cell = cells(quarter, "EU CVA3")
    assert [cell("2", "a"), cell("7", "a"), cell("EU10", "b"), cell("EU14", "b")] == approx([110, 110, 1, 2])
    assert [cells(quarter, "EU CVA4")(row, "a") for row in "12"] == approx([900, 12.5 * 110])
    assert carried(quarter).to_numpy().tolist() == [["sa_cva", "", "rwa", approx(12.5 * 110)]]


def test_the_current_exposure_of_a_set_with_parts_is_that_of_the_whole():
    """One agreement has 100 uncovered, and the other 60 too much."""
    terms = {"counterparty": "CP", "imm": "yes", "margined": "yes"}
    book = make_book(
        books.SETTINGS | books.CRR2,
        netting_sets=[terms | {"netting_set": "N"}, terms | {"netting_set": "P", "part_of": "N", "mpor_days": 20}],
        trades=[trade("A", netting_set="N", mtm=100), trade("B", netting_set="P", mtm=10)],
        collateral=[{"netting_set": "P", "kind": "variation", "amount": 70}],
        exposures=[{"netting_set": "N", "time": "3Y", "ee": 1000}],
    )
    quarter = quarter_of(book)
    assert [cells(quarter, "C 34.02")("0040", "0120"), cells(quarter, "C 34.05")("0010", "0050")] == [40, 40]


@pytest.mark.parametrize(
    ("size", "listed", "expected"),
    [
        ("", True, "quarterly quarterly quarterly"),
        ("large", True, "quarterly half-yearly yearly"),
        ("large", False, "yearly yearly yearly"),
        ("other", True, "yearly yearly yearly"),
        ("other", False, "never never never"),
        ("small_non_complex", True, "never never never"),
    ],
)
def test_disclosure_follows_size_and_listing(size, listed, expected):
    run = returns(books.usual()).run
    settings = {"institution_size": size, "listed": "yes" if listed else "no"}
    run = replace(run, book=with_settings(run.book, settings))
    for codes in (("EU CCR7", "EU CCR1", "EU CVA1"), ("C 34.11", "C 34.07", "EU CVA3")):
        assert [run.frequency(code) for code in codes] == expected.split()
    assert run.frequency("C 34.02") == "quarterly"


@pytest.mark.parametrize(("day", "due"), [("2026-09-30", False), ("2026-12-31", True)])
def test_a_form_that_is_not_due_is_shown_but_not_sent(day, due):
    settings = {"as_of": day, "institution_size": "large", "exposure_method": "oem", "risk_weight_method": "irb"}
    quarter = books.worked(settings, counterparties=[each | {"pd": 0.01} for each in books.PARTIES])
    sent = {name for name, on in contents(returns(quarter)).indicators.items() if on}
    assert sent & {"C_34.06", "C_34.07", "C_02.00", "C_07.00", "C_08.01"} == ({"C_34.06", "C_34.07"} if due else set())
    listed = section("corep", quarter).blocks[1].rows.set_index("form")
    assert listed.loc["C 34.07"].tolist()[1:] == ["Half-yearly", "Filled" if due else "Filled, but not due"]
