"""A report as the parts of a workbook: cover, sections, forms, re-performance and result tables."""

from datetime import UTC

from calculations.language import localised, say, say_as
from reports.document import Form, Report
from reports.document.formatting import long_date
from reports.quarter import Quarter
from reports.text import printable
from reports.workbook import styles
from reports.workbook.book import Sheet, Workbook
from reports.workbook.cells import SheetCell
from reports.workbook.checks import add_tally
from reports.workbook.forms import add_forms
from reports.workbook.reperformance import add_reperformance
from reports.workbook.results import add_results
from reports.workbook.sections import add_section


def render_workbook(report: Report, quarter: Quarter) -> dict[str, bytes]:
    provenance = report.provenance
    book = Workbook(status=provenance.status.label)
    cover = book.add_sheet(say_as("sheet", "About"))
    for label, section in report.labelled:
        if not all(isinstance(block, Form) for block in section.blocks):
            add_section(book, label, section)
    checks = add_forms(book, [each for section in report.sections for each in section.blocks if isinstance(each, Form)])
    tally = book.add_sheet(say("Checks"), say("The figures re-performed by formula, against the engine's"))
    add_tally(tally, [*add_reperformance(book, quarter), *checks])
    add_results(book, quarter.results)
    _fill_cover(cover, report)
    about = book.package.properties
    about.title, about.creator = localised(report.title), printable(provenance.institution)
    about.subject, about.contentStatus = map(
        localised, (say("Run {run}", run=provenance.run_id), provenance.status.label)
    )
    about.created = about.modified = provenance.created_at.astimezone(UTC).replace(tzinfo=None)
    return book.parts()


def _fill_cover(sheet: Sheet, report: Report) -> None:
    provenance = report.provenance
    sheet.grid_lines = False
    sheet.title(report.title)
    whose = say("{institution}, as of {day}", institution=provenance.institution, day=long_date(provenance.as_of))
    sheet.title(whose, styles.HEADING)
    if provenance.status.warning:
        sheet.paragraph(provenance.status.warning, styles.WARNING)
    sheet.skip()
    for label, value in [*report.facts, *((each.act, each.name) for each in provenance.people), *provenance.facts()]:
        sheet.append([SheetCell(label, styles.NOTE), SheetCell(value)])
    sheet.paragraph(
        say("Saving this workbook removes its signatures. To try other inputs, work on a copy."), styles.NOTE
    )
    sheet.skip()
    sheet.title(say("Sheets"), styles.HEADING)
    for other in sheet.book.sheets[1:]:
        sheet.append([SheetCell(other.name, styles.LINK), SheetCell(other.about)])
        sheet.link(f"A{sheet.row}", other)
