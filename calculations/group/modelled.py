"""What members have worked out for themselves, which the group can take only on conditions.

Each function is given the members' rows of its table, already under the group's names and in its currency.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from calculations.book.model import Book
from calculations.book.tenors import DAYS_A_YEAR
from calculations.core.arrays import fill, is_among
from calculations.core.findings import Severity
from calculations.group.carrying import Carrier
from calculations.group.counterparties import group_names
from calculations.group.members import Member
from calculations.language import say
from calculations.market.curves import days_after
from calculations.pricing.quotes import curves_of
from calculations.rulebooks import filed_method, rulebook_for

Carried = Sequence[tuple[Carrier, pd.DataFrame]]


def _none(carried: Carried, table: str, severity: Severity, reason: str) -> list[pd.DataFrame]:
    for carrier, rows in carried:
        if len(rows):
            carrier.member.report_left_out(severity, table, reason)
    return [rows.iloc[:0] for _, rows in carried]


def _profiles(group: Book, carried: Carried) -> list[pd.DataFrame]:
    """A profile converted at spot is still discounted in its member's currency."""
    found = []
    for carrier, rows in carried:
        if carrier.is_foreign and len(rows):
            own = carrier.member.currency
            if curve := curves_of(carrier.book).get(own) or curves_of(group).get(own):
                factors = curve.discount(days_after(group, rows["time_date"]) / DAYS_A_YEAR)
                rows = rows.assign(discount_factor=fill(rows["discount_factor"], factors))
            message = say(
                "its profiles are converted at spot, so they leave out the risk of {own_currency} "
                "against {group_currency}.",
                own_currency=own,
                group_currency=carrier.home,
            )
            carrier.member.report(Severity.NOTE, "profiles_converted", "exposures", message)
        found.append(rows)
    return found


def _sensitivities(group: Book, carried: Carried) -> list[pd.DataFrame]:
    table = "sensitivities"
    if len(group[table]):
        return _none(carried, table, Severity.NOTE, say("the group gives its own"))
    if lacking := [each.member.name for each, rows in carried if rows.empty and (~each.eliminated("trades")).any()]:
        reason = say(
            "{member} gives none, so SA-CVA would miss its trades. Give every member's, or the group's own",
            member=lacking[0],
        )
        return _none(
            carried, table, Severity.WARNING if group.settings["cva_method"] == "sa" else Severity.NOTE, reason
        )
    return [_members_sensitivities(carrier, rows) if len(rows) else rows for carrier, rows in carried]


def _members_sensitivities(carrier: Carrier, rows: pd.DataFrame) -> pd.DataFrame:
    member, parties = carrier.member, carrier.parties
    of_party = rows["risk_class"] == "counterparty_spread"
    rows = rows[~(of_party & is_among(rows["name"], parties.intragroup))]
    rows = rows.assign(
        name=rows["name"].mask(of_party, parties.renamed(rows["name"], rows["name"])),
        group=rows["group"].mask(of_party, group_names(member, parties, rows["group"])),
    )
    if carrier.eliminated("trades").any():
        message = say(
            "its sensitivities to market factors may include trades with other members. Give the group's own."
        )
        member.report(Severity.WARNING, "sensitivities", "sensitivities", message)
    if not carrier.is_foreign:
        return rows
    message = say(
        "its FX sensitivities are against {own_currency}. They are restated against {group_currency}, but lack that "
        "of translating its CVA. Give the group's own.",
        own_currency=member.currency,
        group_currency=carrier.home,
    )
    member.report(Severity.WARNING, "sensitivities_restated", "sensitivities", message)
    # A rise of the member's currency is a fall of every other against it.
    is_fx, is_home = rows["risk_class"] == "fx", rows["bucket"].str.upper() == carrier.home
    deltas = rows[is_fx & (rows["measure"] == "delta")]
    turned = deltas.assign(bucket=member.currency, amount=-deltas["amount"], hedge_amount=-deltas["hedge_amount"])
    rows = rows[~(is_fx & is_home & (rows["measure"] == "delta"))]
    return pd.concat([rows.assign(bucket=rows["bucket"].mask(is_fx & is_home, member.currency)), turned])


def _provisions(group: Book, carried: Carried) -> list[pd.DataFrame]:
    table, today = "provisions", pd.Timestamp(group.as_of)
    if len(group[table]):
        return _none(carried, table, Severity.NOTE, say("the group gives its own"))
    if len({frozenset(rows["date"][rows["date"] <= today]) for _, rows in carried if len(rows)}) > 1:
        reason = say(
            "the members' periods differ, so they make no one fund. Give them the same dates, or the group's own"
        )
        return _none(carried, table, Severity.WARNING, reason)
    found = []
    for carrier, rows in carried:
        if carrier.book.settings["provision_derivatives"]:  # the group's setting decides for all derivatives
            own = rows["portfolio"] == f"{carrier.member.prefix}derivatives"
            _none([(carrier, rows[own])], table, Severity.NOTE, say("only the portfolio of its own derivatives"))
            rows = rows[~own]
        if carrier.is_foreign and len(rows):
            message = say("every period is converted at today's rate, so the fund shows no exchange differences.")
            carrier.member.report(Severity.NOTE, "provisions_converted", table, message)
        found.append(rows)
    return found


def opening_fund(members: Sequence[Member]) -> float | None:
    """The sum of the opening funds of the members whose provisions the group takes, if all of them state one."""
    funds = np.array([each.book.settings["provision_opening"] for each in members], float)
    total = float(funds @ [each.rate for each in members])
    return total if members and not np.isnan(total) else None


def _stated(group: Book, carried: Carried) -> list[pd.DataFrame]:
    """A set's CVA or DVA holds in the group, and so does its EAD under the same rules. A weight or a total does not."""

    def basis(book: Book) -> tuple[str, str]:
        rules = rulebook_for(book)
        return rules.name, filed_method(book, rules, "exposure_method")

    found, own = [], group["stated_results"]
    for carrier, rows in carried:
        if len(rows):
            given = carrier.book["stated_results"]
            holds = rows["figure"].isin(["cva", "dva", *["ead"] * (basis(carrier.book) == basis(group))])
            stays = ~is_among(given["key"], carrier.gone_keys("netting_sets"))
            message = say(
                "this {figure} is the member's own, so the group calculates it. If it holds, state it for the group."
            )
            lapsed = given[~holds & stays].assign(subject=rows["key"])
            carrier.member.report_rows(Severity.WARNING, "stated", "stated_results", lapsed, message, subject="subject")
            keys, restated = (each["figure"].astype("str") + each["key"] for each in (rows, own))
            rows = rows[holds & stays & ~is_among(keys, restated)]
        found.append(rows)
    return found


CONDITIONS: dict[str, Callable[[Book, Carried], list[pd.DataFrame]]] = {
    "exposures": _profiles,
    "sensitivities": _sensitivities,
    "provisions": _provisions,
    "stated_results": _stated,
}
