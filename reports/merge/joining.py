"""Makes one package of ours and the rest of the module, or says by name why they cannot be one."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from calculations.conventions.cell_names import CellName
from calculations.language import say, say_as
from reports.forms import layouts
from reports.forms.layouts import Module, template_of
from reports.forms.package import DECIMALS, Fact, Keys, Package
from reports.forms.rules import templates_of
from reports.forms.validation import Outcome, Verdict, package_verdicts
from reports.merge.reading import MergeRefused, Read

# The coarsest accuracy that the EBA's filing rule 2.18 allows in COREP.
_COARSEST = {"decimalsMonetary": -4, "decimalsPercentage": 4, "decimalsInteger": 0}
_FINEST = 40  # places; no figure has more
_MOST_NAMED = 5
_NUMBER = re.compile(r"[-+]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][-+]?\d{1,2})?", re.ASCII)
_POINT = re.compile(r"dp[0-9]+")
_TOP_TWENTY, _MOST_RANKED = "C_34.06", 20


@dataclass(frozen=True)
class Merged:
    package: Package
    verdicts: list[Verdict]  # of every rule that reads one of our forms
    new_failures: list[Verdict]  # those that our package alone does not fail, or fails otherwise
    notes: list[str]

    def failed(self, severity: str) -> list[Verdict]:
        return [each for each in self.verdicts if each.outcome == Outcome.FAILED and each.severity == severity]


class _NamedCell(NamedTuple):
    name: str
    kind: str


def merge(ours: Read, theirs: Read) -> Merged:
    """Raises MergeRefused with every conflict."""
    module = layouts.module_at(ours.package.entry_point)
    if module is None:
        raise MergeRefused(
            say(
                "Module: {package} is for {entry_point}, which xvareg does not write.",
                package=ours.label,
                entry_point=ours.package.entry_point,
            )
        )
    if conflicts := list(_other_return(ours, theirs)):
        raise MergeRefused(conflicts)
    both = ours, theirs
    for each in both:
        conflicts += [*_decimals(each, module), *_indicators(each, module), *_unfit_facts(each, module)]
    conflicts += [*_given_twice(both, module), *_other_keys(both), *_overfull(both)]
    if conflicts:
        raise MergeRefused(dict.fromkeys(conflicts))
    package = _joined(ours.package, theirs.package, module)
    verdicts, alone = package_verdicts(package, module), package_verdicts(ours.package, module)
    new = [each for each in verdicts if each.outcome == Outcome.FAILED and each not in alone]
    return Merged(package, verdicts, new, [*ours.notes, *theirs.notes, *_remarks(ours.package, package, module)])


def _identity(package: Package) -> dict[str, str]:
    """What makes a return the one that it is. A package without amounts has no currency."""
    entity, _, level = package.parameters["entityID"].rpartition(":")[2].partition(".")
    return {
        say_as("package", "Module"): package.entry_point,
        say_as("package", "Entity"): entity,
        say_as("package", "Level"): level or say_as("level of a package", "none"),
        say_as("package", "Date"): package.parameters["refPeriod"],
        say_as("package", "Currency"): package.parameters.get("baseCurrency", "").removeprefix("iso4217:"),
    }


def _other_return(ours: Read, theirs: Read) -> Iterator[str]:
    mine = _identity(ours.package)
    for name, other in _identity(theirs.package).items():
        if other and mine[name] and other != mine[name]:
            yield say(
                "{trait}: {ours} has {our_value}, and {theirs} has {their_value}. Both must have the same.",
                trait=name,
                ours=ours.label,
                our_value=mine[name],
                theirs=theirs.label,
                their_value=other,
            )


@cache
def _cells(module: Module) -> Mapping[tuple[str, str], _NamedCell]:
    """By table and data point, the cells of our forms and of those that their rules read."""
    return {
        (point.table, point.name): _NamedCell(
            str(CellName(template.replace("_", " "), sheet, row or "*", column)), point.kind
        )
        for template in set(map(template_of, module.content["tables"]))
        for (sheet, row, column), point in layouts.layout(module, template).points.items()
        if point
    }


def _named(fact: Fact, module: Module) -> str:
    cell = _cells(module).get((fact.table, fact.point))
    keys = "".join(f", {name}={value}" for name, value in fact.keys if value)
    return f"{cell.name if cell else fact.table} ({fact.point}{keys})"


def _decimals(read: Read, module: Module) -> Iterator[str]:
    package = read.package
    kinds = {cell.kind for fact in package.facts if (cell := _cells(module).get((fact.table, fact.point)))}
    if "m" in kinds and not package.parameters.get("baseCurrency"):
        yield say(
            "Currency: {package} has amounts, and no baseCurrency in parameters.csv. Give it.", package=read.label
        )
    for kind, (name, _) in DECIMALS.items():
        if kind in kinds and name not in package.parameters:
            yield say(
                "Decimals: {package} has facts that need {name}, and parameters.csv lacks it. Give it.",
                package=read.label,
                name=name,
            )
        elif (places := package.decimals(name)) is not None and places < _COARSEST[name]:
            yield say(
                "Decimals: {package} has {name} {places}, which would then hold for every fact. The EBA's filing "
                "rules want {coarsest} or more.",
                package=read.label,
                name=name,
                places=places,
                coarsest=_COARSEST[name],
            )


def _indicators(read: Read, module: Module) -> Iterator[str]:
    package, known = read.package, module.content["templates"]
    for name in (name for name in package.indicators if name not in known):
        yield say(
            "Filing indicators: {package} has one for {name}, which the module lacks. Take it out.",
            package=read.label,
            name=name,
        )
    for table in dict.fromkeys(fact.table for fact in package.facts):
        if (name := template_of(table)) not in known:
            yield say(
                "Module: {package} has {table}.csv, which is no table of the module. Take it out.",
                package=read.label,
                table=table.lower(),
            )
        elif not package.indicators.get(name):
            yield say(
                "Filing indicators: {package} has facts of {name}, and does not mark it true. Correct either.",
                package=read.label,
                name=name,
            )


def _unfit_facts(read: Read, module: Module) -> Iterator[str]:
    """Only in a template whose layout we hold can a data point or its value be judged."""
    tables = module.content["tables"]
    held = set(map(template_of, tables))
    for fact in read.package.facts:
        cell = _cells(module).get((fact.table, fact.point))
        if not _POINT.fullmatch(fact.point) or (not cell and template_of(fact.table) in held):
            yield say(
                "Fact: {table}.csv of {package} has '{point}', which is no data point of that table. "
                "Check its release.",
                table=fact.table.lower(),
                package=read.label,
                point=fact.point,
            )
        elif cell and cell.kind in DECIMALS and not _NUMBER.fullmatch(fact.value):
            yield say(
                "Fact: {fact} is '{value}' in {package}. Write a number such as 1234.5.",
                fact=_named(fact, module),
                value=fact.value,
                package=read.label,
            )
        elif cell and [name for name, _ in fact.keys] != (keys := sorted(tables[fact.table]["keys"].values())):
            yield say(
                "Fact: {table}.csv of {package} must have the columns {columns} and no others.",
                table=fact.table.lower(),
                package=read.label,
                columns=", ".join(["datapoint", "factValue", *keys]),
            )


def _given_twice(both: tuple[Read, Read], module: Module) -> Iterator[str]:
    """A data point may stand in two tables, and is then still one fact."""
    first: dict[tuple[str, Keys], tuple[Read, Fact]] = {}
    for read in both:
        for fact in read.package.facts:
            source, earlier = first.setdefault((fact.point, fact.keys), (read, fact))
            if not _same(earlier.value, fact.value):
                yield say(
                    "Fact: {fact} is {first} in {one}, and {second} in {other}. Give it once.",
                    fact=_named(fact, module),
                    first=earlier.value,
                    one=source.label,
                    second=fact.value,
                    other=read.label,
                )


def _same(one: str, other: str) -> bool:
    if one != other and _NUMBER.fullmatch(one) and _NUMBER.fullmatch(other):
        return Decimal(one) == Decimal(other)
    return one == other


def _other_keys(both: tuple[Read, Read]) -> Iterator[str]:
    ours, theirs = ({fact.table: [name for name, _ in fact.keys] for fact in each.package.facts} for each in both)
    for table in sorted(table for table in ours.keys() & theirs.keys() if ours[table] != theirs[table]):
        yield say(
            "Fact: {table}.csv has other columns in {theirs} than in {ours}.",
            table=table.lower(),
            theirs=both[1].label,
            ours=both[0].label,
        )


def _overfull(both: tuple[Read, Read]) -> Iterator[str]:
    ranked = {fact.keys for each in both for fact in each.package.facts if fact.table == _TOP_TWENTY}
    if len(ranked) > _MOST_RANKED:
        yield say(
            "Fact: together the packages have {count} counterparties in C 34.06, which takes the top {most}. Take "
            "that form out of {package}.",
            count=len(ranked),
            most=_MOST_RANKED,
            package=both[1].label,
        )


def _joined(ours: Package, theirs: Package, module: Module) -> Package:
    parameters = {**ours.parameters} | {name: v for name, v in theirs.parameters.items() if name not in ours.parameters}
    for name in (name for name in parameters if name.startswith("decimals")):
        # One claim covers all the facts of a type, and the coarser is true of both packages.
        if claims := [places for each in (ours, theirs) if (places := each.decimals(name)) is not None]:
            parameters[name] = str(min(*claims, _FINEST))
    indicators = {
        name: any(each.indicators.get(name) for each in (ours, theirs)) for name in module.content["templates"]
    }
    facts: dict[tuple[str, str, Keys], Fact] = {}
    for fact in (*ours.facts, *theirs.facts):
        facts.setdefault((fact.table, fact.point, fact.keys), fact)
    return Package(ours.entry_point, parameters, indicators, sorted(facts.values(), key=lambda fact: fact.table))


def _remarks(ours: Package, merged: Package, module: Module) -> Iterator[str]:
    for name, stated in ours.parameters.items():
        if merged.parameters[name] != stated:
            yield say(
                "{name} is {theirs}, as in the rest, in place of our {ours}. No value is rounded.",
                name=name,
                theirs=merged.parameters[name],
                ours=stated,
            )
    filled = {template_of(table) for table in {fact.table for fact in merged.facts}}
    if bare := [name for name, reported in merged.indicators.items() if reported and name not in filled]:
        yield say("Marked as reported, with no facts: {forms}.", forms=", ".join(bare))
    forms, own = {templates_of(formula)[0] for _, formula, _ in module.rules.values()}, set(ours.facts)
    if added := [_named(fact, module) for fact in merged.facts if template_of(fact.table) in forms and fact not in own]:
        cells = ", ".join(added[:_MOST_NAMED])
        if len(added) > _MOST_NAMED:
            cells = say("{cells} and {more:,} more", cells=cells, more=len(added) - _MOST_NAMED)
        yield say("The rest adds to our forms what the reports do not show: {cells}.", cells=cells)
    compared = {name for _, formula, _ in module.rules.values() for name in templates_of(formula)[1:]}
    if lacking := sorted(name for name in compared if not merged.indicators[name]):
        yield say(
            "The rules that compare our forms with {forms} were not run, since it is not reported.",
            forms=", ".join(lacking),
        )
