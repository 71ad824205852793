"""Reading a group: its own book, and each member's with the figures that it has alone."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from calculations.book.frames import empty_table
from calculations.book.mapping import SourceMapping
from calculations.book.model import Book
from calculations.book.reading import read_files
from calculations.book.sources import printable, source_files
from calculations.book.tables import TABLES, TRANSACTION_TABLES
from calculations.catalog.groups import OWN_BOOK
from calculations.core import progress
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.engine import stages
from calculations.engine.refusals import all_findings
from calculations.group.consolidation import consolidate
from calculations.group.members import Member, ranked
from calculations.quality import ledger
from calculations.results import Results
from calculations.rulebooks import Rulebook, rulebook_for
from calculations.stages.calculation import Calculation
from calculations.stages.running import run

Files = Mapping[str, bytes]
# What the stages import only once they need it, for IRB and for a book with a market.
_FOR_IRB = ("scipy.special",)
_FOR_MODELS = ("scipy.fft", "scipy.optimize", "calculations.simulation.simulator")


class Group(NamedTuple):
    book: Book
    sources: dict[str, bytes]  # its own files, and each member's under its code


def _alone(book: Book, rules: Rulebook | None = None) -> Results | str:
    """The filed figures and the reconciliation, or else the first fault. The group may supply what the book lacks."""
    try:
        calc = run(Calculation.of(book, rules or rulebook_for(book), filed_only=True), stages.CVA_CAPITAL)
    except BookRefused as refusal:
        return str(next(each for each in refusal.findings if each.severity == Severity.ERROR))
    ledger.reconcile(calc)
    return calc.finish()


def measured(book: Book, source: str, rules: Rulebook | None = None) -> Member:
    results = _alone(book, rules)
    return Member(book, lambda: results, source)


def read_group(
    path: Path | str,
    members: Sequence[Path | str],
    *,
    settings: Mapping[str, Any] | None = None,
    mapping: SourceMapping | None = None,
) -> Group:
    """`settings` replace the group's own, and the mapping serves every book. Raises BookRefused, for all at once.

    Members are read side by side. Their own figures are then calculated on a second thread, while the group's book is
    derived and calculated.
    """
    faults: list[Finding] = []
    try:
        files = source_files(path)
        own = read_files(files, settings=settings, mapping=mapping, of_group=True)
    except BookRefused as refusal:
        faults += refusal.findings
    read = []
    with _threads() as readers:
        for each in progress.through([readers.submit(_read_member, each, mapping) for each in members]):
            try:
                read.append(each.result())
            except BookRefused as refusal:
                faults += refusal.findings
    if faults:
        raise BookRefused(faults)
    _load_libraries([book for _, book, _ in read])
    with _threads(1) as aside:
        given = [(Member(book, aside.submit(_alone, book).result, name), theirs) for name, book, theirs in read]
        return group_of(own, files, given)


def _load_libraries(members: Sequence[Book]) -> None:
    """Before there are two threads. If both import parts of SciPy at once, either may find a module half made."""
    has_pds = any(book["counterparties"]["pd"].notna().any() for book in members)
    has_market = any(len(book[name]) for book in members for name in ("curves", "quotes"))
    for name in _FOR_IRB * has_pds + _FOR_MODELS * has_market:
        import_module(name)


@contextmanager
def _threads(count: int | None = None) -> Iterator[Executor]:
    """Their work goes on after the block, unless that fails."""
    threads = ThreadPoolExecutor(count)
    try:
        yield threads
    except BaseException:
        threads.shutdown(wait=False, cancel_futures=True)
        raise
    threads.shutdown(wait=False)


def _read_member(path: Path | str, mapping: SourceMapping | None) -> tuple[str, Book, Files]:
    """Its name, book and files. Raises BookRefused, with the folder before each file's name."""
    files = source_files(path)
    try:
        return printable(Path(path).resolve().name), read_files(files, mapping=mapping), files
    except BookRefused as refusal:
        folder = printable(str(path if Path(path).is_dir() else Path(path).parent))
        found = [replace(each, file=f"{folder}/{each.file or each.table}") for each in all_findings(refusal)]
        raise BookRefused(found) from refusal


def group_of(own: Book, files: Files, members: Sequence[tuple[Member, Files]]) -> Group:
    """Raises BookRefused. An own book that holds transactions is the parent's, and so a member too."""
    if any(len(own[name]) for name in TRANSACTION_TABLES):
        read = tuple(each for each in own.findings if not each.code.startswith("group."))
        members = [(measured(replace(own, findings=read), OWN_BOOK), files), *members]
        tables = {name: own[name] if name == "fx" else empty_table(name) for name in TABLES}
        kept = {name: file for name, file in own.files.items() if name in ("settings", "fx")}
        own = replace(
            own,
            settings={**own.settings, "provision_opening": None},
            tables=tables,
            files=kept,
            findings=tuple(each for each in own.findings if each.code.startswith("group.")),
        )
    book = consolidate(own, [member for member, _ in members])
    coded = {each.name: each for each in ranked(own, [member for member, _ in members])}
    theirs = {coded[member.name].path(name): content for member, given in members for name, content in given.items()}
    return Group(book, {**files, **theirs})
