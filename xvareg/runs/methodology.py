"""Whether a stored run was made as today's would be, and today's figures for one that was not."""

from calculations import engine
from calculations.book.checks import checked
from calculations.core.cache import Cache
from calculations.core.findings import BookRefused, Severity
from calculations.language import say, together
from calculations.methodology import METHODOLOGY
from calculations.results import Results
from calculations.rulebooks.selection import changed_parameters, todays_rulebook
from reports.quarter import Quarter
from xvareg.accounts.errors import Conflict
from xvareg.runs import code, selectors
from xvareg.runs.models import Run

MOST_NAMED = 5

_recalculated: Cache[Quarter] = Cache()


def outdated(run: Run) -> str:
    """How the run's methodology or rulebook differs from this release's, as a clause. Blank if neither does."""
    if not run.is_completed or run.code_version == code.CODE_VERSION:  # which covers corrections and rulebooks
        return ""
    if (made := selectors.methodology_of(run)) != METHODOLOGY:
        return say(
            "it was made under methodology {made}, and this release has {methodology}",
            made=made,
            methodology=METHODOLOGY,
        )
    changed = changed_parameters(*selectors.inputs_of(run))
    names = ", ".join(changed[:MOST_NAMED])
    if len(changed) > MOST_NAMED:
        names = say("{names} and {count} more", names=names, count=len(changed) - MOST_NAMED)
    return names and say("the rulebook's {parameters} changed after it was made", parameters=names)


def is_todays(run: Run) -> bool:
    """Whether this very code made the run. Only then may its stored figures be set against fresh ones."""
    return run.code_version == code.CODE_VERSION


def todays_quarter(run: Run) -> Quarter:
    """The run's book with the rulebook and results of this release. Raises Conflict if the book is now refused."""
    stored = selectors.quarter_of(run)
    if is_todays(run):
        return stored

    def calculate() -> Quarter:
        book, rules = checked(stored.book), todays_rulebook(stored.book, stored.rules)
        results = engine.calculate(book, rules)
        return Quarter(book.with_tables(), rules, Results({**results.tables}))  # loaded, for the cache to measure

    try:
        return _recalculated.get((code.CODE_VERSION, *run.hashes), calculate)
    except BookRefused as refusal:
        first = next(each for each in refusal.findings if each.severity == Severity.ERROR)
        message = say(
            "Run {number} is of another release, and this one refuses its book. Correct the book, and run it again.",
            number=run.pk,
        )
        raise Conflict(together([message, str(first)])) from None
