"""Contributions to default funds (Art. 301(1), 303(2), 308 to 310; CRE54.36 to CRE54.42)."""

from .book import party_step
from .standardised_weights import corporate, sovereign_step


def capital(book, fund, *, qualifying):
    paid, promised = (book.convert(fund.get(name, 0), fund.get("currency")) for name in ("contribution", "unfunded"))
    if fund.get("settlement_only"):
        return 0
    if not qualifying:
        return paid + promised
    return max(fund["k_ccp"] * paid / (fund["df_ccp"] + fund["df_cm"]), 0.08 * 0.02 * paid)


def rwa_by_ccp(book, units_by_party):
    found = {}
    for party in book["counterparties"]:
        name, qualifying = party["counterparty"], party["class"] == "qccp"
        if not (funds := book.where("default_funds", counterparty=name)):
            continue
        rwa = 12.5 * sum(capital(book, fund, qualifying=qualifying) for fund in funds)
        if qualifying and book.rulebook != "crr":
            units = units_by_party.get(name, [])
            percent = corporate(book, None, party_step(party), sovereign_step(book, party))
            weight = 1 if book.rulebook == "indicative" else percent / 100
            dearer = sum(weight * unit.figures["exposure_value"] - unit.figures["rwa"] for unit in units)
            rwa = min(rwa, 12.5 * sum(capital(book, fund, qualifying=False) for fund in funds) + max(dearer, 0))
        found[name] = rwa
    return found
