"""Where the corrections of risk weights and CVA capital reach."""

import pandas as pd

from calculations.book.ratings import UNRATED
from calculations.book.tables.trades import PRODUCT_CLASS
from calculations.corrections.reach import Reach, StoredRun, counterparties, netting_sets, trades, whole_book
from calculations.market.credit.parties import credit_steps, is_currency_of, is_financial


def sets_with_parts(run: StoredRun) -> Reach:
    sets = run.book["netting_sets"]
    return netting_sets(sets.loc[sets["part_of"] != "", "netting_set"])


def sets_of_several_units(run: StoredRun) -> Reach:
    sets, dealt = run.book["netting_sets"], run.book["trades"]
    apart = dealt.loc[dealt["wrong_way"] == "specific", "netting_set"]
    return netting_sets(sets.loc[~sets["enforceable"], "netting_set"]) | netting_sets(apart)


def collateral_alone(run: StoredRun) -> Reach:
    held, sets = run.book["collateral"], run.stored["netting_sets"]
    traded = sets.loc[sets["trades"] > 0, "netting_set"]
    return netting_sets(held.loc[(held["amount"] < 0) & ~held["netting_set"].isin(traded), "netting_set"])


def financials_with_own_lgd(run: StoredRun) -> Reach:
    parties = _with_pd(run)
    barred = is_financial(parties) & parties["lgd"].notna() & run.rules["irb.own_lgd_restricted"]
    return counterparties(parties.loc[barred, "counterparty"])


def financials_in_other_sectors(run: StoredRun) -> Reach:
    parties, table = _with_pd(run), run.rules["irb.foundation_lgd"]
    marked = (parties["class"] == "corporate") & parties["large_financial"] & (parties["sector"] != "financial")
    return counterparties(parties.loc[marked & (table["corporate"] != table["senior"]), "counterparty"])


def wrong_way_weighted(run: StoredRun) -> Reach:
    dealt, sets, family = run.book["trades"], run.book["netting_sets"], run.family
    flagged = family[family["trade_id"].isin(dealt.loc[dealt["wrong_way"] == "specific", "trade_id"])]
    cleared = flagged["netting_set"].isin(sets.loc[sets["ccp_client"] != "", "netting_set"])
    return trades(flagged.loc[cleared | flagged["counterparty"].isin(_with_pd(run)["counterparty"]), "trade_id"])


def governments_in_other_currencies(run: StoredRun) -> Reach:
    book, parties = run.book, run.book["counterparties"]
    marked = parties[parties["domestic_currency"] & parties["class"].isin(["sovereign", "regional_government"])]
    dealt = book["trades"][["trade_id", "product", "currency", "currency_2"]].merge(run.family, on="trade_id")
    has_second = (dealt["currency_2"] != "") | (dealt["product"].map(PRODUCT_CLASS) == "fx")
    second = dealt[has_second].assign(currency=dealt.loc[has_second, "currency_2"])
    uses = pd.concat([each[["counterparty", "currency"]] for each in (dealt, second, book["netting_sets"])])
    uses = uses.drop_duplicates().merge(marked[["counterparty", "country"]])
    return counterparties(
        name
        for name, currency, country in uses.itertuples(index=False)
        if not is_currency_of(run.rules, book.as_of, currency or book.reporting_currency, country.upper())
    )


def graded_banks(run: StoredRun) -> Reach:
    parties = run.book["counterparties"]
    unrated = (parties["class"] == "bank") & (credit_steps(parties) == UNRATED) & (parties["country"] != "")
    return counterparties(parties.loc[unrated & (run.rules["risk_weight.unrated_banks"] == "grade"), "counterparty"])


def short_term_banks(run: StoredRun) -> Reach:
    parties = run.book["counterparties"]
    banks = (parties["class"] == "bank") & run.rules["risk_weight.use_short_term"]
    return counterparties(parties.loc[banks, "counterparty"])


def coverage_not_binding(run: StoredRun) -> Reach:
    breaches = run.stored["coverage"]["breach"].sum()
    return whole_book(not run.rules["coverage.binding"] and breaches > 1)


def krone_sensitivities(run: StoredRun) -> Reach:
    factors = run.stored["sa_cva_factors"]
    buckets = set(factors.loc[factors["risk_class"] == "fx", "bucket"])
    other = {"EUR": "DKK", "DKK": "EUR"}.get(run.book.reporting_currency)
    return whole_book(other in buckets)


def standardised_within_irb(run: StoredRun) -> Reach:
    mixed = (run.stored["netting_sets"]["weight_method"] == "standardised").any()
    return whole_book(run.book.settings["risk_weight_method"] == "irb" and bool(mixed))


def _with_pd(run: StoredRun) -> pd.DataFrame:
    parties = run.book["counterparties"]
    return parties[parties["pd"].notna()]
