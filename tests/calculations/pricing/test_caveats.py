"""A guess or a simplification is a warning on the rows that it touches, and on no other."""

from calculations.engine import prepare
from tests.calculations.priced_books import book, deal, forward, market, swap
from tests.support import make_book, trade

LATER = {"start": "2027-01-15", "end": "2030-01-15", "rate": 0.03}
OIL = {"product": "commodity_swap", "underlying": "Oil", "subclass": "energy", "underlying_price": 60}
CROSS = {"product": "cross_currency_swap", "currency": "USD", "currency_2": "EUR", "notional_2": 9e5, **LATER}
FUTURE = {"product": "rate_future", "start": "3M", "end": "6M", "strike": 98}
CODES = ("index.", "terms.", "curve.", "model.")


def warned(calc):
    found = {}
    for each in calc.findings:
        if each.severity == "warning" and each.code.startswith(CODES) and each.code != "model.difference":
            found.setdefault(each.code, set()).add(each.subject)
    return found


def test_each_warning_names_its_rows():
    data = market({("Oil", "volatility"): 0.4, ("Dry", "spot"): 9, ("Dry", "volatility"): 0.2})
    data["fx"].append({"currency": "PEN", "rate": 0.25})
    data["curves"] += [
        {"curve": name, "tenor": tenor, "zero_rate": rate}
        for name, tenor, rate in [
            ("PEN", "1Y", 0.05),
            ("PEN", "2026-06-30", 0.05),
            ("EUR 6M FWD", "1Y", 0.03),
            ("USD", "2056-09-30", 0.04001),
        ]
    ]
    stated = {"index_2": "SOFR", "frequency": "6M", "day_count": "ACT/360", "frequency_2": "6M"}
    trades = [
        deal("plain", **LATER),
        deal("spelled", index_2="Euribor 3 meses", **LATER),
        deal("misspelled", index_2="EURIBRO6M", **LATER),
        deal("quanto", index_2="SOFR", **LATER),
        deal("soles", currency="PEN", **LATER),
        deal("stated", currency="PEN", day_count_2="ACT/360", calendar="weekends", **stated, **LATER),
        deal("dollars", currency="USD", **LATER),
        deal("future", **FUTURE),
        deal("margined future", netting_set="M", mtm=0, **FUTURE),
        deal("no basis", index="SOFR", index_2="ESTR", **CROSS),
        deal("basis", index="USD3M", index_2="EUR3M", **CROSS),
        deal("resetting", index="USD3M", index_2="EUR3M", next_reset="2027-04-13", **CROSS),
        deal("resets early", index="USD3M", index_2="EUR3M", frequency="12M", next_reset="6M", **CROSS),
        forward("unsaid", **OIL),
        forward("bullet", averaging="none", **OIL),
        forward("averaged", averaging="daily", start="1M", **OIL),
        forward("dividends"),
        forward("dry", underlying="Dry"),
        forward("dry abroad", underlying="Dry", currency="USD", mtm=0),
        forward("stepped"),
        forward("resets", product="equity_swap", start="1M", frequency="3M"),
        forward("may reset", product="equity_swap", start="1M", frequency="3M", index="EUR3M"),
        forward("expired", product="equity_option", option_type="call", expiry="2026-09-29", end="2026-10-01"),
    ]
    others = {
        "netting_sets": [{"netting_set": "M", "counterparty": "CP", "margined": "yes"}],
        "notionals": [{"trade_id": "stepped", "date": "1Y", "notional": 1}],
    }
    assert warned(prepare(book(trades, **data, **others))) == {
        "index.unknown": {"misspelled"},
        "index.other_currency": {"quanto", "stated"},
        "index.guessed": {"dollars"},
        "terms.guessed": {"soles"},
        "curve.unused": {"EUR 6M FWD"},
        "curve.past_pillar": {"PEN"},
        "curve.same_pillar": {"USD"},
        "model.future_value": {"future"},
        "model.basis": {"no basis"},
        "model.reset": {"resets early", "may reset"},
        "model.averaging": {"unsaid"},
        "model.average_exposure": {"averaged"},
        "model.no_yield": {"dry"},
        "model.spot_currency": {"dry", "dry abroad"},
        "model.schedule": {"stepped"},
        "model.expired": {"expired"},
    }


def test_a_simplification_is_no_warning_where_it_moves_no_figure():
    curves = [{"curve": "EUR", "tenor": "1Y", "zero_rate": 0.02}]
    trades = [deal("future", mtm=0, **FUTURE), forward("unsaid", mtm=0, **OIL), swap(mtm=0, next_reset="6M")]
    assert not warned(prepare(make_book(trades=trades, curves=curves)))


def test_without_curves_an_index_still_shows_a_mistaken_currency():
    trades = [trade("dollars", index_2="SOFR"), trade("odd", index_2="Prime")]
    assert warned(prepare(make_book(trades=trades))) == {"index.other_currency": {"dollars"}}
