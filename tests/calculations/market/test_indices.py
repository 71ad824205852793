"""The register of indices against QuantLib's, and the names by which banks call them."""

import pytest
import QuantLib as ql

from calculations.conventions import calendars
from calculations.conventions.indices import index_key, index_named, is_deposit_rate
from calculations.conventions.names import name_key
from calculations.conventions.register import BENCHMARKS

QUARTER = ql.Period("3M")
TERM = {
    "EURIBOR": ql.Euribor, "USD-LIBOR": ql.USDLibor, "GBP-LIBOR": ql.GBPLibor, "JPY-LIBOR": ql.JPYLibor,
    "CHF-LIBOR": ql.CHFLibor, "TIBOR": ql.Tibor, "CDOR": ql.Cdor, "BBSW": ql.Bbsw, "BKBM": ql.Bkbm, "NIBOR": ql.Nibor,
    "WIBOR": ql.Wibor, "PRIBOR": ql.Pribor, "ROBOR": ql.Robor, "JIBAR": ql.Jibar, "SHIBOR": ql.Shibor,
    "THBFIX": ql.THBFIX, "BIBOR": ql.Bibor,
}  # fmt: skip
DAILY = {
    "ESTR": ql.Estr, "EONIA": ql.Eonia, "SOFR": ql.Sofr, "FEDFUNDS": ql.FedFunds, "SONIA": ql.Sonia, "TONA": ql.Tonar,
    "SARON": ql.Saron, "CORRA": ql.Corra, "AONIA": ql.Aonia, "NZOCR": ql.Nzocr, "CDI": ql.Cdi, "SWESTR": ql.Swestr,
    "DESTR": ql.Destr, "ZARONIA": ql.Zaronia, "SHIR": ql.Shir, "KOFR": ql.Kofr,
}  # fmt: skip
YEARS = ql.Date(1, 1, 2024), ql.Date(31, 12, 2027)


@pytest.mark.parametrize("name", [*TERM, *DAILY])
def test_a_benchmark_has_quantlibs_conventions(name):
    theirs, ours = TERM[name](QUARTER) if name in TERM else DAILY[name](), index_named(name)
    terms, days = ours.benchmark, [day.serialNumber() for day in YEARS]
    assert ours.is_known
    assert (terms.currency, terms.fixing_days) == (theirs.currency().code(), theirs.fixingDays())
    assert ours.is_overnight == (name in DAILY)
    assert name in DAILY or terms.end_of_month == theirs.endOfMonth()
    (years,) = calendars.year_fractions(terms.day_count, terms.currency, [tuple(days)])
    assert years == theirs.dayCounter().yearFraction(*YEARS)
    assert calendars.calendar(ours.calendar).holidayList(*YEARS) == theirs.fixingCalendar().holidayList(*YEARS)


SPELLINGS = [
    ("EUR", "6M", "EUR6M, EURIBOR6M, Euribor 6 meses, EUR-EURIBOR-6M, EUR006M, 6M Euribor, Euribor a 6 meses, 6M"),
    ("EUR", "12M", "EUR12M, Euribor 1Y, Euribor a 1 año, EURIBOR12"),
    ("EUR", "1D", "ESTR, €STR, ESTER, EUR-EuroSTR-OIS Compound, ESTRON, EUR-OIS"),
    ("USD", "1D", "SOFR, USD-SOFR-COMPOUND, SOFRRATE, SOFR 1D"),
    ("USD", "1D", "FEDFUNDS, EFFR, USD-Federal Funds-H.15-OIS-COMPOUND"),
    ("USD", "3M", "USD-LIBOR-BBA-3M, 3M LIBOR, US0003M"),
    ("USD", "3M", "CME Term SOFR 3M, TSFR3M, SOFR3M"),
    ("MXN", "28D", "TIIE, TIIE28, TIIE 28D, TIIE a 28 días, MXN-TIIE-Banxico, MXN-TIIE-4W, MXIBTIIE, MXN1M"),
    ("MXN", "91D", "TIIE91, TIIE 13W, TIIE 3M"),
    ("MXN", "182D", "TIIE182, TIIE 26W"),
    ("MXN", "1D", "TIIE de Fondeo, F-TIIE, TIIEF, MXN-TIIE ON-OIS Compound, TIIE 1D"),
    ("BRL", "1D", "CDI, BRL-CDI, DI, BZDIOVRA"),
    ("CLP", "1D", "Cámara, CLP-TNA, ICP, Índice Cámara Promedio"),
    ("COP", "1D", "IBR, COP-IBR-OIS-COMPOUND, IBR O/N"),
    ("COP", "3M", "IBR3M, IBR a 3 meses"),
    ("CNY", "7D", "FR007, CNY 7D repo"),
    ("KRW", "3M", "KRW-CD-91D, CD91, KRW3M"),
    ("CHF", "1D", "SARON, CHF-SARON-OIS-COMPOUND"),
]


def test_spellings_of_one_index_meet_and_those_of_two_do_not():
    keys = []
    for currency, tenor, names in SPELLINGS:
        found = [index_named(each, currency) for name in names.split(", ") for each in (name, name_key(name))]
        assert {(each.is_known, each.benchmark.currency, each.tenor) for each in found} == {(True, currency, tenor)}
        keys += {each.key for each in found}
    assert len(keys) == len(set(keys)) == len(SPELLINGS)


def test_every_benchmark_is_found_by_its_own_name():
    for each in BENCHMARKS:
        assert index_named(f"{each.name} {each.tenor}", each.currency).benchmark == each


@pytest.mark.parametrize(("name", "tenor"), [("EURIBRO6M", "6M"), ("TLREF", "1D"), ("Prime", ""), ("ESTR3M", "3M")])
def test_a_name_outside_the_register_is_only_guessed_at(name, tenor):
    assert (index_named(name, "EUR").is_known, index_named(name, "EUR").tenor) == (False, tenor)
    assert index_key(name, "EUR") == name.upper()


@pytest.mark.parametrize("name", ["HICPXT", "IPC España", "UDI", "EUR-CMS-10Y", "EUR10Y"])
def test_a_price_index_or_a_swap_rate_is_no_deposit_rate(name):
    assert not is_deposit_rate(name)


def test_colombias_holidays_move_to_monday():
    days = calendars.calendar("COP").holidayList(ql.Date(1, 1, 2026), ql.Date(31, 12, 2026))
    assert " ".join(day.ISO()[5:] for day in days) == (
        "01-01 01-12 03-23 04-02 04-03 05-01 05-18 06-08 06-15 06-29 07-13 07-20 08-07 08-17 10-12 11-02 11-16 12-08 "
        "12-25"
    )
