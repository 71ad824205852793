"""The exposure simulation: its rate beside the Open Source Risk Engine's, its accuracy, and a large mixed book.

ORE_PYTHON names a Python that has the package open-source-risk-engine; by default this one. A valuation is one trade
on one path at one date, and xvareg's CPU time is that of the whole `calculate` process.

`python -m benchmarks.simulation swaps` runs that part alone. The others are `bermudans` and `mixed`.
"""

import json
import math
import os
import resource
import subprocess
import sys
from collections.abc import Callable
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._processes import Cost, new_home, xvareg
from calculations.synthetic.draft import Draft

AS_OF = date(2026, 9, 30)
RATE, REVERSION, VOLATILITY, SPREAD, LGD = 0.025, 0.03, 0.01, 0.01, 0.6
DATES = 40
CURRENCIES = {"EUR": 1.0, "USD": 0.87, "GBP": 1.15, "CHF": 1.07, "SEK": 0.09}
SHARES = [f"Share {number}" for number in range(10)]
MIX = {
    "swap": 0.6, "fx_forward": 0.15, "cross_currency_swap": 0.05, "fra": 0.05, "equity_forward": 0.05,
    "swaption": 0.025, "cap": 0.025, "fx_option": 0.025, "equity_option": 0.025,
}  # fmt: skip


def later(months: np.ndarray, day: np.ndarray | int) -> np.ndarray:
    month = np.datetime64(AS_OF, "M") + months
    return (month.astype("datetime64[D]") + (day - 1)).astype("datetime64[s]")


def draft(trades: pd.DataFrame, sets: pd.DataFrame, currencies: list[str], **settings: object) -> Draft:
    models = [(code, "mean_reversion", REVERSION) for code in currencies]
    models += [(code, "volatility", VOLATILITY) for code in currencies]
    models += [(code, "fx_volatility", 0.09) for code in currencies[1:]]
    parties = pd.DataFrame({"counterparty": sets["counterparty"], "class": "corporate", "rating": "BBB"})
    tables = {
        "trades": trades.assign(trade_id=[f"T{number:05}" for number in range(len(trades))]),
        "netting_sets": sets,
        "counterparties": parties.assign(credit_curve="CP", lgd=LGD),
        "credit_spreads": pd.DataFrame({"curve": ["CP"], "tenor": "30Y", "spread_bp": SPREAD * 1e4, "lgd": LGD}),
        "curves": pd.DataFrame({"curve": currencies, "tenor": "30Y", "zero_rate": RATE}),
        "fx": pd.DataFrame({"currency": currencies, "rate": [CURRENCIES[code] for code in currencies]}),
        "models": pd.DataFrame(models, columns=["factor", "parameter", "value"]),
    }
    return Draft(
        AS_OF,
        1,
        settings={"institution": "Benchmark", "as_of": AS_OF, "reporting_currency": "EUR", **settings},
        tables=tables,
    )


def swap_book(count: int, paths: int, *, scattered: bool = False) -> Draft:
    """Swaps of 1 to 20 years in one set. They reset on the grid's dates, unless `scattered` over half a year."""
    random = np.random.default_rng(7)
    years = np.arange(count) % 20 + 1
    month, day = (random.integers(1, 7, count), random.integers(1, 29, count)) if scattered else (years * 0, AS_OF.day)
    trades = pd.DataFrame(
        {
            "direction": random.choice(["long", "short"], count),
            "notional": random.integers(1, 21, count) * 1e6,
            "rate": random.uniform(0.018, 0.033, count).round(5),
            "start": later(month, day),
            "end": later(month + 12 * years - 6 * scattered, day),
        }
    ).assign(netting_set="NS", product="swap", frequency="12M", day_count="30E/360", index_2="EUR6M")
    trades = trades.assign(calendar="none", convention="unadjusted", fixing_days=0)
    return draft(trades, pd.DataFrame({"netting_set": ["NS"], "counterparty": "CP"}), ["EUR"], paths=paths, grid="6M")


def bermudan_book(count: int, paths: int) -> Draft:
    """Physical payers and receivers, bought and sold, on swaps that end in 3 to 20 years. Each is exercised yearly."""
    book, years = swap_book(count, paths), np.arange(count) % 18 + 3
    book.tables["trades"] = book.tables["trades"].assign(
        product="swaption",
        exercise="bermudan",
        direction=np.where(np.arange(count) % 4 == 3, "short", "long"),
        option_type=np.where(book.tables["trades"]["direction"] == "long", "call", "put"),
        start=later(0 * years + 12, AS_OF.day),
        expiry=later(12 * years - 12, AS_OF.day),
        end=later(12 * years, AS_OF.day),
    )
    return book


def mixed_book(count: int = 10_000, set_count: int = 500, currencies: int = 5, *, bermudan: bool = True) -> Draft:
    """Seasoned trades in five currencies on two curves each, out to 20 years; every other set is margined.

    One in twenty is a Bermudan, which can be exercised on each fixed period from within the coming year.
    """
    random, codes = np.random.default_rng(11), list(CURRENCIES)[:currencies]
    product = pd.Series(random.choice(list(MIX), count, p=list(MIX.values())))
    fx, equity = product.str.startswith(("fx", "cross")), product.str.startswith("equity")
    currency = pd.Series(np.where(fx, random.choice(codes[1:], count), random.choice(codes, count))).mask(equity, "EUR")
    spot, day, size = currency.map(CURRENCIES), random.integers(1, 29, count), random.integers(1, 21, count) * 1e6
    ahead, long = product.isin(("swaption", "fra")), product.isin(("swap", "cross_currency_swap"))
    start = np.where(ahead, random.integers(2, 60, count), -random.integers(0, 12, count))
    term = np.select(
        [product == "fra", long], [6, 12 * random.integers(2, 21, count)], 12 * random.integers(2, 11, count)
    )
    rate = random.uniform(0.018, 0.033, count).round(5)
    trades = pd.DataFrame(
        {
            "netting_set": [f"NS{number:03}" for number in random.integers(set_count, size=count)],
            "product": product,
            "direction": random.choice(["long", "short"], count),
            "currency": currency,
            "notional": (size / spot).round(),
            "notional_2": np.where(fx, size, np.nan),
            "start": later(start, day),
            "end": later(start + term, day),
            "rate": np.where(product.isin(("swap", "fra", "cross_currency_swap")), rate, np.nan),
            "strike": np.select(
                [equity, product == "fx_option", product.isin(("cap", "swaption"))], [100, spot, rate], np.nan
            ),
            "index_2": (currency.mask(fx, "EUR") + "6M").where(~equity & ~product.str.startswith("fx"), ""),
            "option_type": np.where(product.str.endswith("ption"), random.choice(["call", "put"], count), ""),
            "underlying": np.where(equity, random.choice(SHARES, count), ""),
            "subclass": np.where(equity, "single", ""),
        }
    )
    if bermudan:
        bermudans = np.flatnonzero(product == "swap")[: count // 20]
        trades.loc[bermudans, ["product", "exercise"]] = "swaption", "bermudan"
        trades.loc[bermudans, "option_type"] = np.resize(["call", "put"], len(bermudans))
        trades.loc[bermudans, "start"] = later(start + 12, day)[bermudans]
    names = [f"NS{number:03}" for number in range(set_count)]
    sets = pd.DataFrame({"netting_set": names, "counterparty": names, "margined": np.arange(set_count) % 2 == 0})
    book = draft(trades, sets.assign(threshold=1e6, mta=2.5e5), codes, paths=2048, grid="3M")
    tables, indices = book.tables, [f"{code}6M" for code in codes]
    shares = [(name, *each) for name in SHARES for each in (("spot", 100), ("volatility", 0.25))]
    tables["models"] = pd.concat([tables["models"], pd.DataFrame(shares, columns=tables["models"].columns)])
    tables["curves"] = pd.concat([tables["curves"], tables["curves"].assign(curve=indices, zero_rate=RATE + 0.001)])
    days = pd.DataFrame({"date": pd.date_range(end=AS_OF, periods=200).as_unit("s"), "rate": RATE})
    tables["fixings"] = pd.DataFrame({"index": indices}).merge(days, how="cross")
    factors = [*codes, *(f"{code}.fx" for code in codes[1:]), *SHARES]
    pairs = [(one, other, 0.25) for place, one in enumerate(factors) for other in factors[:place]]
    tables["correlations"] = pd.DataFrame(pairs, columns=["factor", "factor_2", "value"])
    return book


def hazard_rate() -> float:
    """The flat rate at which each quarter's premium pays for that quarter's protection."""
    premium = SPREAD * 365 / 360 / 4
    return 4 * math.log(1 + premium * math.exp(-RATE / 8) / (LGD - premium / 2))


def exact_cva(trades: pd.DataFrame) -> float:
    """On a reset date the book's value depends on one normal variable, so its discounted EE is an integral."""
    times = (later(6 * np.arange(DATES + 1), AS_OF.day) - np.datetime64(AS_OF)) / np.timedelta64(365, "D")
    last = 2 * (trades["end"].dt.year - AS_OF.year).to_numpy()
    payer = np.where(trades["direction"] == "long", 1, -1) * trades["notional"].to_numpy()
    ending, coupons = (np.bincount(last, weights, DATES + 1) for weights in (payer, payer * trades["rate"].to_numpy()))
    paid = ending + np.cumsum(coupons[::-1])[::-1] * (np.arange(DATES + 1) % 2 == 0)
    z = np.arange(-8, 8, 1e-3)
    density, total = np.exp(-z * z / 2) * 1e-3 / math.sqrt(2 * math.pi), 0.0
    for k, t in enumerate(times[1:DATES], 1):
        deviation = VOLATILITY * math.sqrt(-math.expm1(-2 * REVERSION * t) / (2 * REVERSION))
        spread = -np.expm1(-REVERSION * (times[k + 1 :] - t)) / REVERSION * deviation
        bonds = np.exp(-RATE * times[k + 1 :] - spread**2 / 2 - np.outer(z, spread))
        value = ending[k + 1 :].sum() * math.exp(-RATE * t) - bonds @ paid[k + 1 :]
        default = math.exp(-hazard_rate() * times[k - 1]) - math.exp(-hazard_rate() * t)
        total += LGD * default * float(np.maximum(value, 0) @ density)
    return total


def calculate(book: Draft, folder: Path) -> tuple[Cost, float, float]:
    """The process's cost, its CPU seconds and the CVA."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    cost = xvareg("calculate", book.write(folder / "book"), "--out", folder / "results")
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    if (pd.read_csv(folder / "results" / "trades.csv")["profile_basis"] != "simulated").any():
        raise RuntimeError("Not every trade was simulated.")
    return cost, seconds, pd.read_csv(folder / "results" / "summary.csv", index_col="measure")["value"]["cva"]


def ore_rate(folder: Path, book: Draft, name: str) -> tuple[float, float] | None:
    """Its valuations a CPU second, and its CVA."""
    peer, trades, paths = os.environ.get("ORE_PYTHON", sys.executable), book.tables["trades"], book.settings["paths"]
    if subprocess.run([peer, "-c", "import ORE"], capture_output=True, check=False).returncode:
        print("ORE is not installed; set ORE_PYTHON to a Python that has open-source-risk-engine.")
        return None
    case = {"as_of": str(AS_OF), "zero_rate": RATE, "mean_reversion": REVERSION, "volatility": VOLATILITY, "lgd": LGD}
    rows = trades.astype(dict.fromkeys(trades.select_dtypes("datetime"), "str")).to_dict("records")
    (folder / "case.json").write_text(
        json.dumps(case | {"hazard": hazard_rate(), "paths": paths, "dates": DATES, "trades": rows})
    )
    command = [peer, str(Path(__file__).with_name("_ore.py")), str(folder / "case.json")]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, cwd=folder).stdout.splitlines()[-1])
    rate, work = (
        len(trades) * paths * DATES / found["seconds"],
        f"{len(trades)} {name} × {paths:,} paths × {DATES} dates",
    )
    print(f"ORE, {work}: {found['seconds']:.1f} CPU s, {rate:,.0f} a second")
    return rate, found["cva"]


def bermudans(folder: Path, count: int = 3600, peer_count: int = 90, paths: int = 4096) -> None:
    """Both books repeat the same 18 maturities."""
    if peer := ore_rate(folder, small := bermudan_book(peer_count, paths), "Bermudans by American Monte Carlo"):
        print(f"  CVA {peer[1] / calculate(small, folder / 'few-bermudans')[2] - 1:+.2%} from xvareg's")
    cost, seconds, _ = calculate(bermudan_book(count, paths), folder / "bermudans")
    rate = count * paths * DATES / seconds
    print(f"xvareg, {count:,} Bermudans × {paths:,} paths × {DATES} dates: {seconds:.1f} CPU s, {cost.peak_gb:.2f} GB")
    print(f"  {rate:,.0f} a second" + (f", {rate / peer[0]:,.0f} times ORE's rate" if peer else ""))


def swaps(folder: Path) -> None:
    if peer := ore_rate(folder, small := swap_book(100, 1024), "swaps"):
        print(f"  CVA {peer[1] / exact_cva(small.tables['trades']) - 1:+.2%} from exact")
    for scattered in (False, True):
        book = swap_book(4000, 4096, scattered=scattered)
        _, seconds, cva = calculate(book, folder / f"swaps-{scattered}")
        rate, resets = 4000 * 4096 * DATES / seconds, "between dates" if scattered else "on the dates"
        print(f"xvareg, 4,000 swaps that reset {resets} × 4,096 paths × {DATES} dates: {seconds:.1f} CPU s")
        print(f"  {rate:,.0f} a second" + (f", {rate / peer[0]:,.0f} times ORE's rate" if peer else ""))
        if not scattered:
            print(f"  CVA {cva / exact_cva(book.tables['trades']) - 1:+.2%} from exact")


def mixed(folder: Path) -> None:
    for grid, dates in (("3M", "80 dates"), ("", "the default dates")):
        book = mixed_book()
        book.settings["grid"] = grid
        cost, seconds, _ = calculate(book, folder / f"mixed{grid}")
        print(f"xvareg, 10,000 mixed trades, 500 of them Bermudans, in 500 sets × 2,048 paths × {dates}:")
        print(f"  {cost.seconds:.1f} s, {seconds:.1f} CPU s, {cost.peak_gb:.2f} GB")


def main(*names: str) -> None:
    parts: dict[str, Callable[[Path], None]] = {"swaps": swaps, "bermudans": bermudans, "mixed": mixed}
    with new_home() as folder:
        for name in names or parts:
            parts[name](folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
