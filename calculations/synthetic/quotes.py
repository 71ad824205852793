"""The euro's and the dollar's curves as the quotes that a bank would have for them."""

from dataclasses import replace

import pandas as pd

from calculations.book.tables.quotes import quote_names
from calculations.pricing.quotes.building import build
from calculations.synthetic import market
from calculations.synthetic.draft import Draft

_OVERNIGHT = {"EUR": "ESTR", "USD": "SOFR"}
_YEARS = ("2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "30Y")
_DOLLAR_BASIS = 0.0002  # what dollars earn over their own curve against euros
_ROUGH = 0.03


def extend(draft: Draft) -> None:
    """Each quote is the one that the zero curves give, rounded as a screen would show it."""
    curves = draft.tables["curves"]
    own = {code: curves[curves["curve"] == code] for code in _OVERNIGHT}
    dollars = own["USD"].assign(curve="USD.fx", zero_rate=own["USD"]["zero_rate"] + _DOLLAR_BASIS)
    given = pd.concat([curves, dollars, *(own[code].assign(curve=name) for code, name in _OVERNIGHT.items())])
    quotes = _instruments()
    tables = {name: draft.tables[name] for name in ("counterparties", "fx")}
    tables |= {"trades": draft.tables["trades"].iloc[:0], "curves": given, "quotes": quotes}
    book = replace(draft, tables=tables).book()
    repriced = quote_names(book["quotes"]).map({row["quote"]: row["repriced"] for row in build(book).fit})
    draft.tables["quotes"] = quotes.assign(
        quote=repriced.round(6).mask(quotes["instrument"] == "fx_points", repriced.round(1))
    )
    quoted = [*_OVERNIGHT, *quotes["index"]]
    draft.tables["curves"] = curves[~curves["curve"].isin(quoted)]


def _instruments() -> pd.DataFrame:
    rows = []
    for code, overnight in _OVERNIGHT.items():
        short, long = market.CURRENCIES[code].short_index, market.CURRENCIES[code].index
        rows += [("ois", code, "", overnight, "", tenor, _ROUGH) for tenor in ("3M", "6M", "1Y", *_YEARS)]
        rows += [("deposit", code, "", long, "", "6M", _ROUGH), ("fra", code, "", long, "", "6x12", _ROUGH)]
        rows += [("swap", code, "", long, "", tenor, _ROUGH) for tenor in _YEARS]
        rows += [("deposit", code, "", short, "", "3M", _ROUGH), ("fra", code, "", short, "", "3x6", _ROUGH)]
        rows += [("basis_swap", code, "", short, long, tenor, 0.0) for tenor in ("1Y", *_YEARS)]
    rows += [("fx_points", "EUR", "USD", "", "", tenor, 0.0) for tenor in ("3M", "6M", "1Y")]
    rows += [("cross_currency_basis", "EUR", "USD", "ESTR", "SOFR", tenor, 0.0) for tenor in _YEARS]
    return pd.DataFrame(rows, columns=["instrument", "currency", "currency_2", "index", "index_2", "tenor", "quote"])
