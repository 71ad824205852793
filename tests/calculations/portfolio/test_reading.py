"""A trade is read once: the same economics, booked another way, give the same figures."""

import random
from math import log, sqrt

import pytest
from pytest import approx

from calculations.analysis.attribution import Side, attribute
from calculations.core.findings import BookRefused
from calculations.engine import calculate
from calculations.rulebooks import rulebook_for
from tests.calculations.portfolio.books import (
    CURVES,
    FORWARD,
    FX,
    SHARES,
    duration,
    figure,
    netted,
    normal,
    schedule,
    warnings_of,
)
from tests.support import make_book, trade

METHODS = ["ead_saccr", "ead_simplified_saccr", "ead_cem", "ead_oem", "ead_sm", "maturity"]
BASIS = {"product": "basis_swap", "index": "EUR3M", "index_2": "EUR6M"}
CALL = {"product": "fx_option", "currency": "USD", "option_type": "call", "strike": 0.9, "end": "5Y"}
MIRRORED = CALL | {"currency": "EUR", "currency_2": "USD", "notional": 900_000, "option_type": "put", "strike": 1 / 0.9}
SWAPTION = {"product": "swaption", "option_type": "call", "delta": 0.5, "start": "-1M", "expiry": "1Y"}
SPOT = [{"factor": "ACME", "parameter": "spot", "value": 30}]


def test_two_floating_legs_do_not_offset_a_fixed_swap():
    results = netted({"index": "EUR3M", "index_2": "EUR6M"}, {"direction": "short"})
    assert figure(results, "ead_saccr") == approx(1.4 * (0.5 + 1) * 5_000 * duration(0, 3))
    assert results["trades"]["cem_addon"].tolist() == [0, 5_000]


def test_the_same_trade_booked_another_way():
    """Each beside an opposite trade of half the size, with which a misread one would not offset."""
    pairs = [
        (BASIS, BASIS | {"product": "swap"}),
        (BASIS, BASIS | {"index": "Euribor 6M", "index_2": "EUR-EURIBOR-3M", "direction": "short"}),
        (BASIS, {"product": "basis_swap", "underlying": "eur6m / eur3m", "direction": "short"}),
        (BASIS, {"underlying": "EUR3M", "underlying_2": "EUR6M"}),
        ({}, {"index": "Fixed", "index_2": "EUR6M", "underlying_2": "EUR6M", "notional_2": 0}),
        (FORWARD, FORWARD | {"notional_2": "", "strike": 0.9}),
        (
            FORWARD,
            FORWARD
            | {"currency": "EUR", "currency_2": "USD", "notional": 9e5, "notional_2": 1e6, "direction": "short"},
        ),
        (SHARES | {"underlying": "ACME-B"}, SHARES | {"underlying": "ACME_B", "quantity": 0}),
        (SHARES, SHARES | {"notional": 6e5, "quantity": 20_000, "underlying_price": 50}),
        (SHARES | {"direction": "short"}, SHARES | {"delta": -1}),
    ]
    trades = []
    for number, (plain, otherwise) in enumerate(pairs):
        opposite = plain | {"direction": "long" if plain.get("direction") == "short" else "short", "notional": 500_000}
        opposite |= {"notional_2": 450_000} if "notional_2" in plain else {}
        for name, terms in ((f"{number:02}a", plain), (f"{number:02}b", otherwise)):
            trades += [trade(name + "1", netting_set=name, **terms), trade(name + "2", netting_set=name, **opposite)]
    sets = [{"netting_set": each["netting_set"], "counterparty": "CP"} for each in trades[::2]]
    found = calculate(make_book(trades=trades, netting_sets=sets, fx=FX))["netting_sets"][METHODS].to_numpy()
    assert found[1::2] == approx(found[::2])


def test_a_floating_leg_given_first_is_priced_with_all_its_terms():
    draw, trades = random.Random(1), []
    for number in range(12):
        fixed = {"rate": draw.choice([-0.002, 0.03]), "frequency": "12M", "day_count": "30/360", "notional": 1e6}
        floating = {"rate": draw.choice(["", 0, 0.001]), "index": "EUR6M", "frequency": "6M", "day_count": "ACT/360"}
        floating["notional"] = draw.choice([1e6, 2e6])
        common = {
            "direction": draw.choice(["long", "short"]),
            "start": "1M",
            "end": f"{draw.randint(2, 9)}Y",
            "mtm": "",
        }
        for name, first, second in (("a", fixed, floating), ("b", floating, fixed)):
            legs = first | {f"{column}_2": value for column, value in second.items()}
            trades.append(trade(f"{number:02}{name}", **common | legs))
    steps = [
        {"trade_id": "00a", "date": "1Y", "notional": 5e5, "notional_2": 7e5},
        {"trade_id": "00b", "date": "1Y", "notional": 7e5, "notional_2": 5e5},
    ]
    found = calculate(make_book(trades=trades, curves=CURVES, notionals=steps))["trades"]
    for column in ("model_value", "risk_position", "cem_addon"):
        assert found[column][1::2].tolist() == approx(found[column][::2].tolist())


def test_one_rate_and_one_index_are_the_fixed_rate_and_the_floating_leg():
    terms = {"rate": 0.03, "start": "1M", "mtm": ""}
    usual = {"frequency": "12M", "day_count": "30/360", "frequency_2": "6M", "day_count_2": "ACT/360"}
    reversed_ = {"frequency": "6M", "day_count": "ACT/360", "frequency_2": "12M", "day_count_2": "30/360"}
    ways = [
        {"index_2": "EUR6M"} | usual,
        {"index": "EUR6M"},
        {"index": "EUR6M", "rate_2": 0},
        {"index": "EUR6M"} | reversed_,
    ]
    results = netted(*(terms | each for each in ways), curves=CURVES)
    values = results["trades"]["model_value"].tolist()
    assert values == approx([values[0]] * len(ways))
    assert not warnings_of(results)


def test_quantity_at_todays_price_sizes_every_method():
    results = netted(SHARES | {"quantity": 100_000}, models=SPOT)
    found = results["netting_sets"].iloc[0]
    assert found[METHODS[:4]].tolist() == approx([1.4 * 0.32 * 3e6, 1.4 * 0.32 * 3e6, 0.08 * 3e6, 1.4 * 0.32 * 3e6])
    assert found["ead_sm"] == approx(1.4 * 3e6 * (0.07 + 0.002 * 2))
    mixed = netted(SHARES | {"quantity": 100_000}, {"end": "10Y"}, models=SPOT)
    assert figure(mixed, "maturity") == approx((3 * 2 + 10) / 4)


def test_a_stated_adjusted_notional_comes_first_and_a_negative_price_counts_for_its_size():
    oil = {"product": "commodity_forward", "underlying": "WTI", "subclass": "energy", "quantity": 50_000}
    stated = netted(SHARES | {"quantity": 100_000, "adjusted_notional": 2e6}, models=SPOT)
    assert [figure(stated, name) for name in ("ead_saccr", "ead_simplified_saccr", "ead_oem")] == approx([896e3] * 3)
    assert figure(netted(oil | {"underlying_price": -37}), "addon") == approx(0.18 * 37 * 50_000)


def test_a_move_in_the_spot_is_attributed_to_market_values():
    cap = trade("CAP", product="cap", rate=0.02, underlying_price=0.02)  # whose strike only a full run fills in

    def side(spot):
        book = make_book(trades=[trade(**SHARES, quantity=100_000), cap], models=[SPOT[0] | {"value": spot}])
        return Side(book, rulebook_for(book), calculate(book))

    moves = attribute(side(30), side(40)).set_index("cause")["ead"].drop(["Opening", "Closing"])
    assert moves[moves.abs() > 1e-6].to_dict() == approx({"Market values": 1.4 * 0.32 * 1e6})


def test_an_fx_option_offsets_its_mirror_image():
    assert figure(netted(CALL, MIRRORED | {"direction": "short"}), "addon") == approx(0, abs=1e-6)
    on_euros = normal(-(log(1) + 0.5 * 0.15**2 * 5) / (0.15 * sqrt(5)))
    assert figure(netted(CALL, MIRRORED), "addon") == approx(2 * 0.04 * 9e5 * on_euros)
    assert figure(netted(CALL), "addon") == approx(0.04 * 9e5 * (1 - on_euros))


def test_a_schedule_from_zero_gives_the_second_leg_its_notional():
    exchange = {"product": "cross_currency_swap", "currency_2": "USD", "notional": 0, "end": "10Y"}
    results = netted(exchange, notionals=schedule(("5Y", 1e6)))
    assert figure(results, "addon") == approx(0.04 * 500_000)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"index": "FIXED", "index_2": "FIXED", "rate": 0.01, "rate_2": 0.02}, "two fixed legs"),
        ({"product": "basis_swap", "rate": 0.02, "index_2": "EUR6M"}, "a leg is fixed"),
        ({"product": "basis_swap", "index": "EUR6M", "index_2": "fixed"}, "a leg is fixed"),
        ({"option_type": "call", "expiry": "1Y"}, "an option's type and expiry"),
        ({"currency": "EUR", "currency_2": "USD"}, "cross_currency_swap"),
    ],
)
def test_contradictory_columns_are_refused(terms, message):
    with pytest.raises(BookRefused, match=message):
        netted(terms)


def test_a_choice_between_readings_is_warned_of_on_its_row_alone():
    cases = [
        ({"rate": 0.02, "rate_2": 0.01}, "two_rates"),
        ({"rate": 0.02, "index": "EUR6M", "rate_2": 0.001}, "spread_or_fixed"),
        ({"index": "EUR6M", "index_2": "EURIBOR6M"}, "one_index_twice"),
        ({"product": "fra", "start": "1Y", "index": "EUR3M", "index_2": "EUR6M"}, "two_indices"),
        ({"option_type": "put"}, "option_type"),
        (CALL | {"direction": "short", "delta": 0.4}, "delta_sign"),
        (SWAPTION, "start_before_expiry"),
        (SWAPTION | {"exercise": "european"}, ""),
        ({"trade_date": "2026-10-01"}, "dealt_later"),
        ({"delta": 0}, "no_delta"),
        ({"adjusted_notional": 0}, "no_adjusted_notional"),
        (CALL | {"notional_2": 9e5, "strike": 1.11}, "strike"),
        ({"product": "fx_forward", "currency": "XAU", "notional": 100}, "metal_as_currency"),
        ({"product": "rate_future"}, "no_start"),
        ({"product": "swaption", "start": "-1Y", "option_type": "call", "delta": 1}, "no_expiry"),
        ({"break_date": "-1M"}, "past_break_date"),
        ({"next_reset": "0D"}, "past_next_reset"),
        ({"product": "cds", "underlying": "X", "subclass": "A"}, "two_subclasses"),
        ({"product": "cds", "underlying": "X", "subclass": "BB"}, "two_subclasses"),
        (SHARES | {"underlying": "Y", "quantity": 10, "underlying_price": 50}, "quantity"),
        (SHARES, "spot_currency"),
        (SHARES | {"currency": "USD"}, "spot_currency"),
        (FORWARD | {"strike": 1 / 0.9}, ""),
        (BASIS | {"index_2": "", "underlying": "3M/6M", "rate_2": 0.001}, ""),
        ({"option_type": "call", "expiry": "-1Y"}, ""),  # the swap that a swaption became
        ({"product": "equity_forward", "underlying": "X", "subclass": "single"}, ""),
    ]
    results = netted(*(terms for terms, _ in cases), models=SPOT, fx=[*FX, {"currency": "XAU", "rate": 3000}])
    assert warnings_of(results) == {f"T{n}": {f"trade.{code}"} for n, (_, code) in enumerate(cases) if code}
    assert results["trades"].query("product == 'swaption'").set_index("trade_id")["start"][["T6", "T7"]].tolist() == [
        0,
        1,
    ]


def test_a_filed_simpler_method_says_what_it_could_not_use():
    settings = {"as_of": "2019-12-31", "exposure_method": "oem"}
    dealt = {"trade_date": "2019-06-30"}
    results = netted({}, dealt, dealt | {"adjusted_notional": 9e6}, settings=settings)
    assert warnings_of(results) == {"T0": {"oem.undated"}, "T2": {"trade.adjusted_notional_unused"}}


def test_old_standardised_method_on_a_basis_trade_and_a_leg_of_one_year():
    oil = {"product": "commodity_swap", "subclass": "energy", "end": "6M"}
    spread = oil | {"underlying": "Brent", "underlying_2": "WTI"}
    assert figure(netted(spread), "ead_sm") == approx(1.4 * 2 * 0.10e6)
    assert figure(netted(spread, oil | {"underlying": "WTI"}), "ead_sm") == approx(1.4 * 0.10e6)
    assert figure(netted({"end": "1Y"}), "ead_sm") == approx(1.4 * 0.002e6 * duration(0, 1))
    assert figure(netted({"end": "11M"}), "ead_sm") == 0


def test_old_standardised_method_takes_collateral_from_the_trades_positions():
    gold = {"product": "commodity_forward", "underlying": "Gold", "subclass": "gold", "end": "6M"}
    items = [
        {"asset": "gold", "amount": 4e5},
        {"asset": "equity", "amount": 1e5},
        {"asset": "corporate_bond", "rating": "AA", "end": "4Y", "amount": 2e5},
        {"asset": "sovereign_bond", "rating": "AA", "end": "4Y", "amount": 3e5},
    ]
    held = [{"netting_set": "NS", "kind": "independent"} | each for each in items]
    results = netted(gold, {"direction": "short"}, collateral=held)
    rates = 1e6 * duration(0, 3) - 2e5 * duration(0, 4) + 3e5 * duration(0, 4)
    assert figure(results, "ead_sm") == approx(1.4 * (0.05 * 6e5 + 0.07 * 1e5 + 0.002 * rates))


def test_original_exposure_method_keeps_the_terms_of_a_shared_agreement():
    terms = {"counterparty": "CP", "margined": "yes", "margin_agreement": "CSA", "threshold": 400_000, "mta": 50_000}
    sets = [{"netting_set": name} | terms for name in "AB"]
    book = make_book(trades=[trade(name * 2, netting_set=name, mtm=-10) for name in "AB"], netting_sets=sets)
    assert calculate(book)["netting_sets"]["ead_oem"].tolist() == approx([1.4 * (450_000 + 0.42 * 15_000)] * 2)
