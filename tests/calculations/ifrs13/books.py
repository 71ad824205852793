"""Small books for the valuation adjustments."""

import numpy as np

from calculations.engine import prepare
from calculations.engine.stages import CVA
from calculations.stages.running import run
from tests.support import make_book, trade

PARTY = {"counterparty": "CP", "class": "corporate", "rating": "BB", "credit_curve": "CP"}
# With one premium a year on a 365-day year and no discounting, a one-year spread s gives PD = s / (LGD + s / 2).
ANNUAL_CDS = {"spreads.premiums_a_year": 1, "spreads.premium_year_days": 365}


def quotes(curve, by_tenor, **columns):
    return [{"curve": curve, "tenor": tenor, "spread_bp": bp, **columns} for tenor, bp in by_tenor.items()]


def quotes_for(curve, yearly_pds, lgd=0.6):
    """The par spreads, under ANNUAL_CDS, of the given conditional default probabilities."""
    survival = np.cumprod([1, *(1 - np.array(yearly_pds))])
    spreads = lgd * (1 - survival[1:]) / np.cumsum((survival[:-1] + survival[1:]) / 2)
    return quotes(curve, {f"{year}Y": float(spread * 1e4) for year, spread in enumerate(spreads, 1)}, lgd=lgd)


def profile(ee, netting_set="NS", nee=None, discount=None):
    """Exposure at the end of years 1, 2 and so on."""
    return [
        {
            "netting_set": netting_set,
            "time": f"{year + 1}Y",
            "ee": exposure,
            "nee": "" if nee is None else nee[year],
            "discount_factor": 1 if discount is None else discount[year],
        }
        for year, exposure in enumerate(ee)
    ]


def two_year_book(settings=None, **tables):
    """Exposure of 100 to a name that defaults with 1% and then 4%; ours is 50, and we default with 2% a year."""
    defaults = {
        "counterparties": [PARTY],
        "netting_sets": [{"netting_set": "NS", "counterparty": "CP"}],
        "trades": [trade(netting_set="NS", end="2Y", mtm=10, notional=1000)],
        "credit_spreads": quotes_for("CP", [0.01, 0.04]) + quotes_for("OWN", [0.02, 0.02]),
        "exposures": profile([100, 100], nee=[50, 50]),
    }
    return make_book(ANNUAL_CDS | {"own_credit_curve": "OWN"} | (settings or {}), **(defaults | tables))


def adjusted(book):
    """The results of a run that stops after CVA and DVA."""
    return run(prepare(book), CVA).finish()


def codes(results):
    return list(results["findings"]["code"])
