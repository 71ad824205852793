"""The book's CVA hedges, and which of them are eligible (CRR Art. 386)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculations.book.ratings import UNRATED, quality_steps
from calculations.capital.units import sets_with
from calculations.catalog import reasons
from calculations.core.arrays import Bools, Floats, fill, group_sum, lookup, positions, ratio
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.credit.parties import credit_steps
from calculations.stages.calculation import Calculation


@dataclass(frozen=True)
class Hedges:
    """The hedges, sorted, and the names behind them.

    `rows` gains is_index, party (-1 without one) and amount, the notional in the reporting currency.

    `names` has a row for each constituent of an index, and one for any other hedge: hedge (its place in `rows`),
    party, step, sector, and share of the hedge's notional.
    """

    rows: pd.DataFrame
    names: pd.DataFrame

    def mean_by_name(self, per_name: Floats) -> Floats:
        hedge = self.names["hedge"].to_numpy()
        return group_sum(hedge, per_name, len(self.rows)) / np.bincount(hedge, minlength=len(self.rows))

    def faults(self, calc: Calculation, sets: Bools) -> np.ndarray:
        """Why each hedge cannot count against a charge on these netting sets; blank where it can."""
        rows, party = self.rows, self.rows["party"].to_numpy()
        single, charged = ~rows["is_index"].to_numpy(), np.append(calc.portfolio.by_party(sets) > 0, False)
        faults = {
            reasons.MATURED: rows["end"] <= 0,
            reasons.INELIGIBLE_INSTRUMENT: ~rows["instrument"].isin(calc.rules["cva.eligible_hedges"]),
            reasons.NO_COUNTERPARTY: single & (party < 0),
            reasons.COUNTERPARTY_OUT_OF_SCOPE: single & ~charged[party],
            reasons.NOTHING_IN_SCOPE: np.full(len(rows), not sets.any()),
        }
        return np.select(list(faults.values()), list(faults), "")

    def eligible(self, calc: Calculation, sets: Bools) -> Bools:
        return self.faults(calc, sets) == ""

    def eligible_for(self, calc: Calculation, units: Bools) -> Bools:
        """Those that are eligible against a charge on these netting units."""
        return self.eligible(calc, sets_with(calc, units))

    @property
    def direct(self) -> Bools:
        """Hedges on the counterparty itself, and indices: the only ones that count before CRR3."""
        return (self.rows["is_index"] | (self.rows["relation"] == "direct")).to_numpy()


def check_constituents(calc: Calculation) -> None:
    names, hedges = calc.book["index_constituents"], calc.book["hedges"]
    if names.empty:
        return
    single = names[names["hedge"].isin(hedges.loc[hedges["kind"] != "index", "hedge"])]
    message = say("{hedge} is a single-name hedge. Only an index has constituents.")
    calc.report_rows(Severity.ERROR, "hedge.not_index", "index_constituents", single, message, column="hedge")
    weights = names.groupby("hedge")["weight"]
    weighted = weights.transform("count") > 0
    faulty = names[weighted & (names["weight"].isna() | (weights.transform("sum") == 0))]
    message = say("{name} has no weight in {hedge}. Give weights for all its names, or for none.")
    calc.report_rows(Severity.ERROR, "hedge.no_weight", "index_constituents", faulty, message, column="weight")


def arrange_hedges(calc: Calculation) -> Hedges:
    parties = calc.portfolio.counterparties
    rows = calc.book["hedges"].sort_values("hedge", ignore_index=True)
    is_index = (rows["kind"] == "index").to_numpy()
    rows = rows.assign(
        is_index=is_index,
        party=np.where(is_index, -1, positions(rows["counterparty"], parties["counterparty"])),
        amount=rows["notional"] * lookup(rows["currency"], calc.book.fx_rates),
    )
    listed = calc.book["index_constituents"].sort_values(["hedge", "name"])
    listed = listed.assign(party=positions(listed["counterparty"], parties["counterparty"]))
    whole = rows[~rows["hedge"].isin(listed["hedge"])].assign(weight=1.0)
    names = pd.concat([part[["hedge", "party", "rating", "sector", "weight"]] for part in (listed, whole)])
    return Hedges(rows, _described(names, rows, parties))


def _described(names: pd.DataFrame, rows: pd.DataFrame, parties: pd.DataFrame) -> pd.DataFrame:
    """A name's rating and sector are its own, else its counterparty's, else its index's."""
    hedge, party = positions(names["hedge"], rows["hedge"]), names["party"].to_numpy()
    own_step, own_sector = quality_steps(names["rating"]), names["sector"].to_numpy(object)
    step = np.where(party >= 0, np.append(credit_steps(parties), 0)[party], quality_steps(rows["rating"])[hedge])
    sector = np.append(parties["sector"].to_numpy(object), "")[party]
    sector = np.where(party >= 0, sector, rows["sector"].to_numpy(object)[hedge])
    weight = fill(names["weight"], 1)
    return pd.DataFrame(
        {
            "hedge": hedge,
            "party": party,
            "step": np.where(own_step != UNRATED, own_step, step),
            "sector": np.select([own_sector != "", sector != ""], [own_sector, sector], "other"),
            "share": ratio(weight, group_sum(hedge, weight, len(rows))[hedge], if_zero=0),
        }
    )


def record_hedges(calc: Calculation, hedges: Hedges, units: Bools) -> None:
    """Open the table of hedges, and account for those that no method can use."""
    rows = hedges.rows.assign(reason=hedges.faults(calc, sets_with(calc, units)))
    calc.tables["cva_hedges"] = rows[["hedge", "kind", "counterparty", "relation", "reason"]].assign(
        notional=rows["amount"], maturity=rows["end"], eligible=rows["reason"] == ""
    )
    unused, names = rows[rows["reason"] != ""], calc.book["index_constituents"]
    calc.exclude("hedges", unused, subject="hedge", reason=unused["reason"])
    idle = names[names["hedge"].isin(unused["hedge"])]
    calc.exclude("index_constituents", idle, subject="hedge", reason=reasons.HEDGE_LEFT_OUT)
    message = say("{hedge} is left out of CVA capital: {reason!t}.")
    matured = unused["reason"] == reasons.MATURED
    calc.report_rows(Severity.NOTE, "hedge.matured", "hedges", unused[matured], message, subject="hedge")
    calc.report_rows(Severity.WARNING, "hedge.ineligible", "hedges", unused[~matured], message, subject="hedge")
