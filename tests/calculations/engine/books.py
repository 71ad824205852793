"""A small book in which nearly every stage has work, and in which one thing rests on another."""

from functools import cache

from calculations import engine
from calculations.analysis.effect import Base
from calculations.engine.batches import batch_count, simulate_batch
from calculations.rulebooks import rulebook_for
from tests.calculations.ifrs13.books import profile, quotes
from tests.calculations.priced_books import book, deal, forward, swap


@cache
def interwoven():
    """B takes A's curve as its proxy. M is simulated under the internal model, and S has a profile of its own."""
    parties = [
        {"counterparty": "A", "class": "bank", "rating": "A", "credit_curve": "A", "limit": 1e5},
        {"counterparty": "B", "class": "bank", "rating": "A", "pd": 0.01},
    ]
    sets = [
        {"netting_set": "M", "counterparty": "A", "margined": "yes", "imm": "yes"},
        {"netting_set": "U", "counterparty": "B"},
        {"netting_set": "S", "counterparty": "B"},
    ]
    trades = [
        swap("T1", netting_set="M", end="18M"),
        swap("T2", netting_set="U", end="18M", direction="short"),
        forward("T3", netting_set="U", end="1Y"),
        deal("T4", netting_set="S", end="2Y", mtm=9000),
    ]
    return book(
        trades,
        {"paths": 64, "funding_spread_bp": 50},
        counterparties=parties,
        netting_sets=sets,
        exposures=profile([9000, 0], "S"),
        credit_spreads=quotes("A", {"5Y": 60}) + quotes("WIDE", {"5Y": 400}, rating="B"),
        stated_results=[{"figure": "ead", "key": "S", "value": 50_000}],
        hedges=[{"hedge": "H", "kind": "single", "counterparty": "A", "notional": 1e4, "end": "2Y"}],
        income=[{"trade_id": "T1", "income": 1000}],
        shocks=[{"scenario": "Spreads", "risk": "credit_spread", "factor": "", "shift": 0.01}],
        provisions=[
            {"date": day, "portfolio": "loans", "expected_loss": 450, "specific_charge": 10}
            for day in ("2026-06-30", "2026-09-30")
        ],
    )


def stored(book):
    """A run as the site keeps it, with its batches."""
    calc = engine.prepare(book)
    batches = [simulate_batch(calc, number) for number in range(batch_count(calc))]
    return Base(book, rulebook_for(book), engine.calculate(book, batches=batches, prepared=calc), lambda: batches)


@cache
def interwoven_run():
    return stored(interwoven())
