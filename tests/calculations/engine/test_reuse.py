"""A stored batch serves another process, and no book that would simulate otherwise."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from calculations import calculate, engine
from calculations.analysis.effect import totals_under
from calculations.core.digest import digest
from calculations.engine.batches import batch_count, simulate_batch
from calculations.overrides.measures import totals
from calculations.overrides.patches import Patch, apply_patch
from calculations.simulation.simulator import Simulator
from tests.calculations.engine import test_quoted_market as quoted
from tests.calculations.engine.books import stored
from tests.calculations.priced_books import book, netted, swap

DOLLAR = {"scenario": "Dollar", "risk": "fx", "factor": "USD", "shift": 0.5}
REPO = {
    "trade_id": "R1", "counterparty": "CP", "product": "repo", "cash": 1e6, "end": "3M",
    "security": "BUND", "asset": "sovereign_bond", "security_value": 1.1e6, "rating": "AAA", "security_end": "5Y",
}  # fmt: skip


def at_par(collateral="EUR", agreement="EUR"):
    """The dollar stands at 1, so today's market does not show in which currency an amount is."""
    return book(
        [swap(netting_set="NS", end="18M")],
        {"paths": 64},
        counterparties=[{"counterparty": "CP", "class": "bank", "credit_curve": "CP"}],
        credit_spreads=[{"curve": "CP", "tenor": "5Y", "spread_bp": 100}],
        fx=[{"currency": "USD", "rate": 1}, {"currency": "GBP", "rate": 1.15}],
        netting_sets=netted(margined="yes", threshold=3000, currency=agreement),
        collateral=[{"netting_set": "NS", "kind": "independent", "amount": 1000, "currency": collateral, "haircut": 0}],
        shocks=[DOLLAR],
    )


def batch_names():
    calc = engine.prepare(at_par())
    return sorted(name for number in range(batch_count(calc)) for name in simulate_batch(calc, number))


@pytest.mark.slow
def test_another_process_gives_the_batches_the_same_names():
    script = f"from {__name__} import batch_names; print(batch_names())"
    root, environment = Path(__file__).parents[3], os.environ | {"PYTHONHASHSEED": "1"}
    other = subprocess.run([sys.executable, "-c", script], cwd=root, env=environment, capture_output=True, check=True)
    assert len(names := batch_names()) == 3
    assert other.stdout.decode().strip() == str(names)


def test_a_shocked_market_is_simulated_again_when_only_an_amounts_currency_differs():
    base, in_dollars = stored(at_par()), at_par("USD", "USD")
    alone = calculate(in_dollars)
    assert alone.summary["cva"] == base.results.summary["cva"]
    assert not alone["stress_tests"].equals(base.results["stress_tests"])
    assert calculate(in_dollars, batches=base.batches())["stress_tests"].equals(alone["stress_tests"])


def test_an_override_of_a_quote_or_a_repo_equals_a_whole_run(monkeypatch):
    """Neither may write to the run's tables, which the site's pages share."""
    base, simulated = stored(quoted.book(shocks=[], sfts=[REPO])), []
    simulate, tables = Simulator._simulate_partition, digest(base.book.tables)
    monkeypatch.setattr(Simulator, "_simulate_partition", lambda *part: simulated.append(part) or simulate(*part))
    for patch, reaches in (
        (quoted.FIVE_YEARS, True),
        (Patch("input", "sfts.cash", ("R1",), "900000"), False),
        (
            Patch("exclusion", "sfts.excluded", ("R1",), "disputed"),
            True,
        ),  # its netting set goes, and the sets are numbered
    ):
        expected = totals(calculate(apply_patch(base.book, patch)).summary)
        simulated.clear()
        assert totals_under(base, [patch]) == expected != totals(base.results.summary), patch
        assert bool(simulated) == reaches, patch
    assert digest(base.book.tables) == tables
