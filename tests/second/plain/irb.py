"""Internal-ratings risk weights (Art. 151, 153, 154, 160 to 164; CRE30 to CRE32)."""

from math import exp, log, sqrt
from statistics import NormalDist

from .book import is_in_default
from .standardised_weights import is_permitted_nil, is_sme, is_weighted_as_state

PUBLIC = "regional_government", "public_sector_entity"
NORMAL = NormalDist()


def applies(book, unit):
    party = unit.party
    exempt = party["class"] in ("qccp", "ccp") or party.get("irb_exempt") or is_permitted_nil(book, party)
    return not exempt and not unit.is_cleared_as_client


def is_sovereign(party):
    """Art. 147(3)."""
    return is_weighted_as_state(party) or party["class"] in ("listed_development_bank", "international_organisation")


def is_financial(party):
    return party["class"] == "bank" or party.get("sector") == "financial" or bool(party.get("large_financial"))


def floored_pd(book, party):
    if is_sovereign(party):
        return party["pd"]
    old = not book.is_basel_3_final or (book.is_eu and party["class"] in PUBLIC)
    return max(party["pd"], 0.0003 if old else 0.0005)


def own_lgd(book, party):
    """The institution's estimate after its floor, or None where there is none or none may be used (Art. 151(8))."""
    lgd = party.get("irb_lgd", party.get("lgd"))
    if lgd is None or not book.is_basel_3_final or is_sovereign(party):
        return lgd
    is_large = party.get("annual_sales_eur", 0) > 500_000_000
    if party["class"] in ("bank", "corporate") and (is_financial(party) or is_large):
        return None
    if party["class"] == "development_bank" or (party["class"] in PUBLIC and not book.is_eu):  # they count as banks
        return None
    return max(lgd, {"corporate": 0.25, "retail": 0.3}.get(party["class"], 0.05))


def foundation_lgd(book, party):
    """Art. 161(1)."""
    if party.get("subordinated"):
        return 0.75
    return 0.4 if book.is_basel_3_final and party["class"] == "corporate" and not is_financial(party) else 0.45


def correlation(party, pd):
    lowest, highest, decay = (0.03, 0.16, 35) if party["class"] == "retail" else (0.12, 0.24, 50)
    weight = (1 - exp(-decay * pd)) / (1 - exp(-decay))
    large = party.get("large_financial") and party["class"] != "retail"
    millions = party.get("annual_sales_eur", 5e7) / 1e6 if is_sme(party) and party["class"] == "corporate" else 50
    small = 0.04 * (1 - (max(millions, 5) - 5) / 45)  # Art. 153(4)
    return (lowest * weight + highest * (1 - weight) - small) * (1.25 if large else 1)


def formula(pd, lgd, r, maturity):
    """Art. 153(1), before any scaling. A retail exposure has no maturity."""
    if pd == 0:
        return 0
    stressed_pd = NORMAL.cdf((NORMAL.inv_cdf(pd) + sqrt(r) * NORMAL.inv_cdf(0.999)) / sqrt(1 - r))
    b = (0.11852 - 0.05478 * log(pd)) ** 2
    adjustment = 1 if maturity is None else (1 + (maturity - 2.5) * b) / (1 - 1.5 * b)
    return 12.5 * lgd * (stressed_pd - pd) * adjustment


def risk_weight(book, unit, set_maturity, in_cva_scope):
    party = unit.party
    own = own_lgd(book, party)
    if is_in_default(party):  # Art. 153(1)(ii)
        return 0 if own is None or unit.is_wrong_way else max(0, 12.5 * (own - party.get("elbe", own)))
    pd = floored_pd(book, party)
    lgd, maturity = (foundation_lgd(book, party), 2.5) if own is None else (own, min(max(set_maturity, 1), 5))
    if unit.irb_maturities:
        maturity = unit.irb_maturities[own is not None]
    if unit.is_wrong_way:  # Art. 291(5)(d)
        lgd = 1
    if in_cva_scope and book.cva_method in ("ba_reduced", "ba_full", "sa"):  # Art. 162(2)(i)
        maturity = min(maturity, 1)
    weight = formula(pd, lgd, correlation(party, pd), None if party["class"] == "retail" else maturity)
    return weight * (1 if book.is_basel_3_final else 1.06)
