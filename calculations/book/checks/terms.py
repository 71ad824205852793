"""Exchange rates, agreements and coverage figures agree with the rest of the book."""

import numpy as np

from calculations.book.cells.words import bare_grade, parse_rating
from calculations.book.checks.review import BookReview, distinct
from calculations.book.schema import Kind
from calculations.book.tables import TABLES
from calculations.core.arrays import has_text, positions
from calculations.core.findings import Severity
from calculations.language import say

_NO_AMOUNTS = ("fx", "quotes", "swaption_quotes", "fx_option_quotes")
_COVERAGE_PARTS = (("non_imm_trades", "trades"), ("non_imm_size", "size"), ("largest_non_imm_size", "non_imm_size"))


def check(review: BookReview, changed: str | None = None) -> None:
    if review.book.reporting_currency and "fx" not in review.unread:
        _check_rates(review, list(TABLES) if changed in (None, "fx") else [changed or ""])
    if changed in (None, "netting_sets", "agreements") and len(review.tables["netting_sets"]):
        _check_agreements(review)
    if changed in (None, "coverage") and len(review.tables["coverage"]):
        _check_coverage(review)
    if changed in (None, "national_ratings") and len(review.tables["national_ratings"]):
        _check_national_ratings(review)
    if changed in (None, "legacy_ead") and len(legacy := review.tables["legacy_ead"]):
        unnamed = ~has_text(legacy["netting_set"]) & ~has_text(legacy["counterparty"])
        message = say("Give a netting_set or a counterparty.")
        review.refuse("legacy.unnamed", "legacy_ead", unnamed, "netting_set", message)
    start, end = review.book.settings["stress_start"], review.book.settings["stress_end"]
    if start and end and start >= end:
        message = say(
            "the stress window starts on {start}, not before its end on {end}. Correct either date.",
            start=start,
            end=end,
        )
        review.findings.append(review.book.setting_fault("stress.window", "stress_start", message))


def _check_national_ratings(review: BookReview) -> None:
    table, column = "national_ratings", "national_rating"
    grades, ratings = review.tables[table][column], review.tables[table]["rating"]
    message = say(
        "{national_rating} is also a global grade, and nothing would tell the two apart. Write it with its "
        "scale, such as mxAA, here and wherever the book has it."
    )
    is_global = np.array([bool(grade) and parse_rating(grade) is not None for grade in grades], bool)
    review.refuse("national.global", table, is_global, column, message)
    message = say("{national_rating} is an earlier row's grade in another spelling, with another rating. Keep one.")
    differs = (ratings != ratings.groupby(grades.map(bare_grade)).transform("first")) & ~grades.duplicated()
    review.refuse("national.twice", table, differs, column, message)


def _check_coverage(review: BookReview) -> None:
    coverage = review.tables["coverage"]
    for part, whole in _COVERAGE_PARTS:
        message = say(
            "{part} ({part_figure:,.10g}) exceeds {whole} ({whole_figure:,.10g}), of which it is a part. "
            "Correct either.",
            part=part,
            whole=whole,
        )
        figures = {"part_figure": coverage[part], "whole_figure": coverage[whole]}
        larger = coverage[part] > coverage[whole] * (1 + 1e-9)
        review.refuse("coverage.contradiction", "coverage", larger, part, message, **figures)


def _check_rates(review: BookReview, tables: list[str]) -> None:
    fx, home = review.tables["fx"], review.book.reporting_currency
    quoted, rates = fx["currency"].to_numpy(object), fx["rate"].to_numpy()
    message = say(
        "{home} is the reporting currency, so its rate is 1, not {rate:g}. Quote every rate in {home} per unit.",
        home=home,
    )
    review.refuse("fx.reporting_currency", "fx", (quoted == home) & (np.abs(rates - 1) > 0), "rate", message)
    usable = {"", home, *quoted[rates != 0]}
    for name in tables:
        frame = review.tables[name]
        for column in TABLES[name].columns if len(frame) and name not in _NO_AMOUNTS else ():
            if column.kind != Kind.CURRENCY or not (lacking := set(distinct(frame[column.name])) - usable):
                continue
            rows = frame[column.name].isin(lacking).to_numpy() & review.used(name)
            if column.name == "mtm_currency":
                rows = rows & frame["mtm"].notna().to_numpy()
            zero = frame[column.name].isin(quoted).to_numpy()
            currency, file = frame[column.name], review.file("fx")
            message = say("no rate for {currency}. Add it to {file}.", file=file)
            review.refuse("fx.missing", name, rows & ~zero, column.name, message, currency=currency)
            message = say("the rate for {currency} is 0. Correct it in {file}.", file=file)
            review.refuse("fx.zero", name, rows & zero, column.name, message, currency=currency)


def _check_agreements(review: BookReview) -> None:
    sets, agreements = review.tables["netting_sets"], review.tables["agreements"]
    if (shared := has_text(sets["margin_agreement"])).any():
        first = sets["counterparty"].array.take(positions(sets["margin_agreement"], sets["margin_agreement"]))
        message = say(
            "{netting_set} is with {counterparty}, but margin agreement {margin_agreement} is with {first}. "
            "Give each counterparty its own."
        )
        differs = shared & np.asarray(first != sets["counterparty"].array)
        review.refuse("margin_agreement.parties", "netting_sets", differs, "margin_agreement", message, first=first)
    if len(agreements):
        index = positions(sets["agreement"], agreements["agreement"])
        owner = agreements["counterparty"].array.take(index)
        message = say(
            "{netting_set} is with {counterparty}, but agreement {agreement} is with {owner}. Check that it "
            "covers this set."
        )
        differs = (index >= 0) & np.asarray(owner != sets["counterparty"].array)
        review.report(
            Severity.WARNING, "agreement.other_party", "netting_sets", differs, "agreement", message, owner=owner
        )
