"""Internal-ratings risk weights (Art. 151, 153, 154, 160 to 164; CRE30 to CRE32)."""

from math import exp, log, sqrt
from statistics import NormalDist

NORMAL = NormalDist()


def applies(unit):
    return unit.party["class"] != "qccp" and not unit.party.get("irb_exempt") and not unit.is_cleared_as_client


def is_financial(party):
    return party["class"] == "bank" or party.get("sector") == "financial" or bool(party.get("large_financial"))


def floored_pd(book, party):
    if party["class"] == "sovereign":
        return party["pd"]
    old = not book.is_basel_3_final or (book.is_eu and party["class"] == "regional_government")
    return max(party["pd"], 0.0003 if old else 0.0005)


def own_lgd(book, party):
    """The institution's estimate after its floor, or None where there is none or none may be used (Art. 151(8))."""
    lgd = party.get("irb_lgd", party.get("lgd"))
    if lgd is None or not book.is_basel_3_final:
        return lgd
    is_large = party.get("annual_sales_eur", 0) > 500_000_000
    if party["class"] in ("bank", "corporate") and (is_financial(party) or is_large):
        return None
    regional = 0.05 if book.is_eu else 0
    return max(lgd, {"corporate": 0.25, "retail": 0.3, "regional_government": regional}.get(party["class"], 0))


def foundation_lgd(book, party):
    """Art. 161(1)."""
    if party.get("subordinated"):
        return 0.75
    return 0.4 if book.is_basel_3_final and party["class"] == "corporate" and not is_financial(party) else 0.45


def correlation(party, pd):
    lowest, highest, decay = (0.03, 0.16, 35) if party["class"] == "retail" else (0.12, 0.24, 50)
    weight = (1 - exp(-decay * pd)) / (1 - exp(-decay))
    large = party.get("large_financial") and party["class"] != "retail"
    return (lowest * weight + highest * (1 - weight)) * (1.25 if large else 1)


def formula(pd, lgd, r, maturity):
    """Art. 153(1), before any scaling. A retail exposure has no maturity."""
    if pd in (0, 1):
        return 0
    stressed_pd = NORMAL.cdf((NORMAL.inv_cdf(pd) + sqrt(r) * NORMAL.inv_cdf(0.999)) / sqrt(1 - r))
    b = (0.11852 - 0.05478 * log(pd)) ** 2
    adjustment = 1 if maturity is None else (1 + (maturity - 2.5) * b) / (1 - 1.5 * b)
    return 12.5 * lgd * (stressed_pd - pd) * adjustment


def risk_weight(book, unit, set_maturity, in_cva_scope):
    party = unit.party
    pd, own = floored_pd(book, party), own_lgd(book, party)
    lgd, maturity = (foundation_lgd(book, party), 2.5) if own is None else (own, min(max(set_maturity, 1), 5))
    if unit.irb_maturities:
        maturity = unit.irb_maturities[own is not None]
    if unit.is_wrong_way:  # Art. 291(5)(d)
        lgd = 1
    if in_cva_scope and book.cva_method in ("ba_reduced", "ba_full", "sa"):  # Art. 162(2)(i)
        maturity = min(maturity, 1)
    weight = formula(pd, lgd, correlation(party, pd), None if party["class"] == "retail" else maturity)
    return weight * (1 if book.is_basel_3_final else 1.06)
