"""The rulebook's parameters by name: the readings chosen, and those not checked against the legal text."""

from collections import Counter
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from calculations.catalog.schema import Field, Unit
from calculations.language import Number, say, say_as, say_counted, together, without_backticks
from calculations.overrides.labels import value_label
from calculations.rulebooks import Parameter
from reports.document import Block, Paragraph, Table, phrase_frame
from reports.document.formatting import format_value
from reports.quarter import Quarter
from reports.sections.method_texts import METHODS

TITLE = say("Rulebook parameters")
UNCONFIRMED = {"secondary": say("a secondary source"), "memory": say_as("checked against", "nothing")}
_OTHER = say_as("parameters", "Other")
_LABELS = {
    "parameter": say("Parameter"),
    "about": say("Meaning"),
    "standard": say("Rulebook's value"),
    "value": say("Value used"),
    "article": say("Article"),
    "source": say("Checked against"),
    "people": say("Confirmed / approved"),
}
# These reach no filed or booked figure, though others of their topics do.
_ONLY_COMPARED = ("risk_weight.basel_1", "risk_weight.basel_2", "risk_weight.oecd")
_ONLY_FOR_ALPHA_BETA = ("provisions.alpha", "provisions.beta", "provisions.bde_")


class Confirmed(NamedTuple):
    """The institution's own check of a parameter against the legal text."""

    source: str
    author: str
    approver: str


class Used(NamedTuple):
    method: str
    parameter: Parameter


Confirmations = Mapping[str, Confirmed]  # by parameter


def unconfirmed(quarter: Quarter) -> dict[str, Used]:
    """By name, those of the methods behind a filed or booked figure that xvareg could not check."""
    return {name: each for name, each in _used(quarter).items() if each.parameter.status in UNCONFIRMED}


def blocks(quarter: Quarter, confirmed: Confirmations = MappingProxyType({})) -> list[Block]:
    return [*_unconfirmed(quarter, confirmed), *_readings(quarter)]


def brief(quarter: Quarter, confirmed: Confirmations) -> list[Block]:
    """For a reader who has no use for their names."""
    doubtful = unconfirmed(quarter)
    left = Counter(each.method for name, each in doubtful.items() if name not in confirmed)
    checked = [confirmed[name] for name in doubtful if name in confirmed]
    found: list[Block] = []
    if left:
        counts = (say("{method}: {count:,}", method=method, count=count) for method, count in left.most_common())
        said = say_counted(
            left.total(),
            "{count:,} parameter of the methods used has not been checked against the legal text, and may not apply "
            "to this book. {counts}.",
            "{count:,} parameters of the methods used have not been checked against the legal text. Not all of them "
            "apply to this book. {counts}.",
            counts=together(counts, "; "),
        )
        found.append(Paragraph(said))
    if checked:
        said = say_counted(
            len(checked),
            "The institution has itself confirmed {count:,} parameter: checked by {authors}, and approved by "
            "{approvers}.",
            "The institution has itself confirmed {count:,} parameters: checked by {authors}, and approved by "
            "{approvers}.",
            authors=", ".join(dict.fromkeys(each.author for each in checked)),
            approvers=", ".join(dict.fromkeys(each.approver for each in checked)),
        )
        found.append(Paragraph(said))
    return found


def _used(quarter: Quarter) -> dict[str, Used]:
    """A topic that no method claims belongs to every run."""
    claimed = {topic for method in METHODS for topic in method.topics}
    titles = {topic: method.title for method in reversed(METHODS) if method.used(quarter) for topic in method.topics}
    alpha_beta = quarter.results.has("provision_bde") and quarter.book.settings["provision_method"] not in ("a", "b")
    idle = _ONLY_COMPARED + (() if alpha_beta else _ONLY_FOR_ALPHA_BETA)
    return {
        name: Used(titles.get(topic, _OTHER), each)
        for name, each in sorted(quarter.rules.parameters.items())
        if ((topic := name.partition(".")[0]) in titles or topic not in claimed) and not name.startswith(idle)
    }


def _unconfirmed(quarter: Quarter, confirmed: Confirmations) -> Iterator[Block]:
    rows = [row_of(name, each.parameter) for name, each in unconfirmed(quarter).items()]
    if left := [row for row in rows if row["parameter"] not in confirmed]:
        yield Paragraph(say("Parameters not confirmed against the legal text"), "heading")
        yield Paragraph(
            say(
                "These belong to the methods used, though not all apply to this book. They were not checked "
                "against the official text: compare those that matter with the article before filing."
            )
        )
        yield table_of("", left, "parameter", "value", "article", "source")
    checked = [
        row | {"source": each.source, "people": f"{each.author} / {each.approver}"}
        for row in rows
        if (each := confirmed.get(row["parameter"]))
    ]
    if checked:
        yield Paragraph(say("Parameters that the institution has confirmed"), "heading")
        yield table_of("", checked, "parameter", "value", "article", "source", "people")


def _readings(quarter: Quarter) -> Iterator[Block]:
    by_method: dict[str, list[dict[str, str]]] = {}
    for name, (method, each) in _used(quarter).items():
        if each.status == "reading":
            by_method.setdefault(method, []).append(row_of(name, each))
    if by_method:
        yield Paragraph(say("Chosen readings"), "heading")
    for method in sorted(by_method, key=lambda method: method == _OTHER):
        yield table_of(method, by_method[method], "parameter", "about", "value", "article")


def row_of(name: str, each: Parameter) -> dict[str, str]:
    told = {"about": without_backticks(each.about), "article": each.article, "source": UNCONFIRMED.get(each.status, "")}
    return {"parameter": name, "value": value_text(each.value), **told}


def table_of(title: str, rows: list[dict[str, str]], *columns: str) -> Table:
    return Table(title, phrase_frame(rows, columns), [Field(name, Unit.TEXT, _LABELS[name]) for name in columns])


def value_text(value: Any) -> str:
    if isinstance(value, Mapping):
        return together((together([str(key), value_text(each)]) for key, each in value.items()), "; ")
    if isinstance(value, list):
        items = ("(" + value_text(each) + ")" if isinstance(each, list | dict) else value_text(each) for each in value)
        return together(items, say_as("between numbers", ", ")) or say_as("parameter", "none")
    if isinstance(value, bool):
        return format_value(value, Unit.FLAG)
    return Number(f"{value:,.15g}") if isinstance(value, int | float) else value_label("", str(value))
