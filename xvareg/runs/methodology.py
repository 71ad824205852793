"""Whether a stored run was made as today's would be, and today's figures for one that was not."""

from calculations import engine
from calculations.book.checks import checked
from calculations.core.cache import Cache
from calculations.core.findings import BookRefused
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
        return f"it was made under methodology {made}, and this release has {METHODOLOGY}"
    changed = changed_parameters(*selectors.inputs_of(run))
    more = f" and {len(changed) - MOST_NAMED} more" if len(changed) > MOST_NAMED else ""
    return f"the rulebook's {', '.join(changed[:MOST_NAMED])}{more} changed after it was made" if changed else ""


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
        first = str(refusal).partition("\n")[0]
        advice = "Correct the book, and run it again."
        raise Conflict(f"Run {run.pk} is of another release, and this one refuses its book. {advice} {first}") from None
