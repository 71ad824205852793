import subprocess
import sys
from math import exp, hypot, sqrt

import pytest
from pytest import approx

from calculations.analysis.attribution import Side, attribute
from calculations.book.reading import read_book
from calculations.engine import calculate
from calculations.rulebooks import rulebook_for
from tests.calculations.group.books import PESO, group_book, with_member
from tests.support import EXAMPLES, ROOT, make_book, trade

OIL = {"product": "commodity_forward", "underlying": "Brent", "subclass": "energy", "end": "2030-01-15"}
OIL_EAD = 1.4 * 180_000
MARGINED_EAD = OIL_EAD * 1.5 * sqrt(10 / 250)
JUNE, SEPTEMBER = {"as_of": "2026-06-30"}, {"as_of": "2026-09-30"}
CSA = {"netting_set": "NS", "counterparty": "CP", "margined": "yes"}


def side(settings=None, source=None, **tables):
    book = make_book(settings, **tables)
    return Side(book, rulebook_for(book), calculate(book), source)


def causes(before, after, measure="ead"):
    table = attribute(before, after).set_index("cause")[measure]
    assert table.iloc[:-1].sum() == approx(table["Closing"])
    return {cause: value for cause, value in table.iloc[1:-1].items() if abs(value) > 1e-6}


def test_each_change_lands_on_its_own_cause():
    def swap_ead(days):
        return 1.4 * 0.005e6 * (1 - exp(-0.05 * days / 365)) / 0.05

    def quarter(as_of, *trades, rate, held):
        return side(
            {"as_of": as_of},
            trades=[trade("SWAP", end="2029-09-30"), trade("USD", currency="USD", **OIL), *trades],
            netting_sets=[{"netting_set": "NS", "counterparty": "CP"}],
            collateral=[{"netting_set": "NS", "kind": "independent", "amount": held}],
            fx=[{"currency": "USD", "rate": rate}],
        )

    before = quarter(
        "2026-06-30", trade("OLD", **OIL), trade("KEPT", netting_set="NS", mtm=500, **OIL), rate=1, held=100
    )
    after = quarter(
        "2026-09-30",
        trade("NEW", notional=3e6, **OIL),
        trade("KEPT", netting_set="NS", mtm=800, **OIL),
        rate=1.1,
        held=150,
    )
    assert causes(before, after) == approx(
        {
            "Early unwinds": -OIL_EAD,
            "Time": swap_ead(1096) - swap_ead(1188),
            "Market values": 1.4 * 300,
            "New trades": 3 * OIL_EAD,
            "FX": 0.1 * OIL_EAD,
            "Collateral": -1.4 * 50,
        }
    )


def test_ratings_method_and_overrides():
    trades = [trade(**OIL)]
    base = side(trades=trades)
    upgraded = side(trades=trades, counterparties=[{"counterparty": "CP", "class": "corporate", "rating": "A"}])
    assert causes(base, upgraded, "rwa") == approx({"Ratings": -0.5 * OIL_EAD})
    assert causes(base, side({"saccr.alpha": 1}, trades=trades)) == approx({"Method": -0.4 * 180_000})
    assert causes(base, side({"saccr.alpha": 1}, base.book, trades=trades)) == approx({"Overrides": -0.4 * 180_000})
    stated = side(trades=trades, stated_results=[{"figure": "ead", "key": "T1", "value": 2000}])
    assert causes(stated, base) == approx({"Overrides": OIL_EAD - 2000})


def test_runs_in_different_currencies_are_not_compared():
    with pytest.raises(ValueError, match="currencies"):
        attribute(side(), side({"reporting_currency": "USD"}))


def test_a_change_of_sensitivities_moves_the_filed_sa_cva():
    def filed(amount):
        delta = {"risk_class": "fx", "measure": "delta", "bucket": "USD", "amount": amount}
        return side({"cva_method": "sa"}, sensitivities=[delta], fx=[{"currency": "USD", "rate": 1}])

    # One risk factor, weighted at 11% (CRR Art. 383n).
    assert causes(filed(1000), filed(3000), "k_cva") == approx({"SA-CVA residual": 0.11 * 2000})


@pytest.mark.parametrize(
    ("example", "method"),
    [
        ("core-mixed-crr", "standardised"),
        ("capital-advanced-cva", "advanced"),
        *(("core-mixed-crr3", method) for method in ("ba_reduced", "ba_full", "simplified")),
    ],
)
def test_every_filed_cva_charge_is_attributed_in_full(example, method):
    book = read_book(EXAMPLES / example / "book", settings={"cva_method": method})
    if method == "advanced":  # it rests on profiles, not on trades
        cause, less = "IMM profiles", book.with_tables(exposures=book["exposures"].eval("ee = ee / 2"))
    else:
        cause, less = "Removed trades", book.with_tables(trades=book["trades"].iloc[::2].reset_index(drop=True))
    before, after = (Side(each, rulebook_for(each), calculate(each)) for each in (book, less))
    change = after.results.summary["k_cva"] - before.results.summary["k_cva"]
    assert causes(before, after, "k_cva") == approx({cause: change})


def oil(name, mtm=0, **terms):
    return trade(name, **{"netting_set": "NS", "mtm": mtm} | OIL | terms)


def margin(amount, **terms):
    return {"netting_set": "NS", "kind": "variation", "amount": amount} | terms


def margined(day, trades, *collateral, terms=None, usd=1, **tables):
    sets = {"netting_sets": [CSA | (terms or {})], "fx": [{"currency": "USD", "rate": usd}]}
    return side(day, trades=trades, collateral=collateral, **sets | tables)


def test_a_cleared_sets_value_and_margin_move_together_and_leave_the_real_driver():
    house = [{"counterparty": "CP", "class": "qccp", "name": "Clearing House"}]
    before = margined(JUNE, [oil("A", 2e6)], margin(2e6), counterparties=house)
    after = margined(SEPTEMBER, [oil("A", 20e6), oil("B")], margin(20e6), counterparties=house)
    assert causes(before, after) == approx({"New trades": MARGINED_EAD})
    (mover,) = attribute(before, after).set_index("cause").loc["New trades", "counterparties"]
    assert (mover["name"], mover["ead"], mover["rwa"]) == (
        "Clearing House", approx(MARGINED_EAD), approx(0.02 * MARGINED_EAD),
    )  # fmt: skip


def test_margin_leaves_and_comes_with_trades_and_only_a_shortfall_is_collateral():
    due = oil("DUE", 4e6, end="2026-08-01")
    before = margined(JUNE, [oil("A", 1e6), due, oil("GONE", 9e6)], margin(14e6))
    after = margined(SEPTEMBER, [oil("A", 3e6), oil("NEW", 5e6, notional=2e6)], margin(7e6))
    moves = {"Matured trades": -1, "Early unwinds": -1, "New trades": 2}
    assert causes(before, after) == approx({c: n * MARGINED_EAD for c, n in moves.items()} | {"Collateral": 1.4e6})


def test_margin_in_another_currency_is_no_fx_effect_on_values_that_already_hold_it():
    dollars = {"currency": "USD"}
    before = margined(JUNE, [oil("A", 9e6)], margin(10e6, **dollars), terms=dollars, usd=0.9)
    after = margined(SEPTEMBER, [oil("A", 16e6)], margin(20e6, **dollars), terms=dollars, usd=0.8)
    assert causes(before, after) == {}


def falls_with(uncovered):
    """The change in a margined trade's EAD, through its multiplier (CRR Art. 278(3))."""
    return MARGINED_EAD * 0.95 * (exp(uncovered / (1.9 * MARGINED_EAD / 1.4)) - 1)


def test_margin_follows_only_as_its_terms_call_for_it():
    terms = {"THRESHOLD": {"own_threshold": 1e6}, "ONE WAY": {"one_way": "yes"}, "MINIMUM": {"mta": 1000}}

    def quarter(day, values, held):
        return side(
            day,
            netting_sets=[CSA | {"netting_set": name} | each for name, each in terms.items()],
            trades=[oil(f"T {name}", value, netting_set=name) for name, value in zip(terms, values, strict=True)],
            collateral=[margin(amount, netting_set=name) for name, amount in zip(terms, held, strict=True)],
        )

    before, after = quarter(JUNE, (0, -3e6, 0), (0, -3e6, 0)), quarter(SEPTEMBER, (-9e6, 2e6, -900), (-8e6, 0, 0))
    assert causes(before, after) == approx({"Market values": falls_with(-1e6) + 1.4 * 2e6 + falls_with(-900)})


def test_a_corrected_value_calls_no_margin():
    before, after = (margined(SEPTEMBER, [oil("A", value)], margin(1e6)) for value in (1e6, 3e6))
    assert causes(before, after) == approx({"Market values": 1.4 * 2e6})


def test_a_set_takes_all_its_collateral_away_and_a_new_one_brings_its_own():
    def quarter(day, name, posted):
        items = margin(2e6, netting_set=name), margin(-posted, netting_set=name, kind="independent")
        return margined(day, [oil(name + "1", 2e6, netting_set=name)], *items, terms={"netting_set": name})

    assert causes(quarter(JUNE, "X", 1e5), quarter(SEPTEMBER, "Y", 3e5)) == approx(
        {"Early unwinds": -MARGINED_EAD - 1.4e5, "New trades": MARGINED_EAD + 1.4 * 3e5}
    )


def test_a_repos_margin_follows_its_value_but_not_its_agreed_haircut():
    def repo(name, worth, end="2027-06-30"):
        terms = {"product": "repo", "cash": 100e6, "security_value": worth, "haircut": 0}
        return {"trade_id": name, "netting_set": "NS", "end": end, "asset": "gold", **terms}

    before = margined(JUNE, [trade(**OIL)], margin(1e6), sfts=[repo("A", 102e6), repo("B", 103e6, "2026-07-15")])
    after = margined(SEPTEMBER, [trade(**OIL)], margin(18e6), sfts=[repo("A", 120e6), repo("C", 105e6)])
    assert causes(before, after) == approx({"Matured trades": -2e6, "New trades": 5e6})


def test_trades_leave_for_the_reason_that_their_terms_give():
    def lone(name, size, **terms):
        """Each has a size of its own, and a maturity factor of 1 unless it ends within the year."""
        return trade(name, **OIL | {"notional": size * 1e6} | terms)

    def barrels(size):
        return {"quantity": size * 1e4, "underlying_price": 100}

    option = {"product": "commodity_option", "option_type": "call", "delta": 1}
    ended = [
        lone("BREAK", 1, break_date="2026-08-15"),
        lone("EXPIRED", 2, expiry="2026-09-01", **option),
        lone("AMERICAN", 4, expiry="2029-09-01", exercise="american", **option),
        lone("ROLLED", 8, end="2026-09-11"),  # 73 days
    ]
    others = [
        lone("TORN UP", 16),
        lone("CLOSED", 32),
        lone("WRONG", 64),
        lone("CUT", 256, mtm=2e6, **barrels(256)),
        lone("MOVED", 1),
    ]
    before = side(JUNE, trades=[*ended, *others, lone("BACK", 128, excluded="disputed")])
    after = side(
        SEPTEMBER,
        netting_sets=[{"netting_set": "NS", "counterparty": "CP"}],
        trades=[
            *(lone("ROLLED", 8), lone("CLOSED", 32, end="2026-08-01"), lone("WRONG", 64, excluded="a duplicate")),
            *(lone("BACK", 128), lone("CUT", 64, mtm=5e5, **barrels(64)), oil("MOVED")),
        ],
    )
    assert causes(before, after) == approx(
        {
            "Matured trades": -(7 + 8 * sqrt(0.2)) * OIL_EAD,
            "Early unwinds": -48 * OIL_EAD,
            "Excluded trades": 64 * OIL_EAD,
            "Amended trades": -192 * OIL_EAD - 1.4 * 1.5e6,
            "New trades": 8 * OIL_EAD,
        }
    )


def test_an_imm_sets_causes_are_estimated_and_its_profiles_keep_the_rest():
    def quarter(day, trades, value, ee):
        profile = [{"netting_set": "NS", "time": time, "ee": ee, "discount_factor": 1} for time in ("0D", "1Y", "5Y")]
        return margined(day, trades, margin(value), terms={"imm": "yes"}, exposures=profile)

    before = quarter(JUNE, [oil("A", 1e6), oil("B", 1e6)], 2e6, 10_000)
    after = quarter(SEPTEMBER, [oil("A", 19e6), oil("C", notional=3e6)], 19e6, 24_000)
    # Half the set goes. It comes back at its old level, and the other half of the new set at the new level.
    expected = {"Early unwinds": -5_000, "New trades": 5_000 + 12_000, "IMM profiles": 2_000}
    assert causes(before, after) == approx({cause: 1.4 * each for cause, each in expected.items()})


def test_sa_cva_is_split_by_scaling_its_sensitivities():
    def quarter(day, sizes, amount, rating, hedged=0):
        delta = {"risk_class": "counterparty_spread", "measure": "delta", "bucket": "financial", "name": "CP"}
        return side(
            day | {"cva_method": "sa"},
            trades=[trade(name, **OIL | {"notional": size, "end": "3Y"}) for name, size in sizes.items()],
            counterparties=[{"counterparty": "CP", "class": "bank", "rating": rating}],
            sensitivities=[delta | {"tenor": "3Y", "quality": rating, "amount": amount, "hedge_amount": hedged}],
        )

    before = quarter(JUNE, {"A": 3e6, "B": 1e6}, 4000, "A")
    after = quarter(SEPTEMBER, {"A": 3e6, "C": 5e6}, 10_000, "BB", hedged=1000)
    # A financial weighs 5%, or 12% below investment grade, and 1% of a hedge's square is disallowed (Art. 383q, 383b).
    estimate = 4000 + 10_000 * 4 / 8
    assert causes(before, after, "k_cva") == approx(
        {
            "Early unwinds": 0.05 * -1000,
            "New trades": 0.05 * (estimate - 3000),
            "Ratings": 0.07 * estimate,
            "Hedges and spreads": 0.12 * (hypot(estimate - 1000, 100) - estimate),
            "SA-CVA residual": 0.12 * (hypot(9000, 100) - hypot(estimate - 1000, 100)),
        }
    )


def test_what_follows_a_half_way_book_that_is_refused_is_put_down_to_no_cause():
    """The new counterparty has no PD, which the opening's method needs."""
    rated = {"counterparty": "CP", "class": "corporate", "pd": 0.01}
    before = side(JUNE | {"risk_weight_method": "irb"}, trades=[trade(**OIL)], counterparties=[rated])
    after = side(
        SEPTEMBER,
        trades=[trade(mtm=100, **OIL), trade("T2", counterparty="NEW", **OIL)],
        counterparties=[rated, {"counterparty": "NEW", "class": "corporate"}],
    )
    assert causes(before, after) == approx({"Market values": 140, "Other": OIL_EAD})


def test_a_set_that_becomes_margined_shows_no_rise_in_value_that_its_margin_covers():
    before = margined(JUNE, [oil("A", 2e6)], terms={"margined": "no"})
    after = margined(SEPTEMBER, [oil("A", 5e6), oil("B", 1e6)], margin(6e6))
    expected = {"Collateral": MARGINED_EAD - OIL_EAD - 1.4 * 2e6, "New trades": MARGINED_EAD}
    assert causes(before, after) == approx(expected)


def modelled(day, trades, ee):
    profile = [{"netting_set": "NS", "time": time, "ee": ee, "discount_factor": 1} for time in ("0D", "1Y", "5Y")]
    return margined(day, trades, terms={"imm": "yes"}, exposures=profile)


def test_an_imm_set_that_the_estimate_misses_is_not_split():
    """SA-CCR halves and the model's exposure rises, so nothing shows what the unwind did."""
    before, after = modelled(JUNE, [oil("A"), oil("B")], 10_000), modelled(SEPTEMBER, [oil("A")], 11_000)
    assert causes(before, after) == approx({"IMM profiles": 1.4 * 1000})


def test_a_set_that_leaves_the_model_still_shows_its_new_trades():
    before, after = modelled(JUNE, [oil("A")], 10_000), margined(SEPTEMBER, [oil("A"), oil("B", notional=2e6)])
    assert causes(before, after) == approx({"New trades": 28_000, "Method": 3 * MARGINED_EAD - 42_000})


def test_incurred_cva_is_told_from_a_change_of_method():
    def quarter(settings, incurred):
        parties = [{"counterparty": name, "class": "corporate"} for name in ("Z", "CP")]
        return side(
            settings, trades=[trade(**OIL)], counterparties=[parties[0], parties[1] | {"incurred_cva": incurred}]
        )

    before, after = quarter(JUNE, 0), quarter(SEPTEMBER | {"saccr.alpha": 1}, 700)
    assert causes(before, after, "rwa") == approx({"Incurred CVA": -700, "Method": -0.4 * 180_000})


def test_a_groups_movement_has_a_members_new_trade_and_no_intragroup_one():
    def quarter(day, *trades):
        child = {"settings": day, "trades": [trade("A", currency="MXN", **OIL), *trades]}
        parent = {"settings": day, "trades": [trade("P", **OIL)]}
        book = group_book(group={"settings": day}, parent=parent, child=child)
        return Side(book, rulebook_for(book), calculate(book))

    after = quarter(SEPTEMBER, trade("B", currency="MXN", **OIL), with_member("C", currency="MXN", **OIL))
    assert causes(quarter(JUNE), after) == approx({"New trades": PESO * OIL_EAD})


ON_TWO_CORES = """
import os
from calculations.core import cores
from tests.calculations.analysis.test_attribution import JUNE, SEPTEMBER, attribute, margin, margined, oil

before = margined(JUNE, [oil("A", 1e6), oil("GONE", 9e6)], margin(10e6))
after = margined(SEPTEMBER, [oil("A", 3e6), oil("NEW", 5e6, notional=2e6)], margin(7e6), usd=2)
os.register_at_fork(after_in_parent=lambda: print("forked"))
with cores.offered():
    shared = attribute(before, after)
print(shared.equals(attribute(before, after)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux offers a second core")
def test_a_second_core_finds_the_same_causes():
    done = subprocess.run([sys.executable, "-c", ON_TWO_CORES], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("forked\nTrue\n", "")
