"""What PDF/A-2u asks of a signed file's structure. The manual says how to run a whole validator."""

import io
import re
from dataclasses import replace
from datetime import UTC, datetime

import pypdf
import pytest

from reports.pdf.render import render_report
from tests.reports.packs import report_of


@pytest.mark.parametrize("name", ["summary.pdf", "report.pdf"])
def test_a_signed_file_has_the_structure_of_pdf_a(pack, name):
    reader = pypdf.PdfReader(io.BytesIO(pack[name]))
    info, xmp = reader.metadata, reader.xmp_metadata
    assert (xmp.pdfaid_part, xmp.pdfaid_conformance) == ("2", "U")
    assert "/Filter" not in reader.root_object["/Metadata"]
    assert info.author == "Bank Śląski & <Syn>"
    described = (xmp.dc_title["x-default"], *xmp.dc_creator, xmp.dc_description["x-default"])
    assert described == (info.title, info.author, info.subject)
    assert (xmp.xmp_creator_tool, xmp.pdf_producer) == (info.creator, info.producer)
    assert xmp.xmp_create_date.replace(tzinfo=UTC) == info.creation_date == datetime(2026, 10, 5, 9, 30, tzinfo=UTC)
    assert xmp.xmp_modify_date.replace(tzinfo=UTC, microsecond=0) == info.modification_date
    (intent,) = reader.root_object["/OutputIntents"]
    profile = intent["/DestOutputProfile"].get_data()
    assert (intent["/S"], profile[12:20], profile[36:40]) == ("/GTS_PDFA1", b"mntrRGB ", b"acsp")
    assert len(reader.trailer["/ID"]) == 2
    streams = re.finditer(rb"/Length (\d+)[^>]*>>\s*stream\r?\n", pack[name])
    ends = [each.end() + int(each[1]) for each in streams]
    assert ends and all(pack[name].startswith((b"\nendstream", b"\r\nendstream"), end) for end in ends)
    fonts = [font.get_object() for page in reader.pages for font in page["/Resources"]["/Font"].values()]
    assert fonts and all("/FontFile2" in font["/FontDescriptor"] and "/ToUnicode" in font for font in fonts)
    flags = [each.get_object()["/F"] for page in reader.pages for each in page.get("/Annots", ())]
    printed, hidden = 0b100, 0b1_0010_0011
    assert flags and all(each & printed and not each & hidden for each in flags)


def test_other_results_give_another_identifier_and_the_clock_is_not_in_the_profile(quarter):
    report = report_of(quarter)
    other = replace(report, provenance=replace(report.provenance, result_hash="0" * 64))
    first, second = (pypdf.PdfReader(io.BytesIO(render_report(each))) for each in (report, other))
    assert first.trailer["/ID"] != second.trailer["/ID"]
    assert first.root_object["/OutputIntents"][0]["/DestOutputProfile"].get_data()[24:26] == (2000).to_bytes(2)
