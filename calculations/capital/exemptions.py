"""The filed charge on other netting sets, as COREP C 25.01 asks: with each exempt group, and on some sets alone."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from calculations.book.tables.core import EXEMPTIONS
from calculations.capital.formulas import FORMULAS, Charge, formula_charge
from calculations.capital.hedges import Hedges, arrange_hedges
from calculations.capital.units import is_live, party_index, totals
from calculations.core.arrays import Bools, has_text, one_of
from calculations.exposure.table import SFT, ExposureTable
from calculations.market.credit.parties import countries, in_member_state
from calculations.stages.calculation import Calculation

# A model has no figures for exempt sets, so they join the formula that charges what it leaves out.
FALLBACK = {"advanced": "standardised", "sa": "ba_reduced"}


def record_savings(calc: Calculation, hedges: Hedges, parts: Sequence[Charge]) -> None:
    """What each exemption saves: the rise in the filed charge if its netting sets came back into scope."""
    groups = _groups(calc)
    if not groups["all"].any():
        return
    last, modelled = parts[-1], parts[0].hedges & (parts[0].method in FALLBACK)
    method = FALLBACK.get(last.method, last.method)
    nothing = np.zeros_like(last.units)
    before = last if method == last.method else Charge(method, 0.0, last.contributions * 0, nothing, modelled)
    charged = np.any([part.units for part in parts], axis=0)
    idle = ~hedges.eligible_for(calc, charged) & ~hedges.rows["is_index"].to_numpy()
    lines = []
    for name, exempt in groups.items():
        after = formula_charge(calc, method, before.units | exempt, ~modelled) if exempt.any() else before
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


def record_subsets(calc: Calculation, parts: Sequence[Charge]) -> None:
    ead, lines = calc.column("netting_units", "ead"), []
    for subset, part, units, usable in _subsets(calc, parts):
        method = part if isinstance(part, str) else part.method
        line = {"subset": subset, "part": method, "ead": ead[units].sum()}
        charge = part if isinstance(part, Charge) and np.array_equal(units, part.units) else None
        if charge is None and method in FORMULAS:
            charge = formula_charge(calc, method, units, usable)
        figures = charge.terms | {"charge": charge.total} if charge else {}
        lines.append(line | {name: figures.get(name, np.nan) for name in ("k_reduced", "k_hedged", "charge")})
    if lines:
        calc.tables["cva_subsets"] = pd.DataFrame(lines)


def _subsets(calc: Calculation, parts: Sequence[Charge]) -> Iterator[tuple[str, Charge | str, Bools, Bools]]:
    """Each with its part of the charge or its formula, its units, and its hedges. Index hedges are the derivatives'."""
    units, single = calc.tables["netting_units"], ~arrange_hedges(calc).rows["is_index"].to_numpy()
    charged = np.any([part.units for part in parts], axis=0)
    financing = calc[ExposureTable].is_kind(SFT) & charged
    opted_in = charged & has_text(units["cva_exemption"])
    for part in parts:
        if financing.any() and (some := part.units & ~(financing & (units["ead"].to_numpy() > 0))).any():
            yield "derivatives", part, some, part.hedges
        if (some := part.units & opted_in).any():
            yield "opted_in", part, some, part.hedges & single
    if (fair_valued := units["fair_valued_sft"].to_numpy(bool)).any():
        yield "fair_valued_sfts", FALLBACK.get(parts[-1].method, parts[-1].method), fair_valued, single
