"""The repo desk: master agreements with dealers and clearing houses, a loan of shares, and some trades on their own."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Floats, lookup
from calculations.synthetic import market
from calculations.synthetic.draft import Draft

_ISSUES = pd.DataFrame(
    [
        *((f"ES-GOV-{year}", "sovereign_bond", "A", year, "ES", "EUR") for year in (2028, 2031, 2035, 2044)),
        *((f"DE-GOV-{year}", "sovereign_bond", "AAA", year, "DE", "EUR") for year in (2029, 2034)),
        ("IT-GOV-2032", "sovereign_bond", "BBB", 2032, "IT", "EUR"),
        ("US-GOV-2033", "sovereign_bond", "AA+", 2033, "US", "USD"),
        ("CEDULA-2030", "covered_bond", "AA", 2030, "", "EUR"),
        ("CORP-2029", "corporate_bond", "A-", 2029, "", "EUR"),
        *((f"SHARE-{name}", "index_equity", "", 0, "", "EUR") for name in "AB"),
    ],
    columns=["security", "asset", "rating", "year", "issuer_country", "security_currency"],
)
_BONDS = 10  # the first so many issues
_FEWEST_AGREEMENTS, _PER_AGREEMENT = 5, 50
_LIMIT = 0.07  # of the cash, added to a dealer's limit
_ALONE = 0.05  # the share of trades under no master agreement


def extend(draft: Draft, count: int) -> None:
    """The same trades roll over from one quarter to the next, at new values."""
    parties, random = draft.tables["counterparties"], draft.random("sfts")
    dealers = (
        parties.loc[parties["class"].isin(("bank", "qccp")), "counterparty"]
        .head(max(_FEWEST_AGREEMENTS, count // _PER_AGREEMENT))
        .to_numpy()
    )
    party = dealers[random.integers(len(dealers), size=count)]
    alone, issue = random.random(count) < _ALONE, random.integers(len(_ISSUES), size=count)
    gives = random.random(count) < 0.5
    held = _ISSUES.take(issue).reset_index(drop=True)
    lending = np.where(gives, "securities_lending", "securities_borrowing")
    cash = np.round(random.lognormal(np.log(8e6), 0.6, count), -5) + 1e5
    moved = draft.random("sft values", dated=True).normal(0, 0.004, count)
    rates = lookup(held["security_currency"], draft.fx_rates, missing=1)
    value = cash * (np.where(issue < _BONDS, 1.015, 0.96) + moved) / rates
    today = np.datetime64(draft.as_of, "s")
    draft.tables["sfts"] = pd.DataFrame(
        {
            "trade_id": np.char.mod("R%06d", np.arange(1, count + 1)),
            "netting_set": np.where(alone, "", "GMRA-" + party),
            "counterparty": party,
            "product": np.where(issue < _BONDS, np.where(gives, "repo", "reverse_repo"), lending),
            "end": today + random.choice([1, 7, 14, 30, 91, 182], count).astype("timedelta64[D]"),
            "cash": cash,
            "currency": market.HOME,
            "security_value": value.round(2),
            **held.drop(columns="year"),
            "security_end": pd.to_datetime(
                held["year"].astype("str") + "-07-30", format="%Y-%m-%d", errors="coerce"
            ).astype("datetime64[s]"),
            "fair_valued": False,
        }
    )
    if "limit" in parties:
        financed = pd.Series(cash).groupby(party).sum().reindex(parties["counterparty"], fill_value=0).to_numpy()
        parties["limit"] += np.round(_LIMIT * financed, -6)
    names = "GMRA-" + dealers
    signed = draft.tables["agreements"].set_index("counterparty").loc[dealers, ["signed", "opinion_date"]]
    draft.append("agreements", signed.reset_index().assign(agreement=names, form="gmra", governing_law="England"))
    terms = {"netting_set": names, "counterparty": dealers, "agreement": names, "enforceable": True, "margined": True}
    draft.append("netting_sets", pd.DataFrame(terms))
    draft.append("collateral", _margin(draft.tables["sfts"], value * rates))


def _margin(sfts: pd.DataFrame, value: Floats) -> pd.DataFrame:
    """Cash that covers most of each agreement's net exposure."""
    owed = (value - sfts["cash"]) * np.where(sfts["product"].isin(("repo", "securities_lending")), 1, -1)
    called = (0.8 * owed.groupby(sfts["netting_set"]).sum().drop("", errors="ignore")).round(-4)
    rows = called[called != 0].rename("amount").reset_index()
    return rows.assign(kind="variation", asset="cash")
