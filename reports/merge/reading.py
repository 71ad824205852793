"""Reads an xBRL-CSV package, whatever tool wrote it. dpm-xbrl reads the facts, once the files are in their places."""

import csv
import io
import json
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import dpmxbrl

from calculations.language import say, together
from reports.archive import zip_bytes
from reports.forms.package import ABOUT, ABOUT_TYPE, HEADERS, REPORT, Fact, Package, csv_text, document

LARGEST = 2**28  # bytes, packed or unpacked
_FOLDER = posixpath.dirname(REPORT)
_LITTER = re.compile(r"(^|/)(__MACOSX/|\._|\.DS_Store$|Thumbs\.db$|desktop\.ini$|reportPackage\.json$)")
# With these a report would define tables of its own, which the merged one could not keep.
_DEFINITIONS = ("tableTemplates", "tables", "dimensions", "decimals", "links", "parameterURL")
# An empty table of a template that is not reported is dropped, and `joining` refuses one that has facts.
_LEFT_TO_JOINING = "tableForNegativeFilingIndicator"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError)


class MergeRefused(Exception):
    """A package cannot be read, or the two cannot be one. Each problem is meant for the user."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(together(self.problems))


class _Unfit(Exception):
    """Why the files are not one report. It follows the package's name."""


@dataclass(frozen=True)
class Read:
    label: str  # what messages call it
    folder: str  # its top folder, which has the package's official name; blank if it has none
    package: Package
    notes: tuple[str, ...]


def read_path(path: Path) -> Read:
    """A ZIP file, or the folder that it unpacks to. Raises MergeRefused and OSError."""
    files = [each for each in sorted(path.rglob("*")) if each.is_file()] if path.is_dir() else [path]
    _require_size(str(path), sum(each.stat().st_size for each in files))
    if not path.is_dir():
        return read(path.read_bytes(), str(path))
    top = path.resolve().name
    return _read({f"{top}/{each.relative_to(path).as_posix()}": each.read_bytes() for each in files}, str(path))


def read(content: bytes, label: str) -> Read:
    """Raises MergeRefused."""
    if content.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"<"):
        raise MergeRefused(
            say("{package} is XML. Export the report as an xBRL-CSV package, which is a ZIP file.", package=label)
        )
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [each for each in archive.infolist() if not each.filename.endswith(("/", "\\"))]
            _require_size(label, sum(each.file_size for each in entries))
            members = {each.filename.replace("\\", "/"): archive.read(each) for each in entries}
    except _DAMAGE:
        raise MergeRefused(
            say("{package} is not a ZIP file, or is damaged or encrypted. Export it again.", package=label)
        ) from None
    if len(members) < len(entries):
        raise MergeRefused(say("{package} holds two files of one name. Export it again.", package=label))
    return _read(members, label)


def _require_size(label: str, size: int) -> None:
    if size > LARGEST:
        raise MergeRefused(
            say("{package} holds over {size} MB, which is more than xvareg merges.", package=label, size=LARGEST >> 20)
        )


def _read(members: Mapping[str, bytes], label: str) -> Read:
    members = {name: content for name, content in members.items() if not _LITTER.search(name)}
    try:
        home, placed, others = _in_place(members)
        report = dpmxbrl.read_xbrl_csv(zip_bytes(placed.items()), name="the package")
    except _Unfit as unfit:
        raise MergeRefused(together([label, str(unfit)], ": ")) from None
    except dpmxbrl.ReportError as error:
        raise MergeRefused(label + f": {each.rstrip('.')}." for each in error.problems) from None
    if faults := [each for each in report.filing if each.severity == "error" and each.code != _LEFT_TO_JOINING]:
        raise MergeRefused(
            say(
                "{package}: {fault} (EBA filing rule {rule}, at {places})",
                package=label,
                fault=each.message,
                rule=each.rule,
                places=", ".join(each.examples) or say("its top"),
            )
            for each in faults
        )
    indicators = {name.upper(): reported for name, reported in report.filing_indicators.items()}
    package = Package(report.entry_point or "", dict(report.parameters), indicators, list(_facts(report)))
    notes = tuple(
        say("{name} of {package} is no part of a report, and was left out.", name=name, package=label)
        for name in others
    )
    return Read(label, posixpath.basename(posixpath.dirname(home)), package, notes)


def _in_place(members: Mapping[str, bytes]) -> tuple[str, dict[str, bytes], list[str]]:
    """The folder that has the report, its files as the specification lays them out, and the names of any others."""
    reports = [name for name in members if posixpath.basename(name).lower() == posixpath.basename(REPORT)]
    if len(reports) != 1:
        found = say("it holds {count} reports", count=len(reports)) if reports else say("it holds no report.json")
        raise _Unfit(say("{found}, so it is not one xBRL-CSV package. Give the ZIP file to be sent.", found=found))
    home, others = posixpath.dirname(reports[0]), []
    placed = {ABOUT: document({"documentType": ABOUT_TYPE}).encode(), REPORT: _report(members[reports[0]])}
    lists = {path.lower(): path for path in HEADERS}
    for name, content in members.items():
        folder, file = posixpath.split(name)
        path = lists.get(path := f"{_FOLDER}/{file.lower()}", path)
        if not path.endswith(".csv"):
            others += [name] * (name != reports[0])
        elif folder != home or path in placed:
            raise _Unfit(say("{name} is not beside report.json, or is there twice. Move it or take it out.", name=name))
        else:
            placed[path] = _list(content, path) if path in HEADERS else content
    return home, placed, others


def _report(content: bytes) -> bytes:
    try:
        defined = [name for name in _DEFINITIONS if name in json.loads(content)]
    except (ValueError, TypeError, RecursionError):
        return content  # the reader says what is wrong with it
    if defined:
        raise _Unfit(
            say("report.json has its own {section}. It must only extend the EBA's entry point.", section=defined[0])
        )
    return content


def _list(content: bytes, path: str) -> bytes:
    """The parameters or the filing indicators, with their two columns in order and each name once."""
    try:
        header, *rows = [*filter(any, csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))] or [[]]
    except (UnicodeDecodeError, csv.Error):
        return content  # the reader says what is wrong with it
    if sorted(header) != sorted(HEADERS[path]) or any(len(row) != len(header) for row in rows):
        return content
    listed: dict[str, str] = {}
    for row in rows:
        name, value = (row[header.index(column)].strip() for column in HEADERS[path])
        if listed.setdefault(name, value) != value:
            raise _Unfit(
                say(
                    "{file} gives {name} as both {first} and {second}. Keep one.",
                    file=path,
                    name=name,
                    first=listed[name],
                    second=value,
                )
            )
    return csv_text(HEADERS[path], listed.items()).encode()


def _facts(report: dpmxbrl.Report) -> Iterator[Fact]:
    """The reader takes the escape off a value that starts with #."""
    for fact in report.facts:
        table, value = fact.template or "", fact.value or ""
        written = f"#{value}" if value.startswith("#") else value
        yield Fact(table[:1].upper() + table[1:], fact.datapoint or "", written, tuple(sorted(fact.keys.items())))
