"""Warnings on the rows for which the filed CVA charge lacks something that its rules ask for."""

from collections.abc import Sequence

import numpy as np

from calculations.book.ratings import UNRATED
from calculations.capital.formulas import Charge
from calculations.capital.hedges import Hedges
from calculations.capital.irb import is_irb_filed, stays_standardised
from calculations.capital.profiles import follows_profile, has_profile
from calculations.capital.scope import charged_units
from calculations.capital.units import (
    is_in_model,
    is_live,
    is_wrong_way,
    parties_with,
    report_sets,
    set_index,
    sets_with,
)
from calculations.core.arrays import group_sum, is_among
from calculations.core.findings import Severity
from calculations.exposure.table import ExposureTable
from calculations.language import say
from calculations.market.credit.parties import party_steps
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_hedges, on_parties


def review_charge(calc: Calculation, hedges: Hedges, parts: Sequence[Charge]) -> None:
    for part in parts:
        if part.method in ("standardised", "ba_full"):
            _undescribed_indices(calc, hedges, part)
        if part.method == "standardised" and is_irb_filed(calc):
            _unmapped_ratings(calc, part)
        if part.method in ("advanced", "sa"):
            _whole_profiles(calc, part)
        if part.method == "sa":
            _missing_sensitivities(calc, part)


def _undescribed_indices(calc: Calculation, hedges: Hedges, part: Charge) -> None:
    """An unrated index takes a high weight, which for a hedge is not the prudent side."""
    rows, names = hedges.rows, hedges.names
    unplaced = (names["party"].to_numpy() < 0) & (names["step"].to_numpy() == UNRATED)
    blind = group_sum(names["hedge"].to_numpy(), ~unplaced, len(rows)) == 0
    message = say(
        "{hedge} is an index with no rating, so it hedges at the unrated weight. Give its rating or constituents."
    )
    unrated = part.hedges & rows["is_index"].to_numpy() & blind
    on_hedges(calc, "hedge.unrated_index", unrated, message, "rating", among=rows)


def _unmapped_ratings(calc: Calculation, part: Charge) -> None:
    """CRR Art. 384(1) before 2025: an IRB institution maps its internal rating to an external one."""
    unrated = party_steps(calc) == UNRATED
    message = say(
        "{counterparty} takes the unrated CVA weight, but under IRB its internal rating must be mapped to an "
        "external one. Give that as its rating."
    )
    unmapped = unrated & parties_with(calc, part.units & ~stays_standardised(calc))
    on_parties(calc, "cva.unmapped_rating", unmapped, message, "rating")


def _whole_profiles(calc: Calculation, part: Charge) -> None:
    """A model reads the profile of a whole netting set, whichever of its units it charges."""
    if part.method == "advanced":
        profiled = follows_profile(calc) & is_in_model(calc)
    else:
        profiled = has_profile(calc, "simulated")[set_index(calc)] & calc.book.settings["simulate_sensitivities"]
    apart = calc[ExposureTable].by_formula_apart(calc.tables["netting_units"]["method"])
    partly = sets_with(calc, is_live(calc) & ~charged_units(calc) & ~apart)[set_index(calc)]
    message = say(
        "{netting_set} is partly outside CVA capital, but the model charges its whole profile. Give the "
        "exempt trades a netting set of their own."
    )
    report_sets(calc, Severity.WARNING, "cva.partly_exempt", part.units & profiled & partly, message)
    message = say(
        "{netting_set} holds a trade with specific wrong-way risk, and the CVA model reads its ordinary "
        "profile, without the jump to default. Take the set out of the model, or accept the lower charge."
    )
    report_sets(calc, Severity.WARNING, "cva.wrong_way", part.units & profiled & is_wrong_way(calc), message)


def _missing_sensitivities(calc: Calculation, part: Charge) -> None:
    """Names are compared only if the book's sensitivities use the identifiers of its counterparties at all."""
    factors, table = calc.tables["sa_cva_factors"], calc[ExposureTable]
    spreads = factors[(factors["risk_class"] == "counterparty_spread") & (factors["amount"] != 0)]
    named = is_among(calc.portfolio.counterparties["counterparty"], spreads["name"]).to_numpy()
    if spreads.empty or named.any():
        exposed = parties_with(calc, part.units & (calc.column("netting_units", "ead") > 0))
        simulated = np.any(spreads["source"] == "simulated")
        message = say(
            "{counterparty} is under SA-CVA with no sensitivity to its spread. Add it, or carve its sets out."
        )
        on_parties(calc, "sa.party_missing", exposed & ~named & ~simulated, message)
        message = say("{counterparty} has nothing under SA-CVA, but its spread sensitivities are charged. Remove them.")
        on_parties(calc, "sa.party_outside", named & ~parties_with(calc, part.units), message)
    if not (factors["tenor"] == "inflation").any():
        linked = table.rows_with(table.transactions["product"] == "inflation_swap")
        message = say(
            "{netting_set} holds inflation swaps, and SA-CVA has no sensitivity to inflation. Add it to "
            "sensitivities, give the index a curve and a volatility to simulate it, or carve the set out."
        )
        report_sets(calc, Severity.WARNING, "sa.inflation_missing", part.units & linked, message)
