"""Runs the EBA's validation rules, from their own formulas (DPM-XL), as far as the rules on our forms use them."""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

from calculations.catalog.schema import Unit
from reports.document import Line
from reports.forms.filling import Filled, Returns

_SELECTION = re.compile(r"\{([^}]*)\}")
_CONTEXT = re.compile(r"with ?\{([^}]*)\} ?:")
_ROUNDING = {Unit.AMOUNT: 0.5, Unit.PERCENT: 0.00005}  # half the last place that the package vouches for


@dataclass(frozen=True)
class Operand:
    """Each axis lists spans of codes. One with more than a single code is one that the rule repeats along."""

    table: str
    axes: Mapping[str, tuple[tuple[str, str], ...]]  # by s, r and c
    blank_is_zero: bool
    interval: bool

    @property
    def template(self) -> str:
        return self.table[:7]

    def only(self, axis: str) -> str | None:
        spans = self.axes.get(axis, ())
        return spans[0][0] if len(spans) == 1 and spans[0][0] == spans[0][1] else None

    def selects(self, axis: str, code: str) -> bool:
        return axis not in self.axes or any(low <= code <= high for low, high in self.axes[axis])


@dataclass(frozen=True)
class Rule:
    operands: tuple[Operand, ...]
    comparison: ast.Compare  # over the names x0, x1 and so on


class Span(NamedTuple):
    """A reported figure, and how far its rounding lets it be from the truth."""

    value: float
    radius: float = 0.0


@dataclass(frozen=True)
class Instance:
    """A rule in one place. `holds` is None when it needs a figure that the book lacks."""

    where: str
    holds: bool | None
    left: float = 0.0
    right: float = 0.0


@cache
def parse(formula: str) -> Rule:
    context = _CONTEXT.match(formula)
    shared = _terms(context[1]) if context else {}
    operands: list[Operand] = []

    def named(selection: re.Match[str]) -> str:
        terms = shared | _terms(selection[1])
        axes = {axis: terms[axis] for axis in "src" if axis in terms}
        operands.append(Operand(terms["t"], axes, terms.get("default") == "0", terms.get("interval") == "true"))
        return f"x{len(operands) - 1}"

    text = _SELECTION.sub(named, formula[context.end() if context else 0 :])
    tree = ast.parse(re.sub("(?<![<>])=", "==", text).strip(), mode="eval").body
    if not isinstance(tree, ast.Compare) or len(tree.ops) != 1:
        raise ValueError(f"The rule is not one comparison: {formula}")
    return Rule(tuple(operands), tree)


def _terms(selection: str) -> dict:
    terms: dict = {}
    for term in (each.strip(" ()") for each in selection.split(",")):
        if ":" in term:
            name, value = term.split(":")
            terms[name.strip()] = value.strip()
        elif term[0] == "t":
            terms["t"] = term[1:]
        else:
            low, _, high = term[1:].partition("-")
            terms[term[0]] = (*terms.get(term[0], ()), ("", "~") if low == "*" else (low, high or low))
    return terms


def instances(rule: Rule, returns: Returns) -> Iterator[Instance]:
    """The rule wherever a cell that it names is reported. All its operands must be on one form."""
    lead = rule.operands[0]
    for sheet in returns.of(lead.template):
        if lead.selects("s", sheet.sheet):
            rows, columns = _along(rule, "r", sheet.rows), _along(rule, "c", sheet.layout.columns)
            for row, column in product(rows, columns):
                if found := _instance(rule, sheet, row, column):
                    yield found


def _along(rule: Rule, axis: str, lines: tuple[Line, ...]) -> list[str]:
    repeating = [each for each in rule.operands if each.only(axis) is None]
    return [line.code for line in lines if repeating[0].selects(axis, line.code)] if repeating else [""]


def _instance(rule: Rule, sheet: Filled, row: str, column: str) -> Instance | None:
    named = {"sheet": sheet.sheet, "row": row, "column": column}
    where = ", ".join([sheet.template.code, *(f"{axis} {code}" for axis, code in named.items() if code)])
    values: list[Span | None] = []
    unknown = False
    for operand in rule.operands:
        address = operand.only("r") or row, operand.only("c") or column
        point = sheet.point(*address)
        cell = sheet.cells[address] if point and point.table == operand.table else None
        unknown |= bool(cell and cell.is_unknown)
        if cell and cell.is_reported and isinstance(cell.value, float):
            values.append(Span(round(cell.value, 8), _ROUNDING.get(cell.unit, 0) * operand.interval))
        else:
            values.append(None)
    if all(value is None for value in values):
        return None
    if unknown:
        return Instance(where, None)
    if any(value is None and not each.blank_is_zero for value, each in zip(values, rule.operands, strict=True)):
        return None
    spans = [value or Span(0.0) for value in values]
    left, right = (evaluate(side, spans) for side in (rule.comparison.left, *rule.comparison.comparators))
    return Instance(where, holds(rule.comparison.ops[0], left, right), left.value, right.value)


def holds(comparison: ast.cmpop, left: Span, right: Span) -> bool:
    excess, slack = left.value - right.value, left.radius + right.radius
    match comparison:
        case ast.Eq():
            return abs(excess) <= slack
        case ast.GtE():
            return excess >= -slack
        case ast.LtE():
            return excess <= slack
    raise ValueError(f"No rule was expected to use {ast.dump(comparison)}.")


def evaluate(node: ast.expr, operands: list[Span]) -> Span:
    match node:
        case ast.Name(name):
            return operands[int(name[1:])]
        case ast.Constant(int() | float() as number):
            return Span(number)
        case ast.UnaryOp(ast.UAdd(), operand):
            return evaluate(operand, operands)
        case ast.BinOp(left, ast.Add() | ast.Mult() as operator, right):
            (a, da), (b, db) = evaluate(left, operands), evaluate(right, operands)
            is_sum = isinstance(operator, ast.Add)
            return Span(a + b, da + db) if is_sum else Span(a * b, abs(a) * db + abs(b) * da + da * db)
        case ast.Call(ast.Name("abs"), [argument]):
            value, radius = evaluate(argument, operands)
            return Span(abs(value), radius)
        case ast.Call(ast.Name("max"), arguments):
            return max(evaluate(each, operands) for each in arguments)
    raise ValueError(f"No rule was expected to use {ast.unparse(node)}.")
