"""The cells of the small book that `books` works out."""

from math import exp, hypot

import pytest
from pytest import approx

from calculations.book.previous import CORRECTED
from reports.document import Gap
from reports.forms.filling import returns
from reports.forms.validation import Outcome, verdicts
from tests.reports.forms import books
from tests.reports.forms.books import EAD, EXPOSURE, PFE, PRE_CRM, RC, RWA, SCVA, cells, usual, values, worked
from tests.support import trade

BILATERAL = ("N1", "N2", "T9")


def summed(figures, names=tuple(RC)):
    return sum(figures[name] for name in names)


def failures(quarter):
    return [each for each in verdicts(returns(quarter)) if each.outcome == Outcome.FAILED]


def test_by_approach_deducts_incurred_cva_only_from_the_exposure_value():
    found = values(usual(), "C 34.02", "0030", "0020 0030 0040 0050 0060 0070 0080 0090 0100 0110 0150 0160 0170 0200")
    volumes = [9, 46.8e6, 185_000, 100_000, 50_000, 100_000, 0, 0]
    assert found == approx([*volumes, *map(summed, (RC, PFE, PRE_CRM, EAD, EXPOSURE, RWA))])
    cell = cells(usual(), "C 34.02")
    assert [cell("0110", "0010"), cell("0130", "0170")] == approx([4, EXPOSURE["N1"] + EXPOSURE["N3"]])
    assert [cell("0030", "0010"), cell("0030", "0140")] == [Gap.BLOCKED] * 2
    assert [cell("0010", "0170"), cell("0080", "0170"), cell("0110", "0240")] == [Gap.EMPTY, Gap.NOT_COVERED, Gap.EMPTY]


def test_cleared_trades_are_apart_from_bilateral_ones():
    quarter = usual()
    bilateral = [summed(each, BILATERAL) for each in (RC, PFE, PRE_CRM, EAD, EXPOSURE, RWA)]
    assert values(quarter, "C 34.02", "0030", "0100 0110 0150 0160 0170 0200", "0002") == approx(bilateral)
    assert values(quarter, "EU CCR1", "1", "a b e f g h d") == approx([*bilateral, 1.4])
    assert values(quarter, "C 34.10", "0030", "0010 0020") == approx([EAD["N3"], RWA["N3"]])
    assert values(quarter, "EU CCR8", "2", "a b") == approx([EAD["N3"], RWA["N3"]])
    cell = cells(quarter, "C 34.10")
    assert [cell("0070", "0010"), cell("0090", "0010"), cell("0120", "0010")] == [300_000, *[Gap.EMPTY] * 2]


def test_a_set_cleared_as_a_client_is_a_ccp_exposure_and_a_clients_set_is_not():
    sets = [books.SETS[0] | {"ccp_client": "unprotected"}, books.SETS[1] | {"client_cleared": "yes"}, books.SETS[2]]
    quarter = worked(netting_sets=sets)
    assert cells(quarter, "C 34.10")("0010", "0020") == approx(0.04 * EXPOSURE["N1"] + RWA["N3"])
    assert cells(quarter, "C 34.02", "0002")("0110", "0020") == 4


def test_a_trade_in_two_risk_categories_is_in_both_and_in_the_total_once():
    def row(code, columns="0030 0040 0050 0060 0070"):
        return values(usual(), "C 34.03", code, columns)

    # Hedging sets net to +150, -30 and +10 thousand in N1, +40 and -10 in N2, -100 in N3 and +25 alone.
    assert row("0010") == approx([9, 46.8e6, 225_000, 140_000, summed(PFE)])
    assert row("0020") == [1, 1e6, 40_000, 0, Gap.BLOCKED]
    assert row("0050") == approx([4, 38.5e6, 150_000, 130_000, books.N1_EUR + books.N1_USD + books.N3_EUR])
    assert row("0120") == approx([2, 2.8e6, 50_000, 0, books.N1_FX + books.N2_FX])
    assert row("0130", "0030 0050") == [1, 10_000]
    assert row("0230") == approx([1, 1e6, 40_000, 0, books.N2_EQUITY])
    assert row("0240", "0030") == [Gap.EMPTY]
    assert row("0070", "0010 0030 0070") == ["EUR", 3, approx(books.N1_EUR + books.N3_EUR)]
    assert row("0080", "0010 0060") == ["USD", 30_000]
    assert row("0140", "0010 0020") == ["EUR", "USD"]
    assert row("0190") == approx([2, 5e6, 0, 10_000, books.N2_CREDIT])
    assert [row("0210", "0040 0060"), row("0220", "0040 0060")] == [approx([3e6, 10_000]), [2e6, 0]]
    assert row("0290") == approx([1, 5e5, 25_000, 0, books.T9_POWER])


def test_the_top_counterparties_in_order():
    columns = "0010 0020 0030 0040 0050 0060"
    assert [values(usual(), "C 34.06", rank, columns) for rank in "1234"] == [
        ['#1 "Żółć", S.A.', "B-1", "National code", "Non-financial", "No CCP", "PL"],
        ["CCP", "CCP", "National code", "Other financial", "QCCP", "FR"],
        ["NFC", "NFC", "National code", "Non-financial", "No CCP", "ES"],
        ["BANK", books.BANK_LEI, "LEI", "Credit institution", "No CCP", "DE"],
    ]
    found = values(usual(), "C 34.06", "4", "0070 0080 0090 0100 0110 0120 0130")
    assert found == approx([4, 20.3e6, 130_000, 0, EAD["N1"], EXPOSURE["N1"], RWA["N1"]])


def test_only_twenty_are_listed_and_branches_with_one_lei_are_one():
    parties = [{"counterparty": f"C{n}", "class": "bank", "rating": "A"} for n in range(1, 24)]
    for branch in parties[:2]:
        branch["lei"] = books.BANK_LEI
    trades = [trade(f"T{n}", counterparty=f"C{n}", notional=1e6 * (20 if n < 3 else n)) for n in range(1, 24)]
    quarter = worked(counterparties=parties, trades=trades, netting_sets=[], collateral=[], risk_drivers=[])
    codes = [cells(quarter, "C 34.06")(row.code, "0020") for row in returns(quarter).sheet("C 34.06").rows]
    assert codes == [books.BANK_LEI, *(f"C{n}" for n in range(23, 4, -1))]


def test_collateral_credit_derivatives_size_and_weights():
    quarter = usual()
    assert values(quarter, "C 34.08", "0010", "0040 0080 0090") == [50_000, 100_000, Gap.EMPTY]
    assert [cells(quarter, "C 34.08")(row, "0050") for row in ("0030", "0040")] == [Gap.EMPTY, 300_000]
    assert values(quarter, "EU CCR5", "9", "a b c d") == [0, 50_000, 300_000, 100_000]
    assert values(quarter, "C 34.09", "0060", "0010 0020 0030 0040") == [3e6, 2e6, -15_000, 5_000]
    assert values(quarter, "C 34.09", "0080", "0030 0040") == [-15_000, 0]
    assert values(quarter, "C 34.01", "0010", "0060 0070 0080 0090") == [Gap.NOT_COVERED, 420_000, 55_000, 475_000]
    assert cells(quarter, "C 34.01")("0050", "0090") == approx(0.0095)
    assert values(quarter, "EU CCR3", "6", "f k") == approx([0, EXPOSURE["N1"]])
    assert values(quarter, "EU CCR3", "7", "f i l") == approx([EAD["T9"], EAD["N2"], EAD["T9"] + EAD["N2"]])
    assert values(quarter, "EU CCR3", "3", "l") == [Gap.EMPTY]
    assert [values(quarter, "EU CCR6", row, "a b") for row in "1268"] == [[3e6, 0], [0, 2e6], [3e6, 2e6], [-15_000, 0]]


def test_earlier_months_and_internal_hedges():
    months = [{"date": "2026-07-31", "long": 900, "short": 400, "internal_hedges": 100, "total_assets": 12_000}]
    cell = cells(worked(business_size=months), "C 34.01")
    assert [cell(row, "0010") for row in ("0010", "0020", "0030")] == [800, 900, -100]
    assert [cell("0010", "0030"), cell("0050", "0030"), cell("0010", "0060")] == [1200, approx(0.1), Gap.NOT_COVERED]


def test_the_reduced_basic_approach_and_what_the_exemption_saves():
    quarter, charge = usual(), 0.65 * books.one_factor(*SCVA.values())
    found = values(quarter, "C 25.01", "0010", "0010 0020 0040 0070 0280 0290")
    assert found == approx(
        [EAD["N1"] + EAD["N2"], 0.08 * (RWA["N1"] + RWA["N2"]), 10_000, charge, charge, charge / 0.08]
    )
    assert values(quarter, "C 25.01", "0010", "0050 0110 0190") == [Gap.NOT_COVERED, Gap.EMPTY, Gap.BLOCKED]
    saving = 0.65 * books.one_factor(*SCVA.values(), 0.05 * EAD["T9"] * books.duration(1) / 1.4) - charge
    for row in ("0040", "0060", "0070"):
        assert values(quarter, "C 25.01", row, "0010 0070 0280") == approx([EAD["T9"], saving, saving])
    assert values(quarter, "C 25.01", "0080", "0010") == [Gap.EMPTY]
    cell = cells(quarter, "EU CVA1")
    assert [cell("1", "a"), cell("2", "a"), cell("3", "b")] == approx(
        [sum(SCVA.values()), hypot(*SCVA.values()), charge]
    )


def test_the_full_basic_approach():
    hedges = [{"hedge": "H", "kind": "single", "counterparty": "CORP", "notional": 1e5, "end": "2Y"}]
    quarter = worked({"cva_method": "ba_full"}, hedges=hedges)
    unhedged = 0.65 * books.one_factor(*SCVA.values())
    hedged = books.one_factor(SCVA["N1"], SCVA["N2"] - 0.07 * 1e5 * books.duration(2))
    expected = [unhedged, hedged, 0.25 * unhedged + 0.65 * 0.75 * hedged]
    assert values(quarter, "C 25.01", "0010", "0090 0100 0110") == approx(expected)
    assert [cells(quarter, "EU CVA2")(row, "a") for row in "123"] == approx(expected)
    assert [cells(quarter, "C 25.01")("0140", "0080"), cells(quarter, "EU CVA2")("EU6", "EUb")] == [1e5, 1e5]
    exempt = 0.05 * EAD["T9"] * books.duration(1) / 1.4
    with_exempt = books.one_factor(SCVA["N1"], SCVA["N2"] - 0.07 * 1e5 * books.duration(2), exempt)
    rises = [0.65 * books.one_factor(*SCVA.values(), exempt) - unhedged, with_exempt - hedged]
    assert values(quarter, "C 25.01", "0040", "0090 0100") == approx(rises)
    assert returns(quarter).sheet("EU CVA1") is None


def test_the_standardised_charge_before_2025():
    quarter = worked(books.CRR2)
    net = [weight * EAD[name] * books.duration(books.MATURITY[name]) for name, weight in (("N1", 0.008), ("N2", 0.02))]
    charge = 2.33 * books.one_factor(*net)
    for row in ("0010", "0030"):
        found = values(quarter, "C 25.00", row, "0010 0020 0080 0090 0100")
        assert found == approx([*[EAD["N1"] + EAD["N2"]] * 2, charge, 12.5 * charge, 2])
    assert cells(quarter, "EU CCR2")("5", "b") == approx(12.5 * charge)
    assert cells(quarter, "EU CCR3")("6", "f") == approx(EXPOSURE["N1"])
    assert ("0110", "0240") not in returns(quarter).sheet("C 34.02").cells
    assert failures(quarter) == []


def test_the_original_exposure_method():
    quarter = worked({"exposure_method": "oem"})
    rates = 0.42 * 0.005 * (10e6 * 5 + 4e6 * 3 + 4.5e6 * 2 + 20e6 * 10)
    expected = [4, 38.5e6, 200_000, 50_000 + 30_000 + 100_000, rates]
    assert values(quarter, "C 34.04", "0020", "0010 0020 0030 0040 0050") == approx(expected)
    assert cells(quarter, "C 34.04")("0070", "0050") == approx(0.4 * 5e5)
    assert returns(quarter).sheet("C 34.03") is None


def test_irb_rows_exclude_their_upper_bound_and_cleared_sets():
    pds = {"BANK": 0.001, "CORP": 0.025, "NFC": 0.03, "CCP": 0.01}
    parties = [each | {"pd": pds[each["counterparty"]]} for each in books.PARTIES]
    quarter = worked({"risk_weight_method": "irb"}, counterparties=parties)
    assert [each.sheet for each in returns(quarter).of("C_34.07")] == ["qx2022", "qx2018", "qx2012"]
    cell, corporate = cells(quarter, "C 34.07"), EAD["N2"] + EAD["T9"]
    assert [cell("0020", "0010"), cell("0030", "0010")] == [Gap.EMPTY, approx(EXPOSURE["N1"])]
    mean_pd = (0.025 * EAD["N2"] + 0.03 * EAD["T9"]) / corporate
    assert values(quarter, "C 34.07", "0110", "0010 0020 0030 0040") == approx([corporate, mean_pd, 2, 0.4])
    assert values(quarter, "C 34.02", "0110", "0180 0240") == approx([EAD["N3"], summed(RWA)])
    assert failures(quarter) == []


def test_a_correction_to_the_opening_rwea_is_a_model_update():
    def opening(table, exposure, rwa):
        place = {"date": "2026-06-30", "table": table, "key": "N1"}
        return [place | {"measure": "exposure_value", "value": exposure}, place | {"measure": "rwa", "value": rwa}]

    mark = {"date": "2026-06-30", "table": "summary", "measure": "corrected", "value": 1}
    quarter = worked(
        netting_sets=[books.SETS[0] | {"imm": "yes"}, *books.SETS[1:]],
        exposures=[{"netting_set": "N1", "time": t, "ee": 100_000, "stressed_ee": 150_000} for t in ("6M", "1Y", "5Y")],
        previous=[*opening("imm_sets", 7e5, 3.5e5), *opening(CORRECTED + "imm_sets", 1e5, 5e4), mark],
    )
    flows = [cells(quarter, "C 34.11")(row, "0010") for row in ("0010", "0020", "0030", "0040", "0090")]
    assert flows == approx([350_000, 50_000, -40_000, -300_000, 60_000])


@pytest.mark.parametrize(("given", "pre_crm"), [("", Gap.NOT_COVERED), (900_000, 900_000)])
def test_the_internal_model_with_its_flows_and_the_output_floor(given, pre_crm):
    before = {"date": "2026-06-30", "table": "imm_sets", "key": "N1"}
    quarter = worked(
        netting_sets=[books.SETS[0] | {"imm": "yes", "imm_pre_crm": given}, *books.SETS[1:]],
        exposures=[{"netting_set": "N1", "time": t, "ee": 100_000, "stressed_ee": 150_000} for t in ("6M", "1Y", "5Y")],
        previous=[before | {"measure": "exposure_value", "value": 1e5}, before | {"measure": "rwa", "value": 5e4}],
    )
    found = values(quarter, "C 34.02", "0040", "0120 0130 0140 0160 0170 0200 0150")
    assert found == [*map(approx, (80_000, 150_000, 1.4, 210_000, 200_000, 60_000)), pre_crm]
    floored = EAD["N1"] / 1.4 - 10_000
    expected = [floored, 0.3 * floored, 0.3 * (EXPOSURE["N1"] - floored)]
    assert values(quarter, "C 34.02", "0040", "0230 0240 0250") == approx(expected)
    found = values(quarter, "C 34.05", "0110", "0010 0030 0060 0070 0080 0160")
    assert found == approx([4, 210_000, 100_000, 150_000, 200_000, 0])
    flows = [cells(quarter, "C 34.11")(row, "0010") for row in ("0010", "0020", "0030", "0090")]
    assert flows == approx([50_000, 50_000, -40_000, 60_000])
    assert cells(quarter, "C 34.03")("0010", "0030") == 5
    outcome = next(each.outcome for each in verdicts(returns(quarter)) if each.rule == "v09808_m")
    assert outcome == (Outcome.PASSED if given else Outcome.FAILED)


def test_trades_that_do_not_net_count_alone():
    trades = [each | {"wrong_way": "specific"} if each["trade_id"] == "T3" else each for each in books.TRADES]
    quarter = worked(trades=trades, netting_sets=[books.SETS[0], books.SETS[1] | {"enforceable": "no"}, books.SETS[2]])
    assert values(quarter, "C 34.02", "0110", "0040 0050") == [160_000 + 45_000 + 25_000, 30_000 + 15_000 + 100_000]
    addon = 0.005 * 4.5e6 * books.duration(2)
    alone = 1.4 * addon * (0.05 + 0.95 * exp(-30_000 / (1.9 * addon)))
    assert values(quarter, "C 34.02", "0120", "0020 0050 0160") == approx([1, 30_000, alone])
    assert cells(quarter, "C 34.02")("0130", "0020") == 4
    assert failures(quarter) == []


def test_a_cell_leads_to_its_rows():
    sheet = returns(usual()).sheet("C 34.02", "0002")
    rows = sheet.cells["0030", "0170"].rows()
    assert dict(zip(rows["netting_set"], rows["exposure_value"], strict=True)) == approx(
        {name: EXPOSURE[name] for name in BILATERAL}
    )
    assert returns(usual()).sheet("C 34.03").cells["0120", "0030"].rows()["trade_id"].tolist() == ["T4", "T5"]


def test_a_trade_in_parts_counts_once_and_a_bonds_total_return_is_protection_sold():
    rates, bond = {"underlying_price": 0.03, "mtm": 700}, {"underlying": "X", "subclass": "A", "underlying_end": "7Y"}
    trades = [
        trade("collar", counterparty="CORP", product="collar", strike=0.04, strike_2=0.02, **rates),
        trade("bond", counterparty="CORP", product="total_return_swap", notional=2e6, mtm=-300, **bond),
    ]
    quarter = worked(trades=trades, netting_sets=[], collateral=[], risk_drivers=[])
    assert values(quarter, "C 34.09", "0030", "0020 0040") == [2e6, -300]
    assert values(quarter, "C 34.03", "0010", "0030 0040") == [2, 3e6]
    assert not failures(quarter)
