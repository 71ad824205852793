from functools import cache

import pytest
from pytest import approx

from calculations.core.findings import BookRefused
from reports.document import Gap, palette
from reports.forms.filling import returns
from reports.forms.validation import validated
from reports.forms.xbrl import contents
from reports.pdf.blocks import _form_cell
from tests.reports.forms import books
from tests.reports.forms.test_validation import failed
from tests.support import make_book

# N1 is modelled: 1.4 × 100,000 less 10,000 of incurred CVA, at 30%, closes at 39,000.
MODELLED = {
    "netting_sets": [books.SETS[0] | {"imm": "yes"}, *books.SETS[1:]],
    "exposures": [{"netting_set": "N1", "time": "5Y", "ee": 100_000}],
}
ENTERED = {
    "c_34.11, row 10, column 10": 30_000,
    "C 34.11 r0020 c0010": 5_000,
    "C 34.11 r0050 c0010": 4_000,
    "C 34.02 s0001 r0060 c0150": 900_000,
    "C 34.02 s0002 r0060 c0150": 900_000,
    "C 34.02 s0001 r0100 c0150": 700,
    "eu ccr1 r5 cH": 700,
}
ANSWERS = {"C 34.01 r0060 c0100": "yes", "C 34.01 r0070 c0100": "original exposure method"}
REFUSED = {
    "C 34.02 s0001 r0030 c0170": "xvareg calculates it.",
    "C 34.02 s0001 r0010 c0170": "xvareg calculates it.",  # as nothing to report
    "C 34.02 s0001 r0030 c0010": "The official layout blocks it.",
    "C 34.02 s0001 r0100 c0020": "It takes a whole number.",
    "C 34.02 r0090 c0030": "Name one of its sheets: s0001, s0002.",
    "C 34.11 r0999 c0010": "The form has no such row and column.",
    "C 34.04 r0010 c0010": "The run has no form C 34.04.",
}


@cache
def quarter():
    rows = [{"cell": name, "value": value} for name, value in (ENTERED | dict.fromkeys(REFUSED, 1.5)).items()]
    return books.worked(entered_cells=rows, **MODELLED)


def test_entries_fill_the_blanks_and_the_rules_then_pass():
    flows = [books.cells(quarter(), "C 34.11")(row, "0010") for row in ("0010", "0030", "0050", "0090")]
    assert flows == [30_000, Gap.NOT_COVERED, 4_000, approx(39_000)]  # its total leaves nothing out
    assert failed(returns(quarter())) == set()


def test_a_total_takes_in_its_entered_parts():
    assert books.cells(quarter(), "EU CCR1")("6", "h") == approx(39_000 + books.RWA["N2"] + books.RWA["T9"] + 700)
    others = sum(books.PRE_CRM[name] for name in ("N2", "N3", "T9"))
    assert books.cells(quarter(), "C 34.02")("0110", "0150") == approx(others + 900_000 + 700)


def test_an_entry_reaches_the_package_and_is_shown_as_entered():
    facts = {fact.point: fact.value for fact in contents(returns(quarter())).facts}
    assert facts[returns(quarter()).sheet("C 34.02").point("0100", "0150").name] == "700"
    form = returns(quarter()).sheet("EU CCR1").form
    assert sorted(form.entered) == [("5", "h"), ("6", "h")]
    assert "row 5, column h" in form.note
    assert [_form_cell(form, row, form.columns[-1]).fill for row in form.rows[-3:-1]] == ["", palette.WARNING_WASH]
    notes = validated(quarter())["findings"].query("code == 'entered.cell'")["subject"]
    assert len(notes) == len(ENTERED) and "C 34.11 r0010 c0010" in set(notes)


def test_a_user_of_a_simpler_method_may_answer_for_the_derogation():
    rows = [{"cell": name, "answer": answer} for name, answer in ANSWERS.items()]
    facts = contents(returns(books.worked({"exposure_method": "oem"}, entered_cells=rows))).facts
    assert [fact.value for fact in facts if fact.point in ("dp457490", "dp457974")] == ["true", "eba_qAP:qx2136"]


@pytest.mark.parametrize("name", REFUSED)
def test_an_entry_that_does_not_fit_is_not_used_and_blocks_approval(name):
    assert returns(quarter()).refused[name].startswith(REFUSED[name])
    assert name in set(validated(quarter())["findings"].query("code == 'validation.error'")["subject"])
    assert not any(cell.value == 1.5 for sheet in returns(quarter()).sheets for cell in sheet.cells.values())


def test_a_book_whose_entries_are_unclear_is_refused_by_row():
    rows = [
        {"cell": "C 34.11 r0010 c0010", "value": 1},
        {"cell": "C34.11 r10 c10", "value": 2},
        {"cell": "the opening", "value": 3},
        {"cell": "C 34.11 r0020 c0010"},
    ]
    with pytest.raises(BookRefused) as refusal:
        make_book(entered_cells=rows)
    found = [(each.row, each.code) for each in refusal.value.findings]
    assert found == [(3, "entered.twice"), (4, "entered.name"), (5, "entered.value")]
