"""Return on capital's formulas, with their numbers."""

from collections.abc import Iterator

from calculations.catalog.schema import Unit
from calculations.language import say
from reports.explain.model import Row, Step, is_known, notes, worked
from reports.quarter import Quarter
from reports.quarter.lookup import records_matching

_TABLES = {"counterparty": "counterparty", "netting_set": "netting_set", "trade": "trade_id"}


def steps(quarter: Quarter, level: str, row: Row) -> Iterator[Step]:
    if not quarter.results.has("net_income"):
        return
    if level == "measure" and row["measure"] in ("net_income", "roe", "annual_roe"):
        yield from _returns(quarter.results.summary)
    elif level in _TABLES:
        key = _TABLES[level]
        for found in records_matching(quarter.results[f"{level}_returns"], **{key: row[key]}):
            yield from _returns(found)


def _returns(row: Row) -> Iterator[Step]:
    parts = worked("{income} − {costs} − {xva} − {hedge_cost}", row)
    yield Step(say("Net income"), say("income − costs − XVA − hedge cost"), parts, row["net_income"])
    filled = worked("{net_income} / {capital}", row)
    blank = notes(not is_known(row["roe"]) and say("It uses no capital, so it has no ROE."))
    yield Step("ROE", say("net income / (K_CCR + K_CVA)"), filled, row["roe"], Unit.PERCENT, applied=blank)
    if is_known(row["annual_roe"]):
        filled = worked("{roe:f} / {life:f}", row)
        yield Step(say("ROE a year"), say("ROE / notional-weighted years"), filled, row["annual_roe"], Unit.PERCENT)
