"""ZIP files written in one fixed way, so that a reader can account for every byte.

A signature covers members' contents. What lies around them is checked here: a member that appears twice, hides
between others or follows the directory would let two programs see two different files.
"""

import hashlib
import io
import struct
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import TypedDict

from calculations.language import say

_TIME = (1980, 1, 1, 0, 0, 0)
_UNIX, _PLAIN_FILE = 3, 0o100644 << 16
_ALREADY_COMPRESSED = (".parquet", ".zip", ".xlsx")
_CHUNK = 1 << 16
_LOCAL_HEADER = struct.Struct("<4s5H3L2H")
_DIRECTORY_ENTRY_SIZE, _ZIP64_END_SIZE = 46, 76
_END = struct.Struct("<4s4H2LH")


class AlteredArchive(Exception):
    """A ZIP file is not as `zip_bytes` wrote it. The message is meant for the user."""


class Listing(TypedDict):
    sha256: str
    size: int


def listing(content: bytes) -> Listing:
    return {"sha256": hashlib.sha256(content).hexdigest(), "size": len(content)}


def zip_bytes(members: Iterable[tuple[str, bytes]]) -> bytes:
    """`members` may be a generator, so that only one large member is in memory at a time."""
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w") as archive:
        for name, content in members:
            entry = zipfile.ZipInfo(name, _TIME)
            entry.create_system, entry.external_attr = _UNIX, _PLAIN_FILE
            method = zipfile.ZIP_STORED if name.endswith(_ALREADY_COMPRESSED) else zipfile.ZIP_DEFLATED
            archive.writestr(entry, content, method, compresslevel=1)
    return sink.getvalue()


class Archive(Mapping[str, bytes]):
    """The members of a ZIP file, read on demand."""

    def __init__(self, content: bytes) -> None:
        self._content, self._zip = content, zipfile.ZipFile(io.BytesIO(content))

    def __getitem__(self, name: str) -> bytes:
        return self._zip.read(name)

    def __contains__(self, name: object) -> bool:
        return name in self._zip.NameToInfo

    def __iter__(self) -> Iterator[str]:
        return iter(self._zip.NameToInfo)

    def __len__(self) -> int:
        return len(self._zip.NameToInfo)

    def read_small(self, name: str, limit: int = 16_000_000) -> bytes:
        """For a member that must be read before any signature vouches for its size."""
        if name not in self:
            raise AlteredArchive(say("{name} is missing.", name=name))
        with self._zip.open(name) as member:
            content = member.read(limit + 1)
        if len(content) > limit:
            raise AlteredArchive(say("{name} is far larger than xvareg makes it.", name=name))
        return content

    def differences(self, listed: Mapping[str, Listing], unlisted: Collection[str]) -> list[str]:
        """The members that were added, removed or changed since they were listed."""
        added = [say("{name} was added.", name=name) for name in self if name not in listed and name not in unlisted]
        missing = [say("{name} is missing.", name=name) for name in listed if name not in self]
        expected = {name: listing(self.read_small(name)) for name in unlisted if name in self} | dict(listed)
        changed = [
            say("{name} was changed.", name=name)
            for name in expected
            if name in self and not self._holds(name, expected[name])
        ]
        return added + missing + changed

    def _holds(self, name: str, listed: Listing) -> bool:
        """zipfile stops reading at the stated size, and so misses a stream that goes on, or has bytes after its end."""
        entry, digest, size, crc = self._zip.getinfo(name), hashlib.sha256(), 0, 0
        stream = zlib.decompressobj(-zlib.MAX_WBITS) if entry.compress_type != zipfile.ZIP_STORED else None
        try:
            self._zip.open(name).close()  # checks the member's own header
            start = self._start_of(entry)
            packed = memoryview(self._content)[start : start + entry.compress_size]
            for at in range(0, len(packed), _CHUNK):
                chunk = stream.decompress(packed[at : at + _CHUNK]) if stream else packed[at : at + _CHUNK]
                if (size := size + len(chunk)) > listed["size"]:
                    return False
                digest.update(chunk)
                crc = zlib.crc32(chunk, crc)
        except (zipfile.BadZipFile, zlib.error):
            return False
        ended = stream is None or (stream.eof and not stream.unused_data)
        return ended and (digest.hexdigest(), size, crc) == (listed["sha256"], entry.file_size, entry.CRC)

    def check_layout(self) -> None:
        """Raises AlteredArchive unless the file is laid out as `zip_bytes` lays it out."""
        entries, position = self._zip.infolist(), 0
        if repeated := [entry.filename for entry in entries if self._zip.NameToInfo[entry.filename] is not entry]:
            raise AlteredArchive(say("{name} appears more than once.", name=repeated[0]))
        for entry in entries:
            if entry.header_offset != position or not self._is_plain(entry):
                raise AlteredArchive(say("The ZIP file was repacked or altered at {name}.", name=entry.filename))
            position = self._start_of(entry) + entry.compress_size
        size = sum(_DIRECTORY_ENTRY_SIZE + len(entry.orig_filename.encode()) + len(entry.extra) for entry in entries)
        count, tail = min(len(entries), 0xFFFF), self._content[position + size :]
        large = position > zipfile.ZIP64_LIMIT or len(entries) > zipfile.ZIP_FILECOUNT_LIMIT
        end = _END.pack(b"PK\x05\x06", 0, 0, count, count, size, min(position, 0xFFFFFFFF), 0)
        if tail[_ZIP64_END_SIZE if large else 0 :] != end:
            raise AlteredArchive(say("Bytes were added to the ZIP file, or its directory was altered."))

    def _local_header(self, entry: zipfile.ZipInfo) -> tuple:
        return _LOCAL_HEADER.unpack_from(self._content, entry.header_offset)

    def _start_of(self, entry: zipfile.ZipInfo) -> int:
        return entry.header_offset + _LOCAL_HEADER.size + sum(self._local_header(entry)[-2:])

    def _is_plain(self, entry: zipfile.ZipInfo) -> bool:
        """Whether the directory's entry has our fixed values, and the member's own header agrees with it."""
        _, version, flags, method, time, day, crc, *sizes, _, extra = self._local_header(entry)
        fixed = (entry.date_time, entry.create_system, entry.external_attr, entry.internal_attr, entry.volume)
        large = max(entry.file_size * 1.05, entry.header_offset) > zipfile.ZIP64_LIMIT  # its sizes are in `extra`
        small = (version, extra, entry.extra, sizes) == (20, 0, b"", [entry.compress_size, entry.file_size])
        return (
            fixed == (_TIME, _UNIX, _PLAIN_FILE, 0, 0)
            and (entry.create_version, entry.reserved, entry.comment) == (entry.extract_version, 0, b"")
            and (flags, method, time, day, crc) == (entry.flag_bits, entry.compress_type, 0, 33, entry.CRC)
            and (large or (entry.extract_version == version and small))
        )
