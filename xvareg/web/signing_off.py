"""The commentary and the signer's statement, as parts of a page."""

from collections.abc import Sequence

from calculations.language import say
from xvareg.filings.models import Commentary
from xvareg.web.parts import Link, Panel, Part, Text, Thread, text_of


def commentary_panel(commentary: Commentary | None, actions: Sequence[Link] = ()) -> Panel:
    shown: Part = Text(say("None has been written."), "note")
    if commentary and commentary.text:
        shown = Thread([(commentary.author_name, text_of(commentary.at), commentary.text)])
    return Panel(say("The team's commentary"), [shown], actions)


def statement_panels(statement: str) -> list[Part]:
    return [Panel(say("What the signer attests"), [Text(statement)])] if statement else []
