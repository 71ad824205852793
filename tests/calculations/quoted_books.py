"""A market as quotes, and the trade that each quote stands for, with its dates written out."""

from tests.calculations.priced_books import deal
from tests.support import make_book

SPOT = "2026-10-02"
FX = {"USD": 0.87, "JPY": 0.0058, "GBP": 1.15, "MXN": 0.047, "BRL": 0.16, "CNY": 0.12}
SIZE = 1e8


def quotes(instrument, currency, by_tenor, **terms):
    return [
        {"instrument": instrument, "currency": currency, "tenor": tenor, "quote": quote, **terms}
        for tenor, quote in by_tenor.items()
    ]


ESTR = quotes("ois", "EUR", {"3M": 0.0198, "1Y": 0.0207, "2Y": 0.0217, "5Y": 0.0242, "10Y": 0.0268}, index="ESTR")
EUR6M = [
    *quotes("deposit", "EUR", {"6M": 0.0221}, index="EUR6M"),
    *quotes("fra", "EUR", {"6x12": 0.0236}, index="EUR6M"),
    *quotes("swap", "EUR", {"2Y": 0.0241, "5Y": 0.0266, "10Y": 0.0289}, index="EUR6M"),
]
SOFR = quotes("ois", "USD", {"3M": 0.0386, "1Y": 0.0369, "5Y": 0.0361, "10Y": 0.0385}, index="SOFR")
EURUSD = [
    *quotes("fx_points", "EUR", {"3M": 58, "1Y": 205}, currency_2="USD"),
    *quotes("cross_currency_basis", "EUR", {"5Y": -0.0012, "10Y": -0.0015}, currency_2="USD"),
]


def quoted(rows, trades=None, settings=None, **tables):
    fx = [{"currency": code, "rate": rate} for code, rate in FX.items()]
    return make_book(settings, **({"quotes": rows, "trades": trades or [at_spot("T1")], "fx": fx} | tables))


def at_spot(trade_id, **terms):
    usual = {"start": SPOT, "end": "2031-10-02", "rate": 0.02, "index_2": "EUR6M", "notional": SIZE}
    return deal(trade_id, **(usual | terms))


def values(results):
    return results["trades"].set_index("trade_id")["model_value"].to_dict()
