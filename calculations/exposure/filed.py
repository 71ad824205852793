"""The exposure and maturity that are filed: by netting unit, and summed by set."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, shares
from calculations.core.findings import Severity
from calculations.exposure.imm import measure_imm
from calculations.stages.calculation import Calculation

# Each method's replacement cost and potential future exposure among the units' columns.
PARTS = {
    "saccr": ("rc", "pfe"),
    "cem": ("cem_rc", "cem_net_addon"),
    "simplified_saccr": ("simplified_rc", "simplified_pfe"),
    "oem": ("oem_rc", "oem_pfe"),
    "sm": ("sm_net_value", "sm_addon"),
}
_CAPPED = {"saccr": "capped", "simplified_saccr": "simplified_capped"}


def file_exposures(calc: Calculation, method: str) -> None:
    """The internal model's figure for the units that it covers, and the filed method's for the rest."""
    portfolio, steps = calc.portfolio, calc.tables["netting_units"]
    sets, set_index = portfolio.netting_sets, portfolio.units["set_index"].to_numpy()
    weighted, longest = portfolio.mean_and_longest("maturity", "unit_index", len(steps))  # CRR Art. 162(2)(c)
    calc.add("netting_units", weighted_maturity=weighted, longest_maturity=longest)
    in_model = measure_imm(calc)
    calculated = np.where(in_model, calc.column("netting_units", "ead_imm"), steps[f"ead_{method}"])
    _refuse_blank(calc, calculated)

    summed = portfolio.units_by_set(calculated)
    set_ead = calc.stated("ead", summed, sets["netting_set"])
    share = shares(set_index, calculated, len(sets))
    ead = np.where((set_ead != summed)[set_index], set_ead[set_index] * share, calculated)
    modelled = np.minimum(calc.column("netting_units", "effective_maturity"), longest)
    floor = calc.rules["imm.maturity_floor"]
    maturity = np.maximum(np.where(in_model, modelled, weighted), floor)
    parts = _filed_parts(steps, method)
    calc.add(
        "netting_units",
        method=np.where(in_model, "imm", method),
        **{name: np.where(in_model, np.nan, figure) for name, figure in parts.items()},
        ead=ead,
        maturity=maturity,
        discounted=~in_model,
    )

    set_in_model = portfolio.units_by_set(in_model) > 0
    weighted, longest = portfolio.mean_and_longest("maturity", "set_index", len(sets))
    calc.add(
        "netting_sets",
        weighted_maturity=weighted,
        longest_maturity=longest,
        method=np.where(set_in_model[sets["main_index"].to_numpy()], "imm", method),
        **{name: np.where(set_in_model, np.nan, portfolio.units_by_set(figure)) for name, figure in parts.items()},
        ead=set_ead,
        maturity=np.maximum(portfolio.units_by_set(maturity * share), floor),
        discounted=~set_in_model,
    )
    calc.add("counterparties", ead=portfolio.by_party(set_ead))
    calc.measures["ead"] = set_ead.sum()


def _filed_parts(steps: pd.DataFrame, method: str) -> dict[str, Floats]:
    """Where a margined unit is capped, its replacement cost and PFE are the unmargined ones."""
    rc, pfe = (
        np.where(steps[_CAPPED[method]], steps[f"{name}_unmargined"], steps[name])
        if method in _CAPPED
        else steps[name].to_numpy()
        for name in PARTS[method]
    )
    return {"filed_rc": np.maximum(rc, 0), "filed_pfe": pfe, "ead_pre_crm": steps[f"ead_{method}_pre_crm"].to_numpy()}


def _refuse_blank(calc: Calculation, ead: Floats) -> None:
    """The checks ask nothing of the filed method for an IMM set's trades, but a wrong-way one may need it."""
    blank = np.isnan(ead) & calc.portfolio.units["wrong_way"].to_numpy()
    if blank.any():
        trades = calc.portfolio.trades
        message = (
            "{trade_id} has specific wrong-way risk, so it is outside the internal model, and the filed method cannot "
            "measure it. Give its delta, or its strike and underlying_price."
        )
        rows = trades[blank[trades["unit_index"].to_numpy()]]
        calc.report_rows(Severity.ERROR, "wrong_way.unmeasured", "trades", rows, message, subject="trade_id")
