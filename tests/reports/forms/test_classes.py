"""Exposure classes in the forms and in the book's part of C 02.00, C 07.00 and C 08.01."""

from math import exp, log, sqrt
from statistics import NormalDist

import pytest
from pytest import approx

from reports.forms.filling import returns
from tests.reports.forms import books
from tests.reports.forms.books import cells, duration, values
from tests.reports.forms.test_every_form import require_sound
from tests.reports.packs import quarter_of
from tests.support import make_book, trade

SWAP = 1.4 * 0.005 * 1e6 * duration(3)
FACTOR = 0.7619  # the SME owes less than EUR 2.5 million
SME = {"class": "corporate", "sme": "yes", "total_owed_eur": 1e6}
FUNDS = [{"counterparty": "HOUSE", "contribution": 1000, "unfunded": 200}]  # at 1,250%, since it does not qualify


def one_swap_each(parties, settings=None, **tables):
    rows = [{"counterparty": name, **columns} for name, columns in parties.items()]
    trades = [trade(name, counterparty=name) for name in parties]
    return quarter_of(make_book(books.SETTINGS | (settings or {}), counterparties=rows, trades=trades, **tables))


@pytest.mark.parametrize(
    ("settings", "corporates", "row"), [({}, "qx2036", "0125"), (books.CRR2, "0008", "0130")], ids=["crr3", "crr2"]
)
def test_standardised_classes(settings, corporates, row):
    parties = {
        "PORT": {"class": "public_sector_entity", "rating": "AA", "country": "ES"},
        "EIB": {"class": "listed_development_bank"},
        "IMF": {"class": "international_organisation"},
        "GONE": {"class": "corporate", "defaulted": "yes"},
        "SME": SME,
        "HOUSE": {"class": "ccp"},
    }
    quarter = one_swap_each(parties, settings, default_funds=FUNDS)
    cell = cells(quarter, "EU CCR3")
    places = [("3", "e"), ("4", "a"), ("5", "a"), ("7", "i"), ("10", "j"), ("11", "l")]
    assert [cell(*place) for place in places] == approx([SWAP] * 5 + [5 * SWAP])
    assert values(quarter, "C 07.00", "0030", "0200 0215 0216 0220", corporates) == approx(
        [SWAP, SWAP, (FACTOR - 1) * SWAP, FACTOR * SWAP]
    )
    assert values(quarter, "C 07.00", "0230", "0210 0211", corporates) == approx([2 * SWAP, SWAP])
    found = [cells(quarter, "C 02.00")(code, "0010") for code in ("0090", "0100", row, "0160", "0460", "0040")]
    assert found == approx([0.2 * SWAP, 0, (1 + FACTOR) * SWAP, 1.5 * SWAP, 15_000, (2.7 + FACTOR) * SWAP + 15_000])
    top = {cells(quarter, "C 34.06")(rank, "0010"): values(quarter, "C 34.06", rank, "0040 0050") for rank in "123456"}
    assert [top["HOUSE"], top["EIB"]] == [["Other financial", "NON-QCCP"], ["Credit institution", "No CCP"]]
    require_sound(quarter)


def irb_weight(pd, lgd, years):
    """CRR Art. 153(1), with the 1.06 that CRR3 drops."""
    normal, share = NormalDist(), (1 - exp(-50 * pd)) / (1 - exp(-50))
    rho, slope = 0.12 * share + 0.24 * (1 - share), (0.11852 - 0.05478 * log(pd)) ** 2
    stressed = normal.cdf((normal.inv_cdf(pd) + sqrt(rho) * normal.inv_cdf(0.999)) / sqrt(1 - rho))
    return lgd * (stressed - pd) * (1 + (years - 2.5) * slope) / (1 - 1.5 * slope) * 12.5 * 1.06


IRB = {
    "SME": SME | {"pd": 0.02},
    "LARGE": {"class": "corporate", "pd": 0.004, "irb_lgd": 0.3},
    "GONE": {"class": "corporate", "pd": 1, "irb_lgd": 0.6, "elbe": 0.5},
    "PORT": {"class": "public_sector_entity", "pd": 0.001},
}


def test_irb_classes_before_crr3():
    quarter = one_swap_each(IRB, books.CRR2 | {"risk_weight_method": "irb"})
    small, large, gone = (SWAP * weight for weight in (irb_weight(0.02, 0.45, 2.5), irb_weight(0.004, 0.3, 3), 1.25))
    port = SWAP * irb_weight(0.001, 0.45, 2.5)
    found = [cells(quarter, "C 02.00")(row, "0010") for row in ("0270", "0280", "0360", "0240")]
    assert found == approx([port, FACTOR * small, large + gone, port + FACTOR * small + large + gone])
    found = values(quarter, "C 08.01", "0050", "0010 0110 0230 0250 0255 0260 0280 0300", "0008")
    assert found == approx([0.02, SWAP, 0.45, 2.5 * 365, small, FACTOR * small, 0.02 * 0.45 * SWAP, 1])
    assert values(quarter, "C 08.01", "0010", "0280", "0011") == approx([(0.004 * 0.3 + 0.5) * SWAP])
    assert values(quarter, "EU CCR4", "3", "a b c d e f", "0011") == approx([SWAP, 0.004, 1, 0.3, 3, large])
    assert values(quarter, "EU CCR4", "8", "f g", "0011") == approx([gone, 1.25])
    assert values(quarter, "EU CCR4", "y", "a c f", "0002") == approx([2 * SWAP, 2, port + FACTOR * small])
    require_sound(quarter)


def test_c_08_01_keeps_large_financials_out_of_the_mean_lgd_and_retail_out_of_the_mean_maturity():
    """Regulation 2021/451, Annex II, on columns 0230 to 0250."""
    parties = {
        "FIRM": IRB["LARGE"],
        "INSURER": IRB["LARGE"] | {"irb_lgd": 0.5, "large_financial": "yes"},
        "SHOP": {"class": "retail", "pd": 0.01, "irb_lgd": 0.4},
    }
    quarter = one_swap_each(parties, books.CRR2 | {"risk_weight_method": "irb"})
    assert values(quarter, "C 08.01", "0010", "0030 0230 0240", "0001") == approx([SWAP, 0.35, 0.5])
    retail = next(each for each in returns(quarter).of("C_08.01") if each.sheet_name.startswith("Retail"))
    assert not retail.cells["0010", "0250"].is_reported


def test_a_name_of_high_risk_keeps_that_class_in_default():
    quarter = one_swap_each({"GONE": {"class": "corporate", "high_risk": "yes", "defaulted": "yes"}}, books.CRR2)
    assert cells(quarter, "C 02.00")("0170", "0010") == approx(1.5 * SWAP)


def test_crr3_gives_public_sector_entities_their_own_sheet_and_smes_none():
    quarter = one_swap_each(IRB, {"risk_weight_method": "irb"})
    for form in ("C_34.07", "C_08.01"):
        assert {each.sheet for each in returns(quarter).of(form)} == {"qx2022", "qx2023", "qx2074", "qx2012", "qx2013"}
    assert cells(quarter, "C 02.00")("0262", "0010") == approx(SWAP * irb_weight(0.001, 0.45, 1) / 1.06)
    require_sound(quarter)
