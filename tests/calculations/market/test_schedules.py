"""Where a leg's dates fall."""

import random
from datetime import date

import pytest
import QuantLib as ql

from calculations.conventions.calendars import Roll, serial
from calculations.conventions.schedules import Dates, MonthEnds, cds_roll_day, schedule, stated_days

AS_OF = date(2026, 9, 30)
ROLL = Roll(serial(AS_OF), "EUR", "modified_following")


def day(text):
    return text and (date.fromisoformat(text) - AS_OF).days


@pytest.mark.parametrize(
    ("start", "end", "rule", "between"),
    [
        ("2028-02-29", "2029-02-28", "USUALLY", ["2028-08-31"]),
        ("2028-02-29", "2029-02-28", "IF_PROVEN", ["2028-08-31"]),
        ("2028-02-29", "2029-02-28", "NEVER", ["2028-08-29"]),
        ("2026-09-30", "2027-09-30", "USUALLY", ["2027-03-31"]),
        ("2026-09-30", "2027-09-30", "IF_PROVEN", ["2027-03-30"]),
        ("2026-10-30", "2027-10-29", "USUALLY", ["2027-04-30"]),  # both are last business days
        ("2026-10-15", "2027-09-30", "USUALLY", ["2027-03-31"]),  # a stub
        ("2027-03-30", "2028-09-30", "USUALLY", ["2027-09-30", "2028-03-30"]),  # the 30th
        ("2028-02-28", "2029-02-28", "USUALLY", ["2028-08-28"]),  # the 28th
        ("2027-08-30", "2029-02-28", "USUALLY", ["2028-02-29", "2028-08-30"]),  # the 30th, through February
        ("2026-10-02", "2027-10-04", "USUALLY", ["2027-04-02"]),  # the end is given as adjusted
        ("2026-10-05", "2027-10-04", "USUALLY", ["2027-04-04"]),  # the start is
        (None, "2027-09-30", "USUALLY", ["2026-09-30", "2027-03-31"]),
    ],
)
def test_month_ends_and_adjusted_dates(start, end, rule, between):
    days = stated_days(ROLL, Dates(day(start), day(end), "6M", None, MonthEnds[rule]))
    assert [str(ROLL.date(each)) for each in days[1:-1] if each >= 0] == between


@pytest.mark.parametrize(
    ("start", "end", "second"),
    [
        ("2026-03-30", "2027-09-30", "2027-03-30"),
        ("2026-03-31", "2027-09-30", "2027-03-31"),
        ("2026-03-30", "2028-03-31", "2027-03-31"),
    ],
)
def test_the_start_shows_whether_a_first_payment_is_on_a_months_end(start, end, second):
    days = stated_days(ROLL, Dates(day(start), day(end), "6M", day("2026-09-30"), MonthEnds.USUALLY))
    assert days[2] == day(second)


def test_schedules_are_quantlibs():
    draw, target, following = random.Random(1), ql.TARGET(), ql.ModifiedFollowing
    for _ in range(300):
        start, period = ql.Date(serial(AS_OF) + draw.randint(-900, 900)), draw.choice(["28D", "1M", "3M", "6M", "12M"])
        on_ends = period != "28D" and draw.random() < 0.3
        end = start + ql.Period(period) * draw.randint(2, 12) + draw.choice([0, 10, 17])
        if on_ends:
            start, end = ql.Date.endOfMonth(start), ql.Date.endOfMonth(end)
        terms = ql.Period(period), target, following, following, ql.DateGeneration.Backward, on_ends
        expected = [each.serialNumber() - ROLL.origin for each in ql.Schedule(start, end, *terms)]
        first, last = (each.serialNumber() - ROLL.origin for each in (start, end))
        rule = MonthEnds.USUALLY if on_ends else MonthEnds.NEVER
        found = schedule(ROLL, Dates(first, last, period, None, rule), "ACT/360", "EUR")
        assert [found.start[0], *found.end] == expected, (start, end, period)


def test_30e_360_isda_counts_a_last_february_as_it_is():
    dates = Dates(day("2028-02-29"), day("2029-02-28"), "6M", None, MonthEnds.USUALLY)
    assert list(schedule(ROLL, dates, "30E/360 ISDA", "EUR").accrual * 360) == pytest.approx([180, 178])


@pytest.mark.parametrize(
    ("when", "twentieth"), [("2027-01-05", "2026-12-20"), ("2026-12-20", "2026-12-20"), ("2026-12-19", "2026-09-20")]
)
def test_the_last_standard_cds_date(when, twentieth):
    assert cds_roll_day(ROLL, day(when)) == day(twentieth)
