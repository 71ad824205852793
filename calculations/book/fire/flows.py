"""What FIRE's cash flows say of their trade: how its notional changes, and how often it pays. They are never trades."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from statistics import median_low

from calculations.book.fire.records import FireBatch, Record, Row, figure
from calculations.book.sheet import shown
from calculations.core.findings import Severity
from calculations.language import say

_DAYS_A_MONTH = 365.25 / 12
_ADJUSTMENT_DAYS = 6  # by which holidays may lengthen or shorten a period
_FOUR_WEEKS = 28
_OVER_A_YEAR = 400

Steps = dict[str, float]


def _interest(batch: FireBatch, leg: Record) -> list[Record]:
    return [flow for flow in batch.flows(leg) if flow.text("purpose") != "principal"]


def frequency(batch: FireBatch, leg: Record) -> str:
    """The leg's period where its payment dates show one; blank takes the market's."""
    days = sorted({day for flow in _interest(batch, leg) if (day := flow.date("payment_date"))})
    last, following = leg.date("prev_payment_date"), leg.date("next_payment_date")
    start, end = leg.date("start_date") or date.min, leg.date("end_date") or date.max
    if following and following >= end and (end - max(start, batch.book.as_of)).days > _OVER_A_YEAR:
        return "zero"
    if len(days) < 2 and last and following and start < last < following:
        days = [last, following]
    if len(days) < 2:
        return ""
    gaps = [(later - day).days for day, later in pairwise(days)]
    gap = median_low(gaps)
    if gap == _FOUR_WEEKS:  # as in Mexico, unless it is a lone February
        return "28D" if len(gaps) > 2 else ""
    months = round(gap / _DAYS_A_MONTH)
    return f"{months}M" if months in (1, 3, 6, 12) and abs(gap - months * _DAYS_A_MONTH) <= _ADJUSTMENT_DAYS else ""


def _steps(batch: FireBatch, leg: Record) -> Steps:
    """The notional from the start of each period, which is its reset or else the payment before it."""
    steps, start = {}, leg.day("start_date") or batch.book.as_of.isoformat()
    for flow in sorted(_interest(batch, leg), key=lambda flow: flow.day("payment_date")):
        if flow.text("notional_amount") and (flow.day("reset_date") or flow.day("payment_date")):
            amount = Record("", "", {**leg.fields, "notional_amount": flow.fields["notional_amount"]})
            steps[flow.day("reset_date") or start] = abs(amount.money("notional_amount") or 0)
        start = flow.day("payment_date") or start
    return steps if set(steps.values()) - {abs(leg.money("notional_amount") or 0)} else {}


def schedule(batch: FireBatch, trade_id: str, legs: Sequence[Record]) -> list[Row]:
    """Rows of `notionals`. A leg without cash flows of its own follows the other."""
    steps, stated = [_steps(batch, leg) for leg in legs], [abs(leg.money("notional_amount") or 0) for leg in legs]
    if len(legs) == 2 and steps[1]:
        crossed = legs[0].text("currency_code") != legs[1].text("currency_code")
        if crossed and (steps[0] or legs[0].text("type") == "mtm_swap"):
            return _of_two_legs(trade_id, steps, stated)
        if not steps[0] and stated[1]:
            steps[0] = {day: amount * stated[0] / stated[1] for day, amount in steps[1].items()}
        elif steps[0] and min(steps[0].values()) * stated[1] != min(steps[1].values()) * stated[0]:
            message = say(
                "its cash flows amortise otherwise than those of {id}, which are used for both.", id=shown(legs[0].id)
            )
            batch.report(Severity.WARNING, "flows", message, legs[1])
    return [{"trade_id": trade_id, "date": day, "notional": figure(amount)} for day, amount in sorted(steps[0].items())]


def _of_two_legs(trade_id: str, steps: Sequence[Steps], stated: Sequence[float]) -> list[Row]:
    rows, (first, second) = [], stated
    for day in sorted({*steps[0], *steps[1]}):
        first, second = steps[0].get(day, first), steps[1].get(day, second)
        rows.append({"trade_id": trade_id, "date": day, "notional": figure(first), "notional_2": figure(second)})
    return rows


def exchanges(batch: FireBatch, legs: Sequence[Record]) -> list[str]:
    """The days on which principal is still to be exchanged."""
    flows = [flow for leg in legs for flow in batch.flows(leg) if flow.text("purpose") == "principal"]
    return sorted({day for flow in flows if (day := flow.day("payment_date")) > batch.book.as_of.isoformat()})


def report_conflicts(batch: FireBatch, legs: Sequence[Record], row: Row, *, amortises: bool) -> None:
    """A cash flow that says what its trade does not."""
    repayments = [day for day in exchanges(batch, legs) if day > row["start"]]
    if len(repayments) > 1 and not amortises:
        message = say(
            "it repays principal in parts, but its notional is read as constant. Give each interest flow's notional."
        )
        batch.report(Severity.WARNING, "flows", message, legs[0])
    end = legs[0].date("end_date")
    for leg in legs:
        flows = batch.flows(leg)
        for name in ("customer_id", "mna_id", "csa_id"):
            if flow := next((each for each in flows if each.text(name) not in ("", leg.text(name))), None):
                batch.query(flow, name, say("That of its derivative, {id}, is used. Correct either.", id=shown(leg.id)))
        for name in ("mtm_dirty", "mtm_clean") if "mtm" not in row else ():
            if flow := next((each for each in flows if each.states(name)), None):
                batch.query(
                    flow, name, say("Cash flows' values are not added up. Give that of {id} itself.", id=shown(leg.id))
                )
        last = max(flows, key=lambda flow: flow.date("payment_date") or date.min, default=None)
        paid = last and last.date("payment_date")
        if last and paid and end and str(paid) > row["end"] and _outlives(paid, end, batch.book.as_of):
            batch.query(
                last, "payment_date", say("{id} ends before it. Give that its last_payment_date.", id=shown(leg.id))
            )


def _outlives(paid: date, end: date, as_of: date) -> bool:
    return paid > as_of and (end <= as_of or (paid - end).days > _ADJUSTMENT_DAYS)


def report_orphans(batch: FireBatch) -> None:
    known, today = {leg.id for leg in batch.records["derivative"]}, batch.book.as_of.isoformat()
    orphans = {
        flow.text("derivative_id"): flow
        for flow in batch.records["derivative_cash_flow"]
        if flow.text("derivative_id") not in known and flow.day("date") in (today, "")
    }
    for flow in orphans.values():
        message = say("its derivative_id names no derivative, so it and its fellows are ignored. Add that record.")
        batch.report(Severity.WARNING, "flows", message, flow)
