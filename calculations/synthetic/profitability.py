"""What the trades earn: thin margins from dealers, wider ones from clients."""

import numpy as np
import pandas as pd

from calculations.core.arrays import lookup
from calculations.synthetic.draft import Draft

_SPREAD_BP = {
    "qccp": 0.05,
    "bank": 0.25,
    "sovereign": 1.5,
    "regional_government": 3.0,
    "corporate": 6.0,
    "retail": 18.0,
}


def extend(draft: Draft) -> None:
    trades = draft.tables["trades"]
    typical = lookup(draft.classes_of(trades), _SPREAD_BP)
    spread = typical * draft.random("spreads").lognormal(0, 0.4, len(trades))
    draft.tables["income"] = pd.DataFrame(
        {"trade_id": trades["trade_id"], "spread_bp": np.round(spread, 2), "costs": 150.0}
    )
    draft.settings["hurdle_rate"] = "12%"
