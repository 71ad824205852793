"""Capital for contributions to clearing houses' default funds (CRR Art. 303, 307-310; CRE54.24-42)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calculations.capital.standardised_weights import corporate_weights
from calculations.catalog.classes import DEFAULT_FUNDS
from calculations.core.arrays import Bools, Floats, arrays, group_sum, lookup, one_of, positions, ratio, shares
from calculations.core.findings import Severity
from calculations.exposure.table import declared_columns
from calculations.language import say
from calculations.stages.calculation import Calculation, once

_PUBLISHED = ("k_ccp", "df_ccp", "df_cm")
_PUBLISHED_2013 = ("members", "concentration")
_AMOUNTS = ("contribution", "unfunded", *_PUBLISHED)


def shared_capital(funds: pd.DataFrame) -> Floats:
    """The member's share of the CCP's hypothetical capital (Art. 308(2))."""
    return funds["k_ccp"].to_numpy() * ratio(funds["contribution"], funds["df_ccp"] + funds["df_cm"], if_zero=0)


def members_capital(funds: pd.DataFrame, factors: Mapping[str, float]) -> Floats:
    """K_CM of 2013: the CCP's capital through its waterfall, once two average members have failed (Art. 308(3))."""
    needed, own = funds["k_ccp"].to_numpy(), funds["df_ccp"].to_numpy()
    surviving = (funds["df_cm"] * (1 - factors["defaulters"] / funds["members"])).to_numpy()
    whole = own + surviving
    unused = np.maximum(factors["most"] * ratio(needed, whole, if_zero=1) ** factors["power"], factors["least"])
    return np.select(
        [needed <= own, needed <= whole],
        [unused * surviving, needed - own + unused * (whole - needed)],
        factors["shortfall"] * (needed - whole) + surviving,
    )


def waterfall_capital(funds: pd.DataFrame, of_members: Floats, factors: Mapping[str, float]) -> Floats:
    """The member's share of that, raised for concentration (Art. 308(2) of 2013)."""
    granularity = 1 + funds["concentration"] * funds["members"] / (funds["members"] - factors["defaulters"])
    return granularity.to_numpy() * ratio(funds["contribution"], funds["df_cm"], if_zero=0) * of_members


@once
def _funds(calc: Calculation) -> pd.DataFrame:
    """The book's rows in the reporting currency, in an order that does not depend on the file's."""
    parties, funds = calc.portfolio.counterparties, calc.book["default_funds"]
    funds = funds.sort_values([*DEFAULT_FUNDS.key, "currency", *_AMOUNTS], ignore_index=True)
    party = positions(funds["counterparty"], parties["counterparty"])
    in_home = lookup(funds["currency"], calc.book.fx_rates)
    return funds.assign(
        **{name: funds[name] * in_home for name in _AMOUNTS},
        party=party,
        party_class=parties["class"].array.take(party),
        qualifying=one_of(parties["class"], "qccp")[party],
    )


def check_default_funds(calc: Calculation) -> None:
    if calc.book["default_funds"].empty:
        return
    funds, old = _funds(calc), calc.rules["default_fund.use_2013_formulas"]
    misplaced = ~one_of(funds["party_class"], "qccp", "ccp")
    message = say(
        "{counterparty} is of the class {party_class}, which has no default fund. Give it the class qccp or ccp."
    )
    _report(calc, Severity.ERROR, "not_ccp", misplaced, "counterparty", message)
    measured = funds["qualifying"] & ~funds["settlement_only"] & (funds["contribution"] > 0)
    for name in (*_PUBLISHED, *_PUBLISHED_2013 * old):
        message = say(
            "{counterparty} is a qualifying CCP, so its fund needs {column}. Give the figure that it publishes.",
            column=name,
        )
        _report(calc, Severity.ERROR, "unpublished", measured & funds[name].isna(), name, message)
    message = say("{counterparty}'s df_cm is 0, but it is the sum of all contributions, with this one. Correct it.")
    _report(calc, Severity.ERROR, "empty", measured & (funds["df_cm"] == 0), "df_cm", message)

    message = say(
        "{counterparty}'s df_cm is less than this contribution, which is a part of it. Check that the CCP's "
        "figures are in units, and in the row's currency."
    )
    larger = measured & (funds["df_cm"] > 0) & (funds["contribution"] > funds["df_cm"])
    _report(calc, Severity.WARNING, "exceeds_fund", larger, "df_cm", message)
    message = say("{counterparty} has the class ccp, so k_ccp is not used. If it qualifies, give it the class qccp.")
    unused = one_of(funds["party_class"], "ccp") & (funds["k_ccp"] > 0)
    _report(calc, Severity.WARNING, "not_qualifying", unused, "k_ccp", message)
    message = say("{counterparty} has another row for the same fund, and both count. Remove one, or name each in fund.")
    key = list(DEFAULT_FUNDS.key)
    repeated = funds.duplicated([*key, *_AMOUNTS]) | (funds.duplicated(key) & (funds["fund"] != ""))
    _report(calc, Severity.WARNING, "repeated", repeated, "fund", message)
    if calc.rules.name == "crr" and not old:
        message = say(
            "{counterparty}'s fund takes the formula that applies from 28 June 2021. For the earlier ones, "
            "set default_fund.use_2013_formulas, and give a qualifying CCP's members and concentration."
        )
        _report(calc, Severity.WARNING, "later_formula", ~funds["settlement_only"], "", message)


def record_default_funds(calc: Calculation) -> None:
    """Their table and totals, which stand beside `rwa` and `k_ccr`. It follows the weights, which the cap needs."""
    count, capital_ratio = len(calc.portfolio.counterparties), calc.rules["risk_weight.capital_ratio"]
    by_party = np.zeros(count)
    if len(calc.book["default_funds"]):
        funds = _capped(calc, _uncapped(calc))
        rwa, unfunded = funds["k_default_fund"] / capital_ratio, funds["k_unfunded"] / capital_ratio
        funds = funds.assign(rwa_prefunded=rwa - unfunded, rwa_unfunded=unfunded, rwa_default_fund=rwa)
        calc.tables["default_funds"] = declared_columns(funds, "default_funds")
        by_party = group_sum(funds["party"].to_numpy(), rwa, count)
    calc.add("counterparties", rwa_default_fund=by_party)
    calc.measures |= {"rwa_default_fund": by_party.sum(), "k_default_fund": by_party.sum() * capital_ratio}


def _uncapped(calc: Calculation) -> pd.DataFrame:
    """A qualifying CCP's unfunded contributions take nothing (Art. 310)."""
    funds, rules = _funds(calc), calc.rules
    paid, qualifying, spot = arrays(funds, "contribution", "qualifying", "settlement_only")
    capital_ratio, in_full = rules["risk_weight.capital_ratio"], rules["default_fund.non_qualifying"]
    if rules["default_fund.use_2013_formulas"]:
        factors = rules["default_fund.factors_2013"]
        of_members = np.where(qualifying & ~spot, members_capital(funds, factors), np.nan)
        by_formula, basis = waterfall_capital(funds, of_members, factors), np.full(len(funds), "waterfall")
        in_full *= factors["shortfall"]
    else:
        share, floor = shared_capital(funds), capital_ratio * rules["default_fund.floor_weight"] * paid
        by_formula, basis = np.maximum(share, floor), np.where(share > floor, "share", "floor")
        of_members = np.full(len(funds), np.nan)
    each_unit = np.where(spot, capital_ratio * rules["default_fund.settlement_only"], in_full)
    prefunded = np.where(qualifying & ~spot & (paid > 0), by_formula, each_unit * paid)
    unfunded = each_unit * funds["unfunded"] * ~qualifying
    return funds.assign(
        basis=np.select([spot, ~qualifying], ["settlement_only", "non_qualifying"], basis),
        k_members=of_members,
        k_unfunded=unfunded,
        k_uncapped=prefunded + unfunded,
        k_if_not_qualifying=each_unit * (paid + funds["unfunded"]),
    )


def _capped(calc: Calculation, funds: pd.DataFrame) -> pd.DataFrame:
    """Art. 303(2), by CCP. What its trades save by its qualifying is room for its funds, which share it by capital."""
    party, uncapped = funds["party"].to_numpy(), funds["k_uncapped"].to_numpy()
    value, rwa = (calc.column("counterparties", name) for name in ("exposure_value", "rwa"))
    saved = np.maximum(corporate_weights(calc) * value - rwa, 0) * calc.rules["risk_weight.capital_ratio"]
    whole = group_sum(party, funds["k_if_not_qualifying"], len(value)) + saved
    applies = funds["qualifying"].to_numpy() & calc.rules["default_fund.capped"]
    cap = np.where(applies, whole[party] * shares(party, uncapped, len(value)), np.nan)
    message = say("{counterparty}'s fund is capped at what the CCP would cost if it did not qualify. Check its k_ccp.")
    _report(calc, Severity.WARNING, "capped", cap < uncapped, "k_ccp", message)
    return funds.assign(cap=cap, k_default_fund=np.fmin(uncapped, cap))


def _report(
    calc: Calculation, severity: Severity, code: str, rows: Bools | pd.Series, column: str, message: str
) -> None:
    place = {"column": column, "subject": "counterparty", "where": rows}
    calc.report_rows(severity, f"default_fund.{code}", "default_funds", _funds(calc), message, **place)
