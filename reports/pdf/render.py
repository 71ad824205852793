"""A report as PDF bytes: cover, contents and sections. The same report in one language gives the same bytes."""

import io
import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from reportlab import platypus, rl_config

from calculations.language import ENGLISH, current_language, say, together
from reports.document import Block, Form, Paragraph, Report, Section
from reports.document.formatting import long_date
from reports.pdf.blocks import flowables
from reports.pdf.drawings import ContentsLine
from reports.pdf.fonts import STYLES, clipped, paragraph
from reports.pdf.grid import Grid, GridCell, GridColumn, tables
from reports.pdf.pages import Pages, body_width

SHORT_TABLE = 190  # points; a table up to this tall stays on one page, and a taller one starts with at least half of it
SIGNED_PART = 280  # points that keep a statement of usual length on the page of its signatures
_HEADINGS = (STYLES["section"], STYLES["heading"], STYLES["caption"])
_ONE_AT_A_TIME = threading.Lock()  # ReportLab's fonts keep a read position

rl_config.useA85 = 0  # streams stay binary, which is smaller and much quicker


def render_report(report: Report) -> bytes:
    with _ONE_AT_A_TIME:
        body: list[platypus.Flowable] = []
        layout = ""
        for label, section in report.labelled:
            wanted = "landscape" if any(isinstance(block, Form) for block in section.blocks) else "portrait"
            if wanted != layout or wanted == "landscape" or label == "A":
                body += [platypus.NextPageTemplate(layout := wanted), platypus.PageBreak()]
            body += _kept_together(list(_section(label, section, body_width(layout))), body_width(layout))
        return _build(report, "cover", [*_cover(report), *_contents(body), *body]).content


def render_letter(report: Report) -> bytes:
    """A short document, without cover or contents."""
    with _ONE_AT_A_TIME:
        width = body_width("portrait")
        story = [paragraph(report.title, "section"), *_status(report)]
        story += [each for section in report.sections for block in section.blocks for each in flowables(block, width)]
        story += [*_facts(say("Signatures"), _people(report)), *_facts(say("Provenance"), report.provenance.facts())]
        return _build(report, "portrait", list(_kept_together(story, width))).content


def render_first_that_fits(versions: Iterable[Report], most_pages: int) -> bytes:
    """A short document in sections, of which the last is signed under. Each version says less than the one before."""
    with _ONE_AT_A_TIME:
        built = (_build(each, "portrait", _short_story(each)) for each in versions)
        return next(each.content for each in built if each.pages <= most_pages)


def _short_story(report: Report) -> list[platypus.Flowable]:
    width, provenance = body_width("portrait"), report.provenance
    story = [
        paragraph(clipped(provenance.institution, 2 * width, STYLES["lead"].fontSize), "lead"),
        paragraph(report.title, "title"),
        paragraph(say("As of {day}", day=long_date(provenance.as_of)), "lead"),
        paragraph(together((together(fact, ": ") for fact in report.facts), " · "), "note"),
        *_status(report),
    ]
    for section in report.sections:
        heading = _marked(paragraph(section.title, "section"), section.title, section.slug, 0)
        parts = [heading, *(each for block in section.blocks for each in flowables(block, width))]
        story += [*([_Room(SIGNED_PART)] if section is report.sections[-1] else []), *_kept_together(parts, width)]
    source = say(
        "The detail is in report.pdf of run {run}, whose results have the SHA-256 {digest}.",
        run=provenance.run_id,
        digest=provenance.result_hash,
    )
    return [*story, *_facts("", _people(report)), paragraph(source, "note"), *_how_to_check("summary.pdf")]


class _Built(NamedTuple):
    content: bytes
    pages: int


def _build(report: Report, first: str, story: list[platypus.Flowable]) -> _Built:
    sink = io.BytesIO()
    pages = Pages(sink, report.title, report.provenance, report.currency, first)
    pages.lay_out(story)
    return _Built(sink.getvalue(), pages.page)


def _cover(report: Report) -> Iterator[platypus.Flowable]:
    yield platypus.Spacer(0, 70)
    yield paragraph(report.provenance.institution[:300], "lead")
    yield paragraph(report.title, "display")
    yield paragraph(say("As of {day}", day=long_date(report.provenance.as_of)), "lead")
    yield platypus.Spacer(0, 22)
    yield from _status(report)
    yield from _facts(say("This report"), report.facts)
    yield from _facts(say("Signatures"), _people(report))
    yield from _facts(say("Provenance"), report.provenance.facts())
    yield from _how_to_check("report.pdf")


def _how_to_check(file: str) -> Iterator[platypus.Flowable]:
    note = say(
        "The signatures are electronic, and a printed copy does not carry them. To check them, open this file in a PDF "
        "reader or run: xvareg verify {file}",
        file=file,
    )
    yield paragraph(note, "note")
    if current_language() != ENGLISH:
        yield paragraph(
            say("The text of this report is model-translated, and has not been reviewed by a person."), "note"
        )


def _status(report: Report) -> Iterator[platypus.Flowable]:
    if warning := report.provenance.status.warning:
        yield paragraph(warning, "warning")


def _people(report: Report) -> list[tuple[str, str]]:
    return [(person.act, person.name) for person in report.provenance.people]


def _facts(title: str, facts: Sequence[tuple[str, str]]) -> Iterator[platypus.Flowable]:
    if facts:
        labels = GridColumn("", [GridCell(label, muted=True) for label, _ in facts])
        grid = Grid([labels, GridColumn("", [GridCell(value) for _, value in facts])], first_width=135)
        yield paragraph(title, "heading") if title else platypus.Spacer(0, 4)
        yield from tables(grid, body_width("portrait"))


def _contents(body: Sequence[platypus.Flowable]) -> Iterator[platypus.Flowable]:
    yield from (platypus.NextPageTemplate("portrait"), platypus.PageBreak())
    yield _marked(paragraph(say("Contents"), "section"), say("Contents"), "contents", 0)
    for each in body:
        if getattr(each, "listed", False):
            title, key, level = each.bookmark
            yield ContentsLine(title, key, level, body_width("portrait"))


def _marked(flowable: platypus.Flowable, title: str, key: str, level: int, listed: bool = False) -> platypus.Flowable:
    flowable.bookmark, flowable.listed = (title, key, level), listed
    return flowable


def _section(label: str, section: Section, width: float) -> Iterator[platypus.Flowable]:
    title = together([label if label.isdecimal() else say("Annex {letter}", letter=label), section.title], ". ")
    yield _marked(paragraph(title, "section"), title, f"section{label}", 0, listed=True)
    codes: set[str] = set()
    for position, block in enumerate(section.blocks):
        if not (parts := list(flowables(block, width))):
            continue
        if name := _bookmark_of(block):
            listed = isinstance(block, Form) and block.code not in codes
            _marked(parts[0], name, f"section{label}.{position}", 1, listed)
        if isinstance(block, Form):
            codes.add(block.code)
        yield from parts


def _bookmark_of(block: Block) -> str:
    if isinstance(block, Form):
        return block.heading
    return block.text if isinstance(block, Paragraph) and block.tone == "heading" else ""


def _kept_together(story: Sequence[platypus.Flowable], width: float) -> Iterator[platypus.Flowable]:
    """Start a new page where a heading would be left at the foot of one, or a short table be split.

    ReportLab's own `keepWithNext` would move a long table whole, and leave most of a page empty.
    """
    waiting: list[platypus.Flowable] = []
    needed = 0.0
    for each in story:
        height = each.wrap(width, 1e6)[1]
        if isinstance(each, platypus.Table) and height > (SHORT_TABLE if width < 600 else 2 * SHORT_TABLE):
            height = SHORT_TABLE / 2 + sum(each._rowHeights[: each.repeatRows])
        waiting.append(each)
        needed += each.getSpaceBefore() + height + each.getSpaceAfter()
        after_heading = len(waiting) > 1 and getattr(waiting[-2], "style", None) in _HEADINGS[:2]
        introduces = after_heading and not isinstance(each, platypus.Table) and height < 60 and needed < SHORT_TABLE
        if getattr(each, "style", None) not in _HEADINGS and not introduces:
            yield from (_Room(needed), *waiting)
            waiting, needed = [], 0
    if waiting:
        yield from (_Room(needed), *waiting)


class _Room(platypus.Flowable):
    """Breaks the page unless this much room is left, or the page is still empty."""

    def __init__(self, height: float) -> None:
        super().__init__()
        self.height = height

    def frameAction(self, frame: platypus.Frame) -> None:
        if not frame._atTop and frame._y - frame._y1p < self.height:
            frame.add_generated_content(platypus.FrameBreak)
