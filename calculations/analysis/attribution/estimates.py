"""Half-way figures that only a simulation could give: SA-CVA's sensitivities, and the EAD of IMM sets.

Each follows a size that needs no simulation, which rests on SA-CCR. Where the size has shrunk, so does the opening
figure. Where it has grown, the growth brings its share of the closing figure. What that leaves is a cause of its own.
"""

import numpy as np
import pandas as pd

from calculations.analysis.attribution.causes import Step
from calculations.analysis.attribution.steps import taking
from calculations.book.model import Book
from calculations.capital.allocation import exposure_capital
from calculations.capital.profiles import set_curves
from calculations.capital.sa.charge import SuppliedSensitivities
from calculations.core.arrays import Floats, fill, is_among, ratio, shares
from calculations.exposure.table import ExposureTable
from calculations.market.credit.spreads import spread_curves
from calculations.stages.calculation import Calculation

_ASSET_CLASS = {"reference_spread": "credit", "equity": "equity", "commodity": "commodity"}
_MEASURES = ["ead", "rwa", "k_cva"]
_LABELS = ("bucket", "quality", "group")
_POOR = 0.1  # what an estimate leaves, against the absolute amounts of the causes that it gives
_ANY_SPREAD = 0.01  # without a curve. Sizes count only against one another, so it need only be of the usual order


def _weights(now: pd.Series, ends: tuple[pd.Series, pd.Series], keys: pd.Series | pd.Index) -> tuple[Floats, Floats]:
    """Of the opening and of the closing figure, for each key."""
    size, opening, closing = (each.reindex(keys, fill_value=0.0).to_numpy() for each in (now, *ends))
    growth = ratio(np.maximum(size - opening, 0), closing, if_zero=0)
    return np.minimum(ratio(size, opening, if_zero=1), 1), np.minimum(growth, 1)


def _standardised(calc: Calculation) -> Floats:
    """Each unit's SA-CCR exposure, whichever method is filed. Securities financing has its E*."""
    return fill(calc.column("netting_units", "ead_saccr"), calc.column("netting_units", "coverage_size"))


class Sensitivities:
    """Both ends must file SA-CVA under one rulebook, so that the rows of either fit the half-way books."""

    def __init__(self, start: Calculation, end: Calculation) -> None:
        parties = pd.concat([calc.book["counterparties"]["counterparty"] for calc in (start, end)])
        tables = (calc.book["sensitivities"] for calc in (start, end))
        old, new = (rows.assign(key=_keys(rows, parties)) for rows in tables)
        self.sizes = _sizes(start), _sizes(end)
        self.is_opening = np.arange(len(old) + len(new)) < len(old)
        self.before_ratings = pd.concat([old, _labelled(new, old)], ignore_index=True)
        self.after_ratings = pd.concat([_labelled(old, new), new], ignore_index=True)

    def offered(self, book: Book, step: Step) -> Book:
        """With the rows of both ends, for `scale` to weigh."""
        return book.with_tables(sensitivities=self.before_ratings if step < Step.RATINGS else self.after_ratings)

    def scale(self, calc: Calculation, step: Step) -> None:
        """`calc` has its exposures, and no charge yet. The hedges' sensitivities change with the hedges."""
        rows = calc[SuppliedSensitivities].rows
        weight = np.where(self.is_opening, *_weights(_sizes(calc), self.sizes, rows["key"]))
        hedged = self.is_opening == (step < Step.HEDGES)
        scaled = rows.assign(amount=rows["amount"] * weight, hedge_amount=rows["hedge_amount"] * hedged)
        calc.put(SuppliedSensitivities(scaled))


def _keys(rows: pd.DataFrame, parties: pd.Series) -> pd.Series:
    """The size that each sensitivity follows."""
    risk_class = rows["risk_class"].astype("str")
    keys = ("class " + risk_class.map(_ASSET_CLASS).astype("str")).fillna("all")
    keys = keys.mask(risk_class.isin(("interest_rate", "fx")), "currency " + rows["bucket"].str.upper())
    return keys.mask((risk_class == "counterparty_spread") & is_among(rows["name"], parties), "party " + rows["name"])


def _labelled(rows: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """With the bucket and quality that the other end gives each counterparty, where it gives just one."""
    named = other.loc[other["key"].str.startswith("party "), ["key", *_LABELS]].drop_duplicates()
    return taking(rows, named.drop_duplicates("key", keep=False), "key", _LABELS)


def _sizes(calc: Calculation) -> pd.Series:
    """A counterparty's CS01 goes as exposure × maturity.

    A sensitivity to the market goes as spread × maturity × PFE, since replacement cost adds to CVA but not to its
    slope. The trades in each currency or asset class share their set's by notional × maturity.
    """
    sets, trades = calc.portfolio.netting_sets, calc.portfolio.trades
    life = calc.column("netting_units", "weighted_maturity") * calc.column("netting_units", "in_cva_scope")
    cs01, slope = (
        calc[ExposureTable].by_set(fill(each * life, 0)) * ~sets["sa_cva_carve_out"].to_numpy()
        for each in (_standardised(calc), calc.column("netting_units", "pfe"))
    )
    spread = np.full(len(sets), _ANY_SPREAD)
    if len(calc.book["credit_spreads"]):
        quoted = (curve := set_curves(calc)) >= 0
        years = fill(calc.column("netting_sets", "weighted_maturity"), 0)
        spread[quoted] = spread_curves(calc).spread_at(curve[quoted], years[quoted])
    owner, length = trades["set_index"].to_numpy(), (trades["exposure_notional"] * trades["maturity"]).to_numpy()
    slopes = pd.Series((slope * spread)[owner] * shares(owner, length, len(sets)), trades.index)
    parts = (
        ("party ", pd.Series(cs01), sets["counterparty"]),
        ("class ", slopes, trades["asset_class"]),
        ("currency ", slopes, trades["currency"]),
        ("currency ", slopes * (trades["currency_2"] != trades["currency"]), trades["currency_2"]),
    )
    sums = [each.groupby(names.astype("str")).sum().add_prefix(prefix) for prefix, each, names in parts]
    return pd.concat([*sums, pd.Series({"all": (cs01 * spread).sum()})]).groupby(level=0).sum()


class ModelledSets:
    """A half-way book still has the opening profiles of the IMM sets."""

    def __init__(self, start: Calculation, end: Calculation) -> None:
        self.opening, self.closing = _modelled(start), _modelled(end)

    def at_opening(self) -> pd.DataFrame:
        return self.opening.groupby("counterparty")[_MEASURES].sum()

    def is_estimated(self, step: Step) -> bool:
        return len(self._estimated(step)) > 0

    def figures(self, calc: Calculation, step: Step) -> tuple[pd.DataFrame, pd.DataFrame]:
        """By counterparty: on the opening profiles, and as estimated. Capital goes in proportion to EAD."""
        now = _modelled(calc)
        now = now[now.index.isin(self._estimated(step))]
        weights = _weights(now["size"], (self.opening["size"], self.closing["size"]), now.index)
        opening, closing = (each.reindex(now.index) for each in (self.opening, self.closing))
        between = weights[0] * opening["ead"] + weights[1] * closing["ead"]
        estimate = fill(between, opening["ead"] * ratio(now["size"], opening["size"], if_zero=1))
        scaled = now[_MEASURES].mul(ratio(estimate, now["ead"], if_zero=1), axis=0)
        return now[_MEASURES].groupby(now["counterparty"]).sum(), scaled.groupby(now["counterparty"]).sum()

    def _estimated(self, step: Step) -> pd.Index:
        """A set that leaves the model has no closing profile, so its opening one is scaled until the method changes."""
        return self.opening.index if step < Step.PROFILES else self.opening.index.difference(self.closing.index)


def without_poor_estimates(
    changes: dict[Step, pd.DataFrame], estimates: dict[Step, pd.DataFrame]
) -> dict[Step, pd.DataFrame]:
    """Where the estimate misses a counterparty's IMM sets by much, their whole movement is left to their profiles."""
    if Step.PROFILES not in changes or not estimates:
        return changes
    rest = changes[Step.PROFILES]
    gross = sum(each["ead"].abs().reindex(rest.index, fill_value=0.0) for each in estimates.values())
    poor = rest.index[rest["ead"].abs() > _POOR * gross]
    kept = dict(changes)
    for step, estimate in estimates.items():
        doubtful = estimate[estimate.index.isin(poor)]
        kept[step], rest = kept[step].sub(doubtful, fill_value=0), rest.add(doubtful, fill_value=0)
    return kept | {Step.PROFILES: rest}


def _modelled(calc: Calculation) -> pd.DataFrame:
    """By netting set, the figures of its units under the model. SA-CVA has its own estimate."""
    units, table = calc.tables["netting_units"], calc[ExposureTable]
    own_capital = fill(units["rwa"], 0) * calc.rules["risk_weight.capital_ratio"]
    figures = pd.DataFrame(
        {
            "counterparty": calc.portfolio.counterparties["counterparty"].array.take(table.party_index),
            "size": _standardised(calc),
            "ead": units["ead"],
            "rwa": units["ead"] * fill(units["risk_weight"], 0),
            "k_cva": (exposure_capital(calc) - own_capital) * (units["cva_method"] != "sa"),
        }
    )
    by_set = figures[units["method"] == "imm"].groupby(units["netting_set"])
    return by_set.agg(dict.fromkeys(figures, "sum") | {"counterparty": "first"})
