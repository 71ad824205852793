"""A return's new explanations, as its approver and its signer read them."""

from typing import Any

from django import forms

from calculations.language import say, together
from xvareg.accounts.access import full_name
from xvareg.review.findings import ReviewedFinding
from xvareg.review.models import Explanation
from xvareg.review.reading import new_explanations
from xvareg.runs.models import Run
from xvareg.web.access import PageRequest, to
from xvareg.web.parts import Cell, Grid, Link, Panel, Part

MOST_QUOTED = 3
_TICK = "read_"


def explanations_panel(request: PageRequest, run: Run) -> list[Part]:
    def row(explanation: Explanation, covered: list[ReviewedFinding]) -> list[object]:
        quoted = together((str(each.finding) for each in covered[:MOST_QUOTED]), "\n")
        more = say("And {count:,} more.", count=len(covered) - MOST_QUOTED) if len(covered) > MOST_QUOTED else ""
        written = say("{author}, for {as_of}", author=full_name(explanation.author), as_of=explanation.as_of)
        return [
            Link(covered[0].kind, to(request, "run_findings", run.pk, q=explanation.code)),
            Cell(quoted, css="written", note=more),
            Cell(explanation.text, css="written", note=written),
        ]

    rows = [row(*each) for each in new_explanations(run=run).items()]
    return (
        [Panel(say("New explanations"), [Grid([say("Kind"), say("Findings"), say("Explanation")], rows)])]
        if rows
        else []
    )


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
