"""The commentary, the confirmed parameters and the signer's statement, as parts of a page."""

from collections.abc import Sequence

from calculations.language import say
from xvareg.accounts.access import full_name
from xvareg.filings import confirmations
from xvareg.filings.models import Commentary
from xvareg.runs.models import Run
from xvareg.web.access import PageRequest, to
from xvareg.web.parts import Grid, Link, Panel, Part, Text, Thread, text_of


def commentary_panel(commentary: Commentary | None, actions: Sequence[Link] = ()) -> Panel:
    shown: Part = Text(say("None has been written."), "note")
    if commentary and commentary.text:
        shown = Thread([(commentary.author_name, text_of(commentary.at), commentary.text)])
    return Panel(say("The team's commentary"), [shown], actions)


def confirmation_panels(request: PageRequest, run: Run) -> list[Part]:
    rows: list[list[object]] = [
        [
            Link(each.parameter, to(request, "confirmation", each.pk)),
            each.reason,
            " / ".join(full_name(one) for one in (each.author, each.approver) if one),
        ]
        for each in confirmations.in_force(run)
    ]
    headings = [say("Parameter"), say("Checked against"), say("Confirmed / approved")]
    return [Panel(say("Parameters that the institution has confirmed"), [Grid(headings, rows)])] if rows else []


def statement_panels(statement: str) -> list[Part]:
    return [Panel(say("What the signer attests"), [Text(statement)])] if statement else []
