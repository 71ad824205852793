"""Which file or sheet holds which table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from calculations.book.fire.records import FireBatch
from calculations.book.formats import sources_in
from calculations.book.headers import find_header
from calculations.book.mapping import SourceMapping, TableMapping
from calculations.book.names import advice, table_named, unstamped
from calculations.book.settings import find_no_header
from calculations.book.sheet import Sheet, Source, Unreadable, shown
from calculations.book.sources import stem, suffix, unzipped
from calculations.book.tables import TABLES
from calculations.core.findings import Finding, Severity
from calculations.core.misspelling import fold, meant
from calculations.language import say

_NOT_TABLES = ("readme", "help", "lists", "notes", "instructions", "leeme")


@dataclass
class Gathered:
    sheets: dict[str, Sheet] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)  # tables that were given, but could not be opened
    findings: list[Finding] = field(default_factory=list)
    fire: FireBatch = field(default_factory=FireBatch)

    def report(self, severity: Severity, code: str, file: str, message: str, table: str = "") -> None:
        self.findings.append(
            Finding(severity=severity, code=code, file=file, table=table, subject=file, message=message)
        )


def unpacked(files: Mapping[str, bytes], findings: list[Finding]) -> Iterator[tuple[str, bytes]]:
    """The files, with each archive's in its place."""
    for name, content in sorted(files.items()):
        try:
            yield from unzipped(content).items() if suffix(name) == ".zip" else [(name, content)]
        except Unreadable as fault:
            findings.append(fault.finding(name))


def open_source(source: Source, table: str | None, mapping: TableMapping | None = None) -> Sheet:
    """Raises Unreadable."""
    renamed = mapping.renamed if mapping else None
    sheet = source.open(find_no_header if table == "settings" else partial(find_header, table=table, renamed=renamed))
    findings = [replace(found, table=table or "", file=source.file, subject=table or "") for found in sheet.findings]
    return replace(sheet, table=table or "", file=source.file, findings=findings)


def table_sheet(table: str, file: str, content: bytes, mapping: SourceMapping, *, sheet_name: str = "") -> Sheet:
    """The one table that a file is said to hold. Of a workbook, that table's sheet. Raises Unreadable."""
    sources = sources_in(file, content)
    if sheet_name:
        named = [each for each in sources if fold(each.name) == fold(sheet_name)]
    else:
        named = [
            each for each in sources if (mapping.table_for(each.name) or table_named(each.name)) == table
        ] or sources
    if len(named) != 1:
        sheets = ", ".join(shown(each.name) for each in sources[:20])
        message = say("it is not clear which of its sheets ({sheets}) holds {table}. Name the sheet.")
        raise Unreadable(message.format(sheets=sheets, table=table))
    sheet = open_source(named[0], table, mapping.tables.get(table))
    if not sheet.columns:
        raise Unreadable(say("it is empty. Give it at least a header row."))
    return sheet


def gather(files: Mapping[str, bytes], mapping: SourceMapping) -> Gathered:
    found, faults = Gathered(), list[Finding]()
    for name, content in unpacked(files, faults):
        if suffix(name) == ".json":
            _take_json(found, name, content)
        else:
            _take_file(found, name, content, mapping)
    if faults:
        found.findings += faults
        found.unread |= {"settings", *TABLES}
    return found


def _take_json(found: Gathered, name: str, content: bytes) -> None:
    try:
        if not found.fire.add(name, content):
            message = say("it holds no FIRE records, which is the only JSON that is read, so it is ignored.")
            severity = Severity.ERROR if table_named(stem(name)) else Severity.WARNING
            found.report(severity, "file.unknown", name, message + say(" Save a table as CSV."))
    except Unreadable as fault:
        found.findings.append(fault.finding(name))
        found.unread |= {"settings", *TABLES}


def _take_file(found: Gathered, name: str, content: bytes, mapping: SourceMapping) -> None:
    of_file = mapping.table_for(name, stem(name)) or table_named(stem(name))
    try:
        sources = sources_in(name, content)
    except Unreadable as fault:
        if fault.code == "file.kind" and of_file in found.sheets:
            message = say("it is ignored, and {file} is read.", file=found.sheets[of_file].file)
            found.report(Severity.WARNING, "file.unknown", name, message)
        else:
            found.findings.append(fault.finding(name, of_file or ""))
            found.unread |= {of_file} if of_file else {"settings", *TABLES}
        return
    tables = [mapping.table_for(source.name, source.file) or table_named(source.name) for source in sources]
    if of_file and sources and (len(sources) == 1 or not any(tables)):
        tables[0] = mapping.table_for(sources[0].name, sources[0].file) or of_file
    for source, table in zip(sources, tables, strict=True):
        if table:
            _take_source(found, source, table, mapping.tables.get(table))
        else:
            _report_unknown(found, source)


def _take_source(found: Gathered, source: Source, table: str, mapping: TableMapping | None) -> None:
    if table in found.sheets:
        message = say(
            "{file} holds {table} too. Keep one of them, or join them into one.",
            file=found.sheets[table].file,
            table=table,
        )
        found.report(Severity.ERROR, "file.twice", source.file, message, table)
        return
    try:
        sheet = open_source(source, table, mapping)
    except Unreadable as fault:
        found.findings.append(fault.finding(source.file, table))
        found.unread.add(table)
        return
    if any(header.strip() for header in sheet.headers) or (table == "settings" and len(sheet)):
        found.sheets[table] = sheet
    elif table == "settings" or TABLES[table].required:
        found.report(
            Severity.ERROR, "file.empty", source.file, say("it is empty. Give it at least a header row."), table
        )
        found.unread.add(table)
    else:
        message = say("it is empty, so the book has no {table}.", table=table)
        found.report(Severity.WARNING, "file.empty", source.file, message, table)


def _report_unknown(found: Gathered, source: Source) -> None:
    name = unstamped(source.name)
    if reason := advice("tables", name):
        found.report(Severity.ERROR, "file.not_covered", source.file, reason)
    elif fold(source.name) not in _NOT_TABLES:
        hint = say("If it holds one of the book's tables, rename or map it.")
        if near := meant(name, ("settings", *TABLES)):
            hint = say("If it holds {table}, give it that name or map it.", table=near)
        message = say("no table has this name, so it is ignored. {hint}", hint=hint)
        found.report(Severity.WARNING, "file.unknown", source.file, message)
