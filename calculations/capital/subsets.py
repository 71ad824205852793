"""The filed CVA charge on some netting sets alone, as COREP C 25.01 asks for it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from calculations.capital.exemptions import FALLBACK
from calculations.capital.formulas import FORMULAS, Charge
from calculations.capital.hedges import Hedges
from calculations.core.arrays import Bools, has_text
from calculations.exposure.table import SFT, ExposureTable
from calculations.stages.calculation import Calculation


def record_subsets(calc: Calculation, hedges: Hedges, parts: Sequence[Charge]) -> None:
    ead, lines = calc.column("netting_units", "ead"), []
    for subset, part, units, usable in _subsets(calc, hedges, parts):
        method = part if isinstance(part, str) else part.method
        line = {"subset": subset, "part": method, "ead": ead[units].sum()}
        charge = part if isinstance(part, Charge) and np.array_equal(units, part.units) else None
        if charge is None and method in FORMULAS:
            charge = FORMULAS[method](calc, hedges, units, usable & hedges.eligible_for(calc, units))
        figures = charge.terms | {"charge": charge.total} if charge else {}
        lines.append(line | {name: figures.get(name, np.nan) for name in ("k_reduced", "k_hedged", "charge")})
    if lines:
        calc.tables["cva_subsets"] = pd.DataFrame(lines)


def _subsets(
    calc: Calculation, hedges: Hedges, parts: Sequence[Charge]
) -> Iterator[tuple[str, Charge | str, Bools, Bools]]:
    """Each with its part of the charge or its formula, its units, and its hedges. Index hedges are the derivatives'."""
    units, single = calc.tables["netting_units"], ~hedges.rows["is_index"].to_numpy()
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
