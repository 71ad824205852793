"""The order of a run's stages: the one path from a book to its results."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.capital import stage as capital
from calculations.capital.sa.charge import check_sensitivities
from calculations.core import progress
from calculations.core.arrays import is_among
from calculations.core.findings import Severity, refuse_on_error
from calculations.engine.left_out import account_for_left_out
from calculations.exposure import stage as exposure
from calculations.ifrs13 import stage as ifrs13
from calculations.portfolio import arrange
from calculations.pricing import stage as pricing
from calculations.profitability import stage as profitability
from calculations.provisions import stage as provisions
from calculations.quality import stage as quality
from calculations.results import Results
from calculations.rulebooks import Rulebook, rulebook_for
from calculations.rulebooks.selection import method_findings
from calculations.self_checks import self_checked
from calculations.simulation import stage as valuation
from calculations.simulation import supplied_checks
from calculations.stages.calculation import Batch, Calculation

if TYPE_CHECKING:
    from calculations.pricing.prices import Prices

Stage = Callable[[Calculation], None]

# Faults that show without calculating. They all run before any refuses, so that the user sees every fault at once.
CHECKS: tuple[Stage, ...] = (
    valuation.check,
    supplied_checks.check,
    ifrs13.check,
    exposure.check,
    capital.check,
    provisions.check,
    profitability.check,
)

FIRST_STEP, CHECKED = "Checks and prices", 0.1  # and the share of the progress that it takes
SIMULATING = 20  # how many other stages a simulation counts for in the progress
STAGES: tuple[tuple[str, Stage], ...] = (
    ("Exposure profiles", valuation.profiles),
    ("CVA and DVA", ifrs13.adjust),
    ("Exposure at default", exposure.measure),
    ("CVA scope", capital.scope),
    ("IMM coverage", exposure.cover),
    ("Risk weights", capital.weigh),
    ("CVA capital", capital.charge),
    ("Limits and other adjustments", ifrs13.complete),
    ("Provisions", provisions.provide),
    ("Profitability", profitability.assess),
    ("Data quality", quality.review),
)


def calculate(
    book: Book,
    rules: Rulebook | None = None,
    *,
    batches: Sequence[Batch] | None = None,
    prepared: Calculation | None = None,
) -> Results:
    """Compute every method that the book has data for. Raises BookRefused when a filed method cannot be computed.

    Only `book` is public. The rest serve workers: `prepared` is what `prepare` gave for this book, and is used up.
    """
    with progress.step(FIRST_STEP, 0, CHECKED):
        calc = prepared or prepare(book, rules)
    calc.batches = batches
    simulating = SIMULATING if batches is None and valuation.simulates(calc) else 1
    sizes = {(name, stage): simulating if stage is valuation.profiles else 1 for name, stage in STAGES}
    for (name, stage), start, end in progress.parts(sizes, start=CHECKED):
        with progress.step(name, start, end):
            stage(calc)
        _refuse_on_error(calc)
    return self_checked(calc.book, calc.rules, calc.finish())


def prepare(book: Book, rules: Rulebook | None = None, prices: "Prices | None" = None) -> Calculation:
    """Check the book against its rulebook and give every trade a market value. Raises BookRefused.

    `prices` are what another process found for this very book.
    """
    rules = rules or rulebook_for(book)
    calc = Calculation(book, rules, arrange(book, rules), findings=[*book.findings, *method_findings(book, rules)])
    _open_tables(calc)
    account_for_left_out(calc)
    pricing.price(calc, prices)
    for check in (_check_stated_results, *CHECKS):
        check(calc)
    _refuse_on_error(calc)
    _total(calc)
    return calc


def calculate_capital(book: Book, rules: Rulebook) -> Calculation:
    """The filed exposure, risk weights and CVA capital alone, unchecked, for a snapshot of a run.

    It prices and simulates nothing, so it is quick. Raises BookRefused if a filed method cannot be computed.
    """
    calc = Calculation(book, rules, arrange(book, rules), filed_only=True)
    _open_tables(calc)
    _total(calc)
    check_sensitivities(calc)  # which also places them
    for stage in (valuation.profiles, exposure.measure, capital.scope, exposure.cover, capital.weigh, capital.charge):
        stage(calc)
        _refuse_on_error(calc)
    return calc


def _refuse_on_error(calc: Calculation) -> None:
    if any(finding.severity == Severity.ERROR for finding in calc.findings):
        refuse_on_error(calc.located_findings())


def _open_tables(calc: Calculation) -> None:
    portfolio = calc.portfolio
    calc.tables["trades"] = portfolio.trades[["trade_id", "netting_set", "counterparty", "product"]]
    calc.tables["netting_sets"] = portfolio.netting_sets[["netting_set", "counterparty"]]
    calc.tables["counterparties"] = portfolio.counterparties[["counterparty", "name", "class", "rating"]]


def _check_stated_results(calc: Calculation) -> None:
    stated, portfolio = calc.book["stated_results"], calc.portfolio
    if stated.empty:
        return
    keys = {"risk_weight": portfolio.counterparties["counterparty"], "k_cva": pd.Series([""])}
    for figure, rows in stated.groupby("figure"):
        unknown = rows[~is_among(rows["key"], keys.get(figure, portfolio.netting_sets["netting_set"]))]
        message = "'{key}' has no {figure} to replace. Name a netting set or counterparty, or none for k_cva."
        calc.report_rows(Severity.ERROR, "stated.unknown", "stated_results", unknown, message, column="key")


def _total(calc: Calculation) -> None:
    """Count and sum the trades at each level."""
    portfolio = calc.portfolio
    figures = pd.DataFrame({"notional": portfolio.trades["reporting_notional"], "mtm": portfolio.trades["value"]})
    calc.add("trades", **figures)
    for name, per_trade in figures.assign(trades=1).items():
        per_set = portfolio.by_set(per_trade)
        kind = np.int64 if name == "trades" else np.float64
        calc.add("netting_sets", **{name: per_set.astype(kind)})
        calc.add("counterparties", **{name: portfolio.by_party(per_set).astype(kind)})
        calc.measures[name] = per_set.sum()
