"""What an approver and a signer read beside the figures: the package, new explanations, and the words to be signed."""

from collections.abc import Sequence
from typing import Any

from django import forms

from calculations.language import say, together
from xvareg.accounts.access import full_name
from xvareg.filings import confirmations, merging
from xvareg.filings.models import Commentary, Filing, Merge
from xvareg.review.findings import ReviewedFinding
from xvareg.review.models import Explanation
from xvareg.review.reading import new_explanations
from xvareg.runs.models import Run
from xvareg.web.access import PageRequest, to
from xvareg.web.parts import Cell, Facts, Grid, Link, Panel, Part, Row, Text, Thread, table_if_any, text_of
from xvareg.web.states import severity

_PACKAGE = say("The package to be sent")
MOST_QUOTED = 3
_TICK = "read_"


def merge_panels(request: PageRequest, filing: Filing) -> list[Part]:
    if merge := filing.merge:
        return [_merged(request, filing, merge)]
    if filing.run and filing.is_under_review and merging.has_package(filing.run):
        said = say(
            "It is not merged, so it holds only xvareg's forms. A package that is merged after signature is unsigned."
        )
        return [Panel(_PACKAGE, [Text(said, "warning")])]
    return []


def _merged(request: PageRequest, filing: Filing, merge: Merge) -> Panel:
    def download(label: str, name: str) -> Link:
        return Link(label, to(request, "filing_merge_file", filing.pk, name))

    failures, forms = merging.failures_of(merge), ", ".join(merge.outcome["templates"]).replace("_", " ")
    ran = say("{count:,} were run, and {failed} failed") if failures else say("{count:,} were run, and none failed")
    facts = [
        (say("Package"), download(merge.name, merge.name)),
        ("SHA-256", merge.digest),
        (say("Our part"), download(say("From run {number}", number=merge.run_id), Merge.OURS)),
        (say("The rest"), download(merge.rest_name, Merge.REST)),
        (say("Merged by"), together([full_name(merge.actor), text_of(merge.at)], ", ")),
        (say("Holds"), say("{count:,} facts, in {forms}", count=merge.outcome["facts"], forms=forms)),
        (say("Rules"), ran.format(count=len(merge.outcome["verdicts"]), failed=len(failures))),
        (say("Explanation"), merge.explanation),
    ]
    parts: list[Part] = [Facts(facts), *(Text(note, "note") for note in merge.outcome["notes"])]
    if rows := [[each.rule, severity(each.severity), Cell(each.detail, note=each.formula)] for each in failures]:
        parts.append(Grid([say("Failed rule"), say("Severity"), say("Where")], rows))
    return Panel(_PACKAGE, parts)


def explanations_panel(request: PageRequest, run: Run) -> list[Panel]:
    def row(explanation: Explanation, covered: list[ReviewedFinding]) -> Row:
        quoted = together((str(each.finding) for each in covered[:MOST_QUOTED]), "\n")
        more = say("And {count:,} more.", count=len(covered) - MOST_QUOTED) if len(covered) > MOST_QUOTED else ""
        written = say("{author}, for {as_of}", author=full_name(explanation.author), as_of=explanation.as_of)
        return {
            say("Kind"): Link(covered[0].kind, to(request, "run_findings", run.pk, q=explanation.code)),
            say("Findings"): Cell(quoted, css="written", note=more),
            say("Explanation"): Cell(explanation.text, css="written", note=written),
        }

    return table_if_any(say("New explanations"), [row(*each) for each in new_explanations(run=run).items()])


def ticks(run: Run) -> dict[str, forms.Field]:
    """A box for each, to add to a form."""
    return {
        f"{_TICK}{explanation.pk}": forms.BooleanField(
            label=say("I have read the {explanation}", explanation=explanation),
            help_text=explanation.text,
            error_messages={"required": say("Read it and tick the box, or send the filing back.")},
        )
        for explanation in new_explanations(run=run)
    }


def take_ticks(values: dict[str, Any]) -> list[int]:
    """The ids of the explanations that were ticked. Their boxes are taken out of the form's values."""
    return [int(name.removeprefix(_TICK)) for name in list(values) if name.startswith(_TICK) and values.pop(name)]


def commentary_panel(commentary: Commentary | None, actions: Sequence[Link] = ()) -> Panel:
    shown: Part = Text(say("None has been written."), "note")
    if commentary and commentary.text:
        shown = Thread([(commentary.author_name, text_of(commentary.at), commentary.text)])
    return Panel(say("The team's commentary"), [shown], actions)


def confirmation_panels(request: PageRequest, run: Run) -> list[Panel]:
    rows = [
        {
            say("Parameter"): Link(each.parameter, to(request, "confirmation", each.pk)),
            say("Checked against"): each.reason,
            say("Confirmed / approved"): " / ".join(full_name(one) for one in (each.author, each.approver) if one),
        }
        for each in confirmations.in_force(run)
    ]
    return table_if_any(say("Parameters that the institution has confirmed"), rows)


def statement_panels(statement: str) -> list[Part]:
    return [Panel(say("What the signer attests"), [Text(statement)])] if statement else []
