import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from calculations.book.frames import complete
from calculations.core import cache
from calculations.core.cache import Cache, size_of
from calculations.results.frozen import parquet_bytes, read_parquet

ROWS = 125_000  # a megabyte of floats


@pytest.fixture(autouse=True)
def ten_megabytes(monkeypatch):
    monkeypatch.setattr(cache, "_pools", [])
    cache.limit_to(10)


def megabytes(count):
    return lambda: np.zeros(count * ROWS)


def test_all_caches_share_the_bound_and_the_least_recently_used_goes_first():
    one, other, small = Cache(), Cache(), Cache()
    word = small.get("word", object)
    made = [weakref.ref(one.get(0, megabytes(3)))]
    for key in range(1, 8):
        made.append(weakref.ref(other.get(key, megabytes(3))))
        assert one.get(0, pytest.fail) is made[0]()
    assert [key for key, each in enumerate(made) if each() is not None] == [0, 6, 7]
    assert small.get("word", object) is word
    assert other.get(0, lambda: "its own") == "its own"


def test_clearing_one_cache_leaves_the_others():
    one, other = Cache(), Cache()
    gone, kept = weakref.ref(one.get(0, megabytes(3))), other.get(0, object)
    one.clear()
    assert gone() is None
    assert other.get(0, pytest.fail) is kept


def test_small_values_are_bounded_too():
    values = Cache()
    made = [weakref.ref(values.get(key, lambda: np.zeros(250))) for key in range(400)]
    assert 50 < sum(each() is not None for each in made) <= 10e6 / 32 / 2000


def test_what_is_larger_than_the_bound_is_given_but_not_kept_and_pushes_nothing_out(caplog):
    values = Cache()
    earlier = values.get("earlier", megabytes(3))
    assert values.get("large", megabytes(11)) is not values.get("large", megabytes(11))
    assert values.get("earlier", pytest.fail) is earlier
    assert "11 MB do not fit the cache" in caplog.text


def test_a_failure_and_a_forgotten_value_are_made_again():
    values = Cache()
    with pytest.raises(ZeroDivisionError):
        values.get("key", lambda: 1 / 0)
    assert (values.get("key", lambda: None), values.get("key", lambda: 2)) == (None, None)
    values.forget("key")
    assert values.get("key", lambda: 3) == 3


def test_threads_that_ask_at_once_share_one_making_and_hold_up_no_other_key():
    values, begun, may_end = Cache(), threading.Event(), threading.Event()

    def make():
        begun.set()
        assert may_end.wait(10)
        return object()

    with ThreadPoolExecutor(4) as threads:
        asked = [threads.submit(values.get, "key", make) for _ in range(4)]
        assert begun.wait(10)
        values.get("other", may_end.set)
    assert len({each.result() for each in asked}) == 1


def floats():
    return pd.DataFrame({"x": np.arange(ROWS) / 2})


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (floats, 1),
        (lambda: read_parquet(parquet_bytes(floats())), 1),  # its memory is Arrow's
        (lambda: np.zeros(ROWS)[:10], 1),  # a view holds on to the whole
        (lambda: dict.fromkeys("abc", floats()), 1),
        (lambda: pd.Series(["12345678"] * ROWS, dtype="str"), 2),  # the texts, and an offset for each
        (lambda: [pa.array(np.zeros(ROWS))], 1),
        (lambda: pd.Series(np.ones(ROWS, int), dtype="Int64"), 1.125),
        (lambda: [bytes([n % 256]) * 1000 for n in range(5000)], 5.2),
    ],
)
def test_a_value_counts_for_the_memory_that_it_holds(make, expected):
    assert size_of(make()) == pytest.approx(expected * 1e6, rel=0.03)


def test_the_blank_columns_of_a_book_count_once():
    trades = complete("trades", {}, np.arange(ROWS))
    assert 3e6 < size_of(trades) < trades.memory_usage().sum() / 4
