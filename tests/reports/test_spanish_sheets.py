"""The forms, the drill-down and the workbook in Spanish."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import dpmxl
import pytest

from calculations.catalog import RESULT_TABLES
from calculations.language import localised, speaking
from reports.archive import zip_bytes
from reports.document.maths import maths
from reports.explain import explain
from reports.forms.filling import returns
from reports.forms.labels import shown_labels
from reports.forms.validation import package_verdicts, verdicts
from reports.forms.xbrl import contents, package
from reports.signing.seal import Signatory
from reports.workbook.render import render_workbook
from tests.reports.forms import books
from tests.reports.packs import SIGNER, report_of
from tests.reports.test_reperformance import quarter_in, sheets
from tests.untranslated import spanish_struck_out, words_in

CREATED = datetime(2026, 10, 5, tzinfo=UTC)
SYMBOLS = {"exp", "Art", "delta", "vega"}


@cache
def under_irb():
    """Under the rulebook before CRR3, which has other forms."""
    settings = books.CRR2 | {"risk_weight_method": "irb", "total_assets": ""}
    return books.worked(settings, counterparties=[each | {"pd": 0.01} for each in books.PARTIES])


def users_words(quarter):
    tables = quarter.book.tables.values()
    return words_in(cell for table in tables for name in ("name", "underlying") for cell in table.get(name, ()))


def left_in_english(texts):
    with spanish_struck_out():
        return words_in(map(localised, texts))


def test_every_label_that_a_form_can_show_is_translated():
    assert left_in_english(shown_labels()) == set()


@pytest.mark.parametrize("made", [books.usual, under_irb])
def test_no_form_has_english_left(made):
    filled, texts = returns(made()), []
    for sheet in filled.sheets:
        form, cells = sheet.form, sheet.cells.values()
        texts += [form.heading, form.note, sheet.template.only_for, sheet.frequency.label]
        texts += [text for line in (*form.rows, *form.columns) for text in (line.label, line.group)]
        texts += [text for cell in cells for text in (cell.reason, cell.value, cell.source and cell.source.title)]
    for each in verdicts(filled):
        texts += [each.outcome.label, each.severity_label, each.detail, each.rule.startswith("tie.") and each.formula]
    column_names = {"counterparty"}
    assert left_in_english(texts) - users_words(made()) == column_names


@pytest.mark.parametrize(
    ("locale", "band", "weight"), [("es", "0,00 a <0,15", "100\xa0%"), ("es_MX", "0.00 a <0.15", "100%")]
)
def test_numbers_in_labels_are_local(locale, band, weight):
    weights = {row.code: row.label for row in returns(books.usual()).sheet("C 07.00").layout.rows}
    with speaking(locale):
        assert localised(returns(under_irb()).sheet("C 34.07").form.rows[0].label) == band
        assert localised(weights["0230"]) == weight


def test_a_failed_rule_reads_as_its_engine_says_it_and_in_spanish(monkeypatch):
    filled, explained, said = returns(books.usual()), dpmxl.explain, []
    monkeypatch.setattr(dpmxl, "explain", lambda *terms: said.append(explained(*terms)) or said[-1])
    sound = contents(filled)
    facts = [
        each._replace(value=f"{(-1) ** n * 1234.5 * n}") if each.table.startswith("C_34.1") else each
        for n, each in enumerate(sound.facts)
    ]
    details = [each.detail for each in package_verdicts(replace(sound, facts=facts), filled.module) if each.detail]
    assert len({each.verb for each in said}) > 1
    assert all(
        any(re.search(rf": {re.escape(each.summary)}(\.|, and in .*)$", text) for each in said) for text in details
    )
    assert left_in_english(details) == set()


def test_the_package_and_a_signatures_label_are_the_same_in_any_language():
    with speaking("es"):
        spanish = package(replace(books.usual()), CREATED)
        assert localised(Signatory(SIGNER, None).label) == f"Signed by {SIGNER.name}"
    assert spanish and spanish == package(books.usual(), CREATED)


@pytest.mark.parametrize(
    ("locale", "expected"), [("es", "máx(1.234,5 − 2,50\xa0%; 0)"), ("es_MX", "máx(1,234.5 − 2.50%; 0)")]
)
def test_a_comma_is_never_both_decimal_mark_and_separator(locale, expected):
    with speaking(locale):
        assert localised(maths("max(1,234.5 − 2.50%, 0)")) == expected


@pytest.mark.parametrize("made", [under_irb, lambda: quarter_in("ba_full"), lambda: quarter_in("financing")])
def test_the_drill_down_has_no_english_words_or_numbers(made):
    quarter = made()
    results, keys = quarter.results, [("measure", "k_cva"), ("measure", "ead"), ("hedging_set", "0")]
    keys += [(level, key) for level in ("counterparty", "netting_set") for key in results["netting_sets"][level][:2]]
    keys += [("trade", key) for name in ("trades", "sfts") for key in results[name]["trade_id"].head(1)]
    found = [explain(quarter, *each) for each in keys]
    steps = [step for each in found for step in each.steps]
    texts = [text for step in steps for text in (step.label, step.formula, step.filled, step.applied)]
    names = users_words(quarter) | words_in(results["hedging_sets"]["hedging_set"])
    assert left_in_english([*texts, *(each.title for each in found)]) - names <= SYMBOLS
    swapped = str.maketrans(",.", ".,")
    with speaking("es"):
        for text in (text for step in steps for text in (step.formula, step.filled)):
            assert not re.search(r"\b(max|min)\(", localised(text))
            assert all(number.translate(swapped) in localised(text) for number in re.findall(r"\d[\d,.]*\d", text))


def workbook_of(quarter):
    """Its parts, the values on its sheets, and its report."""
    report = report_of(quarter, returns(books.usual()).sheet("C 34.02").form)
    parts = render_workbook(report, quarter)
    return parts, sheets(zip_bytes(parts.items())), report


@pytest.mark.parametrize("name", ["coverage", "financing"])
def test_a_workbook_has_only_codes_and_users_text_left(name):
    quarter = quarter_in(name)
    with spanish_struck_out():
        _, book, report = workbook_of(quarter)
    kept = [report.title, report.sections[0].title, *map(str, report.provenance.to_dict().values()), "Art xvareg"]
    kept += [*RESULT_TABLES, *quarter.results.summary, *quarter.rules.parameters, "septiembre"]
    kept += quarter.rules["saccr.bucket_cross_terms"]  # its entries are part of two parameters' names
    for table, declared in RESULT_TABLES.items():
        plain = (each.name for each in declared.fields if not (each.worded or each.name in ("message", "arguments")))
        kept += [each.name for each in declared.fields]
        kept += [cell for each in plain for cell in quarter.results[table][each].unique()]
    texts = [*book, *(cell for rows in book.values() for row in rows for cell in row)]
    allowed = words_in(kept)
    assert [text for text in texts if words_in([text]) - allowed] == []


def test_a_workbooks_formulas_follow_its_words():
    with speaking("es"):
        parts, book, _ = workbook_of(quarter_in("coverage"))
    checks = book["Comprobaciones"][1:]
    assert {row[3] for row in checks} == {0}
    assert {row[0] for row in checks[:-1]} <= set(book)
    formulas = " ".join(re.findall("<f>(.*?)</f>", b"".join(parts.values()).decode()))
    codes = {"imm", "stressed", "interest_rate"}
    assert set(re.findall("&quot;(.*?)&quot;", formulas)) - codes == {"correcto", "DIFIERE", "sí", "no"}
    assert set(re.findall("&#x27;(.*?)&#x27;!", formulas)) <= set(book)
    assert b'formatCode="dd/mm/yyyy"' in parts["xl/styles.xml"]
