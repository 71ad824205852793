"""Runs the EBA's validation rules on a package. dpm-xl evaluates their formulas, and this gives it the facts."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from functools import cache, lru_cache
from typing import NamedTuple

import dpmxl

from calculations.language import say, together
from reports.document.maths import maths
from reports.forms import layouts
from reports.forms.layouts import Module, Place, Point, template_of
from reports.forms.package import DECIMALS, Keys, Package

_AXES = {"s": say("sheet {code}"), "r": say("row {code}"), "c": say("column {code}")}
_DEMANDS = {
    "should equal": say("{left} should equal {right}"),
    "should differ from": say("{left} should differ from {right}"),
    "should be less than": say("{left} should be less than {right}"),
    "should not exceed": say("{left} should not exceed {right}"),
    "should exceed": say("{left} should exceed {right}"),
    "should be at least": say("{left} should be at least {right}"),
}


class Failure(NamedTuple):
    text: str  # where, and the figures on each side
    blanks: tuple[tuple[str, Place], ...] = ()  # the templates' cells that it read and that have no fact


class RuleOutcome(NamedTuple):
    places: int  # in which the rule was run
    failures: tuple[Failure, ...]


@cache
def templates_of(formula: str) -> tuple[str, ...]:
    """Those that a rule reads, in the order in which it names them."""
    return tuple(dict.fromkeys(map(template_of, dpmxl.tables(dpmxl.parse_cached(formula)))))


@lru_cache(maxsize=8)  # a close asks for the run's findings, and again for each report
def check(package: Package, module: Module) -> Mapping[str, RuleOutcome]:
    """By its id, how each of the module's rules on our forms fares."""
    facts, selections = _Facts(package, module), dpmxl.SelectionCache()
    return {name: _run(facts, selections, *terms) for name, (_, *terms) in module.rules.items()}


def _run(facts: "_Facts", selections: dpmxl.SelectionCache, formula: str, precondition: str) -> RuleOutcome:
    """As in XBRL, a rule is not run in a place where it meets no fact at all."""
    result = dpmxl.evaluate_rule(formula, facts, precondition=precondition or None, cache=selections, trace=False)
    if result.status in ("error", "unsupported"):
        return RuleOutcome(0, (Failure(say("It could not be run: {cause}", cause=result.message)),))
    if result.status == "failed":
        result = dpmxl.evaluate_rule(formula, facts)  # with the workings, to explain it
    met = [each for each in result.outcomes if each.passed is not None and _meets_a_fact(each)]
    return RuleOutcome(len(met), tuple(_failure(result, formula, each) for each in met if not each.passed))


class _Facts:
    """A package as dpm-xl reads one. A cell without a fact has no value, and the rule says what that counts as."""

    def __init__(self, package: Package, module: Module) -> None:
        self._package, self._module = package, module
        self._decimals = {kind: package.decimals(name) for kind, (name, _) in DECIMALS.items()}
        self._written: dict[str, dict[Keys, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
        for fact in package.facts:
            self._written[fact.table][fact.keys][fact.point] = fact.value

    def select(self, query: dpmxl.CellQuery) -> list[dpmxl.DataPoint]:
        written, cells = self._written[query.table], list(_cells(self._module, query))
        key_sets: list[Keys] = list(written) if self.open_keys(query.table) else [()]
        return [self._point(query.table, keys, place, point) for keys in key_sets for place, point in cells]

    def _point(self, table: str, keys: Keys, place: Place, point: Point | None) -> dpmxl.DataPoint:
        """Its `ref` ends with the fact as it is written, or with None."""
        (sheet, row, column), text = place, self._written[table][keys].get(point.name) if point else None
        value: dpmxl.Value = text
        if text and point and point.kind in DECIMALS:
            value = dpmxl.Number.of(text, self._decimals[point.kind])
        return dpmxl.DataPoint(table, row or None, column, sheet or None, dict(keys), value, (table, place, keys, text))

    def open_keys(self, table: str) -> tuple[str, ...]:
        return tuple(self._module.content["tables"][table]["keys"].values())

    def table_reported(self, table: str) -> bool:
        return self._package.indicators.get(table, False)

    def parameter(self, name: str) -> str | None:
        return self._package.parameters.get(name)


def _cells(module: Module, query: dpmxl.CellQuery) -> Iterator[tuple[Place, Point | None]]:
    table, points = module.content["tables"][query.table], layouts.layout(module, template_of(query.table)).points
    sheets, rows, columns = (
        [code for code in table[axis] if dpmxl.axis_matches(code, getattr(query, axis))] if table[axis] else [""]
        for axis in ("sheets", "rows", "columns")
    )
    for place in ((sheet, row, column) for sheet in sheets for row in rows for column in columns):
        point = points.get(place)
        yield place, point if point and point.table == query.table else None


def _meets_a_fact(outcome: dpmxl.Outcome) -> bool:
    return any(map(_has_fact, dpmxl.iter_points(outcome.raw_points)))


def _has_fact(point: dpmxl.DataPoint) -> bool:
    return isinstance(point.ref, tuple) and point.ref[-1] is not None


def _failure(result: dpmxl.RuleResult, formula: str, outcome: dpmxl.Outcome) -> Failure:
    assert result.evaluation
    where = _where(templates_of(formula)[0], outcome.key)
    blanks = [
        (template_of(each.table), (each.sheet or "", each.row or "", each.column or ""))
        for each in outcome.points
        if not _has_fact(each)
    ]
    summary = _summary(dpmxl.explain(result.evaluation, formula, outcome.key))
    return Failure(together([where, summary], ": "), tuple(blanks))


def _summary(found: dpmxl.Explanation) -> str:
    """dpm-xl's sentence on two figures, as a phrase. Any other stays in its English: no rule on our forms has one."""
    if not (found.left and found.right and found.difference and found.verb in _DEMANDS):
        return found.summary
    right = found.right.value
    if found.right.terms > 1 or (found.right.terms and found.right.filled != right):
        right += f" ({found.right.filled})"
    text = _DEMANDS[found.verb].format(left=maths(found.left.value), right=maths(right))
    if found.difference != "0":
        text = together([text, say("difference {amount}", amount=maths(found.difference))], ": ")
    if found.gap:
        text = together([text, say("at least {amount} given the reported precision", amount=maths(found.gap))], ", ")
    return text


def _where(template: str, key: Mapping[str, Hashable]) -> str:
    closed = (named.format(code=key[axis]) for axis, named in _AXES.items() if axis in key)
    opened = (str(key[name]) for name in key if name not in _AXES)
    return together([template.replace("_", " "), *closed, *opened], ", ")
