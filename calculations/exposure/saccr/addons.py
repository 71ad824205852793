"""From risk positions to the add-ons of hedging sets (CRR Art. 280a-280f)."""

from dataclasses import dataclass

import numpy as np

from calculations.core.arrays import Bools, Floats, Ints, group_sum, number_groups
from calculations.exposure.saccr.drivers import Drivers
from calculations.exposure.saccr.rules import SaccrRules

BUCKETS = ("bucket 1", "bucket 2", "bucket 3")


def buckets(end: Floats, rules: SaccrRules) -> Ints:
    """0, 1 or 2, by the end date in calendar years (Art. 280a(3))."""
    first, second = rules.bucket_edges
    return (end > first if rules.one_year_in_first_bucket else end >= first).astype(np.intp) + (end > second)


@dataclass(frozen=True)
class Hierarchy:
    """Positions grouped into components, and those into hedging sets, both in order of unit and name.

    A component is what offsets in full: a maturity bucket, a currency pair, an entity or a commodity type.
    """

    component_of_position: Ints
    component_first: Ints  # each component's first position
    set_of_component: Ints
    set_first: Ints  # each hedging set's first position
    bucket: Ints  # by component; -1 outside interest rates
    correlation: Floats  # by component
    coefficient: Floats  # by hedging set
    is_rates: Bools  # by hedging set
    unit: Ints  # by hedging set

    def components(self, per_position: Floats | Bools) -> Floats:
        return group_sum(self.component_of_position, per_position, len(self.component_first))

    def sets(self, per_component: Floats) -> Floats:
        return group_sum(self.set_of_component, per_component, len(self.set_first))

    def units(self, per_set: Floats, count: int) -> Floats:
        return group_sum(self.unit, per_set, count)


def group_positions(unit: Ints, drivers: Drivers, bucket: Ints) -> Hierarchy:
    category, name, entity = drivers.asset_class, drivers.hedging_set, drivers.entity
    is_rates = category == "interest_rate"
    width = max(len(entity.categories), len(BUCKETS))
    key = (unit * len(category.categories) + category.codes) * len(name.categories) + name.codes
    key = key * width + entity.codes + bucket * is_rates  # the blank entity of a rate has the code 0
    component, component_first = number_groups(key)
    opens_set = np.diff(key[component_first] // width, prepend=-1) != 0
    set_first = component_first[opens_set]
    return Hierarchy(
        component_of_position=component,
        component_first=component_first,
        set_of_component=np.cumsum(opens_set) - 1,
        set_first=set_first,
        bucket=np.where(is_rates[component_first], bucket[component_first], -1),
        correlation=drivers.number("correlation", component_first),
        coefficient=drivers.number("coefficient", set_first),
        is_rates=is_rates[set_first],
        unit=unit[set_first],
    )


def absolute_addons(tree: Hierarchy, component_addon: Floats) -> Floats:
    """Hedging sets' add-ons with no offset between components (Art. 281(2)(j)-(m))."""
    return tree.coefficient * tree.sets(np.abs(component_addon))


def hedging_set_addons(tree: Hierarchy, component_addon: Floats, rules: SaccrRules) -> Floats:
    """Combine the components' signed add-ons. A currency pair or an other risk is one component, so it gives |A|."""
    systematic = tree.sets(tree.correlation * component_addon)
    idiosyncratic = tree.sets((1 - tree.correlation**2) * component_addon**2)
    short, medium, long = (tree.sets(np.where(tree.bucket == n, component_addon, 0)) for n in range(len(BUCKETS)))
    if rules.offset_buckets:
        cross = rules.bucket_cross_terms
        rates = (
            short**2
            + medium**2
            + long**2
            + cross["adjacent"] * medium * (short + long)
            + cross["distant"] * short * long
        )
    else:
        rates = (np.abs(short) + np.abs(medium) + np.abs(long)) ** 2
    return tree.coefficient * np.sqrt(np.maximum(np.where(tree.is_rates, rates, systematic**2 + idiosyncratic), 0))
