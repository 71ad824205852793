"""Small books with market data."""

import math
from datetime import date

from calculations.engine import prepare
from calculations.engine.stages import PROFILES
from calculations.stages import running
from tests.support import make_book, run_book, trade

AS_OF = date(2026, 9, 30)
RATES = {"EUR": 0.025, "USD": 0.04, "GBP": 0.045, "EUR6M": 0.027, "EUR3M": 0.026, "USD3M": 0.042}
FX = {"USD": 0.87, "GBP": 1.15}
MODELS = {
    ("EUR", "mean_reversion"): 0.03, ("EUR", "volatility"): 0.01,
    ("USD", "mean_reversion"): 0.08, ("USD", "volatility"): 0.012, ("USD", "fx_volatility"): 0.1,
    ("GBP", "mean_reversion"): 0.0, ("GBP", "volatility"): 0.008, ("GBP", "fx_volatility"): 0.07,
    ("ACME", "spot"): 50, ("ACME", "volatility"): 0.3, ("ACME", "yield"): 0.02,
}  # fmt: skip
STILL_RATES = {(code, "volatility"): 0 for code in ("EUR", "USD", "GBP")}
PLAIN = {"calendar": "none", "convention": "unadjusted", "fixing_days": 0}
SWAP = {"frequency": "12M", "day_count": "30E/360", "index_2": "EUR6M", "frequency_2": "6M", "day_count_2": "ACT/360"}


def market(models=None, correlations=None):
    """Flat curves and the models above, with changes; None removes a parameter."""
    parameters = {key: value for key, value in (MODELS | (models or {})).items() if value is not None}
    return {
        "curves": [{"curve": name, "tenor": "30Y", "zero_rate": rate} for name, rate in RATES.items()],
        "fx": [{"currency": code, "rate": rate} for code, rate in FX.items()],
        "models": [
            {"factor": factor, "parameter": name, "value": value} for (factor, name), value in parameters.items()
        ],
        "correlations": [
            {"factor": a, "factor_2": b, "value": value} for (a, b), value in (correlations or {}).items()
        ],
    }


def deal(trade_id="T1", **terms):
    """A trade with no mtm."""
    return trade(trade_id, **{"mtm": "", **terms})


def swap(trade_id="T1", **terms):
    return deal(trade_id, **{"start": AS_OF, "end": "5Y", "rate": 0.027, **SWAP, **PLAIN, **terms})


def forward(trade_id="T1", **terms):
    usual = {"product": "equity_forward", "underlying": "ACME", "subclass": "single", "quantity": 1000, "strike": 50}
    return deal(trade_id, **{**usual, "notional": 50_000, "end": "2Y", **terms})


def netted(**terms):
    return [{"netting_set": "NS", "counterparty": "CP", **terms}]


def book(trades, settings=None, **tables):
    return make_book({"grid": "3M", "paths": 256} | (settings or {}), **(market() | {"trades": trades} | tables))


def run(trades, settings=None, **tables):
    return run_book({"grid": "3M", "paths": 256} | (settings or {}), **(market() | {"trades": trades} | tables))


def priced_only(whole):
    """The results as far as today's prices, for a test that reads nothing later."""
    return prepare(whole).finish()


def profiled(trades, settings=None, **tables):
    """The results as far as the exposure profiles, for a test that reads nothing later."""
    return running.run(prepare(book(trades, settings, **tables)), PROFILES).finish()


def profile(results, netting_set="NS"):
    rows = results["exposure_profiles"]
    return rows[rows["netting_set"] == netting_set].reset_index(drop=True)


def messages(findings, code):
    """Of a run's findings table, or of a refusal."""
    if isinstance(findings, Exception):
        return [found.message for found in findings.findings if found.code == code]
    table = findings["findings"]
    return list(table.loc[table["code"] == code, "message"])


def normal_cdf(x):
    return (1 + math.erf(x / math.sqrt(2))) / 2


def black_call(price, strike, variance):
    d = math.log(price / strike) / math.sqrt(variance) + math.sqrt(variance) / 2
    return price * normal_cdf(d) - strike * normal_cdf(d - math.sqrt(variance))
