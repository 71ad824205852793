"""The bank's chart of accounts, what it offsets, the cash of level 3, and the ledger that it moved in with."""

import numpy as np
import pandas as pd

from calculations.synthetic.draft import Draft

_CHART = (
    ("cva", "1190.10", "Derivados: ajuste por riesgo de contraparte"),
    ("cva_income", "7410.10", "Resultado de negociación: CVA"),
    ("dva", "2190.10", "Derivados: ajuste por riesgo propio"),
    ("dva_income", "7410.20", "Resultado de negociación: DVA"),
    ("deferred_profit", "2190.30", "Derivados: resultado inicial diferido"),
    ("day_one_income", "7410.30", "Resultado de negociación: resultado inicial"),
    ("specific_provisions", "1490.10", "Cobertura específica de créditos"),
    ("specific_expense", "6940.10", "Dotación a la cobertura específica"),
    ("defaulted_loans", "1480.00", "Créditos dudosos"),
    ("retained_earnings", "3120.00", "Ganancias acumuladas"),
    ("general_provision", "9510.10", "Provisión genérica (gestión)"),
    ("general_expense", "9520.10", "Dotación a la provisión genérica (gestión)"),
    ("general_reserves", "9530.10", "Reservas por la provisión genérica (gestión)"),
)
_OPENING_PER_TRADE = {"cva": 790.0, "dva": 450.0}
_OPENING_COVER = 0.5  # of a defaulted loan that is not assessed on its own
_QUARTERLY_COUPON = 0.0005


def extend(draft: Draft, *, moves_in: bool) -> None:
    """With `moves_in` this is the bank's first close here, so it gives its ledger's balances."""
    sets, trades = draft.tables["netting_sets"], draft.tables["trades"]
    cleared, last_close = draft.classes_of(sets) == "qccp", pd.Timestamp(draft.as_of) - pd.offsets.QuarterEnd()
    sets["balance_sheet_offset"] = cleared
    sets["margin_offset"] = cleared & sets["netting_set"].isin(trades["netting_set"])
    draft.tables["chart_of_accounts"] = pd.DataFrame(_CHART, columns=["account", "code", "name"])

    third = trades[trades["unobservable"] == "yes"]
    coupon = (third["notional"] * _QUARTERLY_COUPON * np.where(third["direction"] == "long", -1, 1)).round(2)
    cash = third[["trade_id"]].assign(kind="settlement", amount=coupon)
    dealt = third.loc[third["trade_date"] > last_close, ["trade_id"]].assign(kind="premium", amount=0.0)
    draft.tables["level_3_cash"] = pd.concat([cash, dealt], ignore_index=True)
    if moves_in:
        draft.tables["opening_balances"] = _opening_balances(trades, last_close)
        loans = draft.tables["defaulted_loans"]
        provided = ((loans["balance"] + loans["written_off"]) * loans["lgd"].fillna(_OPENING_COVER)).round(2)
        loans["opening_provision"] = provided.where(loans["default_date"] <= last_close)


def _opening_balances(trades: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    held = trades[trades["trade_date"] <= day]
    end = pd.to_datetime(held["end"], errors="coerce")
    deferred = (held["day_one_profit"] * (end - day) / (end - held["trade_date"])).sum()
    rows = [(name, "", each * len(trades)) for name, each in _OPENING_PER_TRADE.items()]
    rows.append(("deferred_profit", "", round(deferred, 2)))
    third = held[held["unobservable"] == "yes"]
    values = [("level_3_value", *each) for each in zip(third["trade_id"], (0.9 * third["mtm"]).round(2), strict=True)]
    rows += values or [("level_3_value", "", 0.0)]
    return pd.DataFrame(rows, columns=["balance", "item", "amount"]).assign(date=day)
