"""SA-CCR's intermediate figures as result tables."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, Ints, one_of, ratio
from calculations.exposure.saccr.addons import BUCKETS, Hierarchy
from calculations.exposure.saccr.method import Saccr
from calculations.exposure.saccr.parts import DRIVER
from calculations.exposure.saccr.trade_level import linear_sign


def position_table(run: Saccr) -> pd.DataFrame:
    """A row for each position, trades first."""
    drivers, positions, by_formula = run.drivers, run.positions, run.figures["option_d"].notna()
    return run.figures.assign(
        asset_class=drivers["asset_class"],
        hedging_set=drivers["hedging_set"],
        component=_component_names(run, np.arange(len(drivers))),
        supervisory_factor=drivers["supervisory_factor"],
        option_volatility=drivers["option_volatility"].where(by_formula),
        option_price=positions["underlying_price"].where(by_formula),
        option_strike=positions["strike"].where(by_formula),
        option_expiry=positions["expiry"].where(by_formula),
        option_turned=positions["turned"] & by_formula,
        option_sign=np.where(
            by_formula, 1 - 2.0 * (one_of(positions["option_type"], "put") ^ positions["turned"]), np.nan
        ),
        delta_sign=linear_sign(positions) * drivers["orientation"],
        unit_price=positions["unit_price"],
    )


def _component_names(run: Saccr, where: Ints) -> pd.Categorical:
    entity = run.drivers["entity"].cat
    names = entity.categories.union(pd.Index(BUCKETS, dtype="str"))
    is_rates = (run.drivers["asset_class"] == "interest_rate").to_numpy()[where]
    as_bucket = names.get_indexer(BUCKETS)[run.bucket[where]]
    as_entity = names.get_indexer(entity.categories)[entity.codes.to_numpy()[where]]
    return pd.Categorical.from_codes(np.where(is_rates, as_bucket, as_entity), names, validate=False)


def _labelled(labels: pd.DataFrame, unit: Ints, drivers: pd.DataFrame, first: Ints) -> pd.DataFrame:
    names = {name: drivers[name].array.take(first) for name in ("asset_class", "hedging_set")}
    return labels.take(unit[first]).reset_index(drop=True).assign(**names)


def hedging_set_table(
    run: Saccr, labels: pd.DataFrame, drivers: pd.DataFrame, tree: Hierarchy, **addons: Floats
) -> pd.DataFrame:
    def total(per_position: Floats) -> Floats:
        return tree.sets(tree.components(per_position))

    return _labelled(labels, run.unit, drivers, tree.set_first).assign(
        trades=total(run.positions["position"].isin(("", DRIVER)).to_numpy(float)).astype(np.int64),
        notional=total(run.positions["reporting_notional"].to_numpy()),
        mtm=total(run.positions["value"].to_numpy()),
        **addons,
    )


def component_table(run: Saccr, labels: pd.DataFrame) -> pd.DataFrame:
    tree, first = run.tree, run.tree.component_first
    position = tree.components(run.figures["risk_position"].to_numpy())
    listed = run.drivers["supervisory_factor"].to_numpy()
    # One entity has one factor unless its trades disagree on its rating; then the blend is shown.
    uniform = tree.components(listed != listed[first][tree.component_of_position]) == 0
    return _labelled(labels, run.unit, run.drivers, first).assign(
        component=_component_names(run, first),
        effective_notional=position,
        supervisory_factor=np.where(uniform, listed[first], ratio(run.component_addon, position, if_zero=np.nan)),
        correlation=np.where(tree.bucket < 0, tree.correlation, np.nan),
        addon=run.component_addon,
    )
