"""Whether a run starts from what was filed before it, whatever its book says of the past."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.previous import previous_close
from calculations.book.tables import TABLES
from calculations.language import say
from xvareg.filings.models import Filing, Status
from xvareg.review.findings import findings_of
from xvareg.runs import earlier
from xvareg.runs.coverage import monthly_coverage
from xvareg.runs.current import Standings, closes_a_quarter, previous_run, standings
from xvareg.runs.models import Run
from xvareg.runs.models import Status as RunStatus
from xvareg.runs.selectors import quarter_of

_HALF_A_CENT = 0.005  # a book may give a figure as the report printed it
_HALF_A_UNIT = 0.5


def overtaken(run: Run) -> list[str]:
    """How the run's book, or what it took from earlier dates, is no longer what stands."""
    stands = standings(institution=run.institution)
    if fault := stands.book_fault(run.pk):
        return [say("The run is stale: {fault}", fault=fault)]
    if filed := outdated_start(run):
        return [say("The run does not start from the {filing} as it was filed. Run the book again.", filing=filed)]
    if stands.was_filed(run.pk):
        return []
    if day := _passed_over(run, stands):
        return [say("The current book of {day} has not been run. Run it, and then run this book again.", day=day)]
    if stands.starts_elsewhere(run.pk):
        return [say("The run is stale: the figures that it starts from no longer stand. Run the book again.")]
    if run.is_completed and (month := _changed_month(run)):
        return [
            say("The run is stale: IMM coverage of {month} changed after it was made. Run the book again.", month=month)
        ]
    return []


def _passed_over(run: Run, stands: Standings) -> date | None:
    """A close since the last run of record whose figures were superseded, and have not yet been replaced."""
    closes = [day for day in stands.books.current if day < run.as_of and closes_a_quarter(day)]
    if not closes or closes[-1] in stands.of_record:
        return None
    was_run = run.institution.runs.filter(as_of=closes[-1], status=RunStatus.COMPLETED)
    return closes[-1] if was_run.exclude(book__in=stands.books.withdrawn).exists() else None


def _changed_month(run: Run) -> str:
    """The first month of the two-quarter rule for which a new run would take another observation."""
    quarter = quarter_of(run)
    if quarter.results["coverage"].empty:  # the limits do not bind
        return ""
    then = quarter.book["coverage"]
    now = earlier.with_coverage(quarter.book.with_tables(coverage=then[then["row"] > 0]), run.institution)["coverage"]
    since = (pd.Period(run.as_of, "Q") - 1).start_time
    differing = pd.concat([then, now]).drop_duplicates(keep=False)["date"]
    return min((f"{day:%Y-%m}" for day in differing if day >= since), default="")


def filing_before(run: Run) -> Filing | None:
    """The filing from which the run would start if it were made now. None if that close is still a draft."""
    standing = previous_run(institution=run.institution, as_of=run.as_of)
    return standing.filings.filter(status=Status.FILED).first() if standing else None


def outdated_start(run: Run) -> Filing | None:
    """The earlier filing that the run did not start from, if there is one."""
    filed, started = filing_before(run), run.previous
    if filed is None and started:
        filed = run.institution.filings.filter(as_of=started.as_of, status=Status.FILED).first()
    if filed is None or filed.run is None:
        return None
    same = started and (started.as_of, started.result_hash) == (filed.as_of, filed.run.result_hash)
    return None if same and not _let_off_by_a_draft(run) else filed


def _let_off_by_a_draft(run: Run) -> bool:
    """An opening balance that differs from a draft's is a warning. Once that draft is filed, it is an error."""
    if not run.is_completed or all(each.code != "provision.opening" for each in findings_of(run)):
        return False
    previous = previous_close(quarter_of(run).book)
    return previous is not None and not previous.filed and bool((previous.rows["row"] == 0).all())


def contradictions(run: Run) -> list[str]:
    """The rows of the book's own `previous` and `coverage` that differ from what was filed here."""
    return [*_of_previous(run, quarter_of(run).book), *coverage_contradictions(run)]


def _of_previous(run: Run, book: Book) -> Iterator[str]:
    given = book["previous"][book["previous"]["row"] > 0]
    filed = filing_before(run) if len(given) else None
    if filed is None or filed.run is None:
        return
    stored = earlier.with_previous(book.with_tables(previous=given[:0]), filed.run)["previous"]
    if stored.empty:  # it was filed in another currency
        return
    if (given["date"] != stored["date"].iloc[0]).any():
        yield say("The book's table previous has another date than the {filing}. Remove the table.", filing=filed)
        return
    both = given.merge(stored, on=["table", "key", "measure"], suffixes=("", "_filed"))
    for row in both[~np.isclose(both["value"], both["value_filed"], 0, _HALF_A_CENT)].to_dict("records"):
        name = say("{figure} of {row}", figure=row["measure"], row=row["key"]) if row["key"] else row["measure"]
        yield say(
            "Row {row} of previous gives {name} otherwise than the {filing}. Remove the row, or restate.",
            row=row["row"],
            name=name,
            filing=filed,
        )


def coverage_contradictions(run: Run) -> Iterator[str]:
    book = quarter_of(run).book
    given = book["coverage"][book["coverage"]["row"] > 0]
    if given.empty:
        return
    filings = run.institution.filings.filter(status=Status.FILED, as_of__lt=run.as_of)
    filed = {each.run_id: each for each in filings}
    months = monthly_coverage(institution=run.institution, leaving_out=run.as_of)
    observed = {f"{each.date:%Y-%m}": each for each in months}
    names = [column.name for column in TABLES["coverage"].columns if column.name != "date"]
    for row in given.to_dict("records"):
        month = f"{row['date']:%Y-%m}"
        stored = observed.get(month)
        if stored is None or stored.run_id not in filed:
            continue
        if not np.allclose([row[name] for name in names], [getattr(stored, name) for name in names], 0, _HALF_A_UNIT):
            yield say(
                "Row {row} of coverage gives {month} otherwise than the {filing}. Remove the row, or restate.",
                row=row["row"],
                month=month,
                filing=filed[stored.run_id],
            )
