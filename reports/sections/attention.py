"""What a signer must know of a run before anything else, a sentence for each thing."""

from collections.abc import Iterator, Sequence

from calculations.core.arrays import one_of
from calculations.language import say, say_counted, together
from reports.document.formatting import format_short
from reports.quarter import Quarter
from reports.quarter.lookup import matching

MOST_NAMED, LONGEST_NAME = 3, 60


def failures(quarter: Quarter) -> Iterator[str]:
    """Limits that are breached, and tests and rules that fail."""
    results = quarter.results
    if len(coverage := results["coverage"]) and coverage["must_notify"].iloc[-1]:
        yield say("IMM coverage is in breach for the second quarter running. The supervisor must be notified.")
    elif len(coverage) and coverage["breach"].iloc[-1] and quarter.rules["coverage.binding"]:
        yield say("IMM coverage is in breach this quarter.")
    yield from _limits(quarter)
    if red := list(matching(results["backtests"], outcome="red").sort_values("p_value", kind="stable")["subject"]):
        yield say_counted(
            len(red),
            "The model's forecasts fail {count:,} back-test, which is red: {names}.",
            "The model's forecasts fail {count:,} back-tests, which are red: {names}.",
            names=_first_of(red),
        )
    findings = results["findings"]
    if rules := list(findings["subject"][one_of(findings["code"], "validation.error", "validation.warning")]):
        yield say_counted(
            len(rules),
            "The forms fail {count:,} validation rule: {names}.",
            "The forms fail {count:,} validation rules: {names}.",
            names=_first_of(rules),
        )
    if breaks := int((~results["reconciliation"]["reconciled"].astype(bool)).sum()):
        yield say_counted(
            breaks,
            "{count:,} control total does not agree with the ledger.",
            "{count:,} control totals do not agree with the ledger.",
        )
    if breaches := int(results["self_checks"]["breaches"].sum()):
        yield outside_bounds(breaches)


def outside_bounds(breaches: int) -> str:
    text = say("Figures outside their bounds: {breaches:,}. The fault is xvareg's, and this run cannot be filed.")
    return text.format(breaches=breaches)


def passes(quarter: Quarter) -> Iterator[str]:
    """What may be said of a run without `failures`. What was never tested has not passed."""
    results = quarter.results
    if results["counterparties"]["limit_status"].fillna("").ne("").any():
        yield say("No limit is breached.")
    else:
        yield say("No limit has been tested.")
    if len(results["downgrade_triggers"]):
        yield say("No downgrade trigger is breached.")
    if len(results["backtests"]):
        yield say("No back-test is red.")
    yield say("The forms fail no validation rule.")


def departures(quarter: Quarter) -> Iterator[str]:
    """Where a figure is not what the rulebook and the book's data alone would give."""
    if stated := len(quarter.book["stated_results"]):
        yield say_counted(
            stated,
            "Stated in place of calculated: {count:,} figure. See the findings.",
            "Stated in place of calculated: {count:,} figures. See the findings.",
        )
    if entered := len(quarter.book["entered_cells"]):
        yield say_counted(
            entered,
            "Entered in the forms, and not calculated: {count:,} cell. See the findings.",
            "Entered in the forms, and not calculated: {count:,} cells. See the findings.",
        )
    if changed := sum(each.status == "changed" for each in quarter.rules.parameters.values()):
        yield say_counted(
            changed,
            "Changed from the rulebook: {count:,} parameter. See the basis of preparation.",
            "Changed from the rulebook: {count:,} parameters. See the basis of preparation.",
        )


def _limits(quarter: Quarter) -> Iterator[str]:
    parties = quarter.results["counterparties"]
    if len(over := matching(parties, limit_status="breached")):
        over = over.iloc[(over["limit"] - over["peak_exposure"]).argsort(kind="stable")]
        each_of = [
            say(
                "{name} peaks at {exposure}, against {limit}",
                name=_name(row["name"] or row["counterparty"]),
                exposure=format_short(row["peak_exposure"]),
                limit=format_short(row["limit"]),
            )
            for row in over.head(MOST_NAMED).to_dict("records")
        ]
        breached = say_counted(len(over), "In breach: {count:,} limit.", "In breach: {count:,} limits.")
        yield together([breached, _and_more(together(each_of, "; "), len(over) - MOST_NAMED) + "."])
    if len(triggers := matching(quarter.results["downgrade_triggers"], status="breached")):
        yield say_counted(
            len(triggers),
            "In breach: {count:,} downgrade trigger, under {agreements}.",
            "In breach: {count:,} downgrade triggers, under {agreements}.",
            agreements=_first_of(list(triggers["agreement"])),
        )


def _name(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else name[:LONGEST_NAME] + "…"


def _first_of(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return _and_more(", ".join(map(_name, distinct[:MOST_NAMED])), len(distinct) - MOST_NAMED)


def _and_more(named: str, more: int) -> str:
    return say("{names} and {count} more", names=named, count=more) if more > 0 else named
