"""A product's name may say one of the trade's terms."""

import pytest

from tests.support import make_book, trade

EXCHANGE = {"currency": "EUR", "currency_2": "USD", "notional_2": 1.1e6}
OPTION = {"option_type": "call", "start": "1Y", "expiry": "2Y", "strike": 0.03}


@pytest.mark.parametrize(
    ("name", "terms", "column", "value", "warned"),
    [
        ("YOYIS", {}, "frequency", "12M", False),
        ("Year-on-year inflation swap", {"frequency": "6M"}, "frequency", "6M", False),
        ("yoy_inflation_swap", {"frequency_2": "zero"}, "frequency", "", True),
        ("ZCIS", {}, "frequency", "zero", False),
        ("ZCIS", {"frequency": "12M"}, "frequency", "12M", True),
        ("Bermudan swaption", OPTION, "exercise", "bermudan", False),
        ("bermudan_swaption", OPTION | {"exercise": "european"}, "exercise", "european", True),
        ("MtM cross currency swap", EXCHANGE, "resets", "yes", False),
        ("MtM cross currency swap", EXCHANGE | {"resets": "first"}, "resets", "first", False),
    ],
)
def test_it_fills_a_blank_and_gives_way_with_a_warning(name, terms, column, value, warned):
    book = make_book(trades=[trade("A", product=name, **terms), trade("B")], fx=[{"currency": "USD", "rate": 0.9}])
    assert book["trades"][column].tolist() == [value, ""]
    assert any(each.code == "cell.named_term" for each in book.findings) == warned


def test_a_digitals_payout_need_not_match_its_strike():
    digital = trade(product="fx_digital_option", option_type="call", strike=1.3, **EXCHANGE)
    book = make_book(trades=[digital], fx=[{"currency": "USD", "rate": 0.9}])
    assert not [each for each in book.findings if each.code == "trade.strike"]
