"""What a process keeps in memory because it was slow to make. All its caches share one bound, in bytes."""

import gc
import logging
import sys
import threading
from collections.abc import Callable, Hashable, Sequence
from operator import itemgetter
from types import FunctionType, ModuleType
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

from cachetools import LRUCache

log = logging.getLogger(__name__)
T = TypeVar("T")

DEFAULT_MEGABYTES = 4000
_SMALL_SHARE = 1 / 32  # of the bound is for small values, so that opening a large run pushes none of them out
_SAMPLE = 200  # items by which a longer collection is judged
_CODE = (type, ModuleType, FunctionType)  # belongs to the process, and would lead to all of it

_lock = threading.Lock()
# Of small values and of large ones, each with its size.
_pools: list[LRUCache[tuple[object, Hashable], tuple[Any, int]]] = []
_being_made: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()


class Cache(Generic[T]):
    """For what derives from frozen data, and so never goes out of date. The least recently used goes first.

    A value is measured when it is stored, so it must not grow afterwards, as a table that loads on demand would.
    """

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Threads that ask at once share one making."""
        with _lock:
            making = _being_made.setdefault(key := (self, key), threading.Lock())
        with making:
            with _lock:
                for pool in _pools:
                    if key in pool:
                        return pool[key][0]
            value = make()
            size = size_of((key, value))
            with _lock:
                small, large = _pools
                if size <= large.maxsize:
                    (small if size < small.maxsize / 100 else large)[key] = value, size
                else:
                    log.warning("%.0f MB do not fit the cache. Raise XVAREG_CACHE_MB.", size / 1e6)
            return value

    def forget(self, key: Hashable) -> None:
        with _lock:
            for pool in _pools:
                pool.pop((self, key), None)

    def clear(self) -> None:
        with _lock:
            for pool in _pools:
                for key in [key for key in pool if key[0] is self]:
                    del pool[key]


def limit_to(megabytes: float) -> None:
    """Set the bound, and empty every cache."""
    with _lock:
        _pools[:] = [LRUCache(megabytes * 1e6 * share, itemgetter(1)) for share in (_SMALL_SHARE, 1 - _SMALL_SHARE)]


def size_of(value: object) -> int:
    """About how many bytes a value holds on to. Memory that its parts share, as blank columns do, counts once."""
    seen: dict[int, object] = {}
    pending, total = [(value, 1.0)], 0.0
    while pending:
        each, weight = pending.pop()
        if id(each) not in seen and not isinstance(each, _CODE):
            seen[id(each)] = each
            size, parts = _contents(each)
            sample = parts[:: len(parts) // _SAMPLE + 1]
            pending += [(part, weight * len(parts) / len(sample)) for part in sample]
            total += weight * size
    return round(total)


def _contents(value: Any) -> tuple[int, Sequence[object]]:
    """An object's own bytes, and the objects that it refers to. This module loads without NumPy and pandas."""
    if hasattr(type(value), "memory_usage"):  # pandas would add up its columns, shared or not
        return object.__sizeof__(value), gc.get_referents(value)
    if hasattr(type(value), "__array_interface__"):  # the collector does not look inside an array
        if hasattr(value.base, "__array_interface__"):
            return object.__sizeof__(value), [value.base]
        return object.__sizeof__(value) + value.nbytes, value.ravel() if value.dtype == object else ()
    return sys.getsizeof(value), gc.get_referents(value)


limit_to(DEFAULT_MEGABYTES)
