"""IMM coverage over time, from the runs of record. What was filed is never retold by a later book."""

from collections import defaultdict
from datetime import date

from xvareg.accounts.models import Institution
from xvareg.portfolio.models import BookVersion
from xvareg.portfolio.selectors import book_of
from xvareg.runs.current import standings
from xvareg.runs.models import MonthlyCoverage, QuarterlyCoverage


def monthly_coverage(*, institution: Institution, leaving_out: date | None = None) -> list[MonthlyCoverage]:
    """One observation for each date, oldest first.

    A month is as the first filed run gave it. Until one has, a run of that very date comes before a book that tells
    of it, and a later book before an earlier. `leaving_out` is the date that asks, which does not inherit from itself.
    """
    stands = standings(institution=institution)
    dates = {run: as_of for as_of, run in stands.of_record.items() if as_of != leaving_out}
    told = _told_by_books(dates)
    months: dict[tuple[int, int], list[MonthlyCoverage]] = defaultdict(list)
    for each in MonthlyCoverage.objects.filter(run__in=dates).order_by("run__as_of"):
        if each.date == dates[each.run_id] or each.date in told.get(each.run_id, ()):  # else it was only inherited
            months[each.date.year, each.date.month].append(each)

    chosen: dict[date, MonthlyCoverage] = {}
    for observations in months.values():
        own = [each for each in observations if each.date == dates[each.run_id]]
        first_filed = next((each.run_id for each in observations if stands.was_filed(each.run_id)), None)
        if first_filed is None:
            ranked = [*observations, *own]
        else:
            ranked = [*own, *(each for each in observations if each.run_id == first_filed)]
        chosen |= {each.date: each for each in ranked}
    return [chosen[day] for day in sorted(chosen)]


def _told_by_books(runs: dict[int, date]) -> dict[int, set[date]]:
    """The dates in the `coverage` table of each run's upload."""
    versions = BookVersion.objects.filter(runs__in=runs, row_counts__has_key="coverage")
    return {
        run: {day.date() for day in book_of(BookVersion(frozen=frozen))["coverage"]["date"]}
        for run, frozen in versions.values_list("runs", "frozen")
    }


def quarterly_coverage(*, institution: Institution) -> list[QuarterlyCoverage]:
    """Oldest first. A quarter is as the first filed run since its last month gave it, else as the latest run does."""
    stands = standings(institution=institution)
    dates = {run: as_of for as_of, run in stands.of_record.items()}
    latest: dict[str, QuarterlyCoverage] = {}
    filed: dict[str, QuarterlyCoverage] = {}
    for each in QuarterlyCoverage.objects.filter(run__in=dates).order_by("run__as_of"):
        latest[each.quarter], day = each, dates[each.run_id]
        year, quarter = map(int, each.quarter.split("Q"))
        if stands.was_filed(each.run_id) and (day.year, day.month) >= (year, 3 * quarter):
            filed.setdefault(each.quarter, each)
    return [(latest | filed)[name] for name in sorted(latest)]
