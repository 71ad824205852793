"""Each counterparty's regulatory class, and the reliefs that follow from what it is (CRR Art. 112-118, 147, 501)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, coded, fill, has_text, labels, lookup, one_of, ratio
from calculations.market.credit.parties import countries, in_default, in_member_state, is_financial, is_sovereign
from calculations.stages.calculation import Calculation, once

_CLEARING_HOUSES = {"qccp": "bank", "ccp": "corporate"}  # Art. 107(2)
_STANDARDISED = _CLEARING_HOUSES | {"listed_development_bank": "development_bank"}
_IRB = _CLEARING_HOUSES | {  # Art. 147(3)-(4)
    "listed_development_bank": "sovereign",
    "international_organisation": "sovereign",
    "development_bank": "bank",
}


def _renamed(parties: pd.DataFrame, names: Mapping[str, str], **cases: Bools) -> pd.Series:
    """The book's classes under other names, with each case applied in turn."""
    codes, given = coded(parties["class"])
    renamed = [names.get(name, name or "") for name in given]
    for place, applies in enumerate(cases.values(), len(renamed)):
        codes = np.where(applies, place, codes)
    distinct = list(dict.fromkeys([*renamed, *cases]))
    numbers = np.array([distinct.index(name) for name in (*renamed, *cases)])
    return pd.Series(pd.Categorical.from_codes(numbers[codes], labels(distinct), validate=False))


@once
def standardised_classes(calc: Calculation) -> pd.Series:
    parties = calc.portfolio.counterparties
    high_risk = parties["high_risk"].to_numpy() & calc.rules["risk_weight.has_high_risk"]
    # High risk stays the class in default (Regulation 2021/451, Annex II, C 07.00 row 0015).
    cases = {"sovereign": is_sovereign(parties), "defaulted": in_default(calc), "high_risk": high_risk}
    return _renamed(parties, _STANDARDISED, **cases)


@once
def irb_classes(calc: Calculation) -> pd.Series:
    parties, public = calc.portfolio.counterparties, ("regional_government", "public_sector_entity")
    as_banks = {} if calc.rules["irb.has_public_classes"] else dict.fromkeys(public, "bank")
    return _renamed(parties, _IRB | as_banks, sovereign=is_sovereign(parties))


def floor_classes(parties: pd.DataFrame) -> pd.Series:
    """The entries of IRB's floors. Public-sector entities share those of regional governments."""
    return _renamed(parties, _IRB | {"public_sector_entity": "regional_government"}, sovereign=is_sovereign(parties))


@once
def is_sme(calc: Calculation) -> Bools:
    """Only turnover counts (Art. 501(2)(b)). A fund's or a vehicle's says little, so those need the flag."""
    parties = calc.portfolio.counterparties
    small = parties["annual_sales_eur"].to_numpy() <= calc.rules["risk_weight.small_enterprise_sales"]
    marked = parties["sme"].to_numpy() | (small & ~is_financial(parties))
    return marked & one_of(parties["class"], "corporate", "retail")


def is_supported(calc: Calculation) -> Bools:
    """The SMEs in a class that the supporting factor covers (Art. 501(2)(a))."""
    return is_sme(calc) & one_of(standardised_classes(calc), "corporate", "retail")


@once
def supporting_factors(calc: Calculation) -> Floats:
    """By counterparty (Art. 501(1)). Where the total owed is not given, the factor is that of a debt beyond measure."""
    rules, owed = calc.rules, calc.portfolio.counterparties["total_owed_eur"].to_numpy()
    factor, limit = rules["risk_weight.supporting_factor"], rules["risk_weight.supported_debt"]
    within = ratio(np.minimum(owed, limit), owed, if_zero=1) if rules["risk_weight.support_tapers"] else owed <= limit
    share = fill(within, 0)
    return np.where(is_supported(calc), share * factor["within"] + (1 - share) * factor["beyond"], 1)


@once
def in_equivalent_country(calc: Calculation) -> Bools:
    """In a third country whose supervision the Commission holds equivalent, if the rulebook asks for that."""
    rules, today = calc.rules, calc.book.as_of.isoformat()
    if not rules["risk_weight.needs_equivalence"]:
        return has_text(countries(calc))
    found = {country: 1.0 for country, since in rules["risk_weight.equivalent_countries"].items() if since <= today}
    return lookup(countries(calc), found, missing=0) > 0


def is_unrecognised_abroad(calc: Calculation) -> Bools:
    """In a country that is neither a Member State nor equivalent."""
    return has_text(countries(calc)) & ~in_member_state(calc) & ~in_equivalent_country(calc)


def is_in_another_country(calc: Calculation) -> Bools:
    """Known to be established elsewhere than the institution."""
    home = (calc.book.settings["country"] or "").upper()
    return ~one_of(countries(calc), "", home) & bool(home)


@once
def has_intragroup_permission(calc: Calculation) -> Bools:
    """Those that take 0%, which is open only within one Member State (Art. 113(6)(d), (7)(a))."""
    claimed = calc.portfolio.counterparties["intragroup_permission"].to_numpy()
    if not claimed.any():
        return claimed
    return claimed & ~is_in_another_country(calc) & calc.rules["risk_weight.intragroup_relief"]
