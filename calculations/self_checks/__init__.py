"""The run's check of its own results, against bounds that cannot fail if the code is right."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.core.findings import Severity, row_findings
from calculations.language import Number, say
from calculations.results import Results, with_findings, with_tables
from calculations.rulebooks import Rulebook
from calculations.self_checks import capital, default_funds, groups, prices, profiles, totals
from calculations.self_checks.bound import Finished, Test

BOUNDS: dict[Test, str] = {
    totals.trades_counted_once: say(
        "Every live trade is counted once, and none with a value leaves without a warning."
    ),
    totals.parts_sum: say("Trades sum to their sets, sets to their counterparties, and those to the totals."),
    totals.filed_figures_exist: say(
        "Every filed figure is a finite number, and no exposure or requirement is negative."
    ),
    prices.quotes_reprice: say("Every quote is used or accounted for, and one that is used reprices on the curves."),
    prices.bermudans_cover_europeans: say("No Bermudan is worth less than the best European inside it."),
    profiles.profiles_start_today: say("Every exposure profile starts today, and a simulated one from today's value."),
    profiles.effective_epe_within_profile: say("Effective EPE lies between today's exposure and the profile's peak."),
    profiles.adjustments_within_peak_loss: say(
        "CVA and DVA lie between nil and loss given default × the peak exposure."
    ),
    capital.exposure_covers_value: say("An unsecured exposure is no less than its market value."),
    capital.exposure_is_weighted: say("Every exposure, less incurred CVA, bears its risk weight."),
    default_funds.funds_are_charged: say(
        "Every contribution to a default fund is counted, and bears its least charge."
    ),
    capital.scope_is_charged: say("Every exposure in CVA scope is charged."),
}
GROUP_BOUNDS: dict[Test, str] = {
    groups.members_make_the_group: say(
        "No set spans members or is with one, and the bridge ends at the group's figures."
    ),
}


def self_checked(book: Book, rules: Rulebook, results: Results) -> Results:
    """The results with the table `self_checks`, and an error for each figure outside its bound."""
    run, rows, findings = Finished(book, rules, results), [], []
    for test, about in (BOUNDS | GROUP_BOUNDS if len(book["members"]) else BOUNDS).items():
        tested = breaches = 0
        for each in test(run):
            count, outside = each.outcomes()
            tested += count
            if outside is not None:
                breaches += len(outside)
                outside = outside.assign(allowed=pd.Series(list(_allowed(outside)), dtype=object))
                message = _breach(each.figure, about)
                place = {"code": f"self_check.{test.__name__}", "table": each.table, "subject": "subject"}
                findings += row_findings(outside, message, severity=Severity.ERROR, **place)
        rows.append((test.__name__, about, tested, breaches))
    table = pd.DataFrame(rows, columns=["check", "description", "figures", "breaches"])
    return with_findings(with_tables(results, self_checks=table), findings)


def _breach(figure: str, bound: str) -> str:
    return say(
        "{figure} of {subject} is {value:,.2f}, but must be {allowed}. {bound} The fault is xvareg's and not the "
        "book's, and this run cannot be filed. Please report it to xvareg's maintainers.",
        figure=figure,
        bound=bound,
    )


def _allowed(outside: pd.DataFrame) -> Iterator[str]:
    for value, least, most in outside[["value", "least", "most"]].itertuples(index=False):
        if not np.isfinite(value):
            yield say("a finite number")
        elif least == most:
            yield Number(f"{least:,.2f}")
        else:
            yield say("at least {least:,.2f}", least=least) if value < least else say("at most {most:,.2f}", most=most)
