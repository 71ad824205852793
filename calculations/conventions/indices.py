"""From a floating index's name, however it is spelled, to its conventions."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from calculations.conventions.names import exchanged_currency, name_key
from calculations.conventions.register import A360, BENCHMARKS, BOND, OVERNIGHT, TENOR_SPELLINGS, Benchmark

_CURRENCIES = dict.fromkeys(each.currency for each in BENCHMARKS)
_TENOR = r"(?<!\d)0*([1-9]\d{0,2}) ?(?:(D)(?:AYS?|IAS?)?|(W)(?:EEKS?)?|(M)(?:ONTHS?|ESES|ES$)?|Y(?:EARS?|R)?|ANOS?)"
_BARE_TENOR = re.compile(r"(?<=[A-Z ])(1\d\d|[1-9]\d?)$")
_LONGEST_MONTHS = 12
_DAILY = "OIS|OVERNIGHT|ON|COMPOUNDED|COMPOUND"
_FILLERS = (
    "A|DE|RATE|TASA|INDEX|INDICE|REUTERS|BLOOMBERG|TELERATE|BBA|ICE|CME|EMMI|BANXICO|WMBA|SAFEX|SIDE|"
    "NIBR|PRBO|WIBO|HKAB"
)
# Of a name outside the register, only its look can be judged.
_LOOKS_OVERNIGHT = re.compile(r"(ESTE?R|SOFR|ONIA|TLREF|OIS|ON|OVERNIGHT)(COMPOUND(ED)?)?$")
_NOT_A_DEPOSIT_RATE = re.compile(r"CMS|CMT|HICP|CPI|RPI|IPC|INPC|IGPM|INFLA|\b(UDIS?|UF|UVR)\b")
_GUESSED = Benchmark("", "", "6M", A360, "12M", BOND, end_of_month=True)


@dataclass(frozen=True)
class Index:
    key: str  # the same for every spelling
    benchmark: Benchmark  # for an index that is not known, a guess
    tenor: str  # OVERNIGHT, or whole months or days; blank where the name does not say
    is_known: bool

    @property
    def is_overnight(self) -> bool:
        return self.tenor == OVERNIGHT

    @property
    def calendar(self) -> str:
        return self.benchmark.calendar or self.benchmark.currency


@lru_cache(maxsize=1 << 12)
def usual_benchmark(currency: str) -> Benchmark:
    """That of a trade that names no index. For a currency outside the register, a guess without a name."""
    return next((each for each in BENCHMARKS if each.currency == currency), replace(_GUESSED, currency=currency))


def _spellings(benchmark: Benchmark) -> list[str]:
    return [benchmark.name, *benchmark.spellings.split()]


@cache
def _pattern() -> re.Pattern[str]:
    """A name without its tenor or punctuation: a currency and a benchmark, either of which may be missing."""
    currency = "|".join(_CURRENCIES)
    names = sorted({name for each in BENCHMARKS for name in _spellings(each)}, key=lambda name: (-len(name), name))
    return re.compile(
        f"(?P<currency>{currency})?(?:CME|ICE|TASA|INDICE|DE)*?(?P<name>{'|'.join(names)})?"
        f"(?:(?P<daily>{_DAILY})|{_FILLERS}|(?P<after>{currency})){{0,6}}"
    )


def _plain(name: str) -> str:
    """Capitals and digits, with single spaces for punctuation."""
    text = unicodedata.normalize("NFKD", name.upper().replace("€", "E").replace("O/N", "ON").replace("H.15", ""))
    return " ".join(re.findall(r"[A-Z0-9]+", text.encode("ascii", "ignore").decode()))


def _without_tenor(text: str, pattern: str) -> tuple[str, str]:
    if found := re.search(pattern, text):
        count, unit = int(found[1]), next((unit for unit in found.groups()[1:] if unit), "Y")
    elif pattern == _TENOR and (found := _BARE_TENOR.search(text)):
        count = int(found[1])
        unit = "M" if 1 < count <= _LONGEST_MONTHS else "D"
    else:
        return text, ""
    tenor = {"W": f"{7 * count}D", "Y": f"{12 * count}M"}.get(unit, f"{count}{unit}")
    return text[: found.start()] + text[found.end() :], tenor


def _is_long(tenor: str) -> bool:
    return tenor.endswith("M") and int(tenor[:-1]) > _LONGEST_MONTHS


def _registered(word: str, tenor: str, currency: str) -> Benchmark | None:
    parts = _pattern().fullmatch(word)
    if not parts or _is_long(tenor) or (parts["daily"] and tenor not in ("", OVERNIGHT)):
        return None
    name, named, tenor = parts["name"], parts["currency"] or parts["after"], OVERNIGHT if parts["daily"] else tenor
    found = [each for each in BENCHMARKS if name in _spellings(each)] if name else list(BENCHMARKS)
    if named or len({each.currency for each in found}) > 1:
        found = [each for each in found if each.currency == (named or currency)]
    if tenor:
        found = [each for each in found if (each.tenor == OVERNIGHT) == (tenor == OVERNIGHT)]
    return next((each for each in found if each.name == name), next(iter(found), None)) if word or tenor else None


@lru_cache(maxsize=1 << 12)
def index_named(name: str, currency: str = "") -> Index:
    """`currency` is the leg's. It serves where the name does not settle one, as in LIBOR 3M."""
    word, tenor = _without_tenor(_plain(name).replace(" ", ""), _TENOR)
    if not (benchmark := _registered(word, tenor, currency)):
        return _unknown(name, currency)
    if benchmark.tenor == OVERNIGHT:
        tenor = OVERNIGHT
    elif benchmark.pays or benchmark.name in TENOR_SPELLINGS:
        tenor = TENOR_SPELLINGS.get(benchmark.name, {}).get(tenor, tenor) or benchmark.tenor
    is_first = benchmark.tenor != OVERNIGHT and benchmark == usual_benchmark(benchmark.currency)
    key = benchmark.currency + ("" if is_first and tenor else benchmark.name) + ("" if tenor == OVERNIGHT else tenor)
    return Index(key, benchmark, tenor, True)


def _unknown(name: str, currency: str) -> Index:
    """It takes the terms of its currency's usual benchmark, or of its overnight one."""
    text, tenor = _without_tenor(_plain(name), _TENOR + "(?![A-Z])")
    word = text.replace(" ", "")
    daily = tenor == OVERNIGHT or (not tenor and bool(_LOOKS_OVERNIGHT.search(word)))
    alike = (each for each in BENCHMARKS if each.currency == currency and (each.tenor == OVERNIGHT) == daily)
    guess = replace(_GUESSED, currency=currency)
    if daily:
        guess = replace(guess, tenor=OVERNIGHT, fixed_day_count=A360, pays="12M", fixing_days=0)
    return Index(name_key(name), next(alike, guess), OVERNIGHT if daily else tenor, False)


def is_overnight(name: str, currency: str = "") -> bool:
    return bool(name) and index_named(name, currency).is_overnight


def index_tenor(name: str, currency: str = "") -> str:
    """Whole months or days; blank where the name does not say."""
    return index_named(name, currency).tenor if name else ""


def index_key(name: str, currency: str = "") -> str:
    """Equal for two spellings of one index, such as EUR6M and Euribor 6 meses."""
    return index_named(name, currency).key if name else ""


@lru_cache(maxsize=1 << 12)
def is_deposit_rate(name: str) -> bool:
    """False for a price index or a swap rate, which no curve of discount factors projects."""
    index = index_named(name)
    return index.is_known or not (_is_long(index.tenor) or _NOT_A_DEPOSIT_RATE.search(_plain(name)))


@lru_cache(maxsize=1 << 12)
def is_rate_of(name: str, currency: str) -> bool:
    """Whether the name of a curve or an index says that it belongs to a currency."""
    index = index_named(name)
    return currency in (name, exchanged_currency(name)) or (index.is_known and index.benchmark.currency == currency)


def spellings_of(name: str, currency: str, among: Iterable[str]) -> list[str]:
    """Those of the `name_key`s that mean an index: its own spelling first. A currency's name means none."""
    key, own = index_key(name, currency), name_key(name)
    same = (each for each in among if each == own or (each not in _CURRENCIES and index_key(each, currency) == key))
    return sorted(same, key=lambda each: (each != own, each))
