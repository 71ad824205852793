"""No figure is beyond what is possible. The ranges are in `book/bounds.py`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.book import bounds
from calculations.book.bounds import Bound, Quantity, likely_slip, outside
from calculations.book.checks.review import BookReview, phrases
from calculations.book.model import Book
from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import Floats, coded, fill, has_text, one_of
from calculations.core.findings import MOST_ROWS_NAMED, Finding, Severity
from calculations.language import say, together

CODE = "value.impossible"
_ROUNDING = 1e-4  # of a zero rate, or of a discount factor


def check(review: BookReview, changed: str | None = None) -> None:
    faults = len(review.findings)
    for bound in bounds.BOUNDS:
        if changed in (None, bound.table) and len(review.tables[bound.table]):
            _check_bound(review, bound)
    # A cell that two bounds cover is refused by the first, which is the narrower.
    places = {(found.table, found.row, found.subject, found.column): found for found in review.findings[faults:][::-1]}
    review.findings[faults:] = list(places.values())[::-1]
    if changed in (None, "curves") and not any(place[0] == "curves" for place in places):
        _check_pillars(review)
    if changed in (None, "models") and len(models := review.tables["models"]):
        message = say("the spot of {factor} cannot be 0. Give its price, or leave the row out if it has none.")
        review.refuse(CODE, "models", one_of(models["parameter"], "spot") & (models["value"] == 0), "value", message)
    if changed is None:
        review.findings += setting_faults(review.book)


def _check_bound(review: BookReview, bound: Bound) -> None:
    frame, quantity = review.tables[bound.table], bound.quantity
    for column in bound.columns:
        if not (wrong := outside(frame[column].to_numpy(), quantity.possible)).any():
            continue
        if bound.rows:
            wrong &= np.asarray(bound.rows(frame, replace(review.book, tables=review.tables)))
        if bound.table == "trades":
            wrong &= ~has_text(frame["excluded"]) if column == "end" else review.live
        values = frame[column][wrong].head(MOST_ROWS_NAMED)
        faults = phrases((_fault(value, quantity, timed=f"{column}_date" in frame) for value in values), values.index)
        review.refuse(CODE, bound.table, wrong, column, say("{fault}"), fault=faults)


def _fault(value: float, quantity: Quantity, *, timed: bool = False) -> str:
    low, high = quantity.possible
    if timed and value > 0:
        return say("it is {years:.0f} years after the reporting date. {remedy}", years=value, remedy=quantity.slip)
    if timed:
        return say("it is {years:.0f} years before the reporting date. {remedy}", years=-value, remedy=quantity.slip)
    fault = say("it cannot be {value:g}, but lies between {low:g} and {high:g}.", value=value, low=low, high=high)
    return together([fault, likely_slip(value, quantity, quantity.calm or quantity.usual)])


def _check_pillars(review: BookReview) -> None:
    curves = review.tables["curves"]
    if curves.empty:
        return
    rate, factor, tenor = (curves[name].to_numpy() for name in ("zero_rate", "discount_factor", "tenor"))
    by_factor = np.isnan(rate)
    message = say("it is blank, and so is discount_factor. Give one of them.")
    review.refuse("cell.required", "curves", by_factor & np.isnan(factor), "zero_rate", message)
    message = say("it cannot be 0. Give the discount factor, or leave it blank and give zero_rate.")
    review.refuse(CODE, "curves", by_factor & (factor == 0), "discount_factor", message)
    message = say("it is {discount_factor:g} on the reporting date, where it is 1. Count the factors from that date.")
    review.refuse(CODE, "curves", by_factor & (tenor == 0) & (factor != 1) & (factor > 0), "discount_factor", message)
    shrinkage = -np.log(_positive(factor))
    years = (curves["tenor_date"] - pd.Timestamp(review.book.as_of)).dt.days.to_numpy() / DAYS_A_YEAR
    message = say("it does not agree with zero_rate, which is used as continuous and Actual/365. Remove the wrong one.")
    apart = np.abs(rate * years - shrinkage) > _ROUNDING * (1 + years)
    review.report(Severity.WARNING, "curve.two_figures", "curves", apart, "discount_factor", message)
    growth = fill(rate * tenor, shrinkage)
    opening = growth / _positive(tenor)
    message = say("{discount_factor:g} is a zero rate of {opening:.0%}, which is not possible. Check it and its tenor.")
    steep = by_factor & outside(opening, bounds.ZERO_RATE.possible)
    review.refuse(CODE, "curves", steep, "discount_factor", message, opening=opening)
    if steep.any():
        return
    curve, forward = coded(curves["curve"])[0], np.full(len(curves), np.nan)
    order = np.lexsort((tenor, curve))
    forward[order[1:]] = np.diff(growth[order]) / _positive(np.diff(tenor[order]) * (np.diff(curve[order]) == 0))
    message = say(
        "{figure:g} and the pillar before it imply a forward rate of {forward:.0%} for {curve}, which is not "
        "possible. Check both rates and their tenors."
    )
    steep, figure = np.abs(forward) > bounds.STEEPEST_FORWARD, fill(rate, factor)
    for column, rows in (("zero_rate", ~by_factor), ("discount_factor", by_factor)):
        review.refuse(CODE, "curves", steep & rows, column, message, forward=forward, figure=figure)


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def setting_faults(book: Book) -> list[Finding]:
    faults = {
        name: _fault(value, quantity)
        for name, quantity in bounds.SETTING_BOUNDS.items()
        if (value := book.settings[name]) is not None and outside(np.array(value), quantity.possible)
    }
    if book.as_of and not bounds.EARLIEST_YEAR <= book.as_of.year <= bounds.LATEST_YEAR:
        faults["as_of"] = say(
            "{as_of} is not between {earliest_year} and {latest_year}. Correct it.",
            as_of=book.as_of,
            earliest_year=bounds.EARLIEST_YEAR,
            latest_year=bounds.LATEST_YEAR,
        )
    return [book.setting_fault(CODE, name, fault, str(book.settings[name])) for name, fault in faults.items()]
