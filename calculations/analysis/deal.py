"""A deal to try on top of a run, and the book of its counterparty without it and with it."""

from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from calculations.book.editing import with_cells, with_rows, without_rows
from calculations.book.life import matured
from calculations.book.model import Book
from calculations.book.tables import TABLES, TRANSACTION_TABLES
from calculations.core.arrays import is_among, one_of, rows_where
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.language import say

NEW_TRADE, NEW_HEDGE, NEW_SET = "What-if trade", "What-if hedge", "What-if set"  # identifiers

_TRADE_TERMS = ("product", "direction", "notional", "currency", "end", "rate", "mtm")
_EARNINGS = ("income", "spread_bp", "costs", "xva", "hedge_cost")
_WITH, _TRADE, _EARNS = say("With"), say("A new trade"), say("What it earns")
_NETTING, _CDS, _SHORTER = say("Netting and margin"), say("Buy a CDS on it"), say("Shorten a trade")


def _term(group: str, label: str, about: str = "", default: Any = "") -> Any:
    return field(default=default, metadata={"group": group, "label": label, "help": about})


@dataclass(frozen=True)
class Deal:
    """Values are text, read as a file's would be. The page, the API and the command all derive from these fields."""

    counterparty: str = _term(_WITH, say("Counterparty"), say("Its identifier or its name."))
    netting_set: str = _term(
        _WITH, say("Netting set"), say("Blank is its only set. Without one, a new trade stands alone.")
    )
    product: str = _term(_TRADE, say("Product"), say("Blank for no new trade."))
    direction: str = _term(_TRADE, say("Direction"), say("long or short."))
    notional: str = _term(_TRADE, say("Notional"))
    currency: str = _term(_TRADE, say("Currency"), say("Blank is the reporting currency."))
    end: str = _term(_TRADE, say("End"), say("A date, or a tenor such as 5Y."))
    rate: str = _term(_TRADE, say("Rate"), say("For a swap or FRA, blank is the par rate."))
    mtm: str = _term(_TRADE, say("Market value"), say("Blank is a deal at market: nil, or an option's model value."))
    terms: str = _term(_TRADE, say("Other terms"), say("Columns of trades, such as start=1Y; index_2=EUR6M."))
    income: str = _term(_EARNS, say("Income"), say("Over its whole life."))
    spread_bp: str = _term(_EARNS, say("Or a spread (bp)"))
    costs: str = _term(_EARNS, say("Costs"))
    xva: str = _term(_EARNS, "XVA", say("Blank takes the calculated change."))
    hedge_cost: str = _term(_EARNS, say("Hedge cost"))
    sign_netting: bool = _term(_NETTING, say("Sign a netting agreement"), say("Lone trades join the set."), False)
    sign_csa: bool = _term(_NETTING, say("Sign a CSA"), say("Margin is called at once."), False)
    threshold: str = _term(_NETTING, say("Threshold"), say("The counterparty's, in the CSA's currency."))
    initial_margin: str = _term(_NETTING, say("Initial margin"), say("More cash received; negative releases it."))
    cds_notional: str = _term(_CDS, say("CDS notional"))
    cds_end: str = _term(_CDS, say("CDS end"))
    shorten_trade: str = _term(_SHORTER, say("Trade"))
    shorten_to: str = _term(_SHORTER, say("Its new end"))

    @property
    def changes_margin(self) -> bool:
        return self.sign_csa or bool(self.threshold)

    @property
    def needs_set(self) -> bool:
        return self.sign_netting or self.changes_margin or bool(self.initial_margin)


def refuse(term: str, message: str) -> NoReturn:
    raise BookRefused([Finding(severity=Severity.ERROR, code="deal.refused", column=term, message=message)])


def part_for(book: Book, counterparty: str) -> Book:
    """The book with only this counterparty's sets and trades, and the rows of other tables that name them."""
    if not (book["counterparties"]["counterparty"] == counterparty).any():
        message = say(
            "'{counterparty}' is not in the book. Give its identifier, as in counterparties.", counterparty=counterparty
        )
        refuse("counterparty", message)
    sets = rows_where(book["netting_sets"], one_of(book["netting_sets"]["counterparty"], counterparty))
    dealt = {}
    for name in TRANSACTION_TABLES:
        rows = book[name]
        in_sets = is_among(rows["netting_set"], sets["netting_set"])
        dealt[name] = rows_where(rows, in_sets | one_of(rows["counterparty"], counterparty))
    names = {name: rows["trade_id"] for name, rows in dealt.items()}
    names["netting_sets"] = pd.concat([sets["netting_set"], *names.values()])
    stated = book["stated_results"]
    stated = stated[(stated["figure"] == "risk_weight") | is_among(stated["key"], names["netting_sets"])]
    kept = {"netting_sets": sets, **dealt, "stated_results": stated}
    for name, table in TABLES.items():
        for column in table.columns:
            if name not in names and column.refers_to in names and len(book[name]):
                rows = kept.get(name, book[name])
                kept[name] = rows_where(rows, is_among(rows[column.name], names[column.refers_to]))
    return replace(book, findings=()).with_tables(**{name: rows.reset_index(drop=True) for name, rows in kept.items()})


def home_set(part: Book, deal: Deal) -> str:
    """The deal's set: the named one, the counterparty's only one for derivatives, a new one, or none."""
    names = part["netting_sets"]["netting_set"].tolist()
    if deal.netting_set and deal.netting_set not in names:
        theirs = say("Its sets are {names}.", names=", ".join(names[:10]))
        message = say(
            "'{netting_set}' is not a netting set of {counterparty}. {advice}",
            netting_set=deal.netting_set,
            counterparty=deal.counterparty,
            advice=theirs if names else say("It has none: leave this blank."),
        )
        refuse("netting_set", message)
    financing = set(part["sfts"]["netting_set"].unique()) - set(part["trades"]["netting_set"].unique())
    names = [name for name in names if name not in financing]
    if not deal.netting_set and len(names) > 1 and (deal.needs_set or deal.product):
        message = say(
            "{counterparty} has several netting sets. Name one of {names}.",
            counterparty=deal.counterparty,
            names=", ".join(names[:10]),
        )
        refuse("netting_set", message)
    return deal.netting_set or (names[0] if names else NEW_SET if deal.needs_set else "")


def with_deal(part: Book, deal: Deal) -> Book:
    home = home_set(part, deal)
    changed = _with_terms(part, deal, home) if deal.needs_set else part
    changed = _with_trade(changed, deal, home)
    if deal.cds_notional or deal.cds_end:
        hedge = {"hedge": NEW_HEDGE, "kind": "single", "notional": deal.cds_notional, "end": deal.cds_end}
        changed = with_rows(changed, "hedges", [hedge | {"counterparty": deal.counterparty}])
        if changed["hedges"]["end"].iloc[-1] <= 0:
            refuse("cds_end", say("{end} is not after the reporting date. Give a later end.", end=deal.cds_end))
    if deal.shorten_trade or deal.shorten_to:
        changed = _shortened(changed, deal)
    if changed is part:
        refuse("", say("the deal changes nothing. Add a trade, new terms, a CDS or a shorter maturity."))
    return changed


def _with_terms(book: Book, deal: Deal, home: str) -> Book:
    if home == NEW_SET:
        book = with_rows(book, "netting_sets", [{"netting_set": home, "counterparty": deal.counterparty}])
    chosen = book["netting_sets"]["netting_set"] == home
    terms = book["netting_sets"][chosen].iloc[0]
    if not deal.sign_netting and (home == NEW_SET or not terms["enforceable"]):
        refuse("sign_netting", say("margin counts only under an enforceable netting agreement. Sign one too."))
    if deal.threshold and not (deal.sign_csa or terms["margined"]):
        refuse("sign_csa", say("{netting_set} has no CSA, so it has no threshold. Sign one too.", netting_set=home))
    cells = {"enforceable": "yes"} | ({"margined": "yes", "one_way": "no"} if deal.sign_csa else {})
    book = with_cells(book, "netting_sets", chosen, cells | ({"threshold": deal.threshold} if deal.threshold else {}))
    if deal.sign_netting:
        book = _netted(book, home)
    if deal.initial_margin:
        held = {"netting_set": home, "kind": "independent", "amount": deal.initial_margin, "haircut": "0"}
        book = with_rows(book, "collateral", [held])
    return book


def _netted(book: Book, home: str) -> Book:
    """Lone trades join the set with their collateral. Their own profiles no longer mean anything."""
    trades, collateral = book["trades"], book["collateral"]
    lone, held = trades.loc[trades["netting_set"] == "", "trade_id"], collateral["netting_set"]
    keys = {"exposures": "netting_set", "unit_exposures": "netting_set", "stated_results": "key"}
    return book.with_tables(
        trades=trades.assign(netting_set=trades["netting_set"].replace("", home)),
        collateral=collateral.assign(netting_set=held.mask(held.isin(lone), home)),
        **{name: book[name][~book[name][key].isin(lone)].reset_index(drop=True) for name, key in keys.items()},
    )


def _with_trade(book: Book, deal: Deal, home: str) -> Book:
    given = {name: getattr(deal, name) for name in _TRADE_TERMS if getattr(deal, name)}
    earned = {name: getattr(deal, name) for name in _EARNINGS if getattr(deal, name)}
    for pair in filter(str.strip, deal.terms.split(";")):
        name, equals, value = (word.strip() for word in pair.partition("="))
        if not equals or name in ("trade_id", "netting_set", "counterparty"):
            message = say(
                "'{pair}' is not a term of the trade. Write terms such as start=1Y; index_2=EUR6M.", pair=pair.strip()
            )
            refuse("terms", message)
        given[name] = value
    if not given:
        if earned:
            refuse("product", say("income and costs belong to a new trade. Give its terms, or leave them blank."))
        return book
    place = {"trade_id": NEW_TRADE, "netting_set": home, "counterparty": deal.counterparty}
    book = with_rows(book, "trades", [{"mtm": "0"} | given | place])
    if matured(book, book["trades"].iloc[-1:]).any():
        refuse("end", say("the trade's last payment is not after the reporting date. Give later dates."))
    return with_rows(book, "income", [earned | {"trade_id": NEW_TRADE}])


def _shortened(book: Book, deal: Deal) -> Book:
    trades = book["trades"]
    chosen = trades["trade_id"] == deal.shorten_trade
    if not chosen.any():
        message = say(
            "'{trade}' is not a trade with {counterparty}.", trade=deal.shorten_trade, counterparty=deal.counterparty
        )
        refuse("shorten_trade", message)
    if not deal.shorten_to:
        refuse("shorten_to", say("give the trade's new end, as a date or a tenor."))
    with_end = (trades["expiry"] == trades["end"])[chosen].any()
    changed = with_cells(book, "trades", chosen, dict.fromkeys(("end", "expiry")[: 1 + with_end], deal.shorten_to))
    if (changed["trades"]["end"] > trades["end"])[chosen].any():
        refuse("shorten_to", say("{end} is after the trade's present end.", end=deal.shorten_to))
    if (changed["trades"]["end"] <= 0)[chosen].any():
        message = say("{end} is not after the reporting date. Give a later end.", end=deal.shorten_to)
        refuse("shorten_to", message)
    return changed


def with_margin_called(book: Book, home: str, value: float) -> Book:
    """The set's variation margin becomes whatever its market value exceeds the thresholds by, in cash."""
    terms, collateral = book["netting_sets"].set_index("netting_set").loc[home], book["collateral"]
    rate = book.fx_rates[terms["currency"]]
    own = terms["threshold"] if np.isnan(terms["own_threshold"]) else terms["own_threshold"]
    called = max(value - terms["threshold"] * rate, 0) + min(value + own * rate, 0)
    book = without_rows(book, "collateral", (collateral["netting_set"] == home) & (collateral["kind"] == "variation"))
    return with_rows(
        book, "collateral", [{"netting_set": home, "kind": "variation", "amount": f"{called:.2f}", "haircut": "0"}]
    )
