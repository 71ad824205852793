"""The list of corrections, and the institution's filed quarters and latest runs that they move."""

from django.http import HttpResponse
from django.urls import path

from calculations.language import say, together
from calculations.methodology import CORRECTIONS, METHODOLOGY
from reports.document.formatting import long_date
from xvareg.accounts.access import READERS, TEAM
from xvareg.filings import corrections
from xvareg.filings.corrections import ReviewedRun
from xvareg.web.access import POST, PageRequest, page, to
from xvareg.web.changes import until_changed
from xvareg.web.corrected import OLD_AND_NEW, corrections_grid, impact_parts, moved_row
from xvareg.web.forms import done
from xvareg.web.navigation import Entry
from xvareg.web.parts import Cell, Grid, Headings, Link, Panel, Part, Text, show
from xvareg.web.run_frame import amounts_in, filing_link, quarter_link, run_frame, run_link, run_or_404
from xvareg.web.states import state

MOST_FIGURES = 4  # of one run; its own page has them all
_HEADINGS: Headings = [say("Date"), say("Run"), say("Filing"), say("State"), say("Figure"), *OLD_AND_NEW]


def _rows(request: PageRequest, found: ReviewedRun) -> list[list[object]]:
    filing = filing_link(request, found.filing) if found.filing else say("Not filed")
    head = [
        quarter_link(request, found.run),
        run_link(request, found.run.pk),
        filing,
        state(found.state, found.state_label),
    ]
    if found.impact is None or not found.impact.moves:
        return [[*head, "" if found.impact else say("It has not been calculated again yet."), "", ""]]
    lines = [moved_row(each) for each in found.impact.figures[:MOST_FIGURES]]
    reason = [say("It stands: {comment}", comment=found.flag.comment)] if found.flag and found.flag.comment else []
    url = to(request, "correction_impact", found.run.pk)
    lines.append([Cell(say("Every figure, and why"), url, note=together(found.impact.remarks + reason, "\n")), "", ""])
    return [[*([""] * len(head) if number else head), *line] for number, line in enumerate(lines)]


@page(*READERS)
def correction_list(request: PageRequest) -> HttpResponse:
    reviewed = until_changed(request, corrections.reviewed_runs, institution=request.institution)
    rows = [row for each in reversed(reviewed) for row in _rows(request, each)]
    waiting = sum(each.state == "pending" for each in reviewed)
    review = Link(say("Calculate them now"), to(request, "corrections_review"), primary=True, post=True)
    grid = Grid(_HEADINGS, rows, empty=say("Every filed quarter and latest run has today's methodology and rulebook."))
    return show(
        request,
        say("Corrections"),
        [
            Panel(say("Filed quarters and latest runs"), [grid]),
            Panel(say("The list"), [corrections_grid(list(CORRECTIONS))]),
        ],
        lede=say(
            "What xvareg once calculated wrongly, and what that does to the stored figures. Today's methodology "
            "is {methodology}.",
            methodology=METHODOLOGY,
        ),
        warnings=[say("Runs that a worker has still to calculate again: {waiting:,}.", waiting=waiting)]
        if waiting
        else [],
        actions=[review] if waiting and request.roles & set(TEAM) else [],
    )


@page(*TEAM, methods=POST)
def review(request: PageRequest) -> HttpResponse:
    corrections.request_review(actor=request.user, institution=request.institution)
    return done(
        request,
        say("A worker calculates them again. Reload this page to see how far it is."),
        to(request, "corrections"),
    )


@page(*READERS)
def impact_page(request: PageRequest, pk: int) -> HttpResponse:
    run = run_or_404(request, pk)
    impact, lede = run.impacts.last(), ""
    parts: list[Part] = [Text(say("This run has not been calculated again under a later release."), "note")]
    if impact:
        lede = together(
            [
                say("As stored, and as xvareg {code_version} calculates it.", code_version=impact.code_version),
                amounts_in(run),
            ]
        )
        parts = impact_parts(impact) if impact.moves else [Text(say("No correction moves its figures."), "success")]
    title = say("Corrections to run {number} of {as_of}", number=run.pk, as_of=long_date(run.as_of))
    return show(request, title, parts, lede=lede, **run_frame(request, run))


urlpatterns = [
    path("corrections/", correction_list, name="corrections"),
    path("corrections/review/", review, name="corrections_review"),
    path("runs/<int:pk>/corrections/", impact_page, name="correction_impact"),
]
MENU = [Entry("Review", say("Corrections"), "corrections", 60)]
