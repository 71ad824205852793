"""Two runs side by side, with the movement between them attributed to its causes."""

import pandas as pd

from calculations.catalog import MEASURES as FIELDS
from calculations.catalog.schema import Field, Unit
from calculations.language import known, say
from reports.document import Block, Chart, Paragraph, Section, Table
from reports.document.formatting import long_date
from xvareg.review.attributions import CORRECTIONS, UNATTRIBUTED, attribution
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

MOST_MOVERS = 10


def compare(*, before: Run, after: Run) -> Section:
    table = attribution(before=before, after=after)
    ends = (table.index == 0) | (table.index == len(table) - 1)
    opening, closing = (
        say("run {number} for {as_of}", number=run.pk, as_of=long_date(run.as_of)) for run in (before, after)
    )
    amounts = [Field(name, Unit.AMOUNT, FIELDS[name].label) for name in table.columns.drop("cause")]
    note = say(
        "The causes are applied in the order shown, so each part depends on those before it. They sum to the change."
    )
    if (table["cause"] == CORRECTIONS).any():
        note += " " + say(
            "Corrections change the calculation, not the business. The other causes are measured today's way."
        )
    if (table["cause"] == UNATTRIBUTED).any():
        note = say(
            "This release refuses the book of a run that an earlier one made, so the change is not put down to causes."
        )
    cause = Field("cause", Unit.TEXT, say("Cause"), worded=True)
    blocks: list[Block] = [
        Paragraph(say("From {opening} to {closing}.", opening=opening, closing=closing)),
        Table(say("Movement by cause"), table, [cause, *amounts], note=note),
    ]
    for field in amounts:
        moved = table[ends | (table[field.name].abs() >= 0.5)]
        causes = [known(each) for each in moved["cause"]]
        blocks.append(Chart("waterfall", field.label, causes, {field.label: list(moved[field.name])}))
    return Section("movement", say("Movement"), [*blocks, *_movers(before, after)])


def _movers(before: Run, after: Run) -> list[Block]:
    ead = {
        name: quarter_of(run).results["counterparties"].set_index("counterparty")["ead"]
        for name, run in (("before", before), ("after", after))
    }
    both = pd.concat(ead, axis=1, sort=True).fillna(0)
    both["change"] = both["after"] - both["before"]
    rows = both[both["change"].abs() >= 0.5].sort_values("change", key=abs, ascending=False, kind="stable")
    fields = [
        Field("counterparty", Unit.TEXT, say("Counterparty")),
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
