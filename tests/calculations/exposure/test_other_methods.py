"""CEM, the simpler and older methods, and the size test."""

from math import exp, isnan

import pytest
from pytest import approx

from calculations.core.findings import BookRefused
from tests.support import row, run_book, trade

CRR = {"as_of": "2019-12-31"}
FX = [{"currency": "USD", "rate": 0.9}]
FORWARD = {"product": "fx_forward", "currency": "USD", "currency_2": "EUR", "notional_2": 900_000}
CALL = {"product": "equity_option", "option_type": "call", "strike": 1, "underlying_price": 1, "underlying": "X"}


def commodity(subclass, **terms):
    return {"product": "commodity_forward", "underlying": subclass, "subclass": subclass} | terms


def netted(*trades, settings=None, terms=None, **tables):
    rows = [trade(f"T{n}", netting_set="NS", **each) for n, each in enumerate(trades)]
    sets = [{"netting_set": "NS", "counterparty": "CP"} | (terms or {})]
    return row(run_book(settings, trades=rows, netting_sets=sets, fx=FX, **tables), "netting_sets", "NS")


def cem_addons(cases, settings):
    trades = [trade(f"T{n:02}", **terms) for n, (terms, _) in enumerate(cases)]
    return list(run_book(settings, trades=trades, fx=FX)["trades"]["cem_addon"])


def test_cem_addons():
    cases = [
        ({"end": "1Y"}, 0),
        ({"end": "5Y"}, 5_000),
        ({"end": "61M"}, 15_000),
        ({"end": "10Y", "next_reset": "6M"}, 5_000),
        ({"end": "9M", "next_reset": "3M"}, 0),
        ({"product": "basis_swap", "underlying": "3M/6M", "end": "10Y"}, 0),
        (FORWARD | {"exchanges": 4}, 4 * 45_000),
        (FORWARD | {"next_reset": "3M"}, 9_000),
        (CALL, 80_000),
        (CALL | {"direction": "short"}, 0),
        (commodity("gold"), 50_000),
        (commodity("precious_metals", end="6Y"), 80_000),
        (commodity("agricultural"), 120_000),
        ({"product": "cds", "underlying": "A", "subclass": "BBB-"}, 50_000),
        ({"product": "cds", "underlying": "B", "subclass": "BB+"}, 100_000),
        ({"product": "other", "underlying": "Z"}, 120_000),
    ]
    assert cem_addons(cases, CRR) == approx([expected for _, expected in cases])


def test_cem_commodity_ladder():
    shares = {"precious_metals": 0.05, "metals": 0.04, "agricultural": 0.05, "energy": 0.06, "gold": 0.05}
    cases = [(commodity(name), share * 1e6) for name, share in shares.items()]
    assert cem_addons(cases, CRR | {"cem.use_commodity_ladder": "yes"}) == approx([each for _, each in cases])


def test_cem_collateral_lowers_replacement_cost_but_not_ngr():
    held = [{"netting_set": "NS", "kind": "variation", "amount": 50}]
    found = netted({"mtm": 100}, {"mtm": -40}, settings=CRR, collateral=held)
    assert (found["ngr"], found["ead"]) == (approx(0.6), approx(10 + (0.4 + 0.36) * 10_000))
    assert netted({"mtm": -40}, settings=CRR)["ngr"] == 1


def test_simplified_saccr():
    trades = (
        {"end": "4Y", "mtm": 700},
        {"start": "2Y", "end": "8Y", "direction": "short"},
        CALL | {"option_type": "put"},
    )
    addon = 0.005e6 * (4 + 6) + 0.32e6
    assert netted(*trades)["ead_simplified_saccr"] == approx(1.4 * (700 + addon))
    terms = {"margined": "yes", "threshold": 2000, "mta": 500}
    assert netted(*trades, terms=terms)["ead_simplified_saccr"] == approx(1.4 * (2500 + 0.42 * addon))
    terms |= {"threshold": 1e9}
    assert netted(*trades, terms=terms)["ead_simplified_saccr"] == approx(1.4 * (700 + addon))
    uncapped = netted(*trades, terms=terms, settings={"simplified.cap_at_unmargined": "no"})
    assert uncapped["ead_simplified_saccr"] == approx(1.4 * (1e9 + 500 + 0.42 * addon))


def test_revised_original_exposure_method():
    credit = {"product": "cds", "underlying": "A", "end": "2Y"}
    trades = ({"mtm": 700}, {"direction": "short"}, credit, FORWARD, commodity("electricity"), commodity("gold"), CALL)
    pfe = 2 * 15_000 + 120_000 + 36_000 + 400_000 + 180_000 + 320_000
    assert netted(*trades)["ead_oem"] == approx(1.4 * (700 + pfe))
    assert netted(*trades, terms={"margined": "yes", "mta": 500})["ead_oem"] == approx(1.4 * (500 + 0.42 * pfe))


def test_old_original_exposure_method():
    seasoned = FORWARD | {"trade_date": "2018-12-31", "end": "18M"}  # two and a half years at first
    trades = ({"end": "1Y", "mtm": 700}, {"end": "2Y"}, {"end": "54M"}, seasoned)
    assert netted(*trades, settings=CRR | {"exposure_method": "oem"})["ead"] == approx(5e3 + 10e3 + 40e3 + 0.08 * 9e5)
    with pytest.raises(BookRefused, match="only rates, FX and gold"):
        netted(CALL, settings=CRR | {"exposure_method": "oem"})


def test_old_standardised_method_on_rates_and_fx():
    """Receiving and paying fixed in one band offset; a forward is an FX position and a rates position in each leg."""
    swaps = ({"end": "8Y", "modified_duration": 8}, {"end": "7Y", "modified_duration": 6, "direction": "short"})
    positions = 0.002 * 2e6 + 0.025 * 9e5 + 2 * 0.002 * 3 * 9e5
    assert netted(*swaps, FORWARD, settings=CRR | {"exposure_method": "sm"})["ead"] == approx(1.4 * positions)
    assert netted(swaps[0] | {"mtm": 1e5}, settings=CRR)["ead_sm"] == approx(1.4e5)


def test_old_standardised_method_on_underlyings_and_collateral():
    share = {"product": "equity_forward", "underlying": "X", "end": "6M"}
    credit = {"product": "cds", "underlying": "X", "subclass": "A"}
    assert netted(share, credit, settings=CRR)["ead_sm"] == approx(1.4 * (0.07e6 + 0.003 * 3e6))
    assert netted({}, settings=CRR)["ead_sm"] == approx(1.4 * 0.002e6 * (1 - exp(-0.15)) / 0.05)
    dollars = [{"netting_set": "NS", "kind": "independent", "amount": 4e5, "currency": "USD"}]
    assert netted(FORWARD | {"end": "6M"}, settings=CRR, collateral=dollars)["ead_sm"] == approx(
        1.4 * 0.025 * 0.9 * 6e5
    )


def test_a_method_outside_the_rulebook_cannot_be_filed():
    with pytest.raises(BookRefused, match="does not allow cem"):
        run_book({"exposure_method": "cem"})


def sized(months_over, today):
    """A bank filing OEM in September 2026, over its limit in the given earlier months of the year."""
    history = [
        {"date": f"2026-{month:02}-28", "long": 150e6 * (month in months_over), "short": 0} for month in range(1, 9)
    ]
    settings = {"exposure_method": "oem", "total_assets": 1e10}
    return run_book(settings, trades=[trade(mtm=-today, notional=1e10)], business_size=history)


@pytest.mark.parametrize(
    ("months_over", "today", "codes"),
    [
        ((), 100e6, set()),
        ((8,), 101e6, {"size.over"}),
        ((7, 8), 101e6, {"size.must_stop"}),
        ((5, 6, 7), 0, {"size.must_stop"}),
        ((1, 2, 4, 5, 7, 8), 0, set()),
    ],
)
def test_size_test(months_over, today, codes):
    found = set(sized(months_over, today)["findings"]["code"])
    assert {code for code in found if code.startswith("size.")} == codes


def test_a_method_lost_three_months_ago_is_refused():
    with pytest.raises(BookRefused, match="for too long"):
        sized((4, 5, 6), 0)


def test_the_share_of_assets_is_a_limit_too():
    month = run_book({"total_assets": 1e6}, trades=[trade(mtm=60_000)])["business_size"].iloc[-1]
    assert (month["oem_over"], month["simplified_saccr_over"]) == (True, False)


def test_old_rates_contracts_take_original_maturity_unless_residual_is_chosen():
    seasoned = {"start": "2017-12-31", "end": "18M"}
    assert netted(seasoned, settings=CRR)["ead_oem"] == approx(30_000)
    assert netted(seasoned, settings=CRR | {"oem.use_residual_maturity": "yes"})["ead_oem"] == approx(10_000)


@pytest.mark.parametrize("settings", [{}, CRR | {"exposure_method": "oem"}])
def test_an_internal_model_set_needs_nothing_of_the_filed_formula(settings):
    profile = [{"netting_set": "NS", "time": time, "ee": 1000} for time in ("0Y", "1Y")]
    found = netted(CALL | {"strike": ""}, settings=settings, terms={"imm": "yes"}, exposures=profile)
    assert found["ead"] == approx(1400)
    assert isnan(found["ead_saccr"])


def test_a_listed_set_that_a_simpler_method_measures_as_bilateral_is_named():
    future = {"product": "rate_future", "start": "3M", "end": "6M", "mtm": 500}
    results = run_book(
        {"exposure_method": "oem", "total_assets": 1e9},
        counterparties=[
            {"counterparty": "CP", "class": "bank", "rating": "A"},
            {"counterparty": "CCP", "class": "qccp"},
        ],
        trades=[trade("BROKER", **future), trade("DIRECT", counterparty="CCP", **future), trade("SWAP")],
    )
    assert list(results["findings"].query("code == 'simplified.not_cleared'")["subject"]) == ["BROKER"]
