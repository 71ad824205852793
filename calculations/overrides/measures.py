"""The totals on which an override's effect is shown, and judged material."""

import math
from collections.abc import Mapping

from calculations.language import say

LABELS = {
    "ead": say("Exposure at default"),
    "rwa": say("Risk-weighted assets"),
    "cva": "CVA",
    "dva": "DVA",
    "k_ccr": say("Default capital"),
    "k_cva": say("CVA capital"),
    "k_default_fund": say("Default-fund capital"),
    "capital": say("Total capital"),
    "provision": say("Provision"),
}
_NOISE = 0.005  # half a cent


def totals(summary: Mapping[str, float]) -> dict[str, float]:
    """Those of the measures that a run has."""
    known = {name: float(summary[name]) for name in LABELS if not math.isnan(summary.get(name, math.nan))}
    if not known.get("k_default_fund"):  # most books have no fund, and runs before 0.4.0 no such measure
        known.pop("k_default_fund", None)
    if "k_ccr" in known:
        known["capital"] = known["k_ccr"] + known.get("k_cva", 0.0) + known.get("k_default_fund", 0.0)
    return known


def is_material(before: Mapping[str, float], after: Mapping[str, float], share: float) -> bool:
    """Whether any total moves by more than `share` of itself. A total that appears or vanishes is material."""
    if before.keys() != after.keys():
        return True
    return any(abs(after[name] - old) > max(share * abs(old), _NOISE) for name, old in before.items())
