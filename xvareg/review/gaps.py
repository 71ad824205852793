"""What a return lacks. The figures may all be right, so these are warnings of the review and not of the run."""

from collections import Counter
from collections.abc import Iterator

from calculations.core.cache import Cache
from calculations.core.findings import Finding, Severity
from calculations.language import Number, say, say_counted, together, without_full_stop
from reports.forms.cells import FIELDS, FormCell
from reports.forms.filling import returns
from reports.quarter import Quarter
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

CODES = BLANK_CELLS, NO_LEDGER, NO_TRADES = "return.blank_cells", "return.no_ledger", "return.no_trades"

_gaps: Cache[tuple[Finding, ...]] = Cache()


def gaps_of(run: Run) -> tuple[Finding, ...]:
    return _gaps.get(run.hashes, lambda: tuple(_find(quarter_of(run))))


def _find(quarter: Quarter) -> Iterator[Finding]:
    if not quarter.results.summary["trades"] and quarter.results["sfts"].empty:
        message = say("The book has no live trade. Load the trades, or say why there are none.")
        yield Finding(severity=Severity.WARNING, code=NO_TRADES, table="trades", message=message)
    if quarter.book["ledger"].empty:
        message = say("The book is not reconciled. Give the ledger's control totals, or say how it was agreed.")
        yield Finding(severity=Severity.WARNING, code=NO_LEDGER, table="ledger", message=message)
    yield from _blank_cells(quarter)


def _blank_cells(quarter: Quarter) -> Iterator[Finding]:
    """One for each form that is due. Cells that no book could fill are left out."""
    reasons: dict[str, Counter[str]] = {}
    for sheet in returns(quarter).sheets:
        if sheet.is_due and (lacking := [_why(cell) for cell in sheet.cells.values() if cell.is_unknown]):
            reasons.setdefault(sheet.template.code, Counter()).update(lacking)
    for form, counts in reasons.items():
        blank = say_counted(
            counts.total(),
            "The form leaves {count:,} cell blank for want of data.",
            "The form leaves {count:,} cells blank for want of data.",
        )
        parts = [without_full_stop(why) + " (" + Number(f"{count:,}") + ")." for why, count in counts.items()]
        message = together([blank, *parts, say("Give the data, or say why it is filed so.")])
        yield Finding(severity=Severity.WARNING, code=BLANK_CELLS, table=form, subject=form, message=message)


def _why(cell: FormCell) -> str:
    return say("{label}: not known", label=FIELDS[cell.columns[-1]].label) if cell.source and cell.columns else cell.how
