"""What each exemption saves: the rise in the filed charge if its netting sets came back into scope."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calculations.arrays import Bools
from calculations.book.tables.core import EXEMPTIONS
from calculations.calculation import Calculation
from calculations.capital.formulas import FORMULAS, Charge
from calculations.capital.hedges import Hedges
from calculations.capital.parties import countries, in_member_state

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
    charged, before = (last.sets, last.total) if method == last.method else (np.zeros_like(last.sets), 0.0)
    idle = ~hedges.eligible(calc, np.any([part.sets for part in parts], axis=0)) & ~hedges.rows["is_index"].to_numpy()
    lines = []
    for name, exempt in groups.items():
        sets = charged | exempt
        after = (
            FORMULAS[method](calc, hedges, sets, hedges.eligible(calc, sets) & ~modelled).total
            if exempt.any()
            else before
        )
        lines.append(
            {
                "exemption": name,
                "method": method,
                "netting_sets": int(exempt.sum()),
                "counterparties": int((calc.portfolio.by_party(exempt) > 0).sum()),
                **{
                    column: calc.column("netting_sets", column)[exempt].sum()
                    for column in ("notional", "ead", "exposure_value", "rwa", "incurred_cva")
                },
                "hedge_notional": hedges.rows["amount"][idle & hedges.eligible(calc, exempt)].sum(),
                "saving": after - before,
            }
        )
    calc.tables["cva_exemptions"] = pd.DataFrame(lines)
    calc.measures["cva_exemption_saving"] = lines[0]["saving"]


def _groups(calc: Calculation) -> dict[str, Bools]:
    """The exempt sets, grouped as in COREP C 25.01. Trades with a qualifying CCP are not an exemption there."""
    sets = calc.tables["netting_sets"]
    out = (~sets["in_cva_scope"] & (sets["trades"] > 0)).to_numpy()
    groups = {name: out & (sets["cva_exemption"] == name).to_numpy() for name in EXEMPTIONS}
    abroad = ((countries(calc) != "").to_numpy() & ~in_member_state(calc))[calc.portfolio.netting_sets["party_index"]]
    return {
        "all": np.any(list(groups.values()), axis=0),
        **groups,
        "non_financial_eu": groups["non_financial"] & ~abroad,
        "non_financial_third_country": groups["non_financial"] & abroad,
    }
