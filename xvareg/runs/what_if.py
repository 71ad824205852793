"""Trying a deal on a stored run."""

from dataclasses import replace

from calculations.analysis.deal import Deal
from calculations.analysis.what_if import Outcome, what_if
from calculations.core.findings import BookRefused
from calculations.language import say
from xvareg.accounts.errors import Conflict
from xvareg.runs.deal_terms import in_its_terms, with_identifier
from xvareg.runs.methodology import is_todays, outdated, todays_quarter
from xvareg.runs.models import Run

MOST_TRADES_RECALCULATED = 50_000  # while a page waits


def deal_on(run: Run, deal: Deal, *, patient: bool = False) -> Outcome:
    """Both sides are of this release, whichever made the run. Raises BookRefused, naming the term at fault."""
    if not patient and run.summary.get("trades", 0) > MOST_TRADES_RECALCULATED and not is_todays(run):
        raise Conflict(
            say("Run {number} is of another release. Run its book again, or use `xvareg what-if`.", number=run.pk)
        )
    quarter = todays_quarter(run)
    deal = with_identifier(quarter.book, deal)
    try:
        outcome = what_if(quarter.book, quarter.rules, quarter.results, deal)
    except BookRefused as refusal:
        raise in_its_terms(refusal, deal) from None
    if not (why := outdated(run)):
        return outcome
    note = say("The run was calculated again for both sides, since {why}.", why=why)
    return replace(outcome, notes=[note, *outcome.notes])
