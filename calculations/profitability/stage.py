"""The engine's way into this package."""

import numpy as np
import pandas as pd

from calculations.capital.allocation import unit_capital
from calculations.catalog import reasons
from calculations.core.arrays import is_among
from calculations.core.findings import Severity
from calculations.ifrs13.funding import run_off_annuity
from calculations.ifrs13.totals import add_at_all_levels
from calculations.language import say
from calculations.profitability.capital import capital_under, filed_capital, note_financing
from calculations.profitability.returns import earnings, returns
from calculations.stages.calculation import Calculation


def check(calc: Calculation) -> None:
    income = calc.book["income"]
    if income.empty:
        return
    live = is_among(income["trade_id"], calc.portfolio.trades["trade_id"])
    calc.exclude("income", income, subject="trade_id", reason=reasons.TRADE_LEFT_OUT, where=~live)
    both = income[live & income["income"].notna() & income["spread_bp"].notna()]
    message = say("{trade_id} has both income and spread_bp, so the spread is not used. Give one of them.")
    calc.report_rows(Severity.WARNING, "income.twice", "income", both, message, column="spread_bp", subject="trade_id")
    unearning = len(calc.portfolio.trades) - (live & income[["income", "spread_bp"]].notna().any(axis=1)).sum()
    if unearning:
        message = say(
            "{count:,} live trades have no income. They count in ROE with their capital and XVA alone.", count=unearning
        )
        calc.report(Severity.NOTE, "income.missing", message, table="income")


def returns_on_capital(calc: Calculation) -> None:
    """Return on capital by trade, netting set, counterparty and book, where the book gives income."""
    if calc.book["income"].empty:
        return
    portfolio, hurdle = calc.portfolio, calc.book.settings["hurdle_rate"]
    by_trade = earnings(calc)
    by_set = {name: portfolio.by_set(figure) for name, figure in by_trade.items()}
    by_party = {name: portfolio.by_party(figure) for name, figure in by_set.items()}
    capitals = {"capital": filed_capital(calc)} | {
        f"capital_{name}": capital_under(calc, name) for name in ("cem", "saccr")
    }
    for name, allocated in capitals.items():
        by_trade[name], by_set[name], by_party[name] = allocated

    for table, sums, keys in (
        ("trade_returns", by_trade, portfolio.trades[["trade_id", "netting_set"]]),
        ("netting_set_returns", by_set, portfolio.netting_sets[["netting_set", "counterparty"]]),
        ("counterparty_returns", by_party, portfolio.counterparties[["counterparty"]]),
    ):
        calc.tables[table] = pd.DataFrame({**keys, **returns(sums, hurdle)}, copy=False)
    total = returns({name: figure.sum(keepdims=True) for name, figure in by_party.items()}, hurdle)
    calc.measures |= {name: float(figure[0]) for name, figure in total.items() if name != "meets_hurdle"}
    _note_gaps(calc)
    note_financing(calc, "ROE")


def _note_gaps(calc: Calculation) -> None:
    free = int(calc.tables["trade_returns"]["roe"].isna().sum())
    if free or np.isnan(calc.measures["roe"]):
        message = say("ROE is blank where no capital is used, as for {count:,} of the trades.", count=free)
        calc.report(Severity.NOTE, "roe.no_capital", message, table="income")
    if np.isnan(calc.column("trades", "cva")).all() and calc.book["income"]["xva"].isna().any():
        message = say("the run has no CVA, so a blank xva counts as nil. Give xva, or the data to measure CVA.")
        calc.report(Severity.NOTE, "roe.no_xva", message, table="income", column="xva")


def record_kva(calc: Calculation) -> None:
    """Today's capital earns the hurdle rate while it runs off, each netting unit's over the life of its own trades."""
    hurdle, portfolio = calc.book.settings.get("hurdle_rate"), calc.portfolio
    if hurdle is None and np.isnan(calc.measures.get("cva", np.nan)):
        return
    life, _ = portfolio.mean_and_longest("last_payment", "unit_index", len(portfolio.units))
    annuity = run_off_annuity(calc, life, portfolio.units["party_index"].to_numpy())
    rate = calc.rules["ifrs13.cost_of_capital"] if hurdle is None else hurdle
    add_at_all_levels(calc, kva=portfolio.units_by_set(rate * unit_capital(calc) * annuity))
    calc.measures["cost_of_capital"] = rate
    note_financing(calc, "KVA")
