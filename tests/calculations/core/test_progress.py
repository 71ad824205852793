import threading

import pytest

from calculations import calculate, read_book
from calculations.core import progress
from tests.support import EXAMPLES


def heard(work):
    said = []
    with progress.heard_by(lambda step, share: said.append((step, round(share, 9)))):
        work()
    return said


def test_a_share_is_of_the_innermost_step():
    def work():
        with progress.step("Outer", 0.5, 1):
            for name, start, end in progress.parts({"Small": 1, "Large": 3}, start=0.2):
                with progress.step(name, start, end):
                    progress.report(0.5)
            progress.report(1)

    assert heard(work) == [
        ("Outer", 0.5),
        ("Small", 0.6),
        ("Small", 0.65),
        ("Large", 0.7),
        ("Large", 0.85),
        ("Outer", 1),
    ]


def test_the_share_neither_falls_nor_passes_its_step():
    def work():
        progress.report(0.4, "First")
        with progress.step("Second", 0.1, 0.6):
            progress.report(7)

    assert heard(work) == [("First", 0.4), ("Second", 0.4), ("Second", 0.6)]


def test_work_that_has_a_listener_of_its_own_still_moves_the_outer_step():
    def work():
        with progress.step("Outer", 0, 0.4):
            assert heard(lambda: progress.report(0.5, "Inner")) == [("Inner", 0.5)]

    assert heard(work) == [("Outer", 0), ("Outer", 0.2)]


def test_another_thread_and_later_work_are_not_heard():
    said, other = [], threading.Thread(target=progress.report, args=(0.5, "Another's"))
    with pytest.raises(KeyError), progress.heard_by(lambda *step: said.append(step)):
        other.start()
        other.join()
        raise KeyError
    progress.report(0.5, "Later")
    assert said == []


def test_a_simulation_takes_most_of_a_calculations_progress():
    book = read_book(EXAMPLES / "valuation-hull-white" / "book", settings={"paths": "256"})
    starts = dict(reversed(heard(lambda: calculate(book))))
    assert starts["Checks and prices"] == 0
    assert starts["CVA and DVA"] - starts["Exposure profiles"] > 0.5
    assert starts["Data quality"] > 0.9
