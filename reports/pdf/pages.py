"""Page templates, with the running header and footer, and the bookmarks."""

import io

from reportlab import platypus
from reportlab.lib.pagesizes import A4, landscape
from reportlab.pdfgen.canvas import Canvas

from calculations.language import ENGLISH, current_language, localised, say, together
from reports.document import palette
from reports.document.formatting import long_date
from reports.pdf.archival import Metadata, make_archival
from reports.pdf.fonts import BOLD, REGULAR, clipped, drawable, width_of
from reports.provenance import Provenance, Status

MARGIN, TOP, BOTTOM = 48, 62, 52
SIZES = {"cover": A4, "portrait": A4, "landscape": landscape(A4)}
_PAGE_COUNT = "pages"


def body_width(template: str) -> float:
    return SIZES[template][0] - 2 * MARGIN


class Pages(platypus.BaseDocTemplate):
    def __init__(self, sink: io.BytesIO, title: str, provenance: Provenance, currency: str, first: str) -> None:
        super().__init__(
            sink,
            lang="en-GB" if current_language() == ENGLISH else current_language().replace("_", "-"),
            displayDocTitle=True,
            invariant=1,
            initialFontName=REGULAR,
            pagesize=A4,
        )
        self.heading, self.provenance, self.currency = title, provenance, currency
        self.bookmarked: dict[str, int] = {}
        self.addPageTemplates([self._template(name) for name in sorted(SIZES, key=lambda name: name != first)])

    def _template(self, name: str) -> platypus.PageTemplate:
        frame = platypus.Frame(MARGIN, BOTTOM, body_width(name), SIZES[name][1] - TOP - BOTTOM, 0, 0, 0, 0)
        decorate = self._band if name == "cover" else self._running_lines
        return platypus.PageTemplate(name, [frame], onPage=decorate, pagesize=SIZES[name])

    def _band(self, canvas: Canvas, _: object) -> None:
        canvas.setFillColor(palette.NAVY)
        canvas.rect(0, A4[1] - 26, A4[0], 26, stroke=0, fill=1)

    def _running_lines(self, canvas: Canvas, _: object) -> None:
        (width, height), provenance = self.pageTemplate.pagesize, self.provenance
        canvas.saveState()
        canvas.setStrokeColor(palette.RULE)
        canvas.setLineWidth(0.5)
        canvas.line(MARGIN, height - 44, width - MARGIN, height - 44)
        canvas.setFont(BOLD, 8.5)
        canvas.setFillColor(palette.MUTED if provenance.status == Status.FINAL else palette.RED)
        status = localised(provenance.status.label).upper()
        if provenance.status == Status.FINAL:
            status = localised(
                say("{status}, version {version}", status=provenance.status.label, version=provenance.version)
            )
        canvas.drawRightString(width - MARGIN, height - 38, status)
        canvas.setFont(REGULAR, 8)
        canvas.setFillColor(palette.MUTED)
        about = f"  ·  {localised(self.heading)}  ·  {localised(long_date(provenance.as_of))}"
        room = width - 2 * MARGIN - width_of(about, 8) - width_of(status, 8.5, BOLD) - 12
        canvas.drawString(MARGIN, height - 38, clipped(provenance.institution, min(room, 180), 8) + about)
        footer = [say("Amounts in {currency}", currency=self.currency), say("Run {run}", run=provenance.run_id)]
        canvas.drawString(MARGIN, 30, drawable(together(footer, " · ")))
        canvas.translate(width - MARGIN - 12, 30)
        canvas.drawRightString(0, 0, localised(say("Page {number} of", number=canvas.getPageNumber())) + " ")
        canvas.doForm(_PAGE_COUNT)
        canvas.restoreState()

    def afterFlowable(self, flowable: platypus.Flowable) -> None:
        if mark := getattr(flowable, "bookmark", None):
            title, key, level = mark
            top = self.frame._y + flowable.height + flowable.getSpaceAfter() + 12
            self.canv.bookmarkPage(key, fit="XYZ", left=0, top=top)
            self.canv.addOutlineEntry(localised(title), key, level, closed=True)
            self.bookmarked[key] = self.page

    def lay_out(self, story: list[platypus.Flowable]) -> None:
        """Set the pages, then fill in the page numbers that earlier pages refer to."""
        self._doSave = False
        self.build(story)
        self._number_form(_PAGE_COUNT, self.canv.getPageNumber() - 1, 8, palette.MUTED, right=False)
        for key, page in self.bookmarked.items():
            self._number_form(key, page, 9, palette.INK, right=True)
        self.canv.showOutline()
        make_archival(self.canv, self._metadata())
        self.canv.save()

    def _metadata(self) -> Metadata:
        provenance = self.provenance
        about = together([provenance.institution, long_date(provenance.as_of)], ", ")
        return Metadata(
            title=localised(self.heading + ": " + about + " (" + provenance.status.label.lower() + ")"),
            author=provenance.institution,
            subject=localised(say("Run {run}", run=provenance.run_id)),
            creator=f"xvareg {provenance.code_version}",
            made=provenance.created_at,
            identity=provenance.result_hash + provenance.audit_head,
        )

    def _number_form(self, name: str, number: int, size: float, colour: str, *, right: bool) -> None:
        self.canv.beginForm(name, -40, -5, 40, 15)
        self.canv.setFont(REGULAR, size)
        self.canv.setFillColor(colour)
        (self.canv.drawRightString if right else self.canv.drawString)(0, 0, str(number))
        self.canv.endForm()
