import io
import re
from dataclasses import replace

import pandas as pd
import pypdf
import pytest

from calculations.catalog.schema import Field, Unit
from reports.charts.shapes import FONT_SIZE, Label
from reports.document import Chart, Figure, Figures, Form, Gap, Line, Paragraph, Section, Table
from reports.pdf.drawings import ChartPicture
from reports.pdf.fonts import drawable, width_of
from reports.pdf.pages import MARGIN
from reports.pdf.render import render_first_that_fits, render_report
from tests.reports import programs
from tests.reports.packs import NAMES, page_texts, report_of
from tests.reports.test_workbook import FORM

NAME, AMOUNT = Field("name", Unit.TEXT, "Who"), Field("amount", Unit.AMOUNT, "How much")


def table(count, **options):
    rows = pd.DataFrame({"name": [f"party{n}" for n in range(count)], "amount": 1000.0})
    return Table("Parties", rows, [NAME, AMOUNT], **options)


def body(quarter, *blocks):
    return page_texts(render_report(report_of(quarter, *blocks)))[2:]


def test_the_same_report_gives_the_same_bytes(quarter):
    report = report_of(quarter, table(3), Chart("bar", "Chart", ["a"], {"x": [1.0]}))
    assert render_report(report) == render_report(report)


def test_names_and_markup_come_through_every_kind_of_block(quarter):
    for name in [*NAMES, "İş Bankası", "Сбережения"]:
        blocks = [
            Paragraph(name),
            Figures([Figure(name, 1.0)]),
            Table("", pd.DataFrame({"name": [name]}), [NAME]),
            Chart("horizontal_bar", "Chart", [name], {"x": [1.0]}),
        ]
        assert body(quarter, *blocks)[0].replace("\n", " ").count(name) == len(blocks)


def test_a_letter_that_the_font_lacks_is_spelled_out(quarter):
    assert "Bank [U+65E5]" in body(quarter, Paragraph("Bank 日"))[0]


def test_a_long_table_repeats_its_header_and_loses_no_row(quarter):
    pages = body(quarter, table(130, totals=["amount"]))
    assert len(pages) == 3
    assert all("How much" in page for page in pages)
    assert re.findall(r"party(\d+)", "".join(pages)) == [str(n) for n in range(130)]
    assert "130,000" in pages[-1]


def test_a_shortened_table_says_where_the_rest_is(quarter):
    (page,) = body(quarter, table(30, totals=["amount"], most_rows=5, source="trades"))
    assert "Total of all 30" in page and "30,000" in page
    assert "The first 5 of 30 rows; see results/trades.csv in the evidence pack" in page


def test_nothing_runs_off_the_page_or_into_its_neighbour(quarter, tmp_path):
    figures = {f"c{n}": [-1234567890123.0 - n] for n in range(25)}
    wide = Table(
        "Wide", pd.DataFrame({"name": ["W" * 150], **figures}), [NAME, *(replace(AMOUNT, name=c) for c in figures)]
    )
    tall = Table("Tall", pd.DataFrame({"name": ["word " * 3000]}), [NAME])
    (tmp_path / "r.pdf").write_bytes(render_report(report_of(quarter, wide, tall, Paragraph("x" * 500))))
    boxes = programs.run("pdftotext", "-bbox", "-f", "3", tmp_path / "r.pdf", "-").stdout.decode()
    words = re.findall(r'xMin="([\d.]+)".*?xMax="([\d.]+)".*?>(.*?)<', boxes)
    assert all(float(left) >= MARGIN - 0.5 and float(right) <= 595.3 - MARGIN + 0.5 for left, right, _ in words)
    texts = [text for *_, text in words]
    assert {f"−1,234,567,890,{123 + n}" for n in range(25)} <= set(texts)
    assert texts.count("word") == 3000


def test_contents_and_bookmarks_lead_to_the_right_pages(quarter):
    sections = [Section("a", "First", [table(100)]), Section("b", "Forms", [FORM]), Section("c", "Last", [table(1)])]
    reader = pypdf.PdfReader(io.BytesIO(render_report(replace(report_of(quarter), sections=sections))))
    pages = [page.extract_text() for page in reader.pages]
    marks = [each for each in reader.outline if not isinstance(each, list)][1:]
    assert [each.title for each in marks] == ["1. First", "2. Forms", "3. Last"]
    for mark in marks:
        index = reader.get_destination_page_number(mark)
        assert mark.title in pages[index]
        assert re.search(rf"{mark.title}\s+{index + 1}\b", pages[1])
        assert (reader.pages[index].mediabox.width > 800) == (mark.title == "2. Forms")
    assert "C 34.02 By approach" in pages[1]
    assert re.search(rf"Page 2 of\s+{len(pages)}\b", pages[1])


def test_a_form_never_shows_a_gap_as_zero(quarter):
    words = body(quarter, FORM)[0].split()
    assert words[words.index("One") : words.index("Grey")] == [
        "One",
        "5",
        "1.4000",
        "0020",
        "Two",
        "7.50",
        "–",
        "0030",
        "Three",
        "n/c",
        "n/c",
        "0110",
        "Total",
        "12.50",
    ]


@pytest.mark.parametrize("rows", range(36, 48))
def test_no_heading_is_left_at_the_foot_of_a_page(quarter, rows):
    pages = body(quarter, table(rows), Paragraph("Next subject", "heading"), replace(table(20), title="Later"))
    (page,) = (page for page in pages if "Next subject" in page)
    assert "party2" in page.partition("Next subject")[2]


def test_a_section_of_one_sentence_keeps_it_under_its_heading(quarter):
    short, last = (Section(title, title, [Paragraph(f"{title} in words.")]) for title in ("Brief", "Last"))
    pages_with_it = set()
    for lines in range(38, 50):
        long = Section("long", "Long", [Paragraph("A line.\n" * lines)])
        pages = page_texts(render_first_that_fits([replace(report_of(quarter), sections=[long, short, last])], 3))
        (page,) = (number for number, text in enumerate(pages) if "Brief" in text)
        pages_with_it.add(page)
    assert pages_with_it == {0, 1}


def test_a_chart_has_room_for_a_name_that_is_drawn_as_codes():
    picture = ChartPicture(Chart("horizontal_bar", "", ["中国银行"], {"x": [1.0]}), 500).picture
    (label,) = (shape for shape in picture.shapes if isinstance(shape, Label) and shape.anchor == "end")
    assert width_of(drawable(label.text), FONT_SIZE) <= label.x


def test_a_form_leaves_out_what_has_nothing_to_report_and_says_so(quarter):
    rows = [Line("10", "Heading"), Line("20", "Idle", level=1), Line("30", "Busy", level=1), Line("40", "Unused")]
    cells = {(row.code, column): Gap.EMPTY for row in rows for column in "12"}
    empty = Form("C 1", "Vacant", rows, [Line("1", "Wanted"), Line("2", "Unwanted")], cells)
    (page,) = body(quarter, empty, replace(empty, title="Filled", cells=cells | {("30", "1"): 0.0}))
    words = ("Vacant", "Filled", "Heading", "Idle", "Busy", "Unused", "Wanted", "Unwanted", "are left out")
    assert [word for word in words if word in page] == ["Filled", "Heading", "Busy", "Wanted", "are left out"]
