"""The book's CVA hedges, and which of them are eligible (CRR Art. 386)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calculations.book.ratings import UNRATED, quality_steps
from calculations.capital.units import sets_with
from calculations.catalog import reasons
from calculations.core.arrays import Bools, fill, group_sum, is_among, lookup, one_of, positions, ratio, with_columns
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.credit.parties import party_steps
from calculations.stages.calculation import Calculation, once
from calculations.stages.subjects import on_hedges


@dataclass(frozen=True)
class Hedges:
    """The hedges, sorted, and the names behind them.

    `rows` gains is_index, party (-1 without one) and amount, the notional in the reporting currency.

    `names` has a row for each constituent of an index, and one for any other hedge: hedge (its place in `rows`),
    party, step, sector, and share of the hedge's notional.
    """

    rows: pd.DataFrame
    names: pd.DataFrame

    def faults(self, calc: Calculation, sets: Bools) -> dict[str, Bools]:
        """Each reason why a hedge cannot count against a charge on these netting sets, and those that it holds for."""
        rows, party = self.rows, self.rows["party"].to_numpy()
        single, charged = ~rows["is_index"].to_numpy(), np.append(calc.portfolio.by_party(sets) > 0, False)
        return {
            reasons.MATURED: rows["end"].to_numpy() <= 0,
            reasons.INELIGIBLE_INSTRUMENT: ~one_of(rows["instrument"], *calc.rules["cva.eligible_hedges"]),
            reasons.NO_COUNTERPARTY: single & (party < 0),
            reasons.COUNTERPARTY_OUT_OF_SCOPE: single & ~charged[party],
            reasons.NOTHING_IN_SCOPE: np.full(len(rows), not sets.any()),
        }

    def eligible(self, calc: Calculation, sets: Bools) -> Bools:
        return ~np.any(list(self.faults(calc, sets).values()), axis=0)

    def eligible_for(self, calc: Calculation, units: Bools) -> Bools:
        """Those that are eligible against a charge on these netting units."""
        return self.eligible(calc, sets_with(calc, units))

    @property
    def direct(self) -> Bools:
        """Hedges on the counterparty itself, and indices: the only ones that count before CRR3."""
        return self.rows["is_index"].to_numpy() | one_of(self.rows["relation"], "direct")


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


@once
def arrange_hedges(calc: Calculation) -> Hedges:
    rows = calc.book["hedges"].sort_values("hedge", ignore_index=True)
    is_index = one_of(rows["kind"], "index")
    party = np.where(is_index, -1, positions(rows["counterparty"], calc.portfolio.counterparties["counterparty"]))
    amount = rows["notional"].to_numpy() * lookup(rows["currency"], calc.book.fx_rates)
    rows = with_columns(rows, {"is_index": is_index, "party": party, "amount": amount})
    return Hedges(rows, _names(calc, rows))


def _names(calc: Calculation, rows: pd.DataFrame) -> pd.DataFrame:
    """The constituents, and then the hedges that have none."""
    parties, members = calc.portfolio.counterparties, calc.book["index_constituents"]
    members = members.sort_values(["hedge", "name"]) if len(members) else members
    index = positions(members["hedge"], rows["hedge"])
    whole = np.flatnonzero(np.bincount(index, minlength=len(rows)) == 0)
    hedge, weight = np.append(index, whole), np.append(fill(members["weight"], 1), np.ones(len(whole)))
    party = np.append(positions(members["counterparty"], parties["counterparty"]), rows["party"].to_numpy()[whole])

    def described(blank: Any, of_members: np.ndarray, of_parties: np.ndarray, of_hedges: np.ndarray) -> np.ndarray:
        """A name's rating and sector are its own, else its counterparty's, else its index's."""
        own = np.append(of_members, of_hedges[whole])
        other = np.where(party >= 0, np.append(of_parties, blank)[party], of_hedges[hedge])
        return np.where(own != blank, own, other)

    step = described(UNRATED, quality_steps(members["rating"]), party_steps(calc), quality_steps(rows["rating"]))
    sector = described("", *(np.asarray(each["sector"].array) for each in (members, parties, rows)))
    share = ratio(weight, group_sum(hedge, weight, len(rows))[hedge], if_zero=0)
    names = {"hedge": hedge, "party": party, "step": step, "sector": np.where(sector == "", "other", sector)}
    return pd.DataFrame(names | {"share": share})


def record_hedges(calc: Calculation, hedges: Hedges, units: Bools) -> None:
    """Open the table of hedges, and account for those that no method can use."""
    rows, faults = hedges.rows, hedges.faults(calc, sets_with(calc, units))
    reason = np.select(list(faults.values()), list(faults), "")
    shown = {
        "reason": reason,
        "notional": rows["amount"].array,
        "maturity": rows["end"].array,
        "eligible": reason == "",
    }
    calc.tables["cva_hedges"] = pd.DataFrame(
        {name: rows[name].array for name in ("hedge", "kind", "counterparty", "relation")} | shown
    )
    if (unused := reason != "").any():
        calc.exclude("hedges", rows, subject="hedge", reason=pd.Series(reason), where=unused)
        names = calc.book["index_constituents"]
        idle = is_among(names["hedge"], rows["hedge"][unused])
        calc.exclude("index_constituents", names, subject="hedge", reason=reasons.HEDGE_LEFT_OUT, where=idle)
    message, matured = say("{hedge} is left out of CVA capital: {reason!t}."), faults[reasons.MATURED]
    on_hedges(calc, "hedge.matured", matured, message, severity=Severity.NOTE, among=rows, reason=reason)
    on_hedges(calc, "hedge.ineligible", unused & ~matured, message, among=rows, reason=reason)
