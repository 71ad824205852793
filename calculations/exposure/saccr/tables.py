"""SA-CCR's intermediate figures as result tables."""

from typing import Any

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, Ints, labels, listed, one_of, ratio
from calculations.exposure.saccr.addons import BUCKETS, Hierarchy
from calculations.exposure.saccr.drivers import Drivers
from calculations.exposure.saccr.method import Saccr
from calculations.exposure.saccr.parts import DRIVER
from calculations.exposure.saccr.trade_level import linear_sign


def position_table(run: Saccr) -> pd.DataFrame:
    """A row for each position, trades first."""
    drivers, positions, by_formula = run.drivers, run.positions, ~np.isnan(run.figures["option_d"])
    turned = positions["turned"].to_numpy()
    of_options = {
        "option_share": run.figures["option_share"],
        "option_volatility": drivers.number("option_volatility"),
        "option_price": positions["underlying_price"].to_numpy(),
        "option_strike": positions["strike"].to_numpy(),
        "option_expiry": positions["expiry"].to_numpy(),
        "option_sign": 1 - 2.0 * (one_of(positions["option_type"], "put") ^ turned),
    }
    columns = {
        **run.figures,
        **{name: np.where(by_formula, term, np.nan) for name, term in of_options.items()},
        "asset_class": drivers.asset_class,
        "hedging_set": drivers.hedging_set,
        "supervisory_factor": drivers.number("supervisory_factor"),
        "component": _component_names(run, np.arange(len(run.unit))),
        "option_turned": turned & by_formula,
        "delta_sign": linear_sign(positions) * drivers.number("orientation"),
        "unit_price": positions["unit_price"].to_numpy(),
    }
    return pd.DataFrame(columns, copy=False)


def _component_names(run: Saccr, where: Ints) -> pd.Categorical:
    entity, is_rates = run.drivers.entity, (run.drivers.asset_class == "interest_rate")[where]
    entities = listed(entity.categories)
    place = {name: at for at, name in enumerate(sorted({*entities, *BUCKETS}))}
    of_bucket, of_entity = (np.array([place[name] for name in names], np.intp) for names in (BUCKETS, entities))
    codes = np.where(is_rates, of_bucket[run.bucket[where]], of_entity[entity.codes[where]])
    return pd.Categorical.from_codes(codes, labels(place), validate=False)


def _labelled(keys: pd.DataFrame, units: Ints, drivers: Drivers, first: Ints, **figures: Any) -> pd.DataFrame:
    """A table with a row for each of the `first` positions."""
    owners = {name: column.array.take(units[first]) for name, column in keys.items()}
    names = {"asset_class": drivers.asset_class.take(first), "hedging_set": drivers.hedging_set.take(first)}
    return pd.DataFrame(owners | names | figures, copy=False)


def hedging_set_table(
    run: Saccr, keys: pd.DataFrame, drivers: Drivers, tree: Hierarchy, **addons: Floats
) -> pd.DataFrame:
    def total(per_position: Floats | Bools) -> Floats:
        return tree.sets(tree.components(per_position))

    return _labelled(
        keys,
        run.unit,
        drivers,
        tree.set_first,
        trades=total(one_of(run.positions["position"], "", DRIVER)).astype(np.int64),
        notional=total(run.positions["reporting_notional"].to_numpy()),
        mtm=total(run.positions["value"].to_numpy()),
        **addons,
    )


def component_table(run: Saccr, keys: pd.DataFrame) -> pd.DataFrame:
    tree, first = run.tree, run.tree.component_first
    position = tree.components(run.figures["risk_position"])
    factor = run.drivers.number("supervisory_factor")
    # One entity has one factor unless its trades disagree on its rating; then the blend is shown.
    uniform = tree.components(factor != factor[first][tree.component_of_position]) == 0
    return _labelled(
        keys,
        run.unit,
        run.drivers,
        first,
        component=_component_names(run, first),
        effective_notional=position,
        supervisory_factor=np.where(uniform, factor[first], ratio(run.component_addon, position, if_zero=np.nan)),
        correlation=np.where(tree.bucket < 0, tree.correlation, np.nan),
        addon=run.component_addon,
    )
