"""Credit spreads, limits, shocks and what the IFRS 13 note needs."""

from datetime import date

import numpy as np
import pandas as pd

from calculations.book.ratings import GRADES
from calculations.core.arrays import Floats
from calculations.synthetic import market
from calculations.synthetic.draft import Draft

OWN_CURVE = "Banco Ejemplo"
_SLOPE = {"1Y": 0.55, "3Y": 0.8, "5Y": 1.0, "7Y": 1.12, "10Y": 1.22}
_FIVE_YEAR_BP = {grade: 18 * 1.23**notch for notch, grade in enumerate(GRADES)}
_PROXY_SECTORS = {"financial": 1.0, "other": 1.1}
_LAST_ADVANCED_DAY = date(2024, 12, 31)
_YEARLY_DEFAULT = {"AAA": 0.0001, "AA": 0.0003, "A": 0.0006, "BBB": 0.002, "BB": 0.008, "B": 0.04, "CCC": 0.25}
_SHOCKS = (
    ("Spreads up 100 bp", "credit_spread", "", 0.01),
    ("Flight to quality", "rates", "", -0.01),
    ("Flight to quality", "price", "", -0.3),
    ("Flight to quality", "fx", "USD", 0.15),
    ("Flight to quality", "volatility", "", 0.5),
    ("Flight to quality", "credit_spread", "", 0.015),
)


def extend(draft: Draft) -> None:
    parties = draft.tables["counterparties"]
    large = (parties["cva_exemption"] == "") & (np.arange(len(parties)) % 5 != 4)
    quoted = (parties["rating"] != "") & (large | (parties["class"] == "sovereign"))
    parties["credit_curve"] = parties["counterparty"].where(quoted, "")
    parties["wrong_way_correlation"] = np.where((parties["sector"] == "materials") & ~quoted, 0.2, np.nan)
    parties["limit"] = _limits(draft)
    hedges = draft.tables["hedges"]
    own_curves = hedges["counterparty"].map(dict(zip(parties["counterparty"], parties["credit_curve"], strict=True)))
    hedges["credit_curve"] = own_curves.where(hedges["kind"] == "single", "Europe Main")

    today = pd.concat([_quotes(draft, parties[quoted]), draft.tables["credit_spreads"]], ignore_index=True)
    draft.tables["credit_spreads"] = _with_history(draft, today.fillna(""))
    draft.tables["transitions"] = _transitions()
    shocks = _SHOCKS if draft.as_of.month == 12 else _SHOCKS[:1]  # the full stress test is yearly
    draft.tables["shocks"] = pd.DataFrame(shocks, columns=["scenario", "risk", "factor", "shift"])
    _add_terms(draft)
    draft.settings |= {
        "own_credit_curve": OWN_CURVE,
        "own_lgd": 0.6,
        "own_rating": "A-",
        "funding_spread_bp": 45,
        "portfolio_exception": "attested",
        "portfolio_exception_by": "Chief Financial Officer",
        "portfolio_exception_date": draft.as_of,
    }


def _quotes(draft: Draft, quoted: pd.DataFrame) -> pd.DataFrame:
    """Today's quotes of the counterparties, the institution and the proxies."""
    graded = dict(zip(quoted["counterparty"], quoted["rating"], strict=True)) | {OWN_CURVE: "A-"}
    names = [(name, _FIVE_YEAR_BP[grade], None, None, None) for name, grade in graded.items()]
    proxies = [
        (f"Proxy {grade} {sector}", _FIVE_YEAR_BP[grade] * scale, grade, sector, "Europe")
        for grade in ("AA", "A", "BBB", "BB", "B")
        for sector, scale in _PROXY_SECTORS.items()
    ]
    curves = pd.DataFrame(names + proxies, columns=["curve", "level", "rating", "sector", "region"])
    curves["level"] *= [float(_move(name, np.array(draft.as_of))) for name in curves["curve"]]
    rows = curves.merge(pd.DataFrame({"tenor": list(_SLOPE), "slope": list(_SLOPE.values())}), how="cross")
    rows = rows.assign(spread_bp=(rows["level"] * rows["slope"]).round(1), lgd=0.6)
    return rows[["curve", "tenor", "spread_bp", "lgd", "rating", "sector", "region"]]


def _with_history(draft: Draft, today: pd.DataFrame) -> pd.DataFrame:
    """Three years of daily quotes, where the rulebook has the advanced CVA charge."""
    if draft.rulebook not in ("crr", "crr2") and (draft.rulebook or draft.as_of > _LAST_ADVANCED_DAY):
        return today
    end = pd.Timestamp(draft.as_of)
    start = end - pd.DateOffset(years=3) + pd.DateOffset(days=1)
    draft.settings |= {"stress_start": start.date(), "stress_end": draft.as_of}
    days = pd.bdate_range(start - pd.DateOffset(months=1), end).union([end]).to_numpy()
    curve, names = pd.factorize(today["curve"])
    moves = np.stack([_move(name, days) for name in names])
    spreads = today["spread_bp"].to_numpy()[:, None] * (moves / moves[:, -1:])[curve]
    rows = today.iloc[today.index.repeat(len(days))].reset_index(drop=True)
    return rows.assign(spread_bp=spreads.ravel().round(1), date=np.tile(days, len(today)))


def _move(name: str, days: np.ndarray) -> Floats:
    """A name's own drift and daily jitter, on a market that has a scare every third March."""
    since_scare = (market.years(days) - 0.17) % 3
    scare = np.minimum(since_scare / 0.04, 1) * np.exp(-since_scare / 0.2)
    jitter = np.sin(market.years(days) * 700 * (2 + market.wave(name, market.EPOCH)))
    return np.exp(0.15 * market.wave("credit", days) + 0.12 * market.wave(name, days) + 0.5 * scare + 0.02 * jitter)


def _transitions() -> pd.DataFrame:
    grades, rows = list(_YEARLY_DEFAULT), []
    for place, (grade, default) in enumerate(_YEARLY_DEFAULT.items()):
        steps = {-1: 0.04, 1: 0.06, 2: 0.005}
        moves = {grades[place + step]: share for step, share in steps.items() if 0 <= place + step < len(grades)}
        moves = {grade: round(1 - default - sum(moves.values()), 4), **moves, "D": default}
        rows += [(grade, to_rating, probability) for to_rating, probability in moves.items()]
    return pd.DataFrame(rows, columns=["rating", "to_rating", "probability"])


def _limits(draft: Draft) -> Floats:
    """Round figures in proportion to each counterparty's business, and tighter where it posts collateral."""
    trades, sets, parties = (draft.tables[name] for name in ("trades", "netting_sets", "counterparties"))
    notional = draft.converted(trades["notional"], trades["currency"])
    size = notional.groupby(trades["netting_set"]).sum().reindex(sets["netting_set"], fill_value=0).to_numpy()
    by_set = pd.Series(size * np.where(sets["margined"] & ~sets["one_way"], 0.025, 0.1))
    wanted = by_set.groupby(sets["counterparty"].to_numpy()).sum()
    wanted = np.maximum(wanted.reindex(parties["counterparty"], fill_value=0).to_numpy(), 1e5)
    unit = 10 ** np.floor(np.log10(wanted))
    return np.ceil(wanted / unit) * unit


def _add_terms(draft: Draft) -> None:
    trades, sets, agreements = (draft.tables[name] for name in ("trades", "netting_sets", "agreements"))
    is_retail = draft.classes_of(trades) == "retail"
    trades["unobservable"] = np.where(trades["product"] == "cdo_tranche", "yes", "")
    deferred = (is_retail | (trades["unobservable"] != "")) & trades["currency"].isin(["", market.HOME])
    trades["day_one_profit"] = (trades["notional"] * 0.004).round(2).where(deferred)
    sets["collateral_spread_bp"] = np.where(sets["margined"] & (np.arange(len(sets)) % 3 == 0), 8.5, np.nan)
    agreements["own_downgrade_trigger"] = agreements["downgrade_trigger"]
