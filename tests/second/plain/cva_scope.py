"""Which netting sets and hedges enter CVA capital (Art. 382, 386; MAR50.5)."""

from datetime import date

from .book import add_months
from .standardised_weights import has_domestic_relief, is_permitted_nil, is_weighted_as_state


def clearing_threshold(asset_class, day):
    """In euros (Regulation 149/2013 Art. 11, amended by 2022/2310)."""
    commodity = 4e9 if day >= date(2022, 11, 29) else 3e9
    return {"credit": 1e9, "equity": 1e9, "interest_rate": 3e9, "fx": 3e9}.get(asset_class, commodity)


def is_over_a_threshold(book, positions):
    """EMIR Art. 10: the mean of twelve month-ends, without hedging contracts. The generated positions are in euros."""
    recent = [row for row in positions if row["date"] > add_months(book.as_of.replace(day=1), -11)]
    return any(
        sum(row["notional"] - row.get("hedging", 0) for row in recent if row["asset_class"] == asset_class) / 12
        > clearing_threshold(asset_class, book.as_of)
        for asset_class in {row["asset_class"] for row in recent}
    )


def is_exempt(book, unit):
    """Art. 382(4), which Basel does not have. Contracts dealt before a threshold was crossed stay exempt."""
    party = unit.party
    if unit.trades and all(trade["recognised_protection"] for trade in unit.trades):  # Art. 382(1)
        return True
    if positions := book.where("emir_positions", group=party.get("parent", party["counterparty"])):
        dealt_before = all(trade["trade_date"] <= party.get("emir_crossed", date.min) for trade in unit.trades)
        return dealt_before or not is_over_a_threshold(book, positions)
    if party["class"] == "listed_development_bank" or is_permitted_nil(book, party):
        return True
    weighted_as_state = is_weighted_as_state(party) and party["class"] != "public_sector_entity"
    return "cva_exemption" in party or bool(weighted_as_state and has_domestic_relief(book, unit))


def in_scope(book, unit):
    party = unit.party
    if unit.outside_cva:
        return False
    if party["class"] == "qccp" or party.get("cva_exemption") == "client_clearing" or "ccp_client" in unit.terms:
        return False
    opted_in = book.rulebook == "crr3" and unit.terms.get("cva_opt_in")
    return bool(not book.is_eu or opted_in or not is_exempt(book, unit))


def eligible_hedges(book, kind, covered):
    """Live credit default swaps on an index, or on one of the counterparties in `covered`."""
    return [
        hedge
        for hedge in book.where("hedges", kind=kind)
        if hedge.get("instrument", "cds") in ("cds", "contingent_cds")
        and book.years(hedge["end"]) > 0
        and (kind == "index" or hedge["counterparty"] in covered)
    ]


def constituents(book, hedge):
    """An index's names, each with the index's own rating and sector where it has none."""
    return [hedge | name for name in book.where("index_constituents", hedge=hedge["hedge"]) or [{}]]
