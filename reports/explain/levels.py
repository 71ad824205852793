"""Each level of the drill-down: its row, the levels above and below it, and its source rows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from calculations.backtests.stage import FACTOR, NETTING_SET
from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.core.arrays import is_among
from calculations.language import say, say_counted, together
from reports.document import Table, result_table
from reports.explain import backtests, capital, exposure, financing, ifrs13, imm, profitability
from reports.explain.measures import behind
from reports.explain.model import HEDGING_SET_KEY, Explanation, Link, Row, Source, Step, is_known
from reports.quarter import Quarter
from reports.quarter.backtests import windows_of
from reports.quarter.labels import term
from reports.quarter.lookup import largest_first, matching, positions_of, records_matching

AREAS = (exposure, ifrs13, capital, profitability)

_SET_COLUMNS = ("netting_set", "method", "trades", "sfts", "mtm", "collateral", "ead", "maturity", "rwa", "cva")
_POSITION_COLUMNS = ("adjusted_notional", "delta", "maturity_factor", "risk_position")
_BACKTEST_COLUMNS = ("subject", "horizon_days", "outcome", "reason", "kind", "observations", "exceptions", "p_value")
_TOP = Link(say("Exposure at default"), "measure", "ead")


def explain(quarter: Quarter, level: str, key: str) -> Explanation:
    """Raises LookupError for a level or key that the run does not have.

    A hedging set's key is its position in the `hedging_sets` table, as HEDGING_SET_KEY gives it. A back-test's is
    its `backtest_key`.
    """
    finders = {
        "measure": _measure,
        "counterparty": _counterparty,
        "netting_set": _netting_set,
        "hedging_set": _hedging_set,
        "trade": _trade,
        "backtest": _backtest,
    }
    return replace(finders[level](quarter, key), level=level, key=key)


def _steps(quarter: Quarter, level: str, row: Row) -> list[Step]:
    return [step for area in AREAS for step in area.steps(quarter, level, row)]


def _one(quarter: Quarter, table: str, **key: str) -> Row:
    rows = matching(quarter.results[table], **key)
    if rows.empty:
        raise LookupError(f"The run has no such row in {table}.")
    return rows.iloc[0].to_dict()


def _table(quarter: Quarter, name: str, rows: pd.DataFrame, columns: Sequence[str] | None, *totals: str) -> Table:
    """The rows, without the columns that are blank throughout."""
    wanted = dict.fromkeys(columns or [field.name for field in RESULT_TABLES[name].fields])
    shown = [column for column in wanted if not (rows[column].isna() | rows[column].eq("")).all()]
    summed = [column for column in totals if column in shown]
    return result_table(quarter.results, name, shown, rows=rows, totals=summed, most_rows=None)


def _with_rows(*tables: Table) -> list[Table]:
    return [table for table in tables if len(table.rows)]


def _findings(quarter: Quarter, subject: str) -> Table:
    return _table(quarter, "findings", matching(quarter.results["findings"], subject=subject), ("severity", "message"))


def _sources(quarter: Quarter, table: str, **key: str) -> list[Source]:
    book = quarter.book
    rows = list(matching(book[table], ["row"], **key)["row"])
    if table == "counterparties":
        rows += list(matching(book["merged_counterparties"], ["further_row"], **key)["further_row"])
    return _origins(quarter, table, rows)


def _origins(quarter: Quarter, table: str, rows: Sequence[int]) -> list[Source]:
    origins = ((quarter.book.origin(table, row), int(row)) for row in rows if row > 0)
    return [Source(table, origin.file, row - origin.offset) for origin, row in origins]


_largest_first = partial(largest_first, by_size=True)


def _measure(quarter: Quarter, key: str) -> Explanation:
    field, results = MEASURES[key], quarter.results
    value = results.summary.get(key, float("nan"))
    steps = _steps(quarter, "measure", {"measure": key, "value": value})
    formula, filled, blocks = field.help or say("as the run gives it"), "", []
    if is_known(value) and (made_of := behind(results, key)):
        rows, column = made_of.rows(results), made_of.summed
        summed = [column] if column and abs(rows[column].sum() - value) <= 1e-9 * abs(value) else []
        if summed:
            formula = say("Σ over {table}", table=RESULT_TABLES[made_of.table].title.lower())
            filled = say_counted(len(rows), "{count:,} row below", "{count:,} rows below")
        blocks = _with_rows(_table(quarter, made_of.table, rows, made_of.columns, *summed))
    steps = steps or [Step(field.label, formula, filled, value, field.unit)]
    return Explanation(field.label, steps=steps, blocks=blocks)


def _counterparty(quarter: Quarter, key: str) -> Explanation:
    row = _one(quarter, "counterparties", counterparty=key)
    sets = _largest_first(matching(quarter.results["netting_sets"], counterparty=key), "ead")
    sets = sets if row["sfts"] > 0 else sets.assign(sfts=float("nan"))
    return Explanation(
        f"{key} {row['name']}".strip(),
        trail=[_TOP],
        steps=_steps(quarter, "counterparty", row),
        blocks=_with_rows(_table(quarter, "netting_sets", sets, _SET_COLUMNS, "ead", "rwa"), _findings(quarter, key)),
        sources=_sources(quarter, "counterparties", counterparty=key),
    )


def _above(row: Row, *levels: str) -> list[Link]:
    return [_TOP, *(Link(row[level], level, row[level]) for level in levels)]


def _netting_set(quarter: Quarter, key: str) -> Explanation:
    results, row = quarter.results, _one(quarter, "netting_sets", netting_set=key)
    hedging_sets = matching(results["hedging_sets"], netting_set=key)
    hedging_sets = hedging_sets.assign(**{HEDGING_SET_KEY: hedging_sets.index.astype("str")})
    units = matching(results["netting_units"], netting_set=key)
    columns = ("trade_id", "product", "hedging_set", "notional", "mtm", "risk_position", "cem_addon", "cva")
    trades = _largest_first(matching(results["trades"], columns, netting_set=key), "mtm")
    several = units if len(units) > 1 else units[:0]
    hedging_columns = ("hedging_set", "asset_class", "lone_trade", "trades", "mtm", "addon", "addon_unmargined")
    apart = ["part"] if (units["part"] != "").any() else []
    apart += ["kind", "sfts"] if row["sfts"] > 0 else []
    unit_columns = ("lone_trade", *apart, "trades", "mtm", "rc", "addon", "ead_saccr", "ead_cem", "ead", "maturity")
    return Explanation(
        say("Netting set {name}", name=key),
        trail=_above(row, "counterparty"),
        steps=_steps(quarter, "netting_set", row),
        blocks=_with_rows(
            *imm.period_tables(quarter, row),
            _table(quarter, "netting_units", several, unit_columns, "ead_saccr", "ead_cem", "ead"),
            _table(quarter, "hedging_sets", hedging_sets, hedging_columns, "addon", "addon_unmargined"),
            _table(quarter, "collateral", matching(results["collateral"], netting_set=key), None, "value"),
            _table(quarter, "trades", trades, [name for name in columns if name != "hedging_set"], "mtm"),
            *_financing_tables(quarter, key),
            _table(
                quarter, "backtests", matching(results["backtests"], subject=key, kind=NETTING_SET), _BACKTEST_COLUMNS
            ),
            _findings(quarter, key),
        ),
        sources=[
            *_sources(quarter, "sfts", trade_id=key, netting_set=""),
            *_sources(quarter, "netting_sets", netting_set=key),
            *_sources(quarter, "collateral", netting_set=key),
            *_sources(quarter, "exposures", netting_set=key)[:1],
        ],
    )


def _financing_tables(quarter: Quarter, netting_set: str) -> list[Table]:
    positions, sfts = (matching(quarter.results[name], netting_set=netting_set) for name in ("sft_positions", "sfts"))
    columns = ("lone_trade", "risk", "security", "currency", "net_given", "haircut", "adjustment")
    terms = ("trade_id", "product", "notional", "given", "received", "maturity")
    return [
        _table(quarter, "sft_positions", _largest_first(positions, "adjustment"), columns),
        _table(quarter, "sfts", _largest_first(sfts, "notional"), terms, "notional", "given", "received"),
    ]


def _sft(quarter: Quarter, key: str) -> Explanation:
    row, legs = _one(quarter, "sfts", trade_id=key), matching(quarter.results["sft_legs"], trade_id=key)
    columns = ("leg", "security", "asset", "currency", "market_value", "counted", "haircut")
    return Explanation(
        together([term(row["product"]), key]),
        trail=_above(row, "counterparty", "netting_set"),
        steps=list(financing.transaction_steps(quarter, row)),
        blocks=_with_rows(_table(quarter, "sft_legs", legs, columns, "market_value"), _findings(quarter, key)),
        sources=[*_sources(quarter, "sfts", trade_id=key), *_sources(quarter, "sft_securities", trade_id=key)],
    )


def _hedging_set(quarter: Quarter, key: str) -> Explanation:
    results = quarter.results
    if not (key.isascii() and key.isdecimal() and len(key) < 12 and int(key) < len(results["hedging_sets"])):
        raise LookupError("The run has no such hedging set.")
    row = results["hedging_sets"].iloc[int(key)].to_dict()
    place = {name: row[name] for name in ("netting_set", "lone_trade", "part", "asset_class", "hedging_set")}
    components = matching(results["hedging_components"], **place)
    parent = _one(quarter, "netting_sets", netting_set=row["netting_set"])
    return Explanation(
        say("Hedging set {name}", name=row["hedging_set"]),
        trail=_above(parent, "counterparty", "netting_set"),
        steps=_steps(quarter, "hedging_set", row | {"components": components}),
        blocks=_with_rows(
            _table(quarter, "hedging_components", components, list(components.columns[len(place) :])),
            _members(quarter, "trades", row, ("product", "notional", "mtm")),
            _members(quarter, "further_positions", row),
        ),
    )


def _members(quarter: Quarter, table: str, hedging_set: Row, terms: Sequence[str] = ()) -> Table:
    """The positions in a hedging set."""
    results, columns = quarter.results, ("trade_id", "component", *terms, *_POSITION_COLUMNS)
    key, own = hedging_set["netting_set"], hedging_set["lone_trade"]
    wanted = {name: hedging_set[name] for name in ("netting_set", "asset_class", "hedging_set")}
    rows = matching(results[table], columns, **wanted)
    lone = matching(results["netting_units"], netting_set=key)["lone_trade"]
    inside = rows["trade_id"] == own if own else ~rows["trade_id"].isin(lone)
    parted = matching(results["trades"], ["trade_id"], netting_set=key, part=hedging_set["part"])
    inside &= is_among(rows["trade_id"], parted["trade_id"])
    return _table(quarter, table, _largest_first(rows, "risk_position", inside), columns)


def _trade(quarter: Quarter, key: str) -> Explanation:
    if not len(positions_of(quarter.results["trades"], "trade_id", key)):
        return _sft(quarter, key)
    results, row = quarter.results, _one(quarter, "trades", trade_id=key)
    place = {name: row[name] for name in ("netting_set", "part", "asset_class", "hedging_set")}
    homes = matching(results["hedging_sets"], **place)
    homes = homes[homes["lone_trade"].isin((key, ""))].tail(1)
    further = matching(results["further_positions"], trade_id=key)
    return Explanation(
        say("Trade {trade_id}", trade_id=key),
        trail=[
            *_above(row, "counterparty", "netting_set"),
            *(Link(row["hedging_set"], "hedging_set", str(position)) for position in homes.index),
        ],
        steps=_steps(quarter, "trade", row),
        blocks=_with_rows(_table(quarter, "further_positions", further, None), _findings(quarter, key)),
        sources=[*_sources(quarter, "trades", trade_id=key), *_sources(quarter, "notionals", trade_id=key)],
    )


def _backtest(quarter: Quarter, key: str) -> Explanation:
    test = backtests.backtest_row(quarter, key).to_dict()
    subject, (table, windows) = test["subject"], windows_of(quarter.results, test)
    windows = windows.sort_values("transform", key=lambda each: -(each - 0.5).abs(), kind="stable")
    blocks, trail = [_table(quarter, table, windows, None)], []
    if test["kind"] == FACTOR:
        sources = _origins(quarter, "price_history", backtests.price_rows(quarter, subject, windows))
    else:
        trades = _largest_first(backtests.covered_trades(quarter, subject, windows), "mtm")
        shown = _table(quarter, "trades", trades, ("trade_id", "product", "notional", "mtm"), "mtm")
        blocks.append(replace(shown, title=say("Trades in the latest realised value")))
        sources = []
        for name in ("forecasts", "past_backtests"):
            rows = matching(quarter.book[name], netting_set=subject).merge(windows[["date", "end"]])
            sources += _origins(quarter, name, rows["row"].tolist())
        for row in records_matching(quarter.results["netting_sets"], netting_set=subject):
            trail = _above(row, "counterparty", "netting_set")
    title = say("Back-test of {subject} over {days:g} business days", subject=subject, days=test["horizon_days"])
    return Explanation(title, trail, list(backtests.steps(quarter, test)), _with_rows(*blocks), sources)
