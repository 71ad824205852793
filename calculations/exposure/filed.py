"""The exposure and maturity that are filed for each netting unit of derivatives."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Figures, Floats
from calculations.core.findings import Severity
from calculations.exposure.imm import WeightsAtMaturity, imm_exposures
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_trades

# Each method's replacement cost and potential future exposure among the units' columns.
PARTS = {
    "saccr": ("rc", "pfe"),
    "cem": ("cem_rc", "cem_net_addon"),
    "simplified_saccr": ("simplified_rc", "simplified_pfe"),
    "oem": ("oem_rc", "oem_pfe"),
    "sm": ("sm_net_value", "sm_addon"),
}
_CAPPED = {"saccr": "capped", "simplified_saccr": "simplified_capped"}


def with_filed_exposure(calc: Calculation, steps: Figures, method: str, weights: WeightsAtMaturity) -> Figures:
    """The internal model's figure for the units that it covers, and the filed method's for the rest."""
    portfolio = calc.portfolio
    weighted, longest = portfolio.mean_and_longest("maturity", "set_index", len(portfolio.netting_sets))
    calc.add("netting_sets", weighted_maturity=weighted, longest_maturity=longest)
    weighted, longest = portfolio.mean_and_longest("maturity", "unit_index", len(portfolio.units))  # CRR Art. 162(2)(c)
    longest = np.maximum(longest, portfolio.units["sft_life"].to_numpy())
    steps = steps | {"weighted_maturity": weighted, "longest_maturity": longest}
    model, in_model = imm_exposures(calc, steps, weights)
    ead = np.where(in_model, np.asarray(model["ead_imm"]), steps[f"ead_{method}"])
    _refuse_blank(calc, ead)
    maturity = np.where(in_model, np.minimum(model["effective_maturity"], longest), weighted)
    return {
        **steps,
        **model,
        **{name: np.where(in_model, np.nan, figure) for name, figure in _filed_parts(steps, method).items()},
        "method": pd.array([method, "imm"], dtype="str").take(in_model.astype(np.intp)),
        "ead": ead,
        "maturity": np.maximum(maturity, calc.rules["imm.maturity_floor"]),
        "discounted": ~in_model,
    }


def _filed_parts(steps: Figures, method: str) -> dict[str, Floats]:
    """Where a margined unit is capped, its replacement cost and PFE are the unmargined ones."""
    capped = steps[_CAPPED[method]] if method in _CAPPED else False
    rc, pfe = (np.where(capped, steps.get(f"{name}_unmargined", np.nan), steps[name]) for name in PARTS[method])
    return {"filed_rc": np.maximum(rc, 0), "filed_pfe": pfe, "ead_pre_crm": steps[f"ead_{method}_pre_crm"]}


def _refuse_blank(calc: Calculation, ead: Floats) -> None:
    """The checks ask nothing of the filed method for an IMM set's trades, but a wrong-way one may need it."""
    blank = np.isnan(ead) & calc.portfolio.units["wrong_way"].to_numpy()
    message = say(
        "{trade_id} has specific wrong-way risk, so it is outside the internal model, and the filed "
        "method cannot measure it. Give its delta, or its strike and underlying_price."
    )
    on_trades(
        calc, "wrong_way.unmeasured", blank[calc.portfolio.trades["unit_index"]], message, severity=Severity.ERROR
    )
