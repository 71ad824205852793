"""The codes of findings, read from the source. One that is made of a column's name or an outcome is not found."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from calculations.book.tables import TABLES
from calculations.catalog import RESULT_TABLES
from calculations.rulebooks.selection import _declared

ROOT = Path(__file__).parents[2]
_DOTTED = re.compile(r"[a-z_]+(\.[a-z0-9_]+)*\.[a-z0-9_]*[a-z0-9]")
_FILE = re.compile(r".*\.(csv|json|parquet|toml|xlsx|zip|txt|py|po|lock|xml|sqlite)")
_MODULE = re.compile(r"(calculations|scipy)\..*")
_REPORTING = re.compile("report|refuse|warn|_about_|_on_|Finding")
_WITHOUT_FINDINGS = ("corrections", "synthetic")


def codes_in_source() -> set[str]:
    files = [*(ROOT / "calculations").glob("*/**/*.py"), *(ROOT / "reports/forms").glob("*.py")]
    files = [file for file in files if not set(file.relative_to(ROOT).parts) & set(_WITHOUT_FINDINGS)]
    codes = set()
    for folder in {file.parent for file in files}:
        nodes = [node for file in files if file.parent == folder for node in ast.walk(ast.parse(file.read_bytes()))]
        codes |= {*_whole(nodes), *_in_two_parts(nodes)}
    return {code for code in codes if _DOTTED.fullmatch(code)}


def _texts(nodes) -> list[str]:
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def _called(call: ast.Call) -> str:
    return getattr(call.func, "id", None) or getattr(call.func, "attr", "")


def _whole(nodes) -> Iterator[str]:
    """Every dotted name that is no file, module, column or parameter, and even those where they are reported."""
    for text in (each for each in _texts(nodes) if _DOTTED.fullmatch(each) and not _MODULE.fullmatch(each)):
        table, name, *_ = text.split(".")
        columns = [*getattr(TABLES.get(table), "columns", ()), *getattr(RESULT_TABLES.get(table), "fields", ())]
        if not (
            _FILE.fullmatch(text) or f"{table}.{name}" in _declared() or any(each.name == name for each in columns)
        ):
            yield text
    for call in (node for node in nodes if isinstance(node, ast.Call) and _REPORTING.search(_called(node))):
        yield from _texts([*call.args, *(each.value for each in call.keywords if each.arg == "code")])


def _in_two_parts(nodes) -> Iterator[str]:
    """Where a function puts a family before `code`, which is its parameter or the variable of a loop."""
    functions = {node: list(ast.walk(node)) for node in nodes if isinstance(node, ast.FunctionDef)}
    functions = {each: body for each, body in functions.items() if any(getattr(n, "id", "") == "code" for n in body)}
    takers: set[tuple[str, int, str]] = set()  # a function's name, the place of its `code`, and the family
    for function, body in [*functions.items()] * 2:  # the second time, for those that pass it on
        names = [each.arg for each in function.args.args if each.arg != "self"]
        for family in set(_families(body, takers)):
            takers |= {(function.name, names.index("code"), family)} if "code" in names else set()
            yield from (family + code for code in _in_loops(body))
    for family, argument in _arguments(nodes, takers):
        yield from (family + code for code in _texts([argument]) if "." not in code)


def _families(body, takers) -> Iterator[str]:
    for node in body:
        match node:
            case ast.JoinedStr([ast.Constant(str(family)), ast.FormattedValue(ast.Name("code"))]):
                yield family
    yield from (family for family, argument in _arguments(body, takers) if getattr(argument, "id", "") == "code")


def _arguments(nodes, takers) -> Iterator[tuple[str, ast.expr]]:
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        for name, place, family in takers:
            if name == _called(call) and len(call.args) > place:
                yield family, call.args[place]


def _in_loops(body) -> Iterator[str]:
    tuples = [node.elts for node in body if isinstance(node, ast.Tuple)]
    for target in (node.target for node in body if isinstance(node, ast.For) and isinstance(node.target, ast.Tuple)):
        names = [getattr(each, "id", "") for each in target.elts]
        if "code" in names:
            cases = [case for case in tuples if len(case) == len(names) and len(_texts(case)) < len(case)]
            yield from _texts(case[names.index("code")] for case in cases)
