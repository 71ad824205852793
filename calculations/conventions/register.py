"""The floating-rate benchmarks, with the usual terms of a swap on each.

Where QuantLib has a benchmark, the tests hold its day count, fixing days, calendar and end-of-month rule to QuantLib's.
They are written out so that a book without curves need not load it.
"""

from dataclasses import dataclass
from functools import partial

OVERNIGHT = "1D"  # the tenor of a rate that compounds daily
ZERO = "zero"  # the frequency of a leg that compounds, and pays once
SINGLE = "single"  # one period of simple interest
AS_FLOATING = ""  # the frequency of a fixed leg that pays with the floating one
A360, A365, BOND, BUS252 = "ACT/360", "ACT/365", "30/360", "BUS/252"


@dataclass(frozen=True)
class Benchmark:
    name: str
    currency: str
    tenor: str  # the usual one, or OVERNIGHT
    day_count: str  # on which it is quoted. A rate on BUS/252 is exponential
    fixed_frequency: str  # of a swap against it
    fixed_day_count: str
    spellings: str = ""  # beside its name; in capitals, without currency, tenor or punctuation
    fixing_days: int = 2
    calendar: str = ""  # of the days on which it fixes, where not its currency's
    end_of_month: bool = False
    convention: str = "modified_following"  # of a swap on it
    pays: str = ""  # how often a leg pays, where it compounds several fixings
    single_up_to_months: int = 0  # a swap no longer than this pays once
    ceased_in: int = 0  # the year from which a trade that names no index is most likely on another


def _overnight(name: str, currency: str, day_count: str, pays: str = "12M") -> partial[Benchmark]:
    """Both legs of an overnight swap pay together, on the rate's own day count."""
    terms = (name, currency, OVERNIGHT, day_count, AS_FLOATING, day_count)
    return partial(Benchmark, *terms, fixing_days=0, end_of_month=True, pays=pays)


# A currency's first benchmark is that of a trade that names none. Its first term rate is meant by a name such as
# EUR6M, and its first overnight rate by one such as EUR-OIS.
BENCHMARKS = (
    # The majors
    Benchmark("EURIBOR", "EUR", "6M", A360, "12M", BOND, "EURIB", end_of_month=True),
    _overnight("ESTR", "EUR", A360)("ESTER EUROSTR STR"),
    _overnight("EONIA", "EUR", A360)(),
    Benchmark("USD", "USD", "3M", A360, "6M", BOND, end_of_month=True, ceased_in=2023),
    Benchmark("LIBOR", "USD", "3M", A360, "6M", BOND, "US", calendar="LONDON", end_of_month=True),
    Benchmark("TERMSOFR", "USD", "3M", A360, "12M", A360, "SOFR SOFRTERM TSFR", calendar="SOFR", end_of_month=True),
    _overnight("SOFR", "USD", A360)(calendar="SOFR"),
    _overnight("FEDFUNDS", "USD", A360)("FEDFUND FEDERALFUNDS EFFR FF", calendar="FED"),
    Benchmark("LIBOR", "GBP", "6M", A365, "6M", A365, "BP", 0, "LONDON", end_of_month=True, ceased_in=2022),
    Benchmark("TERMSONIA", "GBP", "3M", A365, "12M", A365, "SONIA SONIATERM", 0, end_of_month=True),
    _overnight("SONIA", "GBP", A365)(calendar="LONDON"),
    Benchmark("JPY", "JPY", "6M", A360, "6M", A365, end_of_month=True, ceased_in=2022),
    Benchmark("LIBOR", "JPY", "6M", A360, "6M", A365, "JY", calendar="LONDON", end_of_month=True),
    Benchmark("TIBOR", "JPY", "6M", A365, "6M", A365, "DTIBOR"),
    _overnight("TONA", "JPY", A365)("TONAR MUTAN"),
    Benchmark("CHF", "CHF", "6M", A360, "12M", BOND, end_of_month=True, ceased_in=2022),
    Benchmark("LIBOR", "CHF", "6M", A360, "12M", BOND, "SF", calendar="LONDON", end_of_month=True),
    _overnight("SARON", "CHF", A360)(),
    Benchmark("CDOR", "CAD", "3M", A365, "6M", A365, "BACDOR", 0, ceased_in=2024),
    _overnight("CORRA", "CAD", A365, "6M")(single_up_to_months=12),
    Benchmark("BBSW", "AUD", "6M", A365, AS_FLOATING, A365, "BBRBBSW", 0, end_of_month=True),
    _overnight("AONIA", "AUD", A365)(),
    Benchmark("BKBM", "NZD", "3M", A365, "6M", A365, "BBRFRA", 0, end_of_month=True),
    _overnight("NZOCR", "NZD", A365)("NZIONA NZONIA"),
    # Latin America
    Benchmark("TIIE", "MXN", "28D", A360, AS_FLOATING, A360, "MXIBTIIE", 1, convention="following"),
    _overnight("FTIIE", "MXN", A360, "28D")(
        "TIIEF TIIEFONDEO TIIEDEFONDEO FONDEO TIIE FUNDINGTIIE", convention="following", end_of_month=False
    ),
    _overnight("CDI", "BRL", BUS252, ZERO)("DI CETIP BZDIOVRA", convention="following", end_of_month=False),
    _overnight("SELIC", "BRL", BUS252, ZERO)(convention="following", end_of_month=False),
    _overnight("CAMARA", "CLP", A360, "6M")("ICP TNA CAMARAPROMEDIO CLICP", single_up_to_months=18),
    _overnight("IBR", "COP", A360, "3M")("OIBR COOVIBR", single_up_to_months=18),
    Benchmark("IBR", "COP", "3M", A360, AS_FLOATING, A360),
    # The Nordics
    Benchmark("STIBOR", "SEK", "3M", A360, "12M", BOND, "STIB"),
    _overnight("SWESTR", "SEK", A360)(),
    Benchmark("NIBOR", "NOK", "6M", A360, "12M", BOND, "OIBOR"),
    _overnight("NOWA", "NOK", A365)(),
    Benchmark("CIBOR", "DKK", "6M", A360, "12M", BOND),
    _overnight("DESTR", "DKK", A360)(),
    # Central Europe
    Benchmark("WIBOR", "PLN", "6M", A365, "12M", "ACT/ACT", "WIBO WIBR"),
    _overnight("POLSTR", "PLN", A365)(),
    _overnight("POLONIA", "PLN", A365)(),
    _overnight("WIRON", "PLN", A365)(),
    Benchmark("PRIBOR", "CZK", "6M", A360, "12M", A360, "PRIB"),
    _overnight("CZEONIA", "CZK", A360)(),
    Benchmark("BUBOR", "HUF", "6M", A360, "12M", A365),
    Benchmark("ROBOR", "RON", "3M", A360, "12M", A360),
    # Africa and the Middle East
    Benchmark("JIBAR", "ZAR", "3M", A365, "3M", A365, "JIBA", 0),
    _overnight("ZARONIA", "ZAR", A365)(),
    _overnight("SHIR", "ILS", A365)(calendar="SHIR"),
    # Asia
    Benchmark("HIBOR", "HKD", "3M", A365, "3M", A365, "", 0),
    _overnight("HONIA", "HKD", A365, "3M")(),
    Benchmark("SOR", "SGD", "6M", A365, "6M", A365, ceased_in=2023),
    _overnight("SORA", "SGD", A365, "6M")(),
    Benchmark("CD", "KRW", "3M", A365, "3M", A365, "CDKSDA KWCDC", 1),
    _overnight("KOFR", "KRW", A365, "3M")(),
    Benchmark("FR007", "CNY", "7D", A365, "3M", A365, "REPO CNREPOFIX CNREPOFIXCFXS", 1, "CFETS", pays="3M"),
    Benchmark("SHIBOR", "CNY", "3M", A360, "3M", A365, "", 1, "CFETS"),
    _overnight("MIBOR", "INR", A365, "6M")("FBILMIBOR OMIBOR", single_up_to_months=12),
    _overnight("THOR", "THB", A365, "3M")(),
    Benchmark("THBFIX", "THB", "6M", A365, "6M", A365, end_of_month=True),
    Benchmark("BIBOR", "THB", "3M", A365, "3M", A365, end_of_month=True),
    Benchmark("TAIBOR", "TWD", "3M", A365, "3M", A365),
    Benchmark("KLIBOR", "MYR", "3M", A365, "3M", A365, "", 0),
)

# The lengths by which a benchmark's tenors also go.
TENOR_SPELLINGS = {
    "TIIE": {"1M": "28D", "3M": "91D", "6M": "182D"},
    "CD": {"91D": "3M"},
}

# An FRA in these currencies discounts its fixed and its floating amount, each at its own rate.
YIELD_DISCOUNTED_FRAS = ("AUD", "NZD")
# The running spreads of standard CDS contracts.
STANDARD_COUPONS = (0.0025, 0.01, 0.03, 0.05, 0.075, 0.1)
