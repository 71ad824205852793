"""Which exposures are in the counterparty's own currency (CRR Art. 114(4), (7), 115(5), 121(2))."""

from collections.abc import Callable
from functools import partial

import numpy as np

from calculations.capital.units import party_index
from calculations.core.arrays import Bools, distinct_rows, has_text, one_of
from calculations.exposure.table import ExposureTable
from calculations.market.credit.parties import countries, in_member_state, is_currency_of
from calculations.stages.calculation import Calculation, once

_ASKED_OF = ("sovereign", "regional_government", "public_sector_entity", "bank")


def denominated_in(calc: Calculation, units: Bools, accepts: Callable[[str, str], bool]) -> Bools:
    """Those of `units` in which every leg has a currency that is accepted for the counterparty's country.

    A unit that holds only collateral goes by the currency of its margin agreement.
    """
    table, country = calc[ExposureTable], countries(calc).array
    if not units.any():
        return units
    exposure = table.transactions["exposure"].to_numpy()
    at = np.flatnonzero(units[exposure])
    legs = {name: table.transactions[name].take(at) for name in ("currency", "currency_2")}
    legs["country"] = countries(calc).take(table.party_index[exposure[at]])
    kind, distinct = distinct_rows(legs, "country", "currency", "currency_2")
    fits = np.array([accepts(first, home) and accepts(second, home) for home, first, second in distinct], bool)
    found = units.copy()
    found[exposure[at][~fits[kind]]] = False
    empty = np.flatnonzero(units & ~table.has_transactions)
    agreed = calc.portfolio.netting_sets["currency"].array.take(table.set_index[empty])
    found[empty] = list(map(accepts, agreed, country.take(table.party_index[empty])))
    return found


@once
def in_own_currency(calc: Calculation) -> Bools:
    """By unit, for governments and banks. Without a country, the counterparty's `domestic_currency` decides."""
    parties, party = calc.portfolio.counterparties, party_index(calc)
    placed = has_text(countries(calc))
    tested = (placed & one_of(parties["class"], *_ASKED_OF))[party]
    found = denominated_in(calc, tested, partial(is_currency_of, calc.rules, calc.book.as_of))
    return found | (parties["domestic_currency"].to_numpy() & ~placed)[party]


def has_domestic_relief(calc: Calculation) -> Bools:
    """Counterparties in a Member State, whose exposures in its currency the book declares to be funded in it too."""
    funded = calc.portfolio.counterparties["domestic_currency"].to_numpy()
    return funded & in_member_state(calc) & calc.rules["risk_weight.domestic_relief"]
