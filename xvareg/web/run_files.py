"""A run's reports and its xBRL-CSV package: the signed ones of its filing, or else its drafts."""

from collections.abc import Iterable

from calculations.language import say, upper_first
from reports.forms.subject import package_findings
from xvareg.accounts.models import Role
from xvareg.filings.models import Filing
from xvareg.filings.packs import has_current_draft
from xvareg.runs.models import Run
from xvareg.runs.packs import stored_draft
from xvareg.runs.selectors import quarter_of
from xvareg.web.access import PageRequest, to
from xvareg.web.changes import until_changed
from xvareg.web.parts import Grid, Link, Panel, Part, Text

_FILES = {
    "summary.pdf": say("The signed summary, of six pages at most. Read it first."),
    "report.pdf": say("The signed report."),
    "report.xlsx": say("The signed workbook, with every result table."),
    "report.xlsx.p7s": say("A detached signature over every byte of the workbook."),
    "evidence.zip": say("Source files, frozen inputs, rulebook, results, code and audit events."),
}


def _is_package(name: str) -> bool:
    """The supervisor prescribes its name, so that differs from run to run."""
    return name.endswith(".zip") and name not in _FILES


def files_grid(request: PageRequest, route: str, pk: int, names: Iterable[str]) -> Grid:
    def holds(name: str) -> str:
        return say("The COREP forms, as an xBRL-CSV package.") if _is_package(name) else _FILES.get(name, "")

    return Grid.of(
        [{say("File"): Link(name, to(request, route, pk, name)), say("Holds"): holds(name)} for name in names]
    )


def _signed(run: Run) -> Filing | None:
    return next((filing for filing in run.filings.all() if filing.pack), None)


def _seal(request: PageRequest, run: Run) -> list[Link]:
    make = Link(say("Make the draft reports"), to(request, "run_seal", run.pk), post=True)
    return [] if Role.SUPERVISOR in request.roles else [make]


def report_panels(request: PageRequest, run: Run) -> list[Panel]:
    filing, draft, panels = _signed(run), stored_draft(run), []
    if filing:
        panels.append(Panel(say("Signed reports"), [files_grid(request, "filing_file", filing.pk, filing.pack)]))
    if draft:
        parts: list[Part] = [files_grid(request, "run_file", run.pk, draft)]
        if outdated := not until_changed(request, has_current_draft, run=run):
            parts.append(Text(say("They are out of date: something that they show has changed since."), "note"))
        panels.append(Panel(say("Draft reports"), parts, _seal(request, run) if outdated else []))
    return panels or [Panel(say("Draft reports"), [Text(say("None have been made."), "note")], _seal(request, run))]


def package_panel(request: PageRequest, run: Run) -> Panel:
    """The package to download, or why there is none."""
    title, filing = say("xBRL-CSV package"), _signed(run)
    files = filing.pack if filing else stored_draft(run) or {}
    if names := list(filter(_is_package, files)):
        route, pk = ("filing_file", filing.pk) if filing else ("run_file", run.pk)
        note = say("A draft. Send only a signed filing's.")
        if filing:
            note = say("Of the {filing}, which is {status}.", filing=filing, status=filing.status_label)
        parts: list[Part] = [files_grid(request, route, pk, names), Text(note, "note")]
        return Panel(title, parts)
    quarter = quarter_of(run)
    if reasons := package_findings(quarter.book, quarter.rules.name):
        return Panel(title, [Text(upper_first(each.message), "note") for each in reasons])
    if files:
        return Panel(title, [Text(say("The release that made this run's reports wrote no package."), "note")])
    return Panel(
        title, [Text(say("It is made with the reports, and there are none yet."), "note")], _seal(request, run)
    )
