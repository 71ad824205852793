"""The report, the notice and charts in Spanish."""

import io
import re
from contextlib import nullcontext
from contextvars import Context
from dataclasses import replace

import pypdf
import pytest

from calculations.book.schema import Kind
from calculations.book.tables import TABLES
from calculations.catalog.schema import Field, Unit
from calculations.core import cores
from calculations.language import known, localised, say, speaking
from reports.charts import chart_svg
from reports.charts.layout import draw
from reports.charts.shapes import Label, text_width
from reports.document import Chart, Figures, Paragraph, Report, Section, Table, phrase_frame
from reports.document.formatting import format_value
from reports.pack.compose import compose
from reports.pack.notice import coverage_notice
from reports.pdf.render import render_report
from reports.provenance import Person, Status
from reports.quarter.labels import in_column
from reports.sections import parameters, section
from reports.sections.method_texts import METHODS
from reports.summary.compose import render_summary
from tests.reports.packs import (
    example_quarter,
    faults,
    make_pack,
    members,
    page_texts,
    provenance_of,
    quarter_of,
    small_book,
)
from tests.untranslated import spanish_struck_out, words_in

# Columns of names, such as those of rules, files and parameters, and the EBA's formulas.
IDENTIFIERS = {"rule", "formula", "table", "file", "quote", "parameter", "value", "tenor", "place"}
NAMES = words_in(
    name for table in TABLES.values() for each in table.columns for name in (table.name, each.name, *each.choices)
)
SPANISH = {"Art", "Banco", "Espa", "junio", "septiembre", "diciembre"}
EXAMPLES = {
    "capital-advanced-cva": ("cva_capital", "ifrs13"),
    "market-backtest": ("backtests", "profiles", "limits"),
    "market-quotes": ("profiles",),
    "provisions-cycle": ("provisions",),
    "roe-portfolio-saccr": ("profitability",),
    "scope-default-funds": ("default_funds",),
    "scope-group": ("group",),
    "scope-repos": ("financing",),
}


def texts_of(block):
    """Forms have a test of their own."""
    match block:
        case Paragraph():
            yield block.text
        case Figures():
            yield from (text for each in block.items for text in (each.label, each.value, each.note))
        case Chart():
            yield from (block.title, block.x_label, block.limit_name, *block.categories, *block.series)
        case Table():
            yield from (block.title, block.note, *(each.label for each in block.fields))
            shown = block.shown
            for each in (each for each in block.fields if each.unit == Unit.TEXT and each.name not in IDENTIFIERS):
                yield from (
                    in_column(each.name, format_value(cell, each.unit), block.source) for cell in shown[each.name]
                )


def from_the_book(book):
    columns = [(name, each.name) for name, table in TABLES.items() for each in table.columns if each.kind == Kind.TEXT]
    written = (cell for name, column in columns for cell in book[name][column].unique())
    return words_in([*written, book.institution, book.settings["portfolio_exception_by"]])


def english_in(sections, book, *others):
    """The texts that have words which are neither translated nor the book's."""
    texts = [*others, *(each.title for each in sections)]
    texts += [text for each in sections for block in each.blocks for text in texts_of(block)]
    with spanish_struck_out():
        shown = {localised(text) for text in texts if isinstance(text, str)}
    allowed = from_the_book(book) | SPANISH

    def left(text):
        return words_in([re.sub(r"\w+([._]\w+)+", "", text)]) - allowed - (NAMES if "§" in text else set())

    return set(filter(left, shown))


def test_a_whole_report_and_its_notice_have_no_english_left():
    quarter = example_quarter("core-coverage")
    provenance = replace(provenance_of(quarter), version=2)
    for report in (compose(quarter, provenance), coverage_notice(quarter, provenance)):
        cover = [report.title, *(text for fact in report.facts for text in fact)]
        assert english_in([*report.sections, *report.annexes], quarter.book, *cover) == set()


def test_the_summary_has_no_english_left(quarter):
    brief = parameters.brief(quarter, {"saccr.duration_floor_days": parameters.Confirmed("OJ", "A", "B")})
    provenance = replace(provenance_of(quarter), institution="B", run_id="7", people=(Person("preparer", "A"),))
    with spanish_struck_out():
        pdf = render_summary(compose(quarter, provenance, [Section("parameters", "", brief=brief)]), quarter)
    words = words_in(re.sub(r"[0-9a-f]{20,}", "", page) for page in page_texts(pdf))
    assert words == {"septiembre", "summary", "pdf"}


@pytest.mark.parametrize(("name", "slugs"), EXAMPLES.items(), ids=EXAMPLES)
def test_no_other_section_has_english_left(name, slugs):
    quarter = example_quarter(name)
    sections = [section(slug, quarter) for slug in slugs]
    assert all(each.blocks for each in sections)
    assert english_in(sections, quarter.book) == set()


def test_no_method_has_english_left():
    with spanish_struck_out():
        assert (
            words_in(localised(text) for each in METHODS for text in (each.title, each.assumptions, each.limits))
            == set()
        )


def test_the_check_finds_a_plain_string_and_a_message_without_a_translation(quarter):
    blocks = [Paragraph("Plain words"), Paragraph(known("Unheard words")), Paragraph(say("Total"))]
    assert english_in([Section("one", "EAD", blocks)], quarter.book) == {"Plain words", "Unheard words"}


def test_the_page_s_furniture_has_no_english_left(quarter):
    fields = [Field(f"c{n}", Unit.AMOUNT, "EAD") for n in range(20)]
    wide = Table("EAD", phrase_frame([[1e9] * 20] * 3, [each.name for each in fields]), fields, ["c1"], most_rows=2)
    blocks = [
        wide,
        replace(wide, rows=wide.rows[:0]),
        Chart("bar", "EAD", [], {}),
        Chart("bar", "EAD", ["A"], {"A": [1]}, limit=2),
    ]
    provenance = replace(
        provenance_of(quarter, Status.FINAL), institution="B", run_id="7", people=(Person("signer", "A"),)
    )
    with spanish_struck_out():
        pdf = render_report(Report("EAD", provenance, "EUR", [], [Section("one", "EAD", blocks)]))
    words = words_in(re.sub(r"[0-9a-f]{20,}", "", page) for page in page_texts(pdf))
    assert words == {"septiembre", "report", "pdf"}


def test_a_pack_is_in_its_book_s_language_and_verifies(keys, monkeypatch):
    """Even where its PDFs are rendered on a second core, which knows nothing of the language being spoken."""
    monkeypatch.setattr(cores, "aside", lambda work: nullcontext(lambda: Context().run(work)))
    pack = make_pack(quarter_of(small_book({"language": "es", "country": "MX"})), keys)
    pdf = pypdf.PdfReader(io.BytesIO(pack["report.pdf"]))
    assert pdf.root_object["/Lang"] == "es-MX"
    assert [each.title for each in pdf.outline[:2]] == ["Índice", "1. Cifras principales"]
    assert "Valor de mercado\n30,000\n" in pdf.pages[2].extract_text()
    assert "Final, version 1." in members(pack["evidence.zip"])["README.txt"].decode()
    with speaking("es"):
        assert faults(pack, keys.trust()) == []


def test_a_chart_makes_room_for_its_spanish():
    chart = Chart(
        "horizontal_bar", say("Largest exposures"), [say("Netting sets")], {say("RWA"): [-12.3e9], "EAD": [999e9]}
    )
    with speaking("es"):
        svg, picture = chart_svg(chart), draw(chart)
    assert all(text in svg for text in ('"Mayores exposiciones"', ">Conjuntos<", ">APR<", "12,3", "999.000.000.000"))
    starting = [each for each in picture.shapes if isinstance(each, Label) and each.anchor == "start"]
    assert max(each.x + text_width(each.text) for each in starting) <= picture.width
