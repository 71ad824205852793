"""What a group's book keeps of each member: its own figures, and its side of the business with the others."""

import json
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from calculations.book.frames import complete, empty_table
from calculations.book.life import matured
from calculations.book.tables.groups import BRIDGED
from calculations.book.tables.sfts import GIVES_SECURITY
from calculations.book.tables.trades import PRODUCT_CLASS
from calculations.core.arrays import fill, filled_text, is_among, lookup, positions
from calculations.group.carrying import Carrier
from calculations.language import stored
from calculations.results import Results
from calculations.rulebooks import filed_method, load_rulebook
from calculations.rulebooks.selection import in_force

_SFT_KINDS = {"reverse_repo": "repo", "securities_borrowing": "securities_lending", "margin_loan": "repo"}


def _table(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    types, rows = empty_table(name).dtypes, rows.reset_index(drop=True)
    return complete(name, {str(each): rows[each].astype(types[each]) for each in rows}, np.zeros(len(rows), np.int64))


def members_table(carriers: Sequence[Carrier]) -> Callable[[], pd.DataFrame]:
    """What makes the table, once the members' own figures are there. It holds on to none of their books."""
    members = [(_describe(each), each.member.alone, each.parties.intragroup) for each in carriers]
    return lambda: _table(
        "members", pd.DataFrame([about | _own_figures(alone(), within) for about, alone, within in members])
    )


def _describe(carrier: Carrier) -> dict[str, object]:
    member, book = carrier.member, carrier.book
    rules = load_rulebook(book.settings["rulebook"] or in_force(book.as_of) or "basel", book.as_of)
    about = {"member": member.code, "institution": member.name, "lei": member.lei, "currency": member.currency}
    methods = {name: filed_method(book, rules, name) for name in ("exposure_method", "cva_method")}
    return {**about, "rulebook": rules.name, **methods, "source": member.source}


def _own_figures(results: Results | str, intragroup: pd.Series) -> dict[str, object]:
    if isinstance(results, str):
        return {"refusal": results, "refusal_arguments": json.dumps(stored(results), ensure_ascii=False)}
    parties, own = results["counterparties"], {name: results.summary[name] for name in BRIDGED}
    within = parties.loc[is_among(parties["counterparty"], intragroup), list(BRIDGED)].sum()
    breaks = (~results["reconciliation"]["reconciled"].astype(bool)).sum()
    parts = {f"intragroup_{name}": np.nan if np.isnan(own[name]) else within[name] for name in BRIDGED}
    return {"refusal": "", "refusal_arguments": "", "ledger_breaks": breaks, **own, **parts}


def eliminated_table(carriers: Sequence[Carrier], rates: dict[str, float]) -> pd.DataFrame:
    sides = []
    for carrier in carriers:
        for table, side in (("trades", _trades), ("sfts", _sfts), ("collateral", _collateral)):
            if carrier.eliminated(table).any():
                rows = carrier.in_own_currency(table, carrier.book[table][carrier.eliminated(table)])
                found = side(carrier, rows, rates)
                place = {"member": carrier.member.code, "table": table, "file": carrier.member.file(table)}
                found = found.assign(**place, other_member=carrier.other_members(rows), file_row=rows["row"])
                sides.append(_table("eliminated", found.loc[found["live"]].drop(columns="live")))
    return pd.concat(sides, ignore_index=True) if sides else empty_table("eliminated")


def _trades(carrier: Carrier, rows: pd.DataFrame, rates: dict[str, float]) -> pd.DataFrame:
    """An FX trade is turned so that its currencies are in order, since either side may name either first."""
    member, product = carrier.member, rows["product"].astype("str")
    value = rows["mtm"].to_numpy() * lookup(rows["mtm_currency"], rates)
    if np.isnan(value).any() and not isinstance(results := member.alone(), str):
        priced = results["trades"]
        own = np.append(priced["mtm"].to_numpy(float), np.nan)[positions(rows["trade_id"], priced["trade_id"])]
        value = fill(value, own * member.rate)
    is_fx, kind = product.map(PRODUCT_CLASS) == "fx", rows["option_type"].astype("str")
    turned = is_fx & (rows["currency"] > rows["currency_2"])
    kind = kind.mask(turned, kind.map({"call": "put", "put": "call", "": ""})).mask(product.isin(["cap", "floor"]), "")
    position = np.where(rows["direction"] == "long", 1, -1) * np.where(turned & (kind == ""), -1, 1)
    return pd.DataFrame(
        {
            "live": ~matured(carrier.book, rows) & (rows["excluded"] == ""),
            "reference": rows["trade_id"],
            "confirmation": rows["confirmation"],
            "product": (product + " " + kind).str.strip(),
            "position": position * (product != "basis_swap"),  # its direction depends on the order of its legs
            "notional": rows["notional"].mask(turned, fill(rows["notional_2"], rows["notional"] * rows["strike"])),
            "currency": rows["currency"].mask(turned, rows["currency_2"]),
            "currency_2": rows["currency_2"].mask(turned, rows["currency"]).where(is_fx, ""),
            "end": rows["end_date"],
            "value": value,
        }
    )


def _sfts(carrier: Carrier, rows: pd.DataFrame, rates: dict[str, float]) -> pd.DataFrame:
    product = rows["product"].astype("str")
    position = np.where(product.isin(GIVES_SECURITY), -1, 1)
    return pd.DataFrame(
        {
            "live": (rows["end"] > 0) & (rows["excluded"] == ""),
            "reference": rows["trade_id"],
            "product": product.map(_SFT_KINDS).fillna(product),
            "position": position,
            "notional": rows["security_value"],
            "currency": filled_text(rows["security_currency"], rows["currency"]),
            "end": rows["end_date"],
            "value": position * fill(rows["cash"], 0) * lookup(rows["currency"], rates),
        }
    )


def _collateral(carrier: Carrier, rows: pd.DataFrame, rates: dict[str, float]) -> pd.DataFrame:
    kind, value = rows["kind"].astype("str"), rows["amount"] * lookup(rows["currency"], rates)
    return pd.DataFrame({"live": True, "reference": kind, "product": kind + " margin", "position": 0, "value": value})
