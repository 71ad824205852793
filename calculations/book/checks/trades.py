"""A trade belongs somewhere, and its terms agree with each other."""

import numpy as np

from calculations.book.checks import trade_terms
from calculations.book.checks.review import BookReview
from calculations.book.tables import TRANSACTION_TABLES
from calculations.book.tables.trades import FX_PRODUCTS, OPTIONS
from calculations.conventions.products import CALLS, COLLARS, PUTS
from calculations.core.arrays import has_text, holds_in, one_of, positions
from calculations.core.findings import Severity
from calculations.language import say


def check(review: BookReview) -> None:
    for table in TRANSACTION_TABLES:
        if len(review.tables[table]):
            _check_parties(review, table)
    if len(review.tables["trades"]):
        _check_dates(review)
        _check_options(review)
        _check_currencies(review)
        trade_terms.check(review)


def _check_parties(review: BookReview, table: str) -> None:
    trades, sets = review.tables[table], review.tables["netting_sets"]
    in_set, named = has_text(trades["netting_set"]), has_text(trades["counterparty"])
    message = say("{trade_id} has neither a netting_set nor a counterparty. Give one of them.")
    review.refuse("trade.no_party", table, ~in_set & ~named, "counterparty", message)
    if not in_set.all():
        taken = review.set_names(*(name for name in TRANSACTION_TABLES if name != table))
        clash = ~in_set
        clash[clash] = positions(trades["trade_id"][clash], taken) >= 0
        message = say("{trade_id} stands alone, so it forms a netting set of that name, but one exists. Rename either.")
        review.refuse("trade.set_name", table, clash, "trade_id", message)
    if len(sets) and (in_set & named).any():
        index = positions(trades["netting_set"], sets["netting_set"])
        owner = sets["counterparty"].array.take(index)
        differs = named & (index >= 0) & np.asarray(owner != trades["counterparty"].array) & np.asarray(owner != "")
        message = say(
            "{trade_id} names {counterparty}, but its netting set {netting_set} is with {owner}. Correct either."
        )
        review.refuse("trade.other_party", table, differs, "counterparty", message, owner=owner)


def _check_dates(review: BookReview) -> None:
    if review.book.as_of is None:
        return
    trades = review.tables["trades"]
    end, used = trades["end_date"].to_numpy(), ~has_text(trades["excluded"])
    for column, message in (
        ("start", say("{trade_id} starts on {start_date}, after its end on {end_date}. Correct either date.")),
        ("expiry", say("{trade_id} expires on {expiry_date}, after its end on {end_date}. Correct either date.")),
    ):
        late = used & (trades[f"{column}_date"].to_numpy() > end) & (trades[column].to_numpy() > 0)
        review.refuse(f"trade.{column}_after_end", "trades", late, column, message)


def _check_options(review: BookReview) -> None:
    trades, live = review.tables["trades"], review.live
    product, kind = trades["product"], trades["option_type"]
    needs_type = one_of(product, *set(OPTIONS) - {*CALLS, *PUTS, *COLLARS}) & np.isnan(trades["delta"].to_numpy())
    message = say("{trade_id} is an option ({product}) without an option_type. Give call or put.")
    review.refuse("trade.option_type", "trades", live & needs_type & one_of(kind, ""), "option_type", message)
    contrary = (one_of(product, *CALLS) & one_of(kind, "put")) | (one_of(product, *PUTS) & one_of(kind, "call"))
    message = say(
        "{trade_id} is marked {option_type}, but a cap is a call and a floor a put. It is read as a {product}."
    )
    review.report(Severity.WARNING, "trade.option_type", "trades", live & contrary, "option_type", message)
    inverted = trades["attachment"].to_numpy() >= trades["detachment"].to_numpy()
    message = say("{trade_id} attaches at {attachment:g}, not below its detachment at {detachment:g}. Correct either.")
    review.refuse("trade.tranche", "trades", live & inverted & one_of(product, "cdo_tranche"), "attachment", message)


def _check_currencies(review: BookReview) -> None:
    trades, home = review.tables["trades"], review.book.reporting_currency
    same = review.live & one_of(trades["product"], *FX_PRODUCTS)
    if home and same.any():
        same = holds_in(trades, same, lambda one, other: (one or home) == (other or home), "currency", "currency_2")
        message = say(
            "{trade_id} has one currency on both sides (a blank is {home}). Give currency and currency_2.", home=home
        )
        review.refuse("trade.one_currency", "trades", same, "currency_2", message)
