"""List corrections, and the stored quarters that they move.

Run it after an upgrade. It calculates each filed quarter and latest run of an older methodology again, which takes as
long as they did, and shows old and new figures.

xvareg corrections --institution "First Bank"

Exit status: 0 if done, even if figures move; 1 if a run differs in a way that no correction explains; 2 if there is no
such institution.
"""

import argparse
import sys
from typing import TYPE_CHECKING

from calculations.catalog.schema import Unit
from calculations.methodology import CORRECTIONS, METHODOLOGY
from reports.document.formatting import format_value
from reports.text import printable
from xvareg import paths
from xvareg.commands import DONE, FAILED, _progress
from xvareg.commands._django import start_django
from xvareg.commands._plurals import counted

if TYPE_CHECKING:
    from xvareg.filings.corrections import ReviewedRun

_STATES = {
    "flagged": "It is flagged: restate it, or have an approver record why it stands.",
    "stands": "An approver has recorded why it stands.",
    "stale": "It is stale: run the book again.",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--institution", metavar="NAME", help="only this institution's runs; its name or its slug")


def run(args: argparse.Namespace) -> int:
    if not args.institution and (fault := paths.home_fault()):
        _list()
        print(f"Warning: no run was reviewed. {fault}", file=sys.stderr)
        return DONE
    operator = start_django(existing=True)
    from xvareg.accounts.errors import NotFound
    from xvareg.accounts.models import Institution
    from xvareg.filings.corrections import review_institution

    institutions = [
        each for each in Institution.objects.order_by("name") if args.institution in (None, each.name, each.slug)
    ]
    if args.institution and not institutions:
        raise NotFound(f"There is no institution {printable(args.institution)}. Check its name, and XVAREG_HOME.")
    _list()
    reviewed = []
    for institution in institutions:
        with _progress.shown():
            reviewed += review_institution(actor=operator, institution=institution)
    moved = [each for each in reviewed if each.state != "unmoved"]
    for found in moved:
        print("", *map(printable, _lines(found)), sep="\n")
    print(f"\nFiled or latest runs of an older methodology or rulebook: {len(reviewed):,}. Moved: {len(moved):,}.")
    if failed := [str(each.run.pk) for each in reviewed if each.impact and each.impact.unexplained]:
        print(f"FAILED. Runs that differ in a way that no correction explains: {', '.join(failed)}. Replay each.")
        return FAILED
    return DONE


def _list() -> None:
    print(f"Methodology {METHODOLOGY} has {counted(len(CORRECTIONS), 'correction')}.")
    for each in CORRECTIONS:
        print(f"\n{each.id} ({each.release})\n  {each.wrong}\n  Can reach: {each.books}\n  {each.effects()}")


def _lines(found: "ReviewedRun") -> list[str]:
    from xvareg.runs.selectors import quarter_of

    run, impact = found.run, found.impact
    what = f"filed as version {found.filing.version}" if found.filing else "the latest of its date"
    lines = [f"{run.institution}, {run.as_of}: run {run.pk}, {what}. {_STATES.get(found.state, '')}"]
    if impact is None:
        return lines
    causes = {"Corrections": impact.corrections, "Rulebook values that changed": impact.parameters}
    lines += [f"  {label}: {', '.join(names)}" for label, names in causes.items() if names]
    rows = [
        (
            f"{each['label']} ({each['figure']})",
            *(format_value(each[side], Unit(each["unit"])) for side in ("old", "new")),
        )
        for each in impact.figures
    ]
    if rows:
        rows.insert(0, (f"Figure, in {quarter_of(run).book.reporting_currency}", "Old", "New"))
        width = max(len(row[0]) for row in rows)
        lines += [f"  {label:{width}}  {old:>18}  {new:>18}" for label, old, new in rows]
    return lines + [f"  {remark}" for remark in impact.remarks]
