"""Where the corrections of exposure classes reach."""

from calculations.corrections.reach import Reach, StoredRun, counterparties, whole_book
from calculations.market.credit.parties import is_defaulted, is_financial


def in_default(run: StoredRun) -> Reach:
    """Others may take a proxy spread or their government's rating from one whose rating now becomes D."""
    parties = run.book["counterparties"]
    failed = parties[is_defaulted(parties)]
    rerated = (failed["rating"] != "D") | (failed["rating_2"] != "") | (failed["rating_3"] != "")
    followed = (failed["credit_curve"] != "") | (failed["class"] == "sovereign")
    return counterparties(failed["counterparty"]) | whole_book((rerated & followed).any())


def small_enterprises(run: StoredRun) -> Reach:
    parties = run.book["counterparties"]
    small = parties["annual_sales_eur"] <= run.rules["risk_weight.small_enterprise_sales"]
    firms = parties["class"].isin(["corporate", "retail"]) & ~is_financial(parties)
    return counterparties(parties.loc[small & firms, "counterparty"])


def regions_under_irb(run: StoredRun) -> Reach:
    parties = run.book["counterparties"]
    regions = parties[(parties["class"] == "regional_government") & parties["pd"].notna()]
    as_banks = run.rules["irb.own_lgd_restricted"] and not run.rules["irb.has_public_classes"]
    estimated = regions["irb_lgd"].notna() | regions["lgd"].notna()
    return counterparties(regions.loc[regions["treated_as_sovereign"] | (estimated & as_banks), "counterparty"])


def customers_from_fire(run: StoredRun) -> Reach:
    """They came from no row of a table. The stored book no longer shows their type, or a bankruptcy."""
    parties = run.book["counterparties"]
    from_fire = any(name.endswith((".json", "FIRE files")) for name in run.book.files.values())
    return counterparties(parties.loc[(parties["row"] == 0) & from_fire, "counterparty"])
