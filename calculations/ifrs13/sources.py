"""The credit inputs of each counterparty and curve, as results."""

import numpy as np

from calculations.language import say
from calculations.market.credit.default_risk import credit_of
from calculations.market.credit.hazards import default_curves
from calculations.market.credit.spreads import party_curves, rated_parties, spread_curves
from calculations.stages.calculation import Calculation

_REASONS = {
    "historical": say("The transition matrix, as an approved last resort."),
    "defaulted": say("It is in default."),
    "ccp_policy": say("A qualifying CCP, whose trades take no CVA or DVA by the institution's policy."),
}


def record(calc: Calculation) -> None:
    served, credit = party_curves(calc), credit_of(calc)
    year, source = np.ones(len(served)), credit.source
    off_market = np.isin(source, list(_REASONS))
    calc.add(
        "counterparties",
        credit_curve=served["credit_curve"].mask(credit.riskless & (served["spread_source"] != "own"), ""),
        spread_source=served["spread_source"].mask(off_market, source),
        spread_reason=served["spread_reason"].mask(off_market, [_REASONS.get(each, "") for each in source]),
        cva_rating=rated_parties(calc)["rating"].mask((served["spread_source"] == "own") | credit.riskless, ""),
        market_lgd=served["market_lgd"],
        cva_lgd=np.where(source == "none", np.nan, credit.lgd),
        market_pd=np.where(credit.riskless, np.nan, 1 - credit.market.survival(credit.curve, year)),
        historical_pd=1 - credit.historical.survival(credit.state, year),
    )
    proxied = served["spread_source"].isin(["sovereign", "proxy", "peer"]) & ~off_market
    calc.measures["proxied_counterparties"] = (proxied & (calc.column("counterparties", "trades") > 0)).sum()
    calc.measures["own_lgd"] = credit.own_lgd if credit.own_curve >= 0 else np.nan
    if len(spread_curves(calc).names):
        _record_curves(calc)


def _record_curves(calc: Calculation) -> None:
    curves, solved = spread_curves(calc), default_curves(calc)
    quotes = curves.quotes.drop_duplicates(["curve_index", "tenor"])
    index, tenor = quotes["curve_index"].to_numpy(), quotes["tenor"].to_numpy()
    calc.tables["default_curves"] = quotes[["curve", "tenor", "spread_bp"]].assign(
        market_lgd=curves.lgd[index],
        hazard_rate=solved.hazards[index, np.searchsorted(solved.tenors, tenor)],
        survival=solved.survival(index, tenor),
    )
