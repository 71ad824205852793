"""The market quotes from which curves are built."""

import pandas as pd

from calculations.book.schema import Inputs, Table, choice, currency, rate, term, text
from calculations.language import say

RATE_INSTRUMENTS = ("deposit", "fra", "future", "ois", "swap")
BASIS_INSTRUMENTS = ("basis_swap", "cross_currency_basis")
FX_INSTRUMENTS = ("fx_points", "cross_currency_basis")
INSTRUMENTS = (*RATE_INSTRUMENTS, "basis_swap", *FX_INSTRUMENTS, "inflation_swap")

QUOTES = Table(
    "quotes",
    say(
        "Market quotes, from which curves are built. Each has the terms of a trade with blank terms that starts "
        "at spot."
    ),
    key=("instrument", "currency", "currency_2", "index", "index_2", "start", "tenor"),
    columns=(
        choice(
            "instrument",
            say("OIS quotes build the currency's discount curve, and other rates their index's curve."),
            INSTRUMENTS,
            required=True,
        ),
        currency("currency", say("Its currency, or the first of a pair."), required=True),
        term(
            "tenor",
            say(
                "Its length, or the date on which it ends. Also ON, TN, SN, an FRA's 3x9, or a future's month, as "
                "DEC26."
            ),
            required=True,
        ),
        rate(
            "quote",
            say(
                "The rate; a future's price or rate; a basis swap's spread over `index`; or FX points, in pips of "
                "`currency_2` that are added to the rate in `fx`."
            ),
            required=True,
        ),
        text("index", say("The floating or price index. Blank is the currency's usual one.")),
        text("index_2", say("The index of a basis swap's second leg, which has no spread.")),
        currency("currency_2", say("The second currency of a pair. Blank is the reporting currency.")),
        term("start", say("A date, a tenor from spot, or a future's month. Blank is spot.")),
        rate("pip", say("The size of one FX point. Blank is 0.0001, or 0.01 of JPY, HUF, INR, KRW and THB.")),
        rate("convexity", say("What is taken off a future's rate to give the forward rate. Blank is nil.")),
    ),
)

INPUTS = Inputs(tables=(QUOTES,))


def quote_names(quotes: pd.DataFrame) -> pd.Series:
    """How results, findings and overrides name each quote: `swap EUR EUR6M 10Y`."""
    parts = quotes[list(QUOTES.key)].itertuples(index=False)
    return pd.Series([" ".join(filter(None, each)) for each in parts], quotes.index, dtype="str")
