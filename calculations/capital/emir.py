"""The EMIR clearing thresholds, which decide the exemption of non-financial counterparties (CRR Art. 382(4)(a))."""

import numpy as np
import pandas as pd

from calculations.capital.units import parties_with, report_parties
from calculations.catalog import reasons
from calculations.core.arrays import lookup
from calculations.core.findings import Severity
from calculations.exposure.table import ExposureTable
from calculations.language import say
from calculations.stages.calculation import Calculation


def check_positions(calc: Calculation) -> None:
    positions, rates = calc.book["emir_positions"], calc.book.fx_rates
    if positions.empty or "non_financial" not in calc.rules["cva.exemptions"]:
        return
    if "EUR" not in rates:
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
    crossed = parties["emir_crossed"].where(parties["emir_crossed"].notna(), crossed)
    over = np.where(tested, over, crossed <= pd.Timestamp(calc.book.as_of))
    if not (tested | over).any():
        return grounds
    party, trades = table.party_index, table.transactions
    dealt_before = trades["trade_date"].to_numpy() <= crossed.to_numpy()[party[trades["exposure"]]]
    decided = (tested | over)[party] & np.isin(grounds, ["", "non_financial"])
    lost = decided & over[party] & table.rows_with(~dealt_before)
    message = say(
        "{counterparty} is over an EMIR clearing threshold. Its netting sets with a trade that is not known "
        "to predate the crossing are in CVA scope."
    )
    report_parties(calc, Severity.WARNING, "emir.over", parties_with(calc, lost), message)
    return np.select([lost, decided], ["", "non_financial"], grounds)


def _test_parties(calc: Calculation) -> tuple[np.ndarray, np.ndarray, pd.Series]:
    """For each counterparty: whether its group was tested, whether it is over, and when it crossed if that shows."""
    parties, positions = calc.portfolio.counterparties, calc.book["emir_positions"]
    nobody = np.zeros(len(parties), bool)
    if positions.empty:
        return nobody, nobody, parties["emir_crossed"]
    group = parties["parent"].where(parties["parent"].isin(positions["group"]), parties["counterparty"])
    group = group.where(parties["class"].isin(["corporate", "retail"]) & (parties["sector"] != "financial"))
    positions = _usable(calc, group)
    if positions.empty:
        return nobody, nobody, parties["emir_crossed"]
    averages = _rolling_averages(calc, positions)
    latest = averages[averages["date"] == averages.groupby("group")["date"].transform("max")]
    crossed = _crossings(averages)
    calc.tables["emir_tests"] = latest.assign(crossed=crossed.reindex(latest["group"]).to_numpy())
    _report_thin(calc, latest.drop_duplicates("group"))
    _report_revised(calc, latest)
    over = group.isin(latest.loc[latest["over"], "group"])
    return group.isin(latest["group"]).to_numpy(), over.to_numpy(), crossed.reindex(group).set_axis(parties.index)


def _usable(calc: Calculation, groups: pd.Series) -> pd.DataFrame:
    positions = calc.book["emir_positions"]
    late, stray = positions["date"] > pd.Timestamp(calc.book.as_of), ~positions["group"].isin(groups)
    calc.exclude("emir_positions", positions[late], subject="group", reason=reasons.AFTER_REPORTING_DATE)
    calc.exclude("emir_positions", positions[stray & ~late], subject="group", reason=reasons.NO_NON_FINANCIAL)
    message = say(
        "{group} is neither a non-financial counterparty nor the parent of one, so its positions are left out."
    )
    unknown = positions[stray].drop_duplicates("group")
    calc.report_rows(Severity.WARNING, "emir.unknown", "emir_positions", unknown, message, subject="group")
    return positions[~late & ~stray]


def _rolling_averages(calc: Calculation, positions: pd.DataFrame) -> pd.DataFrame:
    """At each date that a group reports, the mean over the months before it that the group reported."""
    rates, months = calc.book.fx_rates, calc.rules["cva.clearing_months"]
    positions = positions.assign(
        asset_class=positions["asset_class"].astype("str").replace("other", "commodity"),
        position=(positions["notional"] - positions["hedging"]) * lookup(positions["currency"], rates),
        month=positions["date"].dt.year * 12 + positions["date"].dt.month,
    )
    positions = positions[positions["date"] == positions.groupby(["group", "month"])["date"].transform("max")]
    dates = positions[["group", "date", "month"]].drop_duplicates()
    pairs = dates.merge(positions[["group", "month", "asset_class", "position"]], on="group", suffixes=("", "_seen"))
    pairs = pairs[(pairs["month"] - pairs["month_seen"]).between(0, months - 1)]
    pairs["months"] = pairs.groupby(["group", "date"])["month_seen"].transform("nunique")
    sums = pairs.groupby(["group", "date", "asset_class", "months"], as_index=False)["position"].sum()
    average = sums.pop("position") / sums["months"]
    threshold = lookup(sums["asset_class"], calc.rules["cva.clearing_thresholds"]) * rates["EUR"]
    return sums.assign(average_position=average, threshold=threshold, over=average > threshold)


def _crossings(averages: pd.DataFrame) -> pd.Series:
    """The date on which each group's present spell over a threshold began, if it was ever seen below."""
    status = averages.groupby(["group", "date"], as_index=False)["over"].any()
    last_below = status["date"].mask(status["over"]).groupby(status["group"]).transform("max")
    return status[status["date"] > last_below].groupby("group")["date"].min()


def _report_thin(calc: Calculation, groups: pd.DataFrame) -> None:
    months = calc.rules["cva.clearing_months"]
    stale = groups["date"] < pd.Timestamp(calc.book.as_of) - pd.DateOffset(months=months)
    rows = groups[stale | (groups["months"] < months)].assign(needed=months)
    message = say(
        "{group} is tested on {months} month-ends up to {date:%Y-%m-%d}. The test needs {needed}, and is "
        "redone each year: add the others."
    )
    calc.report_rows(Severity.WARNING, "emir.thin", "emir_positions", rows, message, subject="group")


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
