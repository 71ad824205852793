"""One corporate client's structured trades, and the inflation market that one of them needs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.synthetic import market
from calculations.synthetic.draft import Draft
from calculations.synthetic.valuation import mark_to_model

_SET, _INDEX, _DEALT = "NS002", "HICPXT", "2025-10-15"
_INFLATION, _VOLATILITY, _STRESSED = 0.02, 0.005, 0.008
_LIMIT = 3e6  # added to the client's
_PARTIES = ("counterparties", "agreements", "netting_sets")
_MARKET = ("fx", "curves", "quotes", "fixings", "models", "swaption_quotes", "fx_option_quotes")
_DOLLARS = {"currency": "USD", "currency_2": "EUR"}
_LINKED = {"product": "inflation_swap", "start": _DEALT, "index_2": _INDEX}
_FUNDED = {"product": "total_return_swap", "start": _DEALT, "end": "2027-10-15", "index_2": "EUR3M", "rate_2": 0.005}


def _terms(draft: Draft) -> list[dict[str, object]]:
    """What resets stands at the level of its last quarterly reset."""
    reset = np.datetime64(draft.as_of, "M") - 2 + np.timedelta64(14, "D")
    dollars, shares = round(3e6 / float(market.euros("USD", reset))), round(float(market.spot("Europa 50", reset)), 2)
    return [
        {
            "product": "collar",
            "start": _DEALT,
            "end": "2029-10-15",
            "index": "EUR3M",
            "strike": 0.033,
            "strike_2": 0.018,
        },
        {"product": "fx_collar", "end": "2027-04-15", "strike": 0.92, "strike_2": 0.81, **_DOLLARS},
        {
            "product": "fx_swap",
            "start": "2026-10-15",
            "end": "2027-04-15",
            "strike": 0.845,
            "strike_2": 0.85,
            **_DOLLARS,
        },
        {"product": "fx_digital_option", "notional": 200_000, "end": "2027-01-15", "option_type": "put", "strike": 0.84}
        | _DOLLARS,
        {"product": "fx_barrier_option", "end": "2027-04-15", "option_type": "call", "strike": 0.86, "barrier": 0.99}
        | {"barrier_type": "up_and_out", **_DOLLARS},
        {"product": "cross_currency_swap", "start": _DEALT, "end": "2029-10-15", "index": "EUR3M", "resets": "yes"}
        | {"currency_2": "USD", "notional_2": dollars, "index_2": "USD3M"},
        {**_LINKED, "end": "2030-10-15", "rate": 0.0205, "frequency": "zero"},
        {**_LINKED, "end": "2030-10-15", "rate": 0.0195, "frequency": "12M", "direction": "short"},
        {**_FUNDED, "underlying": "Europa 50", "subclass": "index", "frequency": "3M", "quantity": 200}
        | {"notional": 200 * shares, "strike": shares},
        {**_FUNDED, "underlying": "Nordkraft", "subclass": "AA", "underlying_end": "2031-03-15", "rate": 0.03}
        | {"z_spread": 0.004, "strike": 102.0},
    ]


def _inflation_market(draft: Draft) -> dict[str, pd.DataFrame]:
    months = np.arange(np.datetime64("2025-01"), np.datetime64(draft.as_of, "M")).astype("datetime64[s]")
    levels = 128 * np.exp(_INFLATION * market.years(months) + 0.003 * market.wave(_INDEX, months))
    rate = round(_INFLATION + 0.002 * float(market.wave("inflation", draft.as_of)), 6)
    volatility = {"factor": [_INDEX], "parameter": "volatility", "value": _VOLATILITY, "stressed_value": _STRESSED}
    return {
        "fixings": pd.DataFrame({"index": _INDEX, "date": months, "rate": levels.round(2)}),
        "curves": pd.DataFrame({"curve": _INDEX, "tenor": ["2Y", "10Y"], "zero_rate": [rate, rate + 0.001]}),
        "models": pd.DataFrame(volatility),
    }


def extend(draft: Draft) -> None:
    for name, rows in _inflation_market(draft).items():
        draft.tables[name] = pd.concat([draft.tables[name], rows]) if name in draft.tables else rows
    usual = {"netting_set": _SET, "direction": "long", "notional": 3e6, "currency": market.HOME, "trade_date": _DEALT}
    trades = pd.DataFrame(
        [usual | {"trade_id": f"S{n:02}", "mtm": np.nan} | each for n, each in enumerate(_terms(draft), 1)]
    )
    dates = ("trade_date", "start", "end", "underlying_end")
    tables = {name: draft.tables[name] for name in (*_PARTIES, *_MARKET) if name in draft.tables}
    own = replace(draft, tables=tables | {"trades": trades.astype(dict.fromkeys(dates, "datetime64[s]"))})
    mark_to_model(own)
    draft.tables["trades"] = pd.concat([draft.tables["trades"], own.tables["trades"]], ignore_index=True)
    parties, sets = draft.tables["counterparties"], draft.tables["netting_sets"]
    client = parties["counterparty"].isin(sets.loc[sets["netting_set"] == _SET, "counterparty"])
    draft.tables["counterparties"] = parties.assign(limit=parties["limit"] + _LIMIT * client)
