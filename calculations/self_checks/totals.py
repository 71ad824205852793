"""Nothing is lost or counted twice on the way from a trade to the summary."""

from collections.abc import Iterator

import numpy as np

from calculations.core.arrays import fill, is_among, one_of
from calculations.core.findings import MOST_ROWS_NAMED
from calculations.language import say
from calculations.self_checks import financing
from calculations.self_checks.bound import TOTAL, Finished, Range, numbers, sum_of_parts, sum_to_total

_FILED = {"netting_sets": ("mtm", "ead", "rwa"), "counterparties": ("ead", "risk_weight", "rwa", "k_ccr")}
_LARGEST = 1e300


def trades_counted_once(run: Finished) -> Iterator[Range]:
    dealt, trades, left_out = run.book["trades"], run.results["trades"], run.left_out("trades")
    live = len(dealt) - left_out.nunique()
    yield Range("trades", say("number of live trades"), TOTAL, len(trades), live, live)
    names, units, each = run.names, run.results["netting_units"], np.ones(len(trades))
    counted = numbers(run.sets, "trades")
    yield sum_of_parts("netting_sets", "trades", names, counted, run.set_of_trades, each)
    measured = numbers(units, "trades")
    yield sum_of_parts("netting_sets", say("trades measured"), names, counted, run.set_of_units, measured)

    yield from financing.counted_once(run)

    if 0 < len(left_out) <= MOST_ROWS_NAMED:
        gone = dealt.loc[is_among(dealt["trade_id"], left_out), ["trade_id", "mtm", "excluded"]]
        findings = run.results["findings"]
        warned = is_among(gone["trade_id"], findings.loc[findings["severity"] == "warning", "subject"])
        silent = ~warned & (gone["excluded"] == "")
        yield Range("trades", say("value left out without a warning"), gone["trade_id"], gone["mtm"], 0, 0, silent)


def parts_sum(run: Finished) -> Iterator[Range]:
    results, sets = run.results, run.sets
    trades, units, parties = results["trades"], results["netting_units"], results["counterparties"]
    traded = numbers(sets, "trades") > 0
    for parts, owner, figures, where in (
        (trades, run.set_of_trades, ("mtm", "notional", "cva", "dva"), traded),
        (units, run.set_of_units, ("mtm", "ead", "rwa"), True),
    ):
        for name in (name for name in figures if not np.isnan(numbers(parts, name)).all()):
            whole, each = numbers(sets, name), numbers(parts, name)
            yield sum_of_parts("netting_sets", name, run.names, whole, owner, each, where)
    for name in ("mtm", "ead", "exposure_value", "rwa", "cva", "dva"):
        whole, each = numbers(parties, name), numbers(sets, name)
        yield sum_of_parts("counterparties", name, parties["counterparty"], whole, run.party_of_sets, each)
    for name in ("mtm", "ead", "exposure_value", "rwa", "k_ccr", "cva", "dva"):
        yield sum_to_total("summary", name, results.summary[name], numbers(parties, name))
    yield from financing.parts_sum(run)
    debits, credits = (np.nan_to_num(numbers(results["journal"], side)) for side in ("debit", "credit"))
    yield sum_to_total("journal", say("debits"), debits.sum(), credits)


def filed_figures_exist(run: Finished) -> Iterator[Range]:
    for table, figures in _FILED.items():
        rows = run.results[table]
        subjects = rows[rows.columns[0]]
        for name in figures:
            values = fill(numbers(rows, name), np.inf)
            yield Range(table, name, subjects, values, -_LARGEST if name == "mtm" else 0, _LARGEST)
    summary = run.results["summary"]
    values = numbers(summary, "value")
    needed = one_of(summary["measure"], "ead", "rwa", "k_ccr", "k_cva")
    yield Range(
        "summary", "value", summary["measure"], np.where(needed & np.isnan(values), np.inf, values), -_LARGEST, _LARGEST
    )
