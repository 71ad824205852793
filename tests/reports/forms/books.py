"""A small book with every trap in it, and its figures worked separately from the articles, one number at a time."""

from functools import cache
from math import exp, sqrt

from reports.forms.filling import returns
from tests.reports.packs import quarter_of
from tests.support import make_book, trade

LEI, BANK_LEI = "EXAMPLE0000000000087", "EXAMPLE0000000000184"
SETTINGS = {"lei": LEI, "country": "ES", "total_assets": 50_000_000}
CRR2 = {"as_of": "2024-12-31"}
PARTIES = [
    {"counterparty": "BANK", "class": "bank", "rating": "A", "lei": BANK_LEI, "country": "DE", "incurred_cva": 10_000},
    {"counterparty": "CORP", "class": "corporate", "rating": "BB", "sector": "materials", "national_code": "B-1"},
    {"counterparty": "CCP", "class": "qccp", "country": "FR"},
    {"counterparty": "NFC", "class": "corporate", "rating": "A", "country": "ES", "cva_exemption": "non_financial"},
]
PARTIES[1] |= {"name": '#1 "Żółć", S.A.', "country": "PL"}
SETS = [
    {"netting_set": "N1", "counterparty": "BANK", "margined": "yes", "mpor_days": 10},
    {"netting_set": "N2", "counterparty": "CORP"},
    {"netting_set": "N3", "counterparty": "CCP", "margined": "yes", "mpor_days": 10},
]
TRADES = [
    trade("T1", netting_set="N1", notional=10e6, end="5Y", mtm=200_000),
    trade("T2", netting_set="N1", notional=4e6, end="3Y", mtm=-50_000, direction="short"),
    trade("T3", netting_set="N1", notional=5e6, end="2Y", mtm=-30_000, currency="USD"),
    trade("T4", netting_set="N1", notional=2e6, end="1Y", mtm=10_000, currency="USD", product="fx_forward"),
    trade("T5", netting_set="N2", end="1Y", mtm=40_000, product="equity_forward", underlying="ACME", subclass="single"),
    trade("T6", netting_set="N2", notional=3e6, end="4Y", mtm=-15_000, product="cds", underlying="X", subclass="A"),
    trade(
        "T7", netting_set="N2", notional=2e6, end="5Y", mtm=5_000, product="cds_index", underlying="I", subclass="IG"
    ),
    trade("T8", netting_set="N3", notional=20e6, end="10Y", mtm=-100_000),
    trade("T9", counterparty="NFC", notional=5e5, end="1Y", mtm=25_000, product="commodity_forward"),
]
TRADES[3] |= {"currency_2": "EUR", "notional_2": 1.8e6}
TRADES[6] |= {"direction": "short"}
TRADES[8] |= {"underlying": "power", "subclass": "electricity"}
TABLES = {
    "counterparties": PARTIES,
    "netting_sets": SETS,
    "trades": TRADES,
    "fx": [{"currency": "USD", "rate": 0.9}],
    "risk_drivers": [
        {"trade_id": "T5", "product": "fx_forward", "direction": "long", "notional": 1e6, "currency": "USD"}
    ],
    "collateral": [
        {"netting_set": "N1", "kind": "variation", "amount": 50_000},
        {"netting_set": "N3", "kind": "variation", "amount": -100_000},
        {"netting_set": "N3", "kind": "independent", "amount": -300_000, "segregated": "yes", "asset": "sovereign_bond"}
        | {"rating": "AA", "end": "2Y", "issuer_country": "FR"},
    ],
}


def duration(years):
    return (1 - exp(-0.05 * years)) / 0.05


MARGINED = 1.5 * sqrt(10 / 250)
N1_EUR = 0.005 * MARGINED * (10e6 * duration(5) - 4e6 * duration(3))  # one bucket: over one year and up to five
N1_USD = 0.005 * MARGINED * 4.5e6 * duration(2)
N1_FX = 0.04 * MARGINED * 1.8e6
N2_EQUITY, N2_FX = 0.32 * 1e6, 0.04 * 0.9e6
_NAME, _INDEX = 0.0042 * 3e6 * duration(4), -0.0038 * 2e6 * duration(5)
N2_CREDIT = sqrt((0.5 * _NAME + 0.8 * _INDEX) ** 2 + 0.75 * _NAME**2 + 0.36 * _INDEX**2)
N3_EUR = 0.005 * MARGINED * 20e6 * duration(10)
T9_POWER = 0.40 * 5e5

# No set is out of the money after collateral, so every multiplier is 1.
RC = {"N1": 130_000 - 50_000, "N2": 30_000, "N3": 0, "T9": 25_000}
PFE = {"N1": N1_EUR + N1_USD + N1_FX, "N2": N2_EQUITY + N2_FX + N2_CREDIT, "N3": N3_EUR, "T9": T9_POWER}
EAD = {name: 1.4 * (RC[name] + PFE[name]) for name in RC}
EXPOSURE = EAD | {"N1": EAD["N1"] - 10_000}
WEIGHT = {"N1": 0.3, "N2": 1.0, "N3": 0.02, "T9": 0.5}  # under CRR3; before it the bank weighs 50%
RWA = {name: EXPOSURE[name] * WEIGHT[name] for name in RC}
_N3_BARE = N3_EUR / MARGINED
PRE_CRM = EAD | {
    "N1": 1.4 * (130_000 + PFE["N1"] / MARGINED),
    "N3": 1.4 * _N3_BARE * (0.05 + 0.95 * exp(-100_000 / (1.9 * _N3_BARE))),
}
MATURITY = {"N1": (10 * 5 + 4 * 3 + 4.5 * 2 + 1.8) / 20.3, "N2": (1 + 3 * 4 + 2 * 5) / 6, "T9": 1}
SCVA = {name: weight * EAD[name] * duration(MATURITY[name]) / 1.4 for name, weight in (("N1", 0.05), ("N2", 0.07))}


def one_factor(*amounts):
    return sqrt((0.5 * sum(amounts)) ** 2 + 0.75 * sum(each**2 for each in amounts))


def worked(settings=None, **tables):
    return quarter_of(make_book(SETTINGS | (settings or {}), **TABLES | tables))


@cache
def usual():
    return worked()


def cells(quarter, form, sheet=""):
    """A function from `row` and `column` to what the form shows there."""
    found = returns(quarter).sheet(form, sheet)
    return lambda row, column: found.cells[row, column].shown


def values(quarter, form, row, columns, sheet=""):
    return [cells(quarter, form, sheet)(row, column) for column in columns.split()]
