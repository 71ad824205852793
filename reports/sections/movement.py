"""The movement between two runs by cause, as a table, as waterfalls and in words. `causes` is an attribution."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from calculations.analysis.attribution.causes import CAUSE_OF, Step
from calculations.catalog import MEASURES
from calculations.catalog.schema import Field, Unit
from calculations.language import known, lower_first, say, together
from reports.document import Chart, Paragraph, Table
from reports.document.formatting import format_short
from reports.quarter.lookup import largest_first

VISIBLE = 0.5  # a smaller amount is shown as none
LARGE = 0.1  # a cause's share of all the causes' absolute amounts
NOTABLE = 0.1  # a counterparty's part, against the whole of its cause
LEADING = 0.5  # the part that those named must have between them, to be said to lead it
MOST_NAMED = 3

_RESIDUAL = CAUSE_OF[Step.SENSITIVITIES]
_ESTIMATED = {cause for step, cause in CAUSE_OF.items() if step <= Step.SENSITIVITIES} - {CAUSE_OF[Step.METHOD]}

_IN_A_SENTENCE = {
    "ead": "EAD",
    "rwa": say("RWA"),
    "k_cva": lower_first(say("CVA capital")),
    "rwa_default_fund": say("default fund RWA"),
}


def _measures(causes: pd.DataFrame) -> list[str]:
    return [name for name in _IN_A_SENTENCE if name in causes]


def _moving(causes: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """The two ends, and the causes that moved one of these measures."""
    shown = (causes[list(measures)].abs() >= VISIBLE).any(axis=1)
    shown.iloc[[0, -1]] = True
    return causes[shown]


def _unreliable(causes: pd.DataFrame, name: str) -> str:
    """A warning, if SA-CVA's estimate leaves much of this measure's movement. Any cause may be out by as much."""
    residual = causes.loc[causes["cause"] == _RESIDUAL, name].sum()
    estimated = causes.loc[causes["cause"].isin(_ESTIMATED - {_RESIDUAL}), name].abs().sum()
    if abs(residual) < max(LARGE * estimated, VISIBLE):
        return ""
    return say(
        "The split of CVA capital by cause is unreliable: the estimate for SA-CVA leaves {amount} unexplained.",
        amount=_signed(residual),
    )


def cause_table(causes: pd.DataFrame, note: str = "") -> Table:
    measures = _measures(causes)
    rows = _moving(causes, measures)[["cause", *measures]].reset_index(drop=True)
    rows[measures] = rows[measures].mask(rows[measures].abs() < VISIBLE, 0.0)
    amounts = [Field(name, Unit.AMOUNT, MEASURES[name].label) for name in measures]
    cause = Field("cause", Unit.TEXT, say("Cause"), worded=True)
    warnings = [_unreliable(causes, name) for name in measures]
    return Table(say("Movement by cause"), rows, [cause, *amounts], note=together([*warnings, note]))


def waterfalls(causes: pd.DataFrame) -> list[Chart]:
    """Of each measure that a cause moved, unless its split is unreliable."""
    steps = {name: _moving(causes, [name]) for name in _measures(causes) if not _unreliable(causes, name)}
    return [
        Chart("waterfall", label, [known(each) for each in rows["cause"]], {label: list(rows[name])})
        for name, rows in steps.items()
        if len(rows) > 2 and (label := MEASURES[name].label)
    ]


def in_words(causes: pd.DataFrame, *, most: int) -> list[Paragraph]:
    """For each measure that moved: by how much, and who is behind so many of its large causes."""
    paragraphs = []
    for name in _measures(causes):
        between = largest_first(_moving(causes, [name]).iloc[1:-1], name, by_size=True)
        large = between[between[name].abs() >= LARGE * between[name].abs().sum()]
        if warning := _unreliable(causes, name):
            large = large[~large["cause"].isin(_ESTIMATED)]
        if len(between):
            sentences = [_cause(line, name) for line in large.head(most).to_dict("records")]
            sentences += [warning] if warning else []
            paragraphs.append(Paragraph(together([_change(name, *causes[name].iloc[[0, -1]]), *sentences])))
    return paragraphs


def _change(name: str, opening: float, closing: float) -> str:
    if abs(closing - opening) < VISIBLE:
        sentence = say("No change in {measure}, at {level}.")
    elif closing > opening:
        sentence = say("A rise of {amount} in {measure}, to {level}.")
    else:
        sentence = say("A fall of {amount} in {measure}, to {level}.")
    amount, level = format_short(abs(closing - opening)), format_short(closing)
    return sentence.format(measure=_IN_A_SENTENCE[name], amount=amount, level=level)


def _cause(line: Mapping[Any, Any], name: str) -> str:
    whole, movers = line[name], sorted(line["counterparties"], key=lambda each: -abs(each[name]))
    shares = [(each, each[name] / whole) for each in movers]
    behind = [(each, share) for each, share in shares if share >= NOTABLE][:MOST_NAMED]
    against = [each for each, share in shares if share <= -NOTABLE][:1]
    values = {"cause": known(line["cause"]), "amount": _signed(whole)}
    if not movers:
        return say("{cause}: {amount}.", **values)
    if sum(share for _, share in behind) < LEADING:
        largest = _listed([each for each, share in shares if share > 0][:1] or movers[:1], name)
        return say(
            "{cause}: {amount}, spread over many counterparties, the largest being {party}.", party=largest, **values
        )
    if abs(behind[0][0][name] - whole) < VISIBLE and len(behind) == 1 and not against:
        return say("{cause}: {amount}, all with {party}.", party=_name(behind[0][0]), **values)
    parties = _listed([each for each, _ in behind], name)
    if against:
        other = _listed(against, name)
        return say(
            "{cause}: {amount}, led by {parties}, while {other} went the other way.",
            parties=parties,
            other=other,
            **values,
        )
    return say("{cause}: {amount}, led by {parties}.", parties=parties, **values)


def _name(mover: Mapping[str, Any]) -> str:
    return mover["name"] or mover["counterparty"]


def _listed(movers: Sequence[Mapping[str, Any]], name: str) -> str:
    *first, last = (together([_name(each), " (", _signed(each[name]), ")"], "") for each in movers)
    return say("{names} and {last}", names=together(first, ", "), last=last) if first else last


def _signed(amount: float) -> str:
    return ("+" if amount > 0 else "") + format_short(amount)
