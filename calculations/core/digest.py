"""A name for a value that depends on its content alone, and is the same in every process."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from datetime import date

import numpy as np
import pandas as pd


def digest(value: object) -> str:
    """For plain data: dataclasses, tables, arrays, mappings, sequences and scalars. Raises TypeError on the rest."""
    found = hashlib.sha256()
    for part in _parts(value):
        found.update(b"%d:" % len(part) + part)
    return found.hexdigest()


def _parts(value: object) -> Iterator[bytes]:
    if value is None or isinstance(value, str | int | float | date | np.generic):
        yield repr(value.item() if isinstance(value, np.number | np.str_ | np.bool_) else value).encode()
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield repr(value.tolist()).encode() if value.dtype == object else value.tobytes()
    elif isinstance(value, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        yield from _parts(value.to_numpy())
    elif isinstance(value, Mapping | pd.DataFrame):
        yield from _parts(sorted(value.items(), key=lambda item: str(item[0])))
    elif isinstance(value, list | tuple):
        yield b"[%d" % len(value)
        for item in value:
            yield from _parts(item)
    elif is_dataclass(value):
        yield from _parts({field.name: getattr(value, field.name) for field in fields(value)})
    else:
        raise TypeError(f"A {type(value).__name__} is not plain data, so it has no digest.")
