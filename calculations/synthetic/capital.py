"""What risk weights and CVA capital read beyond the counterparties themselves."""

from itertools import product

import numpy as np
import pandas as pd

from calculations.book.ratings import GRADES
from calculations.core.arrays import lookup
from calculations.synthetic import market
from calculations.synthetic.draft import Draft
from calculations.synthetic.parties import kinds_of

_SOVEREIGNS = {"ES": "A", "IT": "BBB", "PL": "A-", "GR": "BBB-", "JP": "A+", "FR": "AA-", "GB": "AA"}
_EURO_AREA = ("ES", "DE", "FR", "IT", "NL")
_RATE_SHAPE = {"1Y": -0.2, "2Y": -0.1, "5Y": 0.5, "10Y": 0.7, "30Y": 0.2}
_SPREAD_SHAPE = {"6M": 0.02, "1Y": 0.08, "3Y": 0.25, "5Y": 0.4, "10Y": 0.25}
_CLEARING = {"interest_rate": 3e9, "fx": 3e9, "commodity": 4e9}


def extend(draft: Draft) -> None:
    _describe_counterparties(draft)
    _add_constituents(draft)
    _add_emir_positions(draft)
    sizes = _sizes(draft)
    _add_sensitivities(draft, sizes)
    _add_earlier_vars(draft, sizes.sum())


def _describe_counterparties(draft: Draft) -> None:
    parties, random = draft.tables["counterparties"], draft.random("second ratings")
    notch = lookup(parties["rating"], {grade: place for place, grade in enumerate(GRADES)})
    second = np.array(GRADES)[np.nan_to_num(notch).astype(int) + random.integers(2, size=len(parties))]
    is_bank, is_public = parties["class"] == "bank", parties["class"].isin(("sovereign", "regional_government"))
    is_mid_cap = np.array(kinds_of(len(parties))) == "mid_cap"
    draft.tables["counterparties"] = parties.assign(
        pd=parties.get("pd", pd.Series(np.nan, parties.index)).fillna(
            pd.Series(np.round(0.0001 * 1.5 ** np.nan_to_num(notch, nan=12), 5), parties.index)
        ),
        rating_2=np.where(is_bank & (parties["rating"] != ""), second, ""),
        sovereign_rating=parties["country"].map(_SOVEREIGNS).fillna("AAA"),
        domestic_currency=is_public & parties["country"].isin(_EURO_AREA),
        large_financial=is_bank & (notch <= GRADES.index("A-")),
        irb_exempt=is_public,
        irb_lgd=np.where(is_mid_cap, 0.35, np.nan),
        annual_sales_eur=np.where(is_mid_cap, 2e8, np.nan),
    )


def _add_constituents(draft: Draft) -> None:
    parties, hedges = draft.tables["counterparties"], draft.tables["hedges"]
    banks = parties[parties["class"] == "bank"].head(10)
    names = banks[["name", "counterparty"]].drop_duplicates("name")
    draft.tables["index_constituents"] = hedges.loc[hedges["kind"] == "index", ["hedge"]].merge(names, how="cross")


def _add_emir_positions(draft: Draft) -> None:
    """Twelve months for a few groups that are well below the thresholds, and for one that nears them."""
    parties = draft.tables["counterparties"]
    exempt = parties[(parties["cva_exemption"] == "non_financial") & (parties["class"] == "corporate")]
    alone = exempt[~exempt["parent"].isin(parties.loc[parties["cva_exemption"] == "", "parent"])]
    months = pd.date_range(end=draft.as_of, periods=12, freq="ME")
    rows = []
    for group, usage in zip(alone["parent"].unique(), (0.85, 0.45, 0.3, 0.1), strict=False):
        for rank, (asset_class, threshold) in enumerate(_CLEARING.items(), 1):
            for month in months:
                speculative = (
                    threshold * usage / rank * (1 + 0.1 * float(market.wave(group + asset_class, month.date())))
                )
                amounts = {"notional": round(2.5 * speculative, -6), "hedging": round(1.5 * speculative, -6)}
                rows.append({"group": group, "date": month, "asset_class": asset_class, **amounts})
    draft.tables["emir_positions"] = pd.DataFrame(rows)


def _sizes(draft: Draft) -> pd.Series:
    """A rough exposure times duration, for each counterparty in CVA scope: the scale of its spread sensitivity."""
    parties, sets, trades = (draft.tables[name] for name in ("counterparties", "netting_sets", "trades"))
    terms = sets.set_index("netting_set").reindex(trades["netting_set"]).set_axis(trades.index)
    euros = draft.converted(trades["notional"], trades["currency"])
    sizes = (euros * np.where(terms["margined"].eq(True), 0.0025, 0.018)).groupby(terms["counterparty"]).sum()
    return sizes[
        sizes.index.isin(parties.loc[(parties["cva_exemption"] == "") & (parties["class"] != "qccp"), "counterparty"])
    ]


def _add_sensitivities(draft: Draft, sizes: pd.Series) -> None:
    """Invented in proportion to the book, as a front-office system would deliver them."""
    random, total = draft.random("sensitivities", dated=True), sizes.sum()
    sectors = draft.tables["counterparties"].set_index("counterparty")["sector"]
    hedged = draft.tables["hedges"].groupby("counterparty")["notional"].sum()
    rows = []
    for (name, size), (tenor, share) in product(sizes.items(), _SPREAD_SHAPE.items()):
        hedge = 4.0 * hedged.get(name, 0) * (tenor == "5Y")
        rows.append(("counterparty_spread", "delta", sectors[name], name, tenor, size * share, hedge))
    for currency, share in {"EUR": 0.7, "USD": 0.2, "GBP": 0.1}.items():
        deltas = {tenor: 0.25 * total * share * shape for tenor, shape in _RATE_SHAPE.items()}
        rows += [("interest_rate", "delta", currency, "", tenor, each, 0.4 * each) for tenor, each in deltas.items()]
        rows.append(("interest_rate", "vega", currency, "", "", 0.004 * total * share, 0))
        if currency != market.HOME:
            rows.append(("fx", "delta", currency, "", "", 0.06 * total * share, 0.03 * total * share))
            rows.append(("fx", "vega", currency, "", "", 0.006 * total * share, 0))
    for risk_class, bucket, share in (
        ("reference_spread", "financial", 0.01),
        ("equity", "12", 0.004),
        ("commodity", "2", 0.002),
    ):
        rows.append((risk_class, "delta", bucket, "", "", share * total, 0))
        rows.append((risk_class, "vega", bucket, "", "", 0.0002 * total, 0))
    table = pd.DataFrame(rows, columns=["risk_class", "measure", "bucket", "name", "tenor", "amount", "hedge_amount"])
    draft.tables["sensitivities"] = table.assign(
        amount=(table["amount"] * random.uniform(0.95, 1.05, len(table))).round(),
        hedge_amount=table["hedge_amount"].round(),
        quality=np.where(table["risk_class"] == "reference_spread", "IG", ""),
    )


def _add_earlier_vars(draft: Draft, size: float) -> None:
    """A year of daily figures, for a book that has the spread history behind the advanced charge."""
    spreads = draft.tables.get("credit_spreads")
    if spreads is None or "date" not in spreads or spreads["date"].nunique() < 250:
        return
    days = pd.bdate_range(end=pd.Timestamp(draft.as_of) - pd.Timedelta(days=1), periods=250)
    var = 0.0002 * size * (1 + 0.1 * np.array([float(market.wave("cva var", day.date())) for day in days]))
    loss = draft.random("cva losses", dated=True).normal(size=len(days)) * var / np.sqrt(10) / 2.33
    draft.tables["cva_var_history"] = pd.DataFrame(
        {"date": days, "var": var.round(), "stressed_var": (25 * var).round(), "loss": loss.round()}
    )
