"""A book's prices as bytes, so that one process prices it and the others need not. Nothing keeps them past a run."""

import io
import json
from dataclasses import fields
from typing import Any

import numpy as np
import pyarrow as pa

from calculations.language import restored, stored
from calculations.pricing.components import CashFlows
from calculations.pricing.prices import Prices
from calculations.pricing.terms import Terms

_FIGURES = ("value", "forward", "quantity", "z_spread", "settled")
_TEXTS = ("unpriced", "unsimulated", "defaults")


def packed(prices: Prices) -> bytes:
    tables = vars(prices.terms) | {"flows": prices.flows}
    arrays = {f"{table}.{name}": column for table, rows in tables.items() for name, column in vars(rows).items()}
    arrays |= {name: getattr(prices, name) for name in _FIGURES}
    texts = [list(map(stored, getattr(prices, name))) for name in _TEXTS]
    arrays["texts"] = np.frombuffer(json.dumps(texts).encode(), np.uint8)
    plain, sink = io.BytesIO(), pa.BufferOutputStream()
    np.savez(plain, allow_pickle=False, **arrays)
    with pa.CompressedOutputStream(sink, "zstd") as compressed:
        compressed.write(plain.getbuffer())
    return sink.getvalue().to_pybytes()


def unpacked(content: bytes) -> Prices:
    plain = pa.CompressedInputStream(pa.BufferReader(content), "zstd").read()
    with np.load(io.BytesIO(plain), allow_pickle=False) as arrays:

        def rows(table: str, kind: Any) -> Any:
            return kind(**{key.partition(".")[2]: arrays[key] for key in arrays if key.startswith(f"{table}.")})

        texts = zip(_TEXTS, json.loads(arrays["texts"].tobytes()), strict=True)
        by_trade = {name: arrays[name] for name in _FIGURES}
        by_trade |= {name: np.fromiter(map(restored, each), object) for name, each in texts}
        terms = Terms(*(rows(field.name, field.type) for field in fields(Terms)))
        return Prices(terms, rows("flows", CashFlows), **by_trade)
