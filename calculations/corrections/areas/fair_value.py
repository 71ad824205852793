"""Where the corrections of fair value and the other adjustments reach."""

import numpy as np

from calculations.book.previous import previous_close
from calculations.corrections.reach import Reach, StoredRun, counterparties, netting_sets, trades, whole_book


def _has_credit(run: StoredRun) -> bool:
    return not (run.book["credit_spreads"].empty and run.book["transitions"].empty)


def _unquoted(run: StoredRun) -> Reach:
    parties = run.book["counterparties"]
    quoted = parties["credit_curve"].isin(run.book["credit_spreads"]["curve"].unique())
    return counterparties(parties.loc[~quoted & _has_credit(run), "counterparty"])


def clearing_houses(run: StoredRun) -> Reach:
    parties = run.book["counterparties"]
    return counterparties(parties.loc[(parties["class"] == "qccp") & _has_credit(run), "counterparty"])


def only_clearing_houses(run: StoredRun) -> Reach:
    parties = run.stored["counterparties"]
    classes = parties.loc[parties["trades"] > 0, "class"]
    return whole_book(len(classes) and (classes == "qccp").all())


def chosen_by_rating(run: StoredRun) -> Reach:
    """A name's rating also decides for whom it is a peer."""
    parties = run.book["counterparties"]
    others = parties[["rating_2", "rating_3"]].astype("str")
    several = ((others != "") & others.ne(parties["rating"].astype("str"), axis=0)).any(axis=1)
    return counterparties(parties.loc[several, "counterparty"]) | _unquoted(run) if several.any() else Reach()


def listed_or_unquoted(run: StoredRun) -> Reach:
    dealt = run.book["trades"]
    listed = (dealt["exchange_traded"] | (dealt["product"] == "rate_future")) & _has_credit(run)
    return trades(dealt.loc[listed, "trade_id"]) | _unquoted(run)


def several_units(run: StoredRun) -> Reach:
    sets = run.stored["netting_sets"][["netting_set", "counterparty"]]
    owners = run.stored["netting_units"][["netting_set"]].merge(sets)["counterparty"]
    with_several_sets = sets.loc[sets.duplicated("counterparty"), "counterparty"]
    return counterparties(owners[owners.duplicated()]) | counterparties(with_several_sets)


def settled_early_or_scheduled(run: StoredRun) -> Reach:
    dealt, family = run.book["trades"], run.family
    scheduled = dealt["trade_id"].isin(run.book["notionals"]["trade_id"])
    chosen = dealt.loc[(dealt["product"] == "fra") | scheduled | (dealt["notional"] == 0)]
    return netting_sets(family.loc[family["trade_id"].isin(chosen["trade_id"]), "netting_set"])


def several_simulated_sets(run: StoredRun) -> Reach:
    sets = run.stored["netting_sets"]
    owners = sets.loc[sets["profile_source"] == "simulated", "counterparty"]
    return counterparties(owners[owners.duplicated()])


def without_opening(run: StoredRun) -> Reach:
    previous = previous_close(run.book)
    held = [name for name in ("cva", "dva", "level_3_value") if run.stored.has(name)]
    return whole_book(any(previous is None or np.isnan(previous.measure(name)) for name in held))


def with_level_3(run: StoredRun) -> Reach:
    return whole_book(run.stored["xva_movements"]["level_3_value"].abs().sum() > 0)


def stated_adjustments(run: StoredRun) -> Reach:
    stated = run.book["stated_results"]
    return netting_sets(stated.loc[stated["figure"].isin(["cva", "dva"]), "key"])
