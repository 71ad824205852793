"""Invented trades of every product, with market values from rough closed forms.

The book is a row of slots. Each slot renews its trade at maturity, so the number of live trades is the same at any
date, and two dates share the trades that span both.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from calculations.book.tables.trades import OPTIONS, PRODUCT_CLASS
from calculations.core.arrays import Floats, lookup
from calculations.exposure.saccr.trade_level import normal_cdf
from calculations.synthetic import market
from calculations.synthetic.draft import Draft
from calculations.synthetic.parties import KINDS, kinds_of


class Product(NamedTuple):
    share: float
    months: tuple[int, ...]  # original terms


PRODUCTS = {
    "swap": Product(38, (24, 36, 60, 60, 84, 120, 120, 180, 240)),
    "fx_forward": Product(20, (3, 6, 6, 12, 12, 24)),
    "cross_currency_swap": Product(5, (36, 60, 84)),
    "basis_swap": Product(3, (24, 60, 120)),
    "inflation_swap": Product(1, (60, 120)),
    "fra": Product(3, (9, 12, 18)),
    "rate_future": Product(1, (6, 12)),
    "cap": Product(2, (36, 60)),
    "floor": Product(1, (36, 60)),
    "swaption": Product(3, (12, 24)),
    "fx_option": Product(4, (6, 12)),
    "equity_forward": Product(2, (6, 12)),
    "equity_swap": Product(1, (12, 24)),
    "equity_option": Product(2, (6, 12, 24)),
    "cds": Product(3, (36, 60)),
    "cds_index": Product(2, (60,)),
    "cdo_tranche": Product(0.5, (60,)),
    "commodity_forward": Product(3, (6, 12, 24)),
    "commodity_swap": Product(1.5, (12, 24)),
    "commodity_option": Product(1, (6, 12)),
    "other": Product(0.3, (12, 36)),
}
_CLEARED = ("swap", "basis_swap", "fra", "rate_future", "cds_index")
_OVER_THE_COUNTER = tuple(name for name in PRODUCTS if name != "rate_future")
_CLIENT = ("swap", "fx_forward", "cap", "fx_option", "cross_currency_swap", "commodity_forward", "commodity_swap")
_SWAPTION_TAIL_MONTHS = 60
_FIRST_MONTH = np.datetime64("1985-01")


def add_trades(draft: Draft, count: int) -> None:
    trades = _slots(draft, count)
    today = np.datetime64(draft.as_of)
    category = trades["product"].map(PRODUCT_CLASS)
    makers = {
        "interest_rate": _rates,
        "fx": _fx,
        "equity": _priced,
        "commodity": _priced,
        "credit": _credit,
        "other": _other,
    }
    made = [makers[name](rows, today) for name, rows in trades.groupby(category)] or [trades.assign(mtm=0.0)]
    table = pd.concat(made).sort_index().drop(columns=["sign", "pick"])
    text = table.select_dtypes(["str", "object"]).columns
    table[text] = table[text].fillna("")
    draft.tables["trades"] = table.assign(
        mtm=table["mtm"].round(2), notional=table["notional"].round(-3).clip(lower=1000)
    )
    if not draft.formulas_only:
        _add_amortisation(draft)


def _slots(draft: Draft, count: int) -> pd.DataFrame:
    random, sets = draft.random("trades"), draft.tables["netting_sets"]
    names = np.array(kinds_of(len(sets)))
    activity = np.array([KINDS[name].activity for name in names]) * random.uniform(0.5, 1.5, len(sets))
    owner = random.choice(len(sets), count, p=activity / activity.sum())

    def draw(allowed: tuple[str, ...]) -> np.ndarray:
        shares = np.array([product.share * (name in allowed) for name, product in PRODUCTS.items()])
        return random.choice(len(PRODUCTS), count, p=shares / shares.sum())

    wholesale = np.isin(names, ("dealer", "multinational"))[owner]
    product = np.select(
        [(names == "clearing_house")[owner], wholesale], [draw(_CLEARED), draw(_OVER_THE_COUNTER)], draw(_CLIENT)
    )
    widest = max(len(each.months) for each in PRODUCTS.values())
    terms = np.array([np.resize(each.months, widest) for each in PRODUCTS.values()])
    term = terms[product, random.integers(widest, size=count)]

    # Trades start on a day of the month from the 1st to the 27th, so that none ends on a month-end.
    day, origin = random.integers(27, size=count), _FIRST_MONTH + random.integers(240, size=count)
    month = np.datetime64(draft.as_of, "M") - (day + 1 > draft.as_of.day).astype(int)
    renewal = (month - origin).astype(int) // term
    dealt = origin + renewal * term
    luck = np.sin((np.arange(count) + 1) * 12.9898 + renewal * 78.233) * 43758.5453 % 1
    ticket = np.array([KINDS[name].ticket for name in names])[owner]
    sign = np.where(luck * 100 % 1 < 0.5, 1.0, -1.0)
    serial = pd.Series(np.arange(count) + 1).astype("str").str.zfill(len(str(count)))
    return pd.DataFrame(
        {
            "trade_id": "T" + serial + "-" + pd.Series(renewal).astype("str"),
            "netting_set": sets["netting_set"].array.take(owner),
            "product": pd.array(list(PRODUCTS), dtype="str").take(product),
            "direction": pd.array(["short", "long"], dtype="str").take((sign > 0).astype(int)),
            "notional": np.round(ticket * random.lognormal(-0.25, 0.6, count) * (0.6 + 0.8 * luck), -4) + 1e4,
            "currency": market.HOME,
            "trade_date": (dealt.astype("datetime64[D]") + day).astype("datetime64[s]"),
            "end": ((dealt + term).astype("datetime64[D]") + day).astype("datetime64[s]"),
            "sign": sign,
            "pick": random.random(count),
        }
    )


def _choose(rows: pd.DataFrame, names: list[str]) -> pd.Series:
    return pd.Series(pd.array(names, dtype="str").take((rows["pick"] * len(names)).astype(int)), index=rows.index)


def _each(names: pd.Series, price: Callable[..., Floats], *terms: object) -> Floats:
    """A market figure for each row: `price` of its own name, and of the terms."""
    figure = np.zeros(len(names))
    for name in names.unique():
        figure = np.where(names == name, price(name, *terms), figure)
    return figure


def _years(start: pd.Series | np.datetime64, end: pd.Series) -> Floats:
    return ((end - start).dt.days / 365).to_numpy()


def _with_options(rows: pd.DataFrame, forward: Floats, strike: Floats, spread: Floats) -> tuple[pd.DataFrame, Floats]:
    """Add the options' terms, and give each trade's value for one unit; `spread` is the deviation to expiry."""
    option = rows["product"].isin(OPTIONS).to_numpy()
    put = (rows["product"] == "floor") | ((rows["product"] != "cap") & (rows["pick"] * 1000 % 1 < 0.5))
    gain = np.where(option & put, strike - forward, forward - strike)
    d = gain[option] / spread[option]
    gain[option] = spread[option] * (d * normal_cdf(d) + np.exp(-(d**2) / 2) / np.sqrt(2 * np.pi))
    terms = {
        "option_type": np.where(option, np.where(put, "put", "call"), ""),
        "expiry": rows["end"].where(option),
        "underlying_price": np.where(option, forward.round(6), np.nan),
    }
    return rows.assign(**terms), gain * rows["sign"].to_numpy()


def _rates(rows: pd.DataFrame, today: np.datetime64) -> pd.DataFrame:
    product, currency = rows["product"], _choose(rows, ["EUR"] * 11 + ["USD"] * 5 + ["GBP"] * 2 + ["CHF", "JPY"])
    is_swaption, one_period = product == "swaption", product.isin(("fra", "rate_future"))
    end = rows["end"].mask(is_swaption, rows["end"] + pd.DateOffset(months=_SWAPTION_TAIL_MONTHS))
    end = end.mask(one_period, end + pd.DateOffset(months=3))
    start = rows["trade_date"].mask(is_swaption | one_period, rows["end"])  # an FRA or future lives until it fixes
    left, running = _years(today, end), _years(start.clip(lower=today), end)
    struck = _each(currency, market.zero_rate, rows["trade_date"], _years(rows["trade_date"], end)).round(4)
    now = _each(currency, market.zero_rate, today, left)
    euros = _each(currency, market.euros, today)

    rows, gain = _with_options(rows, now, struck, market.RATE_VOLATILITY * np.sqrt(_years(today, rows["end"])))
    option, basis = product.isin(OPTIONS), product == "basis_swap"
    local = rows["notional"] / lookup(currency, {name: each.euros for name, each in market.CURRENCIES.items()})
    scale = np.select([basis, product == "rate_future"], [0.05, -1], 1)
    return rows.assign(
        currency=currency,
        notional=local,
        start=start,
        end=end,
        strike=np.where(option, struck, np.nan),
        rate=np.select([option, basis], [np.nan, 0.0005], struck),
        index=currency.map({name: each.short_index for name, each in market.CURRENCIES.items()}).where(basis, ""),
        index_2=currency.map({name: each.index for name, each in market.CURRENCIES.items()}).where(
            product.isin(("swap", "basis_swap", "swaption")), ""
        ),
        mtm=scale * gain * local * euros * running * np.exp(-now * left / 2),
    )


def _fx(rows: pd.DataFrame, today: np.datetime64) -> pd.DataFrame:
    currency = _choose(rows, ["USD"] * 6 + ["GBP"] * 2 + ["CHF", "JPY"])
    is_swap = (rows["product"] == "cross_currency_swap").to_numpy()

    def forward(day: pd.Series | np.datetime64) -> Floats:
        tenor = _years(day, rows["end"]) * ~is_swap
        carry = market.zero_rate(market.HOME, day, tenor) - _each(currency, market.zero_rate, day, tenor)
        return _each(currency, market.euros, day) * np.exp(carry * tenor)

    struck, now, term = forward(rows["trade_date"]).round(6), forward(today), _years(rows["trade_date"], rows["end"])
    local = (rows["notional"] / struck).round(-3)
    rows, gain = _with_options(rows, now, struck, market.FX_VOLATILITY * now * np.sqrt(_years(today, rows["end"])))
    coupon = _each(currency, market.zero_rate, rows["trade_date"], term)
    return rows.assign(
        currency=currency,
        notional=local,
        currency_2=market.HOME,
        notional_2=(local * struck).round(2),
        start=rows["trade_date"].where(is_swap),
        strike=np.where(rows["product"] == "fx_option", struck, np.nan),
        rate=np.where(is_swap, coupon.round(4), np.nan),
        rate_2=np.where(is_swap, market.zero_rate(market.HOME, rows["trade_date"], term).round(4), np.nan),
        mtm=gain * local,
    )


def _priced(rows: pd.DataFrame, today: np.datetime64) -> pd.DataFrame:
    """Equities and commodities."""
    assets = market.EQUITIES if PRODUCT_CLASS[rows["product"].iloc[0]] == "equity" else market.COMMODITIES
    name = _choose(rows, list(assets))
    struck = _each(name, market.spot, rows["trade_date"]).round(2)
    now = _each(name, market.spot, today)
    volatility = lookup(name, {each: asset.volatility for each, asset in assets.items()})
    quantity = np.ceil(0.3 * rows["notional"] / struck)
    rows, gain = _with_options(rows, now, struck, volatility * now * np.sqrt(_years(today, rows["end"])))
    subclass = name.map({each: asset.subclass for each, asset in assets.items()})
    return rows.assign(
        underlying=name,
        subclass=subclass,
        strike=struck,
        quantity=quantity,
        notional=quantity * now,
        mtm=gain * quantity,
    )


def _credit(rows: pd.DataFrame, today: np.datetime64) -> pd.DataFrame:
    single, tranche = rows["product"] == "cds", rows["product"] == "cdo_tranche"
    name = _choose(rows, list(market.REFERENCE_NAMES)).where(single, _choose(rows, list(market.CREDIT_INDICES)))
    widening = 0.002 * _each(name, lambda each: market.wave(each, today) - market.wave(each, rows["trade_date"]))
    return rows.assign(
        underlying=name,
        subclass=name.map(market.REFERENCE_NAMES | market.CREDIT_INDICES),
        start=rows["trade_date"],
        rate=0.01,
        notional=rows["notional"] * np.where(tranche, 0.2, 0.6),
        attachment=np.where(tranche, 0.03, np.nan),
        detachment=np.where(tranche, 0.06, np.nan),
        mtm=0.6 * rows["sign"] * rows["notional"] * widening * _years(today, rows["end"]),
    )


def _other(rows: pd.DataFrame, today: np.datetime64) -> pd.DataFrame:
    change = market.wave("longevity", today) - market.wave("longevity", rows["trade_date"])
    notional = 0.2 * rows["notional"]
    return rows.assign(underlying="Longevity index", notional=notional, mtm=0.02 * rows["sign"] * notional * change)


def _add_amortisation(draft: Draft) -> None:
    """One long swap in twenty halves its notional at mid-life."""
    trades = draft.tables["trades"]
    term = trades["end"].dt.year - trades["trade_date"].dt.year
    chosen = trades[(trades["product"] == "swap") & (term >= 7) & (trades.index % 20 == 0)]
    halfway = [
        start + pd.DateOffset(years=years // 2)
        for start, years in zip(chosen["trade_date"], term[chosen.index], strict=True)
    ]
    steps = {
        "trade_id": chosen["trade_id"].to_numpy(),
        "date": pd.to_datetime(halfway),
        "notional": chosen["notional"].to_numpy() / 2,
    }
    draft.tables["notionals"] = pd.DataFrame(steps)
