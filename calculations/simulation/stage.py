"""The engine's way into this package. QuantLib and SciPy are imported only for a book that has curves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.core.arrays import Bools, fill, group_max, group_sum, lookup, one_of, positions, ratio, with_columns
from calculations.core.digest import digest
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.curves import on_zero_rates
from calculations.portfolio import Portfolio, arrange
from calculations.pricing.stage import price_book
from calculations.pricing.state import Priced, why_no_simulation
from calculations.simulation.supplied import supplied_profiles
from calculations.stages.calculation import Batch, Calculation, once

if TYPE_CHECKING:
    from calculations.pricing.reuse import Reuse
    from calculations.simulation.shifted import Shifts
    from calculations.simulation.simulator import Simulator

_SHIFTED_WORK = 1 << 21  # trades × paths that fill a batch, against which pricing every shift for it is small


@dataclass(frozen=True)
class TradeExposures:
    """Each simulated trade's share of its set's profile, by date."""

    rows: pd.DataFrame


@dataclass(frozen=True)
class UnitProfiles:
    """The profiles of the netting units of IMM sets that have several."""

    rows: pd.DataFrame


@once
def _simulator(calc: Calculation) -> "Simulator":
    from calculations.simulation.simulator import make_simulator

    return make_simulator(calc, calc[Priced])


@once
def _name(calc: Calculation) -> str:
    """Batches are named after all on which they depend, so none can be taken for another simulation's."""
    return digest(_simulator(calc))


def simulates(calc: Calculation) -> bool:
    return not why_no_simulation(calc) and bool(_simulator(calc).batches)


def simulated_sets(calc: Calculation) -> Bools:
    """For a book that `simulates`."""
    return np.isin(np.arange(len(calc.portfolio.netting_sets)), _simulator(calc).plan.units.netting_set)


def set_batches(calc: Calculation) -> list[Callable[[], Batch]]:
    """The simulation under today's market, some netting sets at a time."""
    return [partial(_set_batch, calc, number) for number in range(len(_simulator(calc).batches))]


def _set_batch(calc: Calculation, number: int) -> Batch:
    units, trades = _simulator(calc).simulate_batch(number)
    return {f"{calc.view}{_name(calc)}.units": units, f"{calc.view}{_name(calc)}.trades": trades}


def check(calc: Calculation) -> None:
    """A set under the internal model needs a profile, and the simulation needs valid correlations and settings."""
    found, lacking, sets = calc.get(Priced), why_no_simulation(calc), calc.portfolio.netting_sets
    for fault in found.calibration.faults if found else ():
        calc.report(Severity.ERROR, "correlation.invalid", fault, table="correlations", column="value")
    if not lacking:
        try:
            _simulator(calc)
        except ValueError as fault:
            calc.report(Severity.ERROR, "simulation.size", str(fault), table="settings", column="grid")
        return
    live = np.bincount(calc.portfolio.trades["set_index"], minlength=len(sets)) > 0
    without = live & ~calc.portfolio.has_supplied_profile()
    message = say(
        "{netting_set} uses the internal model but has no exposure profile, and none can be simulated: "
        "{lacking}. Give its profile in exposures, or add the market data.",
        lacking=lacking,
    )
    place = {"column": "imm", "subject": "netting_set", "where": without & sets["imm"].to_numpy()}
    calc.report_rows(Severity.ERROR, "profile.missing", "netting_sets", sets, message, **place)
    if without.any():
        message = say(
            "exposure is not simulated, because {lacking}. Sets with no profile in exposures have no CVA, DVA or PFE.",
            lacking=lacking,
        )
        calc.report(Severity.NOTE, "profile.not_simulated", message, table="models" if found else "curves")


def profiles(calc: Calculation) -> None:
    """Leave each set's profile in the table `exposure_profiles`."""
    parts, found = [supplied_profiles(calc)], calc.get(Priced)
    if found and simulates(calc):
        parts.append(_simulated_profiles(calc, found))
    if found:
        _report_unpriced(calc, found)
    rows = _with_effective_ee(pd.concat(parts) if len(parts) > 1 else parts[0])
    if len(rows):
        _summarise(calc, rows)
    del rows["set_index"]
    calc.tables["exposure_profiles"] = rows


def _simulated_profiles(calc: Calculation, found: Priced) -> pd.DataFrame:
    from calculations.simulation.contributions import contributions
    from calculations.simulation.profiles import make_profiles
    from calculations.simulation.review import convergence, limitations, review

    simulator, trades = _simulator(calc), calc.portfolio.trades
    given = [calc.simulated(f"{_name(calc)}.{table}") for table in ("units", "trades") if calc.batches]
    by_unit, by_trade = simulator.completed(list(zip(*given, strict=True)))
    result = make_profiles(simulator, by_unit)
    rows, periods = result.of_sets()
    shares = contributions(simulator.plan, rows, periods, by_trade, regular_grid=not simulator.grid.is_default)
    named = {name: trades[name].array.take(shares["trade_index"].to_numpy()) for name in ("trade_id", "set_index")}
    calc.put(TradeExposures(with_columns(shares, named)))
    if len(apart := result.of_units(calc.portfolio.netting_sets["imm"].to_numpy(), trades["trade_id"])):
        calc.put(UnitProfiles(apart))
    review(calc, found, simulator)
    convergence.report_bias(calc, result, rows)
    convergence.report_sampling_error(calc, result, by_unit)
    limitations.report_limitations(calc, simulator, rows)
    return rows


def _with_effective_ee(rows: pd.DataFrame) -> pd.DataFrame:
    """A simulated profile brings the peaks that lie between its dates."""
    if rows.empty:
        return with_columns(rows, {"effective_ee": np.empty(0)})
    rows = rows.take(np.lexsort((rows["time"], rows["set_index"]))).reset_index(drop=True)
    highest = np.fmax(rows["ee"], rows.get("effective_ee", np.nan))
    return with_columns(rows, {"effective_ee": highest.groupby(rows["set_index"].to_numpy()).cummax()})


def _report_unpriced(calc: Calculation, found: Priced) -> None:
    """Those that enter a profile by an add-on have had their warning."""
    trades, reasons = calc.portfolio.trades, found.prices.unpriced
    supplied = calc.portfolio.has_supplied_profile()[trades["set_index"]]
    if not (quiet := (reasons != "") & (supplied | bool(why_no_simulation(calc)))).any():
        return
    rows = with_columns(trades, {"reason": pd.Series(reasons, trades.index, object)})
    message = say("{trade_id} has no model value, because {reason}.")
    calc.report_rows(Severity.NOTE, "model.unpriced", "trades", rows, message, subject="trade_id", where=quiet)


def _summarise(calc: Calculation, rows: pd.DataFrame) -> None:
    """EPE is EE averaged over the first year or the profile's length (CRR Art. 272(21))."""
    index, size = rows["set_index"].to_numpy(), len(calc.portfolio.netting_sets)
    until = np.minimum(rows["time"].to_numpy(), 1.0)
    years = until - np.where(np.diff(index, prepend=-1) == 0, np.roll(until, 1), 0)
    horizon, source = group_sum(index, years, size), np.full(size, "", object)
    source[index] = rows["source"]
    errors, ee = np.asarray(rows.get("ee_error", np.nan)), fill(rows.get("period_ee", np.nan), rows["ee"])
    calc.add(
        "netting_sets",
        profile_source=source,
        epe=ratio(group_sum(index, ee * years, size), horizon, if_zero=np.nan),
        epe_error=ratio(group_sum(index, errors * years, size), horizon, if_zero=np.nan),
        peak_ee=np.where(source != "", group_max(index, rows["effective_ee"], size), np.nan),
    )


def resimulate(calc: Calculation, book: Book) -> pd.DataFrame:
    """The simulated sets' profiles under the book with other market data, on the same random numbers.

    Calibrated parameters, implied sizes and spreads, and each trade's distance from its market value stay those of
    `calc`, so a shock moves today's value by what it does to the model. A bond's spread moves as its issuer's curve
    does. There is no stressed EE, and no finding.
    """
    today = calc.tables["exposure_profiles"]
    if not simulates(calc):
        return today.iloc[:0]
    done = calc.simulated(_market_name(calc, book)) if calc.batches else []
    rows, owner = done[0] if done else _resimulated(calc, book), calc.portfolio.netting_sets["netting_set"]
    same = today[(simulated_sets(calc) & ~_reached(calc, book))[positions(today["netting_set"], owner)]]
    if same.empty:
        return rows
    rows = pd.concat([rows, same.drop(columns=[name for name in same if "stressed" in name])])
    return rows.take(np.argsort(positions(rows["netting_set"], owner), stable=True)).reset_index(drop=True)


def _reached(calc: Calculation, book: Book) -> Bools:
    """By netting set: whether the other book can value it differently. Credit spreads reach only credit trades."""
    today, portfolio = on_zero_rates(calc), calc.portfolio
    if {name for name, table in book.tables.items() if table is not today[name]} != {"credit_spreads"}:
        return np.ones(len(portfolio.netting_sets), bool)
    return portfolio.by_set(one_of(portfolio.trades["asset_class"], "credit")) > 0


def _resimulated(calc: Calculation, book: Book) -> pd.DataFrame:
    """The profiles of the sets that it reaches."""
    from calculations.simulation.profiles import make_profiles

    if not (sets := _reached(calc, book) & simulated_sets(calc)).any():
        return pd.DataFrame({"netting_set": pd.Series(dtype="str")})
    again = _in_other_market(calc, book, arrange(book), sets=sets)
    rows, _ = make_profiles(again, again.completed(sets=sets)[0]).of_sets(sets)
    return _with_effective_ee(rows).drop(columns="set_index")


def _in_other_market(
    calc: Calculation, book: Book, portfolio: Portfolio, reuse: "Reuse | None" = None, sets: Bools | None = None
) -> "Simulator":
    """Only the trades of `sets` are priced; by default, those of every simulated set."""
    from calculations.pricing.prices import issuer_spreads
    from calculations.simulation.simulator import make_simulator

    base, other = calc[Priced], Calculation(book, calc.rules, portfolio)
    trades = other.portfolio.trades
    implied = {"quantity": base.prices.quantity, "z_spread": base.prices.z_spread, "strike": base.prices.settled}
    for name, todays in implied.items():  # a future's strike is its last settlement, which no move of the market alters
        trades[name] = fill(trades[name], todays)
    if book["credit_spreads"] is not calc.book["credit_spreads"]:
        trades["z_spread"] += issuer_spreads(other) - issuer_spreads(calc)
    wanted, stated = (simulated_sets(calc) if sets is None else sets)[trades["set_index"]], trades["value"].notna()
    found = price_book(other, base, reuse=reuse, wanted=wanted)
    # A trade that is priced but not simulated enters its profile at its mtm, moved in the mtm's own currency.
    rate, todays_rate = (lookup(trades["mtm_currency"], each.fx_rates) for each in (book, calc.book))
    moved = trades["value"].to_numpy() + (found.prices.value - base.prices.value * (rate / todays_rate))
    trades["value"] = fill(np.where(stated, moved, np.nan), trades["value"])
    return make_simulator(other, replace(found, differences=base.differences), _simulator(calc))


def market_batch(calc: Calculation, book: Book) -> Batch:
    """What `resimulate` works out, under the name by which it will look for it."""
    return {calc.view + _market_name(calc, book): _resimulated(calc, book)}


@once
def _priced_name(calc: Calculation) -> str:
    """Today's simulator has amounts in the reporting currency. Another market converts them again from their own."""
    book = calc.book
    trades, collateral = book["trades"][["currency", "currency_2", "mtm_currency"]], book["collateral"]
    return digest((_name(calc), calc[Priced], trades, collateral, book["netting_sets"]["currency"]))


def _market_name(calc: Calculation, book: Book) -> str:
    moved = {name: table for name, table in book.tables.items() if table is not calc.book[name]}
    return f"{digest((_priced_name(calc), moved))}.profiles"


def shifted_profiles(calc: Calculation, books: Sequence[Book], sets: Bools) -> pd.DataFrame:
    """The discounted EE that `resimulate` gives those sets under each book, whose number is in `shift`, but faster.

    The books may differ from the run's only in the levels of curves, exchange rates and volatilities.
    """
    found = []
    for name, work in _shifted_parts(calc, books, sets).items():
        found.append(done[0] if calc.batches and (done := calc.simulated(name)) else work())
    return pd.concat(found, ignore_index=True)


def shifted_batches(calc: Calculation, books: Sequence[Book], sets: Bools) -> list[Callable[[], Batch]]:
    """What `shifted_profiles` works out, some netting sets at a time."""

    def batch(name: str, work: Callable[[], pd.DataFrame]) -> Batch:
        return {calc.view + name: work()}

    return [partial(batch, *each) for each in _shifted_parts(calc, books, sets).items()]


def _shifted_parts(calc: Calculation, books: Sequence[Book], sets: Bools) -> dict[str, Callable[[], pd.DataFrame]]:
    """Sets that share a partition stay together, since they share their paths. A set goes with its first."""
    simulator, shifts = _simulator(calc), cache(partial(_shifts, calc, books))
    sizes, part = calc.portfolio.by_set(simulator.plan.trades.unit >= 0), np.full(len(sets), -1)
    number, work = 0, 0
    for units in simulator.partitions:
        owners = np.unique(simulator.plan.units.netting_set[units])
        owners = owners[sets[owners] & (part[owners] < 0)]
        part[owners], work = number, work + sizes[owners].sum() * simulator.paths
        if work > _SHIFTED_WORK:
            number, work = number + 1, 0
    name = digest(([_market_name(calc, book) for book in books], part))

    def profiles_of(number: int) -> pd.DataFrame:
        return shifts().profiles(part == number)

    return {f"{name}.{number}.shifted": partial(profiles_of, number) for number in np.unique(part[part >= 0]).tolist()}


def _shifts(calc: Calculation, books: Sequence[Book]) -> "Shifts":
    from calculations.pricing.reuse import Reuse
    from calculations.simulation.shifted import make_shifts

    reuse, unpriced = Reuse(), arrange(calc.book)

    def simulator(book: Book) -> "Simulator":
        portfolio = unpriced if book["fx"] is calc.book["fx"] else arrange(book)
        return _in_other_market(calc, book, replace(portfolio, trades=portfolio.trades.copy(deep=False)), reuse)

    return make_shifts(_simulator(calc), map(simulator, books))
