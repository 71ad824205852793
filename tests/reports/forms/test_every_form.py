"""What holds for every form, on the example bank and on awkward books."""

import tempfile
from datetime import date
from functools import cache
from pathlib import Path

import pytest
from pytest import approx

from calculations.analysis.snapshot import snapshot
from calculations.book.editing import with_settings
from calculations.book.reading import read_book
from calculations.synthetic import generate
from reports.forms import layouts
from reports.forms.cells import FIELDS
from reports.forms.filling import TEMPLATES, returns
from reports.forms.validation import Outcome, verdicts
from reports.sections import section
from tests.reports.forms import books
from tests.reports.packs import quarter_of
from tests.support import make_book, trade

DATES = {"crr2": date(2024, 12, 31), "crr3": date(2026, 9, 30)}
CHOICES = {
    "crr2": [
        {},
        {"exposure_method": "simplified_saccr", "cva_method": "advanced", "risk_weight_method": "irb"},
        {"exposure_method": "oem", "cva_method": "simplified"},
    ],
    "crr3": [
        {},
        {"exposure_method": "simplified_saccr", "cva_method": "ba_full", "risk_weight_method": "irb"},
        {"exposure_method": "oem", "cva_method": "simplified"},
        {"cva_method": "sa"},
    ],
}
# These warnings take it that reintegrating an exemption raises the charge. On an over-hedged book it lowers it.
MARGINAL = {f"v{number}_m" for number in range(23067, 23074)}
# These read as zero a pre-CRM exposure and an opening RWEA that the book lacks.
LACKING = {"C 34.02": "v09808_m", "C 34.11": "v09851_m"}


@cache
def example_bank(rulebook):
    """Under each choice of methods, simulated once. Its history is cut, since its size would bar the simpler ones."""
    draft = generate(DATES[rulebook], trade_count=150, counterparty_count=24, sft_count=12)
    with tempfile.TemporaryDirectory() as folder:
        draft.write(Path(folder))
        first = quarter_of(read_book(folder, settings={"paths": "64"}))
    book = snapshot(first.book, first.results)
    book.tables["business_size"] = book["business_size"].tail(1)
    return [first, *(quarter_of(with_settings(book, each)) for each in CHOICES[rulebook][1:])]


def require_sound(quarter):
    """No rule fails, each live total adds up, and each summed cell is the sum of the rows that it leads to."""
    filled = returns(quarter)
    failed = {each.rule for each in verdicts(filled) if each.outcome == Outcome.FAILED}
    blank = {each.template.code for each in filled.sheets if any(cell.is_unknown for cell in each.cells.values())}
    excused = {rule for form, rule in LACKING.items() if form in blank}
    if (size := filled.sheet("C 34.01", "")) and size.cells["0040", "0090"].is_unknown:
        excused.add("v10638_m")  # it reads as zero the total assets that the book lacks
    assert failed - excused <= (MARGINAL if (quarter.results["cva_exemptions"]["saving"] < 0).any() else set())
    for sheet in filled.sheets:
        for address, parts in sheet.form.sums.items():
            figures = [sheet.cells[part].value for part in parts if sheet.cells[part].is_reported]
            assert sheet.cells[address].value == approx(sum(figures), abs=1e-6), (sheet.form.heading, address)
        assert {
            name for cell in sheet.cells.values() if cell.source for name in cell.source.keys + cell.columns
        } <= set(FIELDS)
        for cell in [cell for cell in sheet.cells.values() if cell.adds_up and cell.is_reported][::23]:
            assert cell.rows().iloc[:, -1].sum() == approx(cell.value)


@pytest.mark.parametrize("rulebook", DATES)
@pytest.mark.slow
def test_the_example_bank_fills_every_form_and_passes_validation(rulebook):
    quarters = example_bank(rulebook)
    filled = {
        sheet.template.code
        for quarter in quarters
        for sheet in returns(quarter).sheets
        if any(cell.is_reported and cell.value for cell in sheet.cells.values())
    }
    assert filled == {each.code for each in TEMPLATES if rulebook in each.rulebooks}
    for quarter in quarters:
        require_sound(quarter)
    assert [each.rule for each in verdicts(returns(quarters[0])) if each.outcome == Outcome.FAILED] == []


PART = {"netting_set": "N4", "counterparty": "BANK", "part_of": "N1", "margined": "yes"}
ODD_TRADES = [
    trade("B", netting_set="N4", product="basis_swap", underlying="1M/3M", mtm=7),
    trade("I", netting_set="N1", product="inflation_swap", mtm=-9),
    trade("V", netting_set="N2", product="fx_forward", currency="USD", volatility_trade="yes", mtm=3),
    trade("C", netting_set="N2", product="commodity_swap", underlying="a", underlying_2="b", subclass="gold"),
    trade("E", netting_set="N2", product="equity_swap", underlying="a", subclass="index", volatility_trade="yes"),
    trade("O", netting_set="N2", product="other", underlying="rain", mtm=-4, notional=0),
    trade("F", netting_set="N3", product="rate_future", mtm=11),
    trade("X", netting_set="N3", end="2020-01-01"),
]
SHARED, IMM = {"margin_agreement": "CSA"}, {"imm": "yes"}
SENSITIVITY = {"risk_class": "fx", "measure": "delta", "bucket": "USD", "amount": 1000}
AWKWARD = {
    **{
        method: (
            {"exposure_method": method},
            {"netting_sets": [*books.SETS, PART], "trades": books.TRADES + ODD_TRADES},
        )
        for method in ("saccr", "simplified_saccr", "oem")
    },
    "sa": (
        {"cva_method": "sa"},
        {
            "sensitivities": [SENSITIVITY],
            "netting_sets": [books.SETS[0] | {"sa_cva_carve_out": "yes"}, *books.SETS[1:]],
        },
    ),
    "stated": (
        books.CRR2,
        {"stated_results": [{"figure": "k_cva", "value": 5}, {"figure": "ead", "key": "N2", "value": 7}]},
    ),
    "no live trade": ({}, {"trades": [trade(netting_set="N1", end="2020-01-01")], "risk_drivers": []}),
    "nothing at all": (
        {},
        {
            "trades": [trade(counterparty="NFC", end="2020-01-01")],
            "risk_drivers": [],
            "netting_sets": [],
            "collateral": [],
        },
    ),
    "old original exposure": (
        {"as_of": "2019-12-31", "exposure_method": "oem", "cva_method": "simplified"},
        {"trades": books.TRADES[:4], "risk_drivers": []},
    ),
    "shared agreement": (
        {},
        {
            "netting_sets": [books.SETS[0] | SHARED, *books.SETS[1:], PART | SHARED | {"part_of": ""}],
            "trades": books.TRADES + ODD_TRADES,
        },
    ),
    "modelled in parts": (
        {"exposure_method": "oem"},
        {
            "netting_sets": [
                books.SETS[0] | IMM,
                books.SETS[1] | IMM | {"enforceable": "no"},
                books.SETS[2] | IMM,
                PART | IMM,
            ],
            "trades": [each | {"wrong_way": "specific"} if each["trade_id"] == "T2" else each for each in books.TRADES]
            + ODD_TRADES,
            "exposures": [{"netting_set": name, "time": "10Y", "ee": 1000} for name in ("N1", "N2", "N3", "N4")],
        },
    ),
    "opted in, defaulted and written off": (
        {"risk_weight_method": "irb", "cva_method": "ba_full"},
        {
            "counterparties": [
                books.PARTIES[0] | {"pd": 1, "lgd": 1, "incurred_cva": 1e9},
                books.PARTIES[1] | {"pd": 0, "class": "sovereign", "cva_exemption": "sovereign"},
                books.PARTIES[2],
                books.PARTIES[3] | {"pd": 0.5, "class": "retail"},
            ],
            "netting_sets": [books.SETS[0], books.SETS[1] | {"cva_opt_in": "yes"}, books.SETS[2]],
            "stated_results": [{"figure": "risk_weight", "key": "NFC", "value": 0.33}],
        },
    ),
    "before SA-CCR": ({"as_of": "2019-12-31"}, {}),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_book_has_sound_forms(name):
    settings, tables = AWKWARD[name]
    quarter = books.worked(settings, **tables)
    require_sound(quarter)
    assert section("corep", quarter).blocks and section("validation", quarter).blocks


def test_sa_cva_has_its_risk_classes_beside_the_carve_out():
    quarter = books.worked(AWKWARD["sa"][0], **AWKWARD["sa"][1])
    carved, fx = 0.65 * books.SCVA["N1"], 0.11 * 1000
    found = books.values(quarter, "C 25.01", "0010", "0070 0130 0160 0260 0270 0280")
    assert found == approx([carved, 1, fx, 1, fx, carved + fx])
    assert books.cells(quarter, "C 25.01")("0220", "0130") == 1


@pytest.mark.parametrize(
    ("rulebook", "day", "release", "in_force"),
    [
        ("crr2", date(2022, 12, 31), "3.2", False),
        ("crr2", date(2024, 12, 31), "3.2", True),
        ("crr3", date(2025, 1, 31), "4.0", False),
        ("crr3", date(2025, 12, 31), "4.0", True),
        ("crr3", date(2026, 3, 31), "4.2", True),
        ("crr3", date(2028, 3, 31), "4.2", False),
    ],
)
def test_the_release_follows_the_reporting_date(rulebook, day, release, in_force):
    module = layouts.corep(rulebook, day)
    assert (module.release, module.applies_on(day)) == (release, in_force)


def test_the_top_twenty_merges_only_counterparties_that_are_the_same():
    lei = "5493001KJTIIGC8Y1R12"
    identities = [
        {"lei": lei},
        {"lei": lei},
        {"lei": "PENDING"},
        {"lei": "PENDING"},
        {"national_code": "77", "country": "DE"},
        {"national_code": "77", "country": "FR"},
        {"national_code": "88", "country": "PL", "lei": "PENDING"},
        {"national_code": "88", "country": "PL"},
    ]
    parties = [{"counterparty": f"C{n}", "class": "bank", "rating": "A", **each} for n, each in enumerate(identities)]
    trades = [trade(f"T{n}", counterparty=f"C{n}") for n in range(len(parties))]
    sheet = returns(quarter_of(make_book(counterparties=parties, trades=trades))).sheet("C_34.06")
    counts = sorted((sheet.cells[row.code, "0020"].value, sheet.cells[row.code, "0070"].value) for row in sheet.rows)
    assert counts == [(lei, 2), ("88", 2), ("C2", 1), ("C3", 1), ("DE-77", 1), ("FR-77", 1)]


def test_there_are_no_forms_outside_the_eu_rulebooks():
    quarter = quarter_of(make_book({"rulebook": "basel"}))
    assert [section(slug, quarter).blocks for slug in ("corep", "pillar3", "validation")] == [[], [], []]
