"""The files of a book, taken from a folder or an archive within the limits. Nothing is ever unpacked to disk."""

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from calculations.book import limits
from calculations.book.names import table_named
from calculations.book.sheet import Unreadable, check_limit, shown
from calculations.core.findings import BookRefused
from calculations.language import say

DELIMITED = (".csv", ".tsv", ".txt", ".psv", ".tab", ".dat")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
PARQUET = (".parquet", ".pq")
SUFFIXES = (*DELIMITED, *WORKBOOKS, *PARQUET, ".json", ".zip")

_LITTER = (".", "~$", "__MACOSX")  # what operating systems and office programs leave beside a user's files
ARCHIVE_ERRORS = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError, OverflowError,
)  # fmt: skip


def suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def stem(name: str) -> str:
    return PurePosixPath(name).stem


def source_files(path: Path | str) -> dict[str, bytes]:
    """The bytes of a book's files, by name: a folder's tables, or the one workbook or archive. Raises BookRefused."""
    path = Path(path)
    try:
        if not path.is_dir() and not path.is_file():
            raise Unreadable(say("there is no such file or folder. Check the path."), code="file.missing")
        files = _folder(path) if path.is_dir() else [path]
        _check_sizes([(shown(file.name), file.stat().st_size) for file in files])
        return {printable(file.name): file.read_bytes() for file in files}
    except OSError as error:
        fault = Unreadable(
            say("it cannot be opened: {reason}. Check the path and its permissions.", reason=error.strerror)
        )
        raise BookRefused([fault.finding(printable(str(error.filename or path)))]) from error
    except Unreadable as fault:
        raise BookRefused([fault.finding(printable(str(path)))]) from fault


def printable(name: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in name)


def _wanted(name: str) -> bool:
    return suffix(name) in SUFFIXES or bool(table_named(stem(name)))


def _entries(folder: Path) -> list[Path]:
    return sorted(entry for entry in folder.iterdir() if not entry.name.startswith(_LITTER))


def book_folder(folder: Path) -> Path:
    """The folder itself or, when it holds no tables and only one other folder, that one."""
    for _ in range(limits.PATH_DEPTH):
        entries = _entries(folder)
        inner = [entry for entry in entries if entry.is_dir()]
        if len(inner) != 1 or any(_wanted(entry.name) for entry in entries if entry not in inner):
            break
        folder = inner[0]
    return folder


def _folder(folder: Path) -> list[Path]:
    files = [entry for entry in _entries(book_folder(folder)) if _wanted(entry.name) and not entry.is_dir()]
    for file in files:
        if not file.is_file():
            raise Unreadable(
                say("{name} is a broken link or not an ordinary file. Replace it with the file.", name=shown(file.name))
            )
    return files


def _check_sizes(sizes: Sequence[tuple[str, int]]) -> None:
    too_many = say("it holds {count:,} files, and the limit is {limit:,}. Keep only the book's tables.")
    check_limit(len(sizes), limits.FILES, too_many)
    for name, size, limit in (
        *((name, size, limits.FILE_BYTES) for name, size in sizes),
        (say("the book"), sum(size for _, size in sizes), limits.BOOK_BYTES),
    ):
        too_large = say(
            "{name} has {size:,} bytes, and the limit is {limit:,}. Drop unused columns, or use Parquet.", name=name
        )
        check_limit(size, limit, too_large)


def open_archive(content: bytes) -> zipfile.ZipFile:
    """A ZIP or a workbook whose stated sizes are within the limits. zipfile never yields more than those."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except ARCHIVE_ERRORS as error:
        raise Unreadable(say("it is damaged or incomplete. Save or send it again.")) from error
    members = archive.infolist()
    entry = say("{name} (entry {number})")
    _check_sizes(
        [(entry.format(name=shown(each.filename), number=n), each.file_size) for n, each in enumerate(members, 1)]
    )
    size = sum(member.file_size for member in members)
    if size > max(limits.SMALL_BYTES, limits.COMPRESSION_RATIO * len(content)):
        message = say(
            "it unpacks to {size:,} bytes, and the limit is {ratio} times its own size. Send the tables as plain "
            "CSV files.",
            size=size,
            ratio=limits.COMPRESSION_RATIO,
        )
        raise Unreadable(message, code="file.limit")
    return archive


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.flag_bits & 1:
        raise Unreadable(say("it has a password. Save it without one."))
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable(say("it is packed with an unusual method. Pack it with the standard one, Deflate."))
    try:
        with archive.open(member) as packed:
            return packed.read(member.file_size + 1)
    except ARCHIVE_ERRORS as error:
        raise Unreadable(
            say("{filename} inside it is damaged. Save or send it again.", filename=shown(member.filename))
        ) from error


def unzipped(content: bytes) -> dict[str, bytes]:
    """An archive's files, by their names without folders."""
    archive, files = open_archive(content), {}
    for member in archive.infolist():
        parts = _safe_parts(member.filename)
        if member.is_dir() or not parts or any(part.startswith(_LITTER) for part in parts) or not _wanted(parts[-1]):
            continue
        name = printable(parts[-1])
        if name in files:
            raise Unreadable(say("it holds {name} twice. Pack one book, with one file for each table.", name=name))
        if suffix(name) == ".zip":
            raise Unreadable(say("it holds another archive, {name}. Pack the tables themselves.", name=name))
        files[name] = read_member(archive, member)
    return dict(sorted(files.items()))


def _safe_parts(name: str) -> list[str]:
    parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]
    if ".." in parts or re.match(r"[/\\]|[A-Za-z]:", name):
        raise Unreadable(
            say("the path {name} leads outside the archive. Pack the folder again.", name=shown(name)), code="file.path"
        )
    if len(name) > limits.PATH_CHARACTERS or len(parts) > limits.PATH_DEPTH:
        message = say(
            "the path {name} is past the limit of {characters} characters and {levels} levels. Pack the book's own "
            "folder.",
            name=shown(name),
            characters=limits.PATH_CHARACTERS,
            levels=limits.PATH_DEPTH,
        )
        raise Unreadable(message, code="file.limit")
    return parts
