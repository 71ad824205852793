"""Two runs side by side, with the movement between them attributed to its causes."""

import pandas as pd

from calculations.analysis.attribution.causes import CAUSE_OF, OTHER, Step
from calculations.catalog.schema import Field, Unit
from calculations.language import say, together
from reports.document import Block, Paragraph, Section, Table
from reports.document.formatting import long_date
from reports.sections.movement import VISIBLE, cause_table, in_words, waterfalls
from xvareg.review.attributions import CORRECTIONS, UNATTRIBUTED, attribution
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

MOST_MOVERS = 10
MOST_CAUSES, MOST_CAUSES_IN_BRIEF = 4, 2  # put into words, for each measure

_ORDER = say(
    "The causes are applied in the order shown, so each part depends on those before it. They sum to the change."
)
_ESTIMATES = {
    CAUSE_OF[Step.PROFILES]: say(
        "The causes of an IMM set's movement are estimated from its SA-CCR exposure, and IMM profiles is the rest. "
        "Where that estimate is unreliable, IMM profiles holds the set's whole movement."
    ),
    CAUSE_OF[Step.SENSITIVITIES]: say(
        "SA-CVA's causes are estimated by scaling its sensitivities with exposure, maturity and spreads, and its "
        "residual is the rest."
    ),
}
_NOTES = {
    CORRECTIONS: say(
        "Corrections change the calculation, not the business. The other causes are measured today's way."
    ),
    CAUSE_OF[Step.COLLATERAL]: say(
        "Variation margin moves with the value that it covers, so Collateral is only a change in cover: initial "
        "margin, a shortfall, haircuts or terms."
    ),
    **_ESTIMATES,
    OTHER: say("Other is a residual, which no one cause accounts for."),
}


def compare(*, before: Run, after: Run) -> Section:
    causes = attribution(before=before, after=after)
    opening, closing = (
        say("run {number} for {as_of}", number=run.pk, as_of=long_date(run.as_of)) for run in (before, after)
    )
    blocks: list[Block] = [
        Paragraph(say("From {opening} to {closing}.", opening=opening, closing=closing)),
        *in_words(causes, most=MOST_CAUSES),
        cause_table(causes, _note(causes, _NOTES, _ORDER)),
        *waterfalls(causes),
        *_movers(before, after),
    ]
    return Section("movement", say("Movement"), blocks)


def in_brief(*, before: Run, after: Run) -> list[Block]:
    """For the summary: no charts, and only the largest causes in words."""
    causes = attribution(before=before, after=after)
    return [*in_words(causes, most=MOST_CAUSES_IN_BRIEF), cause_table(causes, _note(causes, _ESTIMATES))]


def _note(causes: pd.DataFrame, notes: dict[str, str], first: str = "") -> str:
    """Those notes whose cause is shown."""
    shown = set(cause_table(causes).rows["cause"])
    if UNATTRIBUTED in set(causes["cause"]):
        return say(
            "This release refuses the book of a run that an earlier one made, so the change is not put down to causes."
        )
    return together([first, *(note for cause, note in notes.items() if cause in shown)])


def _movers(before: Run, after: Run) -> list[Block]:
    then, now = (quarter_of(run).results["counterparties"].set_index("counterparty") for run in (before, after))
    both = pd.concat({"before": then["ead"], "after": now["ead"]}, axis=1, sort=True).fillna(0)
    both["name"] = now["name"].combine_first(then["name"])
    both["change"] = both["after"] - both["before"]
    rows = both[both["change"].abs() >= VISIBLE].sort_values("change", key=abs, ascending=False, kind="stable")
    fields = [
        Field("counterparty", Unit.TEXT, say("Counterparty")),
        Field("name", Unit.TEXT, say("Name")),
        Field("before", Unit.AMOUNT, say("Before")),
        Field("after", Unit.AMOUNT, say("After")),
        Field("change", Unit.AMOUNT, say("Change")),
    ]
    table = Table(
        say("Largest moves in exposure at default"),
        rows.reset_index(names="counterparty"),
        fields,
        most_rows=MOST_MOVERS,
    )
    return [table] if len(rows) else []
