"""All that each unit has given and received, with whether it counts and its haircut (CRR Art. 197, 207, 224)."""

import numpy as np
import pandas as pd

from calculations.collateral.values import HaircutRules, asset_haircuts, has_matured
from calculations.core.arrays import fill
from calculations.exposure.sft.units import holding_days, is_margin_loan, margin_items, sft_units
from calculations.portfolio.sfts import DESCRIPTION, LEGS
from calculations.stages.calculation import Calculation, once


@once
def valued_legs(calc: Calculation) -> pd.DataFrame:
    """The portfolio's legs and the margin, in order of unit and transaction.

    They gain unit, eligible, matured, counted and haircut, which is over the unit's holding period. Margin has an sft
    of -1, and its place among the valued collateral as `item`.
    """
    rules, units, sfts = calc.rules.section("haircuts", HaircutRules), sft_units(calc), calc.portfolio.sfts
    legs, sft = calc.portfolio.sft_legs, calc.portfolio.sft_legs["sft"].to_numpy()
    any_security = sfts["trading_book"].to_numpy() & ~is_margin_loan(calc) & calc.rules["sft.trading_book_eligible"]
    legs = legs.assign(unit=units.of_sft[sft], item=-1, recognised=True, any_security=any_security[sft])
    if len(margin := _margin(calc)):
        legs = pd.concat([legs, margin], ignore_index=True)
    legs = legs.take(np.lexsort((legs["sft"].to_numpy(), legs["unit"].to_numpy()))).reset_index(drop=True)

    listed, own = asset_haircuts(legs, calc.book.as_of, rules), legs["own_haircut"].to_numpy()
    eligible = (~np.isnan(fill(own, listed)) | legs["any_security"].to_numpy()) & ~legs["connected"].to_numpy()
    matured, scale = has_matured(legs), np.sqrt(holding_days(calc) / rules.base_days)[legs["unit"].to_numpy()]
    return legs.assign(
        eligible=eligible,
        matured=matured,
        counted=legs["recognised"] & ((legs["given"] > 0) | (eligible & ~matured)),
        haircut=fill(own, fill(listed, rules.ineligible_posted) * scale),  # Art. 224(4)
    )


def _margin(calc: Calculation) -> pd.DataFrame:
    items = margin_items(calc)
    unit = sft_units(calc).of_set[items["set_index"].to_numpy()]
    legs = items[[*DESCRIPTION, "row", "own_haircut"]].assign(
        connected=False,
        sft=-1,
        given=-items["market_value"],
        leg=pd.Series("margin", items.index, LEGS),
        further=False,
        unit=unit,
        item=items.index,
        recognised=items["counted"],
        any_security=False,
    )
    return legs[(unit >= 0) & (items["market_value"] != 0)]
