"""Securities financing in the forms, against figures worked here from the articles."""

from functools import cache
from math import exp, sqrt

from pytest import approx

from reports.document import Gap
from reports.forms.filling import returns
from tests.reports.forms import books
from tests.reports.forms.books import cells, duration, one_factor, values
from tests.reports.forms.test_every_form import require_sound
from tests.reports.forms.test_validation import failed
from tests.reports.packs import quarter_of
from tests.support import make_book, trade

PARTIES = [
    {"counterparty": "BANK", "class": "bank", "rating": "A"},
    {"counterparty": "CP", "class": "corporate", "rating": "BB", "sector": "materials"},
    {"counterparty": "HOUSE", "class": "qccp"},
    {
        "counterparty": "NFC",
        "class": "corporate",
        "rating": "A",
        "sector": "materials",
        "cva_exemption": "non_financial",
    },
]
BUND = {"security": "BUND", "asset": "sovereign_bond", "rating": "AAA", "security_end": "7Y", "issuer_country": "DE"}
REPO = {"product": "repo", "end": "1M", "cash": 1000, "security_value": 1010, **BUND}
REVERSE = REPO | {"product": "reverse_repo", "cash": 2000, "security_value": 2040, "issuer_country": "ES"}
LOAN = {"product": "securities_lending", "end": "1M", "cash": 500, "security_value": 480, "asset": "index_equity"}
HAIRCUT = 0.04 * sqrt(5 / 10)
E_REPO = 1010 * (1 + HAIRCUT) - 1000
E_REVERSE = 2000 + 30 - 2040 * (1 - HAIRCUT)
E_LOAN = 480 * (1 + 0.2 * sqrt(5 / 10)) - 500
SWAP = 1.4 * 0.005 * 1e6 * duration(3)
MODELLED = 1.4 * 500


def quarter_with(settings=None, **tables):
    return quarter_of(make_book(books.SETTINGS | (settings or {}), **{"counterparties": PARTIES} | tables))


@cache
def desk():
    bank = {"counterparty": "BANK"}
    return quarter_with(
        netting_sets=[
            bank | {"netting_set": "GMRA", "margined": "yes"},
            bank | {"netting_set": "MODEL", "imm": "yes", "imm_pre_crm": 900},
            bank | {"netting_set": "ACROSS", "imm": "yes", "imm_pre_crm": 1500, "cross_product": "yes"},
        ],
        trades=[trade(), trade("T2", netting_set="ACROSS", notional=10_000, mtm=-100)],
        sfts=[
            REPO | {"trade_id": "ALONE", **bank},
            REPO | {"trade_id": "CLEARED", "counterparty": "HOUSE"},
            REVERSE | {"trade_id": "NETTED", "netting_set": "GMRA"},
            LOAN | {"trade_id": "LOAN", "netting_set": "MODEL"},
            REPO | {"trade_id": "CROSSED", "netting_set": "ACROSS"},
        ],
        collateral=[{"netting_set": "GMRA", "kind": "variation", "amount": -30}],
        exposures=[
            {"netting_set": name, "time": time, "ee": 400, "stressed_ee": 500}
            for name in ("MODEL", "ACROSS")
            for time in ("0D", "3Y")
        ],
        earlier_rwea=[{"date": "2026-06-30", "rwa": 400}],
    )


def test_each_approach_has_its_own_row():
    def row(code, sheet="0001"):
        return values(desk(), "C 34.02", code, "0020 0030 0040 0050 0150 0160 0200", sheet)

    bilateral = [2, 3000, 10, 40, E_REPO + 2000, E_REPO + E_REVERSE, 0.3 * (E_REPO + E_REVERSE)]
    assert row("0090", "0002") == approx(bilateral)
    assert row("0090")[5:] == approx([bilateral[5] + E_REPO, bilateral[6] + 0.02 * E_REPO])
    assert row("0050") == approx([1, 500, 0, 20, 900, MODELLED, 0.3 * MODELLED])
    assert row("0070") == approx([2, 11_000, 0, 100 - 10, 1500, MODELLED, 0.3 * MODELLED])
    assert [row("0060")[0], row("0080")[0], row("0110")[0], row("0130")[0]] == [Gap.EMPTY, Gap.NOT_COVERED, 7, 1]
    assert values(desk(), "EU CCR1", "4", "e f h") == approx(bilateral[4:])
    assert [cells(desk(), "EU CCR1")(code, "g") for code in ("2a", "2c")] == approx([MODELLED] * 2)
    assert cells(desk(), "C 34.10")("0050", "0010") == approx(E_REPO)
    assert failed(returns(desk())) == set()
    require_sound(desk())


def test_the_output_floor_measures_modelled_financing_by_the_comprehensive_method():
    addon = 0.005 * 10_000 * duration(3)
    swap = addon * (0.05 + 0.95 * exp(-100 / (1.9 * addon)))  # at an alpha of 1
    assert [cells(desk(), "C 34.02")(row, "0230") for row in ("0050", "0070")] == approx([E_LOAN, swap + E_REPO])


def test_the_internal_model_by_kind_of_business():
    assert values(desk(), "C 34.05", "0200", "0090 0100 0110 0120") == [1, 500, 0, 20]
    assert values(desk(), "C 34.05", "0220", "0140 0150 0170") == approx([400, 500, MODELLED])
    assert values(desk(), "C 34.05", "0230", "0090 0110 0120 0130 0160") == approx([2, 10, 100, 0, MODELLED])
    assert cells(desk(), "C 34.05")("0110", "0090") == Gap.EMPTY


def test_securities_and_their_margin_are_collateral():
    cell = cells(desk(), "C 34.08")
    assert [cell("0030", "0130"), cell("0040", "0180"), cell("0070", "0180")] == [2040, 3030, 480]
    assert [cell("0010", "0170"), cell("0090", "0080")] == [30, Gap.EMPTY]
    assert values(desk(), "EU CCR5", "9", "e f g h") == [0, 2040, 0, 3540]


def test_the_part_of_the_standardised_form_divides_business_and_weights():
    found = [cells(desk(), "C 07.00", "qx19")(row, "0200") for row in ("0090", "0100", "0130", "0150", "0185")]
    banks = E_REPO + E_REVERSE + 2 * MODELLED
    assert found == approx([2 * E_REPO + E_REVERSE + MODELLED, E_REPO, MODELLED, E_REPO, banks])
    assert values(desk(), "C 07.00", "0090", "0211", "qx01") == approx([E_REPO + E_REVERSE + MODELLED])
    assert [cells(desk(), "C 02.00")(row, "0010") for row in ("0120", "0125")] == approx(
        [0.3 * banks + 0.02 * E_REPO, SWAP]
    )


CHARGED = {
    "netting_sets": [{"netting_set": "BACK", "counterparty": "NFC", "cva_opt_in": "yes"}],
    "trades": [trade(), trade("T2", netting_set="BACK")],
    "sfts": [
        REPO | {"trade_id": "FAIR", "counterparty": "BANK", "cash": 1e6, "security_value": 1.01e6},
        REPO | {"trade_id": "AT-COST", "counterparty": "BANK", "fair_valued": "no"},
        REPO | {"trade_id": "CLEARED", "counterparty": "HOUSE"},
    ],
}
SCVA = {"CP": 0.07 * SWAP * duration(3), "NFC": 0.03 * SWAP * duration(3), "BANK": 0.05 * 1000 * E_REPO * duration(1)}


def charge(*names):
    return 0.65 * one_factor(*(SCVA[name] / 1.4 for name in names))


def test_the_cva_form_charges_derivatives_sets_opted_in_and_financing_apart():
    quarter = quarter_with({"sft_cva_material": "yes"}, **CHARGED)
    found = [values(quarter, "C 25.01", row, "0010 0070 0290") for row in ("0010", "0020", "0030", "0130")]
    expected = [
        (2 * SWAP + 1000 * E_REPO, charge(*SCVA)),
        (2 * SWAP, charge("CP", "NFC")),
        (SWAP, charge("NFC")),
        (1000 * E_REPO, charge("BANK")),
    ]
    assert found == [approx([exposure, capital, 12.5 * capital]) for exposure, capital in expected]
    require_sound(quarter)


def test_fair_valued_financing_is_shown_though_it_is_not_material():
    quarter = quarter_with({"cva_method": "ba_full"}, **CHARGED)
    assert values(quarter, "C 25.01", "0020", "0280") == approx([charge("CP", "NFC")])
    assert values(quarter, "C 25.01", "0130", "0090 0100 0110") == approx(
        [charge("BANK") / each for each in (1, 0.65, 1)]
    )


def test_the_old_cva_form_has_a_column_for_financing():
    quarter = quarter_with(
        {"sft_cva_material": "yes", **books.CRR2}, sfts=[REPO | {"trade_id": "R", "counterparty": "BANK"}]
    )
    assert values(quarter, "C 25.00", "0030", "0010 0020 0030") == approx([SWAP + E_REPO, SWAP, E_REPO])
