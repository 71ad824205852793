"""The bank's contributions to its clearing houses' default funds, and its smallest clients as SMEs."""

import numpy as np
import pandas as pd

from calculations.synthetic.draft import Draft


def extend(draft: Draft) -> None:
    parties = draft.tables["counterparties"]
    houses = parties.loc[parties["class"] == "qccp", "counterparty"].to_numpy()
    size = draft.random("default funds").uniform(1.5e9, 4e9, len(houses))
    share, needed = draft.random("default funds", dated=True).uniform(0.9, 1.1, (2, len(houses)))
    contribution = np.round(0.003 * size * share, -4)
    draft.tables["default_funds"] = pd.DataFrame(
        {
            "counterparty": houses,
            "contribution": contribution,
            "unfunded": 2 * contribution,
            "k_ccp": np.round(0.02 * size * needed, -5),
            "df_ccp": np.round(0.015 * size, -6),
            "df_cm": np.round(size, -6),
        }
    )
    small = (parties["class"] == "corporate") & (parties["rating"] == "") & (parties["sector"] != "financial")
    sales = np.round(draft.random("small enterprises").uniform(2e7, 5e7, len(parties)), -5)
    draft.tables["counterparties"] = parties.assign(
        annual_sales_eur=parties["annual_sales_eur"].mask(small, sales),
        total_owed_eur=np.where(small, np.round(0.4 * sales, -5), np.nan),
    )
