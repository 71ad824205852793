"""The basic approach to CVA risk (Art. 384; MAR50.13-26)."""

from math import sqrt
from statistics import fmean

from .book import is_investment_grade, party_step
from .cva_scope import constituents, eligible_hedges
from .cva_standardised import exposure_years, hedge_years

RHO, BETA, DISCOUNT_SCALAR, ALPHA = 0.5, 0.25, 0.65, 1.4
# Percent: for investment grade, and for the rest.
WEIGHTS = {
    "sovereign": (0.5, 2),
    "local_government": (1, 4),
    "financial": (5, 12),
    "materials": (3, 7),
    "consumer": (3, 8.5),
    "technology": (2, 5.5),
    "health": (1.5, 5),
    "other": (5, 12),
}
SECTOR_OF_CLASS = {
    **dict.fromkeys(("sovereign", "listed_development_bank", "international_organisation"), "sovereign"),
    **dict.fromkeys(("regional_government", "public_sector_entity"), "local_government"),
    **dict.fromkeys(("bank", "ccp"), "financial"),
}
HEDGE_CORRELATIONS = {"direct": 1, "related": 0.8, "sector_region": 0.5}


def weight(book, name):
    sectors = SECTOR_OF_CLASS | {"development_bank": "financial" if book.is_eu else "sovereign"}
    sector = name.get("sector", sectors.get(name.get("class"), "other"))
    return WEIGHTS[sector][not is_investment_grade(party_step(name))] / 100


def index_weight(book, hedge):
    """Weighted by the number of names, and scaled for its diversification (MAR50.24)."""
    return 0.7 * fmean(weight(book, name) for name in constituents(book, hedge))


def stand_alone_charges(book, units):
    """SCVA for each counterparty."""
    parties = {unit.party["counterparty"]: unit.party for unit in units}
    return {name: weight(book, parties[name]) * amount / ALPHA for name, amount in exposure_years(units).items()}


def aggregate(charges, index=0, mismatch=0):
    return sqrt((RHO * sum(charges) - index) ** 2 + (1 - RHO**2) * sum(each**2 for each in charges) + mismatch)


def reduced(book, units):
    return DISCOUNT_SCALAR * aggregate(stand_alone_charges(book, units).values())


def full(book, units):
    net, mismatch = stand_alone_charges(book, units), 0
    for hedge in eligible_hedges(book, "single", net):
        (party,) = book.where("counterparties", counterparty=hedge["counterparty"])
        reference = (
            party | hedge | (dict.fromkeys(("rating_2", "rating_3", "pd", "defaulted")) if "rating" in hedge else {})
        )
        size, r = (
            weight(book, reference) * hedge_years(book, hedge),
            HEDGE_CORRELATIONS[hedge.get("relation", "direct")],
        )
        net[hedge["counterparty"]] -= r * size
        mismatch += (1 - r**2) * size**2
    indices = eligible_hedges(book, "index", net) if units else []
    index = sum(index_weight(book, hedge) * hedge_years(book, hedge) for hedge in indices)
    return BETA * reduced(book, units) + DISCOUNT_SCALAR * (1 - BETA) * aggregate(net.values(), index, mismatch)
