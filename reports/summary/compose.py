"""What the summary holds: the run's own figures, and the `brief` of the sections that people and history add."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from calculations.language import say, together
from reports.document import Block, Paragraph, Report, Section
from reports.pdf.render import render_first_that_fits
from reports.provenance import Person
from reports.quarter import Quarter
from reports.sections import attention
from reports.summary import figures
from reports.summary.room import ROOMS, Room, shortened

TITLE = say("Derivative counterparty risk: summary")
MOST_PAGES = 6
LONGEST_NAME = 200

Briefs = Mapping[str, Sequence[Block]]  # by the section's slug


def render_summary(report: Report, quarter: Quarter) -> bytes:
    """The fullest summary of the report that fits its pages."""
    people = tuple(Person(each.role, shortened(each.name, LONGEST_NAME)) for each in report.provenance.people)
    provenance = replace(report.provenance, people=people)
    versions = (
        Report(TITLE, provenance, report.currency, report.facts, list(_sections(quarter, report.briefs, room)))
        for room in ROOMS
    )
    return render_first_that_fits(versions, MOST_PAGES)


def _sections(quarter: Quarter, briefs: Briefs, room: Room) -> Iterator[Section]:
    def fitted(*slugs: str) -> list[Block]:
        return [room.fit(block) for slug in slugs for block in briefs.get(slug, ())]

    doubts = [*_failures(quarter, room), *fitted("package", "explanations", "parameters")]
    sections = (
        Section("figures", say("The figures"), figures.blocks(quarter)),
        Section("restatement", say("Restatement"), fitted("restatement")),
        Section("movement", say("Why they moved"), fitted("movement")),
        Section("attention", say("What needs attention"), doubts),
        Section("overrides", say("Overrides"), fitted("overrides")),
        Section("commentary", say("The team's commentary"), list(_commentary(briefs.get("commentary", ()), room))),
        Section("sign_off", say("Statement and signatures"), briefs.get("sign_off", ())),  # never cut
    )
    return (section for section in sections if section.blocks)


def _failures(quarter: Quarter, room: Room) -> Iterator[Block]:
    failures = list(attention.failures(quarter))
    if not failures:
        yield Paragraph(together(attention.passes(quarter)))
    if lines := [shortened(each, room.letters) for each in (*failures, *attention.departures(quarter))]:
        yield Paragraph(together(lines, "\n"), "warning")


def _commentary(blocks: Sequence[Block], room: Room) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Paragraph) and block.tone == "body":
            yield Paragraph(text := shortened(block.text, room.commentary))
            if text != block.text:
                yield Paragraph(say("The commentary is cut short here. The full report has all of it."), "note")
        else:
            yield room.fit(block)
