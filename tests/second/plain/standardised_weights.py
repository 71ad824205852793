"""Standardised risk weights, in percent (Art. 113 to 123, 127, 128, 305, 306; CRE20)."""

from datetime import date

from .book import add_months, is_in_default, is_investment_grade, party_step, step_of

# By credit quality step, and then unrated.
SOVEREIGN = 0, 20, 50, 100, 100, 150, 100
BY_SOVEREIGN = 20, 50, 100, 100, 100, 150, 100
REGIONAL = BANK_BEFORE_2025 = 20, 50, 50, 100, 100, 150
BANK = 20, 30, 50, 100, 100, 150
CORPORATE_BEFORE_2025 = 20, 50, 100, 100, 150, 150, 100
CORPORATE = 20, 50, 75, 100, 150, 150, 100
BANK_GRADES = {"a_strong": (30, 20), "a": (40, 20), "b": (75, 50), "c": (150, 150)}  # the second is short-term
SHORT_TERM_BANK = 20, 20, 20, 50, 50, 150, 20
MEMBER_STATES = {"ES": "EUR", "IT": "EUR", "PL": "PLN", "SE": "SEK"}  # those that the generated books use
EQUIVALENT = ("US", "JP")
CURRENCIES = MEMBER_STATES | {"US": "USD", "GB": "GBP", "JP": "JPY"}


def at(table, step):
    return table[step - 1 if step else 6]


def is_in_domestic_currency(unit):
    """Tested for each netting set, by its trades' currencies."""
    used = {currency for trade in unit.trades for currency in (trade.currency, trade["currency_2"]) if currency}
    return used <= {CURRENCIES.get(unit.party.get("country"))}


def is_in_the_union(book, party):
    return party.get("country") in MEMBER_STATES or (party.get("country") == "GB" and book.as_of.year <= 2020)


def is_weighted_as_state(party):
    return party["class"] == "sovereign" or bool(party.get("treated_as_sovereign"))


def is_permitted_nil(book, party):
    """Art. 113(6), (7): within one Member State."""
    home = book.settings.get("country")
    return book.is_eu and party.get("intragroup_permission") and (not home or party.get("country", home) == home)


def is_sme(party):
    financial = party["class"] == "corporate" and (party.get("sector") == "financial" or party.get("large_financial"))
    small = party.get("sme") or (party.get("annual_sales_eur", 10**9) <= 50_000_000 and not financial)
    return party["class"] in ("corporate", "retail") and bool(small)


def supporting_factor(book, unit):
    """Art. 501, as it was until 26 June 2020 and since."""
    party = unit.party
    other_class = is_in_default(party) or (party.get("high_risk") and not book.is_basel_3_final)
    if not book.is_eu or not is_sme(party) or other_class or unit.is_cleared_as_client:
        return 1
    owed = party.get("total_owed_eur")
    if book.rulebook == "crr" and book.as_of < date(2020, 6, 27):
        return 0.7619 if owed is not None and owed <= 1_500_000 else 1
    if owed is None:
        return 0.85
    return (min(owed, 2_500_000) * 0.7619 + max(owed - 2_500_000, 0) * 0.85) / owed if owed else 0.7619


def has_domestic_relief(book, unit):
    """Art. 114(4), 115(5)."""
    is_member = is_in_the_union(book, unit.party)
    return book.is_eu and is_member and unit.party.get("domestic_currency") and is_in_domestic_currency(unit)


def sovereign_step(book, party):
    if "sovereign_rating" in party or "country" not in party:
        return step_of(party.get("sovereign_rating"))
    states = book.where("counterparties", country=party["country"], **{"class": "sovereign"})
    return max((party_step(state) for state in states if party_step(state)), default=None)


def government(book, unit, step, state):
    party = unit.party
    if is_weighted_as_state(party):
        rated = at(SOVEREIGN, step if party["class"] == "sovereign" else state)
        recognised = party.get("country") in EQUIVALENT or not book.is_eu
        if recognised and party.get("domestic_currency") and is_in_domestic_currency(unit):  # Art. 114(7), CRE20.8
            return min(rated, 100 * party.get("domestic_weight", 2))
        return 0 if has_domestic_relief(book, unit) else rated
    if has_domestic_relief(book, unit):
        return 20
    return at(REGIONAL, step) if step else at(BY_SOVEREIGN, state)


def public_sector_entity(book, unit, step, state):
    """Art. 116."""
    party = unit.party
    if book.is_eu and not is_in_the_union(book, party) and party["country"] not in EQUIVALENT:
        return 100
    if party.get("treated_as_sovereign"):
        return government(book, unit, step, state)
    if book.is_eu and is_short_term(book, unit, rated=False):
        return 20
    return at(REGIONAL, step) if step else at(BY_SOVEREIGN, state)


def development_bank(book, unit, step, state):
    """Art. 117(1)."""
    if book.is_basel_3_final:
        return at(BANK, step) if step else 50
    return at(BANK_BEFORE_2025, step) if step else at(BY_SOVEREIGN, state)


def is_short_term(book, unit, rated):
    """Art. 120(2), 121(3): three months, of residual maturity for a rated bank before CRR3, else of original."""
    residual = rated and not book.is_basel_3_final
    return book.settings.get("risk_weight.use_short_term") and all(
        book.day(trade["end"]) <= add_months(book.as_of if residual else trade["trade_date"], 3)
        for trade in unit.trades
    )


def bank(book, unit, step, state):
    short_term = is_short_term(book, unit, rated=bool(step))
    if short_term and (step or not book.is_basel_3_final):
        return at(SHORT_TERM_BANK, step)
    if not book.is_basel_3_final:
        return at(BANK_BEFORE_2025, step) if step else at(BY_SOVEREIGN, state)
    if step:
        return at(BANK, step)
    floor = 0 if is_in_domestic_currency(unit) or not state else at(SOVEREIGN, state)
    return max(BANK_GRADES[unit.party.get("bank_grade", "c")][bool(short_term)], floor)


def corporate(book, unit, step, state):
    if book.is_basel_3_final:
        return at(CORPORATE, step)
    return at(CORPORATE_BEFORE_2025, step) if step else max(100, at(SOVEREIGN, state))


def percent(book, unit):
    party = unit.party
    kind, step = party["class"], party_step(party)
    if book.rulebook == "indicative":
        return 20 if kind == "bank" and is_investment_grade(step) else 100
    if unit.is_cleared_as_client:
        return 2 if unit.terms["ccp_client"] == "protected" else 4
    if is_in_default(party):
        return 100 if party.get("provision_coverage", 0) >= 0.2 else 150
    if is_permitted_nil(book, party):
        return 0
    if kind == "qccp":
        return 2
    if kind in ("listed_development_bank", "international_organisation"):
        return 0
    if is_sme(party) and not book.is_eu:  # CRE20.47
        return at(CORPORATE, step) if step else 85
    if party.get("high_risk") and not book.is_basel_3_final:
        return 150
    if kind == "retail":
        return 75 if book.is_eu else 100
    by_class = {"bank": bank, "corporate": corporate, "ccp": corporate}
    by_class |= {"public_sector_entity": public_sector_entity, "development_bank": development_bank}
    return by_class.get(kind, government)(book, unit, step, sovereign_step(book, party))


def risk_weight(book, unit):
    return percent(book, unit) / 100
