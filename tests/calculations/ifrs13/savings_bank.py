"""A savings bank that moves in at the end of June, and closes September from that.

It hedges with a dealer and a clearing house, sells hedges to two firms, and funds itself by repo. Spreads are flat, so
that default probabilities can be written down: see `quotes_for`.
"""

import pandas as pd

from calculations.ifrs13 import level_3
from tests.calculations.ifrs13.books import ANNUAL_CDS, profile, quotes_for
from tests.support import make_book

MARCH, JUNE, SEPTEMBER = "2026-03-31", "2026-06-30", "2026-09-30"
PARTIES = [
    {"counterparty": "DEALER", "class": "bank", "rating": "A", "credit_curve": "DEALER"},
    {"counterparty": "HOUSE", "class": "qccp"},
    {"counterparty": "MILL", "class": "corporate", "rating": "BB", "credit_curve": "MILL"},
    {"counterparty": "FARM", "class": "corporate", "rating": "BB", "credit_curve": "MILL"},
]
SETS = [
    {"netting_set": "ISDA", "counterparty": "DEALER", "margined": "yes"},
    {"netting_set": "GMRA", "counterparty": "DEALER", "margined": "yes", "balance_sheet_offset": "yes"},
    {"netting_set": "CLEARED", "counterparty": "HOUSE", "margined": "yes"}
    | {"balance_sheet_offset": "yes", "margin_offset": "yes"},
    {"netting_set": "CMOF", "counterparty": "MILL"},
    {"netting_set": "LETTER", "counterparty": "FARM", "enforceable": "no"},
]
# Each trade's set, and its value in June and September. A star marks a value that rests on an unobservable input.
VALUES = {
    "D1": ("ISDA", 800_000, 900_000),
    "D2": ("ISDA", -350_000, -300_000),
    "H1": ("CLEARED", 1_900_000, 2_000_000),
    "H2": ("CLEARED", -1_100_000, -1_250_000),
    "M1": ("CMOF", 300_000, 240_000),
    "F1": ("LETTER", 60_000, 70_000),
    "F2": ("LETTER", -20_000, -25_000),
    "HELD": ("CLEARED", "*100000", "*130000"),
    "SINKS": ("CLEARED", "*-40000", "*-65000"),
    "ENDS": ("CLEARED", "*50000", None),
    "NOVATED": ("CLEARED", "*80000", None),
    "LEAVES": ("CLEARED", "*30000", 36_000),
    "ENTERS": ("CLEARED", 15_000, "*22000"),
    "BOUGHT": ("CLEARED", None, "*48000"),
    "WRITTEN": ("CLEARED", None, "*-33000"),
}
CASH = [
    ("HELD", "settlement", 7_000),
    ("HELD", "settlement", 5_000),
    ("SINKS", "settlement", -4_000),
    ("ENDS", "settlement", 47_000),
    ("NOVATED", "sale", 86_000),
    ("ENTERS", "settlement", 999),  # while it was in level 2
    ("BOUGHT", "premium", -45_000),
    ("WRITTEN", "premium", 31_000),
]
COLLATERAL = [
    ("ISDA", "variation", 450_000, "cash"),
    ("ISDA", "independent", 400_000, "sovereign_bond"),
    ("ISDA", "independent", -400_000, "sovereign_bond"),
    ("CLEARED", "variation", 800_000, "cash"),
    ("CLEARED", "independent", -500_000, "cash"),
    ("CMOF", "independent", 100_000, "gold"),
    ("CMOF", "independent", 50_000, "cash"),
    ("LETTER", "independent", 10_000, "cash"),
]
REPOS = [
    ("R1", "GMRA", "reverse_repo", "2026-10-30", 5_000_000, 4_900_000),
    ("R2", "GMRA", "repo", "2026-10-30", 3_000_000, 3_100_000),
    ("R3", "GMRA", "repo", "2026-12-30", 1_500_000, 1_550_000),
    ("R4", "", "repo", "2026-12-30", 700_000, 720_000),
]
BOND = {"rating": "AA", "asset": "sovereign_bond"}
# Each set's expected exposure and negative exposure after a year, in June and September.
EXPOSURES = {
    "ISDA": ((100_000, 50_000), (120_000, 60_000)),
    "CMOF": ((400_000, 0), (350_000, 0)),
    "LETTER": ((80_000, 30_000), (90_000, 30_000)),
}


def rows(names, values):
    return [dict(zip(names.split(), each, strict=True)) for each in values]


def book(as_of, **tables):
    return make_book(**contents(as_of) | tables)


def contents(as_of):
    quarter = (JUNE, SEPTEMBER).index(as_of)
    trades = [
        {"trade_id": name, "netting_set": owner, "product": "swap", "direction": "long", "notional": 2e7, "end": "1Y"}
        | {"mtm": str(value).lstrip("*"), "unobservable": "yes" if isinstance(value, str) else "no"}
        for name, (owner, *values) in VALUES.items()
        if (value := values[quarter]) is not None
    ]
    repos = rows("trade_id netting_set product end cash security_value", REPOS)
    return {
        "settings": ANNUAL_CDS | {"as_of": as_of, "own_credit_curve": "OWN"},
        "counterparties": PARTIES,
        "netting_sets": SETS,
        "trades": trades,
        "sfts": [each | BOND | {"counterparty": "DEALER", "security_end": "5Y"} for each in repos],
        "collateral": [
            each | (BOND | {"end": "5Y"} if each["asset"] == BOND["asset"] else {})
            for each in rows("netting_set kind amount asset", COLLATERAL)
        ],
        "credit_spreads": quotes_for("DEALER", [0.01]) + quotes_for("MILL", [0.05]) + quotes_for("OWN", [0.02]),
        "exposures": [
            point for name, both in EXPOSURES.items() for point in profile(both[quarter][:1], name, both[quarter][1:])
        ],
    }


def handed_on(june, september):
    """The rows of `previous` that a close takes from the stored run."""
    sets = june["netting_sets"].set_index("netting_set").select_dtypes("number")
    parts = [
        june["summary"].assign(table="summary", key=""),
        sets.rename_axis("key").reset_index().melt("key", var_name="measure").assign(table="netting_sets"),
        level_3.closing_values(june),
        level_3.arrivals(june, september),
    ]
    return pd.concat(parts).dropna().assign(date=JUNE).to_dict("records")
