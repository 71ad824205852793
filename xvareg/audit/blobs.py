"""Files kept under the SHA-256 of their content, through Django's storage API."""

import hashlib
from collections.abc import Callable, Iterator, Mapping

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from calculations.language import say

PROBE = b"ready"  # stored to see whether the store answers, and no part of the record


class BlobDamaged(Exception):
    """A stored file is missing, or is not what was stored."""


def name_of(digest: str) -> str:
    return f"blobs/{digest[:2]}/{digest}"


def put(content: bytes, name_of: Callable[[str], str] = name_of) -> str:
    """Store the bytes, once, and return their digest. A file that is no part of the record has another `name_of`."""
    digest = hashlib.sha256(content).hexdigest()
    if not default_storage.exists(name_of(digest)):
        default_storage.save(name_of(digest), ContentFile(content))
    return digest


def put_all(files: Mapping[str, bytes]) -> dict[str, str]:
    """Store each file, and return the digests by name: a manifest."""
    return {name: put(content) for name, content in files.items()}


def get(digest: str, name_of: Callable[[str], str] = name_of) -> bytes:
    """The stored bytes. They are checked on every read, so nothing altered is ever shown or calculated with."""
    try:
        with default_storage.open(name_of(digest)) as file:
            content = file.read()
    except FileNotFoundError:
        raise BlobDamaged(say("the stored file {name} is missing", name=name_of(digest))) from None
    if hashlib.sha256(content).hexdigest() != digest:
        raise BlobDamaged(say("the stored file {name} was altered", name=name_of(digest)))
    return content


def stored_digests() -> Iterator[str]:
    """Of every file in the store, whether or not an event names it."""
    try:
        folders = default_storage.listdir("blobs")[0]
    except FileNotFoundError:
        return
    probe = hashlib.sha256(PROBE).hexdigest()
    for folder in folders:
        names = default_storage.listdir(f"blobs/{folder}")[1]
        yield from (name for name in names if not name.startswith(".") and name != probe)


class StoredFiles(Mapping[str, bytes]):
    """The files of a manifest, each read when it is asked for."""

    def __init__(self, manifest: Mapping[str, str]) -> None:
        self.manifest = manifest

    def __getitem__(self, name: str) -> bytes:
        return get(self.manifest[name])

    def __contains__(self, name: object) -> bool:
        return name in self.manifest

    def __iter__(self) -> Iterator[str]:
        return iter(self.manifest)

    def __len__(self) -> int:
        return len(self.manifest)
