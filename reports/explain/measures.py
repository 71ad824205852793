"""The rows behind each measure of the summary."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from calculations.capital.charges import MEASURE_OF
from calculations.catalog import RESULT_TABLES
from calculations.results import Results
from reports.quarter.lookup import largest_first


@dataclass(frozen=True)
class Behind:
    table: str
    columns: tuple[str, ...]
    summed: str = ""  # the column that adds up to the measure. A row with none of it is left out
    only: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)

    def rows(self, results: Results) -> pd.DataFrame:
        rows = results[self.table]
        for column, values in self.only.items():
            rows = rows[rows[column].isin(values)]
        if not self.summed:
            return rows
        # Exposure is the way down to every counterparty that has trades, so those without any exposure stay.
        kept = (rows[self.summed].fillna(0) != 0) | (self.summed == "ead" and (rows["trades"] > 0) | (rows["sfts"] > 0))
        return largest_first(rows, self.summed, kept, by_size=True)


_PARTY = ("counterparty", "name", "rating", "trades")
_SET = ("netting_set", "counterparty", "trades")
_FUND = ("date", "opening", "cycle_effect", "portfolio_effect", "floor_effect", "cap_effect", "charge", "closing")
_RETURNS = ("counterparty", "net_income", "capital", "life")


def _contributions(method: str, column: str) -> Behind:
    return Behind(
        "cva_contributions", ("counterparty", "ead", column), column, {"method": (method,), "part": (method,)}
    )


_OWN_FUNDS = Behind(
    "provision_own_funds",
    ("treatment", "expected_loss", "provisions", "tier_2_cap", "tier_1_effect", "tier_2_effect"),
    only={"applies": (True,)},
)
_BEHIND = {
    **{name: _contributions(method, "contribution") for method, name in MEASURE_OF.items()},
    "k_sa_cva": Behind("sa_cva_classes", ("risk_class", "measure", "charge"), "charge"),
    "cva_var": _contributions("advanced", "var"),
    "cva_stressed_var": _contributions("advanced", "stressed_var"),
    "cva_exceptions": Behind("cva_backtest", ("date", "one_day_var", "loss"), only={"exception": (True,)}),
    "cva_rwa": Behind("counterparties", (*_PARTY, "k_cva"), "k_cva"),
    "cva_exemption_saving": Behind("cva_exemptions", ("exemption", "netting_sets", "ead", "saving")),
    **{name: Behind("counterparties", (*_PARTY[:3], "sfts", "ead_sft"), name) for name in ("sfts", "ead_sft")},
    "k_default_fund": Behind(
        "default_funds", ("counterparty", "fund", "contribution", "k_default_fund"), "k_default_fund"
    ),
    "dva_deduction": Behind("counterparties", (*_PARTY, "dva"), "dva"),
    "deferred_profit": Behind("trades", ("trade_id", "counterparty", "mtm", "deferred_profit"), "deferred_profit"),
    "proxied_counterparties": Behind(
        "counterparties",
        (*_PARTY, "credit_curve", "spread_reason"),
        "trades",
        {"spread_source": ("sovereign", "proxy", "peer")},
    ),
    "limit_breaches": Behind(
        "counterparties", (*_PARTY, "peak_exposure", "limit", "limit_use"), only={"limit_status": ("breached",)}
    ),
    "trigger_breaches": Behind(
        "downgrade_triggers",
        ("agreement", "side", "counterparty", "rating", "trigger", "at_stake"),
        only={"status": ("breached",)},
    ),
    **dict.fromkeys(("provision", "provision_charge"), Behind("provisions", (*_FUND, "expected_loss"))),
    **{f"provision_{each}": Behind("provision_methods", _FUND, only={"method": (each,)}) for each in ("a", "bde")},
    "provision_b": Behind("provision_portfolios", ("portfolio", "expected_loss", "lip", "provision_b"), "provision_b"),
    "specific_provision": Behind("specific_provisions", ("loan", "portfolio", "balance", "lgd", "closing"), "closing"),
    "provision_surplus": Behind(
        "provision_own_funds", ("treatment", "expected_loss", "provisions"), only={"treatment": ("irb",)}
    ),
    **dict.fromkeys(("provision_cet1_deduction", "provision_tier_2"), _OWN_FUNDS),
    **{
        name: Behind("counterparty_returns", ("counterparty", name), name)
        for name in ("income", "costs", "xva", "hedge_cost", "net_income", "capital", "capital_cem", "capital_saccr")
    },
    **{
        name: Behind("counterparty_returns", (*_RETURNS, name))
        for name in ("life", "roe", "annual_roe", "least_spread_bp", "roe_cem", "roe_saccr")
    },
}
_OF_THE_MODEL = ("ead_imm", "ead_imm_current", "ead_imm_stressed")


def behind(results: Results, measure: str) -> Behind | None:
    """None for a parameter, such as alpha, which no rows make up."""
    if measure in _OF_THE_MODEL:
        only: dict[str, tuple[str, ...]] = {"imm_calibration": ("current", "stressed")}
        if (results["netting_sets"]["method"] == "imm").any():
            only["method"] = ("imm",)
        summed = "ead_imm" if measure == "ead_imm" else ""
        return Behind("netting_sets", (*_SET, "eepe", "stressed_eepe", *filter(None, [summed])), summed, only)
    if measure in _BEHIND:
        return _BEHIND[measure]
    for table, lead in (("counterparties", _PARTY), ("netting_sets", _SET)):
        if any(each.name == measure for each in RESULT_TABLES[table].fields):
            return Behind(table, (*lead, measure, "ead"), measure)
    return None
