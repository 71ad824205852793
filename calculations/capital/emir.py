"""The EMIR clearing thresholds, which decide the exemption of non-financial counterparties (CRR Art. 382(4)(a))."""

from collections.abc import Iterable
from itertools import compress

import numpy as np
import pandas as pd

from calculations.capital.units import parties_with
from calculations.catalog import reasons
from calculations.core.arrays import Bools, arrays, is_among, listed, lookup, number_groups, one_of, rows_where
from calculations.core.columns import spans
from calculations.core.findings import Severity
from calculations.exposure.table import ExposureTable
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import Subjects, on_parties

_on_groups = Subjects("emir_positions", "group")


def check_positions(calc: Calculation) -> None:
    positions = calc.book["emir_positions"]
    if positions.empty or "non_financial" not in calc.rules["cva.exemptions"]:
        return
    if "EUR" not in calc.book.fx_rates:
        message = say("the clearing thresholds are in euros, and there is no rate for EUR. Add it to fx.")
        calc.report(Severity.ERROR, "emir.no_euro_rate", message, table="emir_positions")
    message = say("hedging of {hedging:,.0f} is more than the notional of {notional:,.0f}, of which it is a part.")
    excess = positions[positions["hedging"] > positions["notional"]]
    calc.report_rows(Severity.ERROR, "emir.hedging", "emir_positions", excess, message, column="hedging")


def apply_thresholds(calc: Calculation, grounds: np.ndarray) -> np.ndarray:
    """The units' grounds for exemption, after testing the groups that report their positions.

    Contracts dealt before a crossing stay exempt. Trades that net cannot be split, so a unit stays exempt only while
    all its trades were dealt by then.
    """
    table, parties = calc[ExposureTable], calc.portfolio.counterparties
    tested, over, crossed = _test_parties(calc)
    crossed = np.where(parties["emir_crossed"].isna(), crossed, parties["emir_crossed"])
    over = np.where(tested, over, crossed <= np.datetime64(calc.book.as_of))
    if not (tested | over).any():
        return grounds
    party, trades = table.party_index, table.transactions
    dealt_before = trades["trade_date"].to_numpy() <= crossed[party[trades["exposure"]]]
    decided = (tested | over)[party] & np.isin(grounds, ["", "non_financial"])
    lost = decided & over[party] & table.rows_with(~dealt_before)
    message = say(
        "{counterparty} is over an EMIR clearing threshold. Its netting sets with a trade that is not known "
        "to predate the crossing are in CVA scope."
    )
    on_parties(calc, "emir.over", parties_with(calc, lost), message)
    return np.select([lost, decided], ["", "non_financial"], grounds)


def _test_parties(calc: Calculation) -> tuple[Bools, Bools, np.ndarray]:
    """For each counterparty: whether its group was tested, whether it is over, and when it crossed if that shows."""
    parties, positions = calc.portfolio.counterparties, calc.book["emir_positions"]
    if len(positions):
        group = parties["parent"].where(is_among(parties["parent"], positions["group"]), parties["counterparty"])
        group = group.where(
            one_of(parties["class"], "corporate", "retail") & ~one_of(parties["sector"], "financial"), ""
        )
        positions = _usable(calc, group)
    if positions.empty:
        return np.zeros(len(parties), bool), np.zeros(len(parties), bool), parties["emir_crossed"].to_numpy()
    averages = _rolling_averages(calc, positions)
    names, dates, over = arrays(averages, "group", "date", "over")
    last, crossed = dict(zip(names, dates, strict=True)), _crossings(names, dates, over)
    is_latest = dates == np.array([last[name] for name in names])

    def crossing_of(groups: Iterable[str]) -> np.ndarray:
        return np.array([crossed.get(name) for name in groups], dates.dtype)

    calc.tables["emir_tests"] = latest = averages[is_latest].assign(crossed=crossing_of(names[is_latest]))
    if calc.warns:
        _report_thin(calc, latest.drop_duplicates("group"))
        _report_revised(calc, latest)
    return one_of(group, *last), one_of(group, *names[is_latest & over]), crossing_of(listed(group))


def _usable(calc: Calculation, groups: pd.Series) -> pd.DataFrame:
    positions = calc.book["emir_positions"]
    late, stray = positions["date"] > pd.Timestamp(calc.book.as_of), ~is_among(positions["group"], groups)
    calc.exclude("emir_positions", positions, subject="group", reason=reasons.AFTER_REPORTING_DATE, where=late)
    calc.exclude("emir_positions", positions, subject="group", reason=reasons.NO_NON_FINANCIAL, where=stray & ~late)
    message = say(
        "{group} is neither a non-financial counterparty nor the parent of one, so its positions are left out."
    )
    _on_groups(calc, "emir.unknown", stray & ~positions["group"].duplicated(), message)
    return rows_where(positions, ~late & ~stray)


def _rolling_averages(calc: Calculation, positions: pd.DataFrame) -> pd.DataFrame:
    """At each date that a group reports, the mean over the months before it that the group reported.

    The rows are in order of group, date and asset class. A month counts at the last date that the group gives in it.
    """
    rates, window = calc.book.fx_rates, calc.rules["cva.clearing_months"]
    group, groups = pd.factorize(positions["group"], sort=True)
    kind, kinds = pd.factorize(positions["asset_class"].astype("str").replace("other", "commodity"), sort=True)
    date = positions["date"].to_numpy()
    month = date.astype("datetime64[M]").astype(int)
    month = month - month.min() + group * (np.ptp(month) + window)  # so that no window reaches another group's months
    report, first = number_groups(month)
    months, ends = month[first], date[first]
    np.maximum.at(ends, report, date)
    # A position counts in its own month's report, and in those that follow within the window.
    reach = np.where(date == ends[report], np.searchsorted(months, months + window)[report], report)
    seen, counted_in = spans(report, reach)
    notional, hedging = arrays(positions, "notional", "hedging")
    position = (notional - hedging) * lookup(positions["currency"], rates)
    sums = pd.Series(position[seen]).groupby(counted_in * len(kinds) + kind[seen]).sum()
    at, of_kind = np.divmod(sums.index.to_numpy(), len(kinds))
    count = at + 1 - np.searchsorted(months, months[at] - window, side="right")
    threshold = lookup(pd.Series(kinds), calc.rules["cva.clearing_thresholds"])[of_kind] * rates["EUR"]
    average = sums.to_numpy() / count
    keys = {"group": groups.take(group[first][at]), "date": ends[at], "asset_class": kinds.take(of_kind)}
    return pd.DataFrame(
        keys | {"months": count, "average_position": average, "threshold": threshold, "over": average > threshold}
    )


def _crossings(groups: np.ndarray, dates: np.ndarray, over: Bools) -> dict[str, np.datetime64]:
    """The date on which each group's present spell over a threshold began, if it was ever seen below."""
    reports = list(zip(groups, dates, strict=True))
    breached = set(compress(reports, over))
    last_below = {group: date for group, date in reports if (group, date) not in breached}
    return {group: date for group, date in reversed(reports) if date > last_below.get(group, date)}


def _report_thin(calc: Calculation, groups: pd.DataFrame) -> None:
    months = calc.rules["cva.clearing_months"]
    stale = groups["date"] < pd.Timestamp(calc.book.as_of) - pd.DateOffset(months=months)
    message = say(
        "{group} is tested on {months} month-ends up to {date:%Y-%m-%d}. The test needs {needed}, and is "
        "redone each year: add the others."
    )
    _on_groups(calc, "emir.thin", stale | (groups["months"] < months), message, among=groups, needed=months)


def _report_revised(calc: Calculation, latest: pd.DataFrame) -> None:
    """The groups that pass today's thresholds, and might not pass those proposed under EMIR 3."""
    proposed = lookup(latest["asset_class"], calc.rules["cva.proposed_thresholds"]) * calc.book.fx_rates["EUR"]
    passes = ~latest.groupby("group")["over"].transform("any")
    rows = latest.assign(proposed=proposed)[passes & (latest["average_position"] > proposed)].drop_duplicates("group")
    message = say(
        "{group} is exempt, but its {asset_class} position of {average_position:,.0f} is over the "
        "{proposed:,.0f} proposed under EMIR 3. If new thresholds apply, change cva.clearing_thresholds and "
        "give uncleared positions."
    )
    calc.report_rows(Severity.WARNING, "emir.revised", "emir_positions", rows, message, subject="group")
