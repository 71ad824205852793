"""The formulas of risk weights and CVA capital, with their numbers."""

from collections.abc import Iterator

from reports.explain import cva_capital, default_funds, risk_weights
from reports.explain.model import Row, Step
from reports.quarter import Quarter


def steps(quarter: Quarter, level: str, row: Row) -> Iterator[Step]:
    for subject in (risk_weights, cva_capital):
        if level == "measure":
            yield from subject.measure_steps(quarter, row["measure"], row["value"])
        elif level == "counterparty":
            yield from subject.counterparty_steps(quarter, row)
        elif level == "netting_set" and (row["trades"] or row["sfts"] > 0):
            yield from subject.netting_set_steps(quarter, row)
    if level == "counterparty":
        yield from default_funds.counterparty_steps(quarter, row)
