"""Results in their stored form, one Parquet file for each table."""

import hashlib
import io
import json
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping

import pandas as pd
import pyarrow as pa

from calculations.catalog import RESULT_TABLES
from calculations.catalog.schema import as_declared
from calculations.methodology import FIRST_METHODOLOGY, METHODOLOGY
from calculations.results import Results

FORMAT_VERSION = 4
FORMAT_FILE = "format.json"
_SMALL_BYTES = 2**20  # such a file is read before threads have started

# Another processor or NumPy release may move the last digits of a sum.
RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_TOLERANCE = 1e-6


def parquet_bytes(frame: pd.DataFrame) -> bytes:
    """The same bytes for the same table, under one release of pyarrow."""
    import pyarrow.parquet as pq  # a run that stores nothing need not wait for it

    table = pa.table({str(name): pa.array(column, from_pandas=True) for name, column in frame.items()})
    sink = io.BytesIO()
    pq.write_table(table.combine_chunks(), sink, compression="zstd", compression_level=1)
    return sink.getvalue()


def read_parquet(content: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=len(content) > _SMALL_BYTES)
    for place, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type):  # Parquet has no seconds
            table = table.set_column(place, field.name, table[place].cast(pa.timestamp("s"), safe=False))
    return table.to_pandas(use_threads=len(content) > _SMALL_BYTES)


def digest(files: Mapping[str, bytes]) -> str:
    """One hash for named files: the SHA-256 of what `sha256sum` prints for them, in order of name."""
    return digest_of_hashes({name: hashlib.sha256(content).hexdigest() for name, content in files.items()})


def digest_of_hashes(hashes: Mapping[str, str]) -> str:
    listing = "".join(f"{hashes[name]}  {name}\n" for name in sorted(hashes))
    return hashlib.sha256(listing.encode()).hexdigest()


class LazyTables(Mapping[str, pd.DataFrame]):
    """Tables that are loaded when asked for. With `keep`, that is once, however many threads ask."""

    def __init__(self, names: Iterable[str], load: Callable[[str], pd.DataFrame], *, keep: bool = True) -> None:
        self._names, self._load, self._keep = tuple(names), load, keep
        self._loaded: dict[str, pd.DataFrame] = {}
        self._locks = {name: threading.Lock() for name in self._names}

    def __getitem__(self, name: str) -> pd.DataFrame:
        with self._locks[name]:
            if not self._keep:
                return self._load(name)
            if name not in self._loaded:
                self._loaded[name] = self._load(name)
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def freeze_results(results: Results) -> dict[str, bytes]:
    """A file for each table that has rows, and one that gives the format and the methodology."""
    files = {f"{name}.parquet": parquet_bytes(table) for name, table in results.tables.items() if len(table)}
    return {FORMAT_FILE: json.dumps({"format": FORMAT_VERSION, "methodology": METHODOLOGY}).encode(), **files}


def methodology_of(files: Mapping[str, bytes]) -> str:
    """The methodology that made stored results."""
    return json.loads(files[FORMAT_FILE]).get("methodology", FIRST_METHODOLOGY)


def thaw_results(files: Mapping[str, bytes]) -> Results:
    """Stored results, read table by table on demand. Tables and columns declared since they were stored are blank."""
    version = json.loads(files[FORMAT_FILE])["format"]
    if version > FORMAT_VERSION:
        raise ValueError(f"The results have format {version}. Upgrade xvareg to read them.")
    stored = set(files)

    def load(name: str) -> pd.DataFrame:
        frame = read_parquet(files[f"{name}.parquet"]) if f"{name}.parquet" in stored else None
        return as_declared(frame, RESULT_TABLES[name])

    return Results(LazyTables(RESULT_TABLES, load))
