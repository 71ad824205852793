"""From a trade's terms to its risk category, hedging set and supervisory parameters (CRR Art. 277-277a)."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from calculations.book.legs import written_pair
from calculations.book.ratings import STEPS
from calculations.book.tables.trades import PRODUCT_CLASS
from calculations.conventions.indices import index_key
from calculations.conventions.names import name_key
from calculations.conventions.products import FUTURES_ON_RATES
from calculations.core.arrays import Figures, Floats, Ints, distinct_rows, labels, one_of
from calculations.exposure.saccr.rules import SaccrRules

COMMODITY_SETS = {"electricity": "energy", "gold": "metals", "precious_metals": "metals", "": "other"}
_OWN_ENTITY = "trade "


class Terms(NamedTuple):
    product: str
    currency: str
    currency_2: str
    underlying: str
    underlying_2: str
    subclass: str
    volatility_trade: bool
    first_index: str
    second_index: str


_TERM_COLUMNS = [*Terms._fields[:-2], "index", "index_2"]


class Driver(NamedTuple):
    asset_class: str
    hedging_set: str
    entity: str  # what offsets in full within the hedging set; blank for rates, whose buckets do
    supervisory_factor: float
    option_volatility: float
    correlation: float = 1.0
    coefficient: float = 1.0
    orientation: float = 1.0  # -1 when a long trade is short the hedging set's driver


@dataclass(frozen=True)
class Drivers:
    """The driver of each position. Its names are categories in alphabetical order."""

    kind: Ints  # by position, its place in `distinct`
    distinct: list[Driver]
    asset_class: pd.Categorical
    hedging_set: pd.Categorical
    entity: pd.Categorical

    @classmethod
    def of(cls, kind: Ints, distinct: list[Driver]) -> Self:
        def names(field: str) -> pd.Categorical:
            texts = [getattr(driver, field) for driver in distinct]
            rank = {text: number for number, text in enumerate(sorted(set(texts)))}
            codes = np.array([rank[text] for text in texts], np.min_scalar_type(-len(rank) - 1)).take(kind)
            return pd.Categorical.from_codes(codes, labels(rank), validate=False)

        return cls(kind, distinct, names("asset_class"), names("hedging_set"), names("entity"))

    def number(self, field: str, at: Ints | slice = slice(None)) -> Floats:
        """One of a Driver's numbers, for every position or for some."""
        return np.array([getattr(driver, field) for driver in self.distinct], float).take(self.kind[at])


def classify(positions: Figures, baskets: pd.DataFrame, rules: SaccrRules) -> tuple[Drivers, list[Driver]]:
    """The drivers, and the distinct ones again without basis and volatility sets, for the simpler methods."""
    # Nothing shows that two unnamed underlyings are the same, so each trade is its own entity.
    named_by_entity = one_of(positions["asset_class"], "credit", "equity", "other")
    if named_by_entity.any() and (unnamed := named_by_entity & one_of(positions["underlying"], "")).any():
        positions = positions | {
            "underlying": positions["underlying"].mask(unnamed, _OWN_ENTITY + positions["trade_id"])
        }
    kind, distinct = distinct_rows(positions, *_TERM_COLUMNS)
    kinds = _spelled_alike([_with_pair(Terms(*row)) for row in distinct])
    factors = _basket_factors(baskets, rules)
    ordinary = [_ordinary(each, factors, rules) for each in kinds]
    return Drivers.of(kind, [_special(*each, rules) for each in zip(kinds, ordinary, strict=True)]), ordinary


def _with_pair(terms: Terms) -> Terms:
    """A basis swap's two drivers, from its legs' indices, its underlyings, or one underlying written as a pair."""
    if terms.product != "basis_swap":
        return terms
    written = written_pair(terms.underlying)
    for pair in ((terms.first_index, terms.second_index), (terms.underlying, terms.underlying_2), written):
        if pair and all(pair):
            return terms._replace(underlying=pair[0], underlying_2=pair[1])
    return terms


def _spelled_alike(kinds: list[Terms]) -> list[Terms]:
    """Names that pricing takes for one are one driver, under the first of their spellings."""

    def key(terms: Terms, name: str) -> tuple[bool, str]:
        is_index = PRODUCT_CLASS[terms.product] == "interest_rate"
        if name.startswith(_OWN_ENTITY):  # identifiers that differ are different trades
            return False, name
        return is_index, index_key(name, terms.currency) if is_index else name_key(name)

    names = [(name, key(terms, name)) for terms in kinds for name in (terms.underlying, terms.underlying_2)]
    usual = {same: name for name, same in sorted(names, reverse=True)}
    return [
        terms._replace(
            underlying=usual[key(terms, terms.underlying)], underlying_2=usual[key(terms, terms.underlying_2)]
        )
        for terms in kinds
    ]


def _single_name_factor(rating: str, rules: SaccrRules) -> float:
    return rules.credit_factor[int(STEPS[rating]) - 1] if rating in STEPS else rules.unrated_credit_factor


def _basket_factors(baskets: pd.DataFrame, rules: SaccrRules) -> dict[str, float]:
    """Each unlisted basket's notional-weighted factor (Art. 280c(5)(b))."""
    if baskets.empty or not rules.look_through_baskets:
        return {}
    names = baskets[baskets["notional"] > 0].sort_values(["underlying", "name"])
    names["weighted"] = names["notional"] * [_single_name_factor(rating, rules) for rating in names["rating"]]
    sums = names.groupby(names["underlying"].map(name_key))[["weighted", "notional"]].sum()
    return (sums["weighted"] / sums["notional"]).to_dict()


def _ordinary(terms: Terms, baskets: dict[str, float], rules: SaccrRules) -> Driver:
    """The hedging sets of Art. 277a(1)."""
    factor, volatility = rules.supervisory_factor, rules.option_volatility
    match category := PRODUCT_CLASS[terms.product]:
        case "interest_rate":
            name = f"{terms.currency} inflation" if terms.product == "inflation_swap" else terms.currency
            orientation = -1.0 if terms.product in FUTURES_ON_RATES else 1.0  # a bought future gains as rates fall
            if terms.product == "basis_swap":  # so that its sign does not depend on which leg the book gives first
                _, orientation = _basis_pair(terms)
            return Driver(category, name, "", factor[category], volatility[category], orientation=orientation)
        case "fx":
            pair, orientation = _in_order(terms.currency, terms.currency_2)
            return Driver(category, pair, pair, factor[category], volatility[category], orientation=orientation)
        case "credit":
            return _credit(terms, baskets, rules)
        case "equity":
            kind = "index" if terms.subclass == "index" else "single"
            row = f"equity_{kind}"
            return Driver(category, category, terms.underlying, factor[row], volatility[row], rules.correlation[kind])
        case "other" if rules.other_risks_category:
            return Driver(category, terms.underlying, terms.underlying, factor[category], volatility[category])
    return _commodity(terms._replace(subclass="other") if category == "other" else terms, rules)


def _credit(terms: Terms, baskets: dict[str, float], rules: SaccrRules) -> Driver:
    if terms.product == "cds" or (terms.product == "total_return_swap" and terms.subclass not in ("IG", "SG")):
        kind, factor = "single", _single_name_factor(terms.subclass, rules)
    else:
        quoted = rules.supervisory_factor["credit_index_ig" if terms.subclass == "IG" else "credit_index_sg"]
        kind, factor = "index", baskets.get(name_key(terms.underlying), quoted)
    volatility = rules.option_volatility[f"credit_{kind}"]
    return Driver("credit", "credit", terms.underlying, factor, volatility, rules.correlation[kind])


def _commodity(terms: Terms, rules: SaccrRules) -> Driver:
    row = "electricity" if terms.subclass == "electricity" else "commodity"
    name = COMMODITY_SETS.get(terms.subclass, terms.subclass)
    if name == "climatic" and not rules.climatic_set:
        name = "other"
    entity = terms.underlying or terms.subclass or "other"
    factor, volatility = rules.supervisory_factor[row], rules.option_volatility[row]
    return Driver("commodity", name, entity, factor, volatility, rules.correlation["commodity"])


def _special(terms: Terms, driver: Driver, rules: SaccrRules) -> Driver:
    """The volatility and basis hedging sets of Art. 277a(2)."""
    is_rates = driver.asset_class == "interest_rate"
    if terms.volatility_trade:
        identical = " ".join(filter(None, (driver.hedging_set, terms.underlying if is_rates else driver.entity)))
        per_driver = rules.volatility_set_per_driver and driver.hedging_set != driver.entity
        name = identical if per_driver else driver.hedging_set
        coefficient = rules.hedging_set_coefficient["volatility"]
        return driver._replace(hedging_set=f"{name} volatility", coefficient=coefficient, orientation=1.0)
    if terms.product == "basis_swap" or (terms.underlying_2 and driver.asset_class != "fx"):
        pair, orientation = _basis_pair(terms)
        name = f"{driver.hedging_set} basis {pair}" if is_rates else f"basis {pair}"
        return driver._replace(
            hedging_set=name.strip(),
            entity="" if is_rates else pair,
            coefficient=rules.hedging_set_coefficient["basis"],
            orientation=orientation,
        )
    return driver


def _basis_pair(terms: Terms) -> tuple[str, float]:
    return _in_order(terms.underlying, terms.underlying_2) if terms.underlying_2 else (terms.underlying, 1.0)


def _in_order(first: str, second: str) -> tuple[str, float]:
    """A pair's name in alphabetical order, and -1 if that turned it round."""
    return (f"{first}/{second}", 1.0) if first <= second else (f"{second}/{first}", -1.0)
