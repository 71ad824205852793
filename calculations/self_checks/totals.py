"""Nothing is lost or counted twice on the way from a trade to the summary."""

from collections.abc import Iterator

import numpy as np

from calculations.core.arrays import is_among
from calculations.core.findings import MOST_ROWS_NAMED
from calculations.language import say
from calculations.self_checks import financing
from calculations.self_checks.bound import TOTAL, Finished, Range, numbers, sum_of_parts

_FILED = {"netting_sets": ("mtm", "ead", "rwa"), "counterparties": ("ead", "risk_weight", "rwa", "k_ccr")}
_LARGEST = 1e300


def trades_counted_once(run: Finished) -> Iterator[Range]:
    dealt, trades, exclusions = run.book["trades"], run.results["trades"], run.results["exclusions"]
    left_out = exclusions.loc[exclusions["table"] == "trades", "subject"]
    live = len(dealt) - left_out.nunique()
    yield Range("trades", say("number of live trades"), TOTAL, len(trades), live, live)
    names, units, each = run.sets["netting_set"], run.results["netting_units"], np.ones(len(trades))
    counted = numbers(run.sets, "trades")
    yield sum_of_parts("netting_sets", "trades", names, counted, run.set_of_trades, each)
    yield sum_of_parts(
        "netting_sets", say("trades measured"), names, counted, run.set_of(units), numbers(units, "trades")
    )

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
        (units, run.set_of(units), ("mtm", "ead", "rwa"), True),
    ):
        for name in (name for name in figures if parts[name].notna().any()):
            whole, each = numbers(sets, name), numbers(parts, name)
            yield sum_of_parts("netting_sets", name, sets["netting_set"], whole, owner, each, where)
    for name in ("mtm", "ead", "exposure_value", "rwa", "cva", "dva"):
        whole, each = numbers(parties, name), numbers(sets, name)
        yield sum_of_parts("counterparties", name, parties["counterparty"], whole, run.party_of_sets, each)
    in_total = np.zeros(len(parties), np.intp)
    for name in ("mtm", "ead", "exposure_value", "rwa", "k_ccr", "cva", "dva"):
        yield sum_of_parts("summary", name, TOTAL, results.summary[name], in_total, numbers(parties, name))
    yield from financing.parts_sum(run)
    debits, credits = (np.nan_to_num(numbers(results["journal"], side)) for side in ("debit", "credit"))
    yield sum_of_parts("journal", say("debits"), TOTAL, debits.sum(), np.zeros(len(credits), np.intp), credits)


def filed_figures_exist(run: Finished) -> Iterator[Range]:
    for table, figures in _FILED.items():
        rows = run.results[table]
        for name in figures:
            values = np.nan_to_num(numbers(rows, name), nan=np.inf, posinf=np.inf, neginf=-np.inf)
            yield Range(table, name, rows.iloc[:, 0], values, -_LARGEST if name == "mtm" else 0, _LARGEST)
    summary = run.results["summary"]
    values = numbers(summary, "value")
    needed = summary["measure"].isin(["ead", "rwa", "k_ccr", "k_cva"]).to_numpy()
    yield Range(
        "summary", "value", summary["measure"], np.where(needed & np.isnan(values), np.inf, values), -_LARGEST, _LARGEST
    )
