"""What each exemption saves: the rise in the filed charge if its netting sets came back into scope."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calculations.book.tables.core import EXEMPTIONS
from calculations.capital.formulas import FORMULAS, Charge
from calculations.capital.hedges import Hedges
from calculations.capital.units import is_live, party_index, totals
from calculations.core.arrays import Bools, has_text, one_of
from calculations.market.credit.parties import countries, in_member_state
from calculations.stages.calculation import Calculation

# A model has no figures for exempt sets, so they join the formula that charges what it leaves out.
FALLBACK = {"advanced": "standardised", "sa": "ba_reduced"}


def record_savings(calc: Calculation, hedges: Hedges, parts: Sequence[Charge]) -> None:
    groups = _groups(calc)
    if not groups["all"].any():
        return
    last, modelled = parts[-1], np.zeros(len(hedges.rows), bool)
    if parts[0].method in FALLBACK:
        modelled = parts[0].hedges
    method = FALLBACK.get(last.method, last.method)
    nothing = np.zeros_like(last.units)
    before = last if method == last.method else Charge(method, 0.0, last.contributions * 0, nothing, modelled)
    charged = np.any([part.units for part in parts], axis=0)
    idle = ~hedges.eligible_for(calc, charged) & ~hedges.rows["is_index"].to_numpy()
    lines = []
    for name, exempt in groups.items():
        units, after = before.units | exempt, before
        if exempt.any():
            after = FORMULAS[method](calc, hedges, units, hedges.eligible_for(calc, units) & ~modelled)
        lines.append(
            {
                "exemption": name,
                "method": method,
                **totals(calc, exempt),
                "hedge_notional": hedges.rows["amount"].to_numpy()[idle & hedges.eligible_for(calc, exempt)].sum(),
                "saving": after.total - before.total,
                **{f"{k}_rise": after.terms.get(k, np.nan) - before.terms.get(k, 0) for k in ("k_reduced", "k_hedged")},
            }
        )
    calc.tables["cva_exemptions"] = pd.DataFrame(lines)
    calc.measures["cva_exemption_saving"] = lines[0]["saving"]


def _groups(calc: Calculation) -> dict[str, Bools]:
    """The exempt units, grouped as in COREP C 25.01. Trades with a qualifying CCP are not an exemption there."""
    units = calc.tables["netting_units"]
    out = ~units["in_cva_scope"].to_numpy(bool) & is_live(calc)
    groups = {name: out & one_of(units["cva_exemption"], name) for name in EXEMPTIONS}
    abroad = (has_text(countries(calc)) & ~in_member_state(calc))[party_index(calc)]
    return {
        "all": np.any(list(groups.values()), axis=0),
        **groups,
        "non_financial_eu": groups["non_financial"] & ~abroad,
        "non_financial_third_country": groups["non_financial"] & abroad,
    }
