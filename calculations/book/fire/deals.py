"""From FIRE's derivative legs to deals, so that a two-legged contract is one trade with one market value."""

from collections import defaultdict
from collections.abc import Sequence

from calculations.book.bounds import CALM
from calculations.book.fire import flows
from calculations.book.fire.products import SWAPS, is_option, terms
from calculations.book.fire.records import FireBatch, Position, Record, Row, Unusable, figure
from calculations.book.sheet import shown, shown_together
from calculations.core.findings import Severity
from calculations.language import say

_SHARED_BY_LEGS = ("type", "asset_class", "trade_date", "start_date", "end_date", "mna_id", "csa_id")
_NO_VENUE = ("", "XXXX", "XOFF", "BILT")  # ISO 10383's codes for a trade off any exchange
_HIGHEST_DECIMAL = 0.3

Legs = list[Record]


def trades(batch: FireBatch) -> tuple[list[Position], list[Row]]:
    """The trades, and the notional schedules of those that amortise."""
    found, schedules = [], []
    for name, legs in _deals(batch).items():
        contracts = _contracts(legs)
        valued = any(leg.text("mtm_dirty") or leg.text("mtm_clean") for leg in legs)
        for contract in contracts:
            with batch.converting(contract[0]):
                row, first = terms(batch, [batch.use(leg) for leg in contract])
                row |= {"trade_id": name if len(contracts) == 1 else contract[0].id, **_value(batch, contract, valued)}
                ordered = [first, *(leg for leg in contract if leg is not first)]
                steps = flows.schedule(batch, row["trade_id"], ordered)
                flows.report_conflicts(batch, ordered, row, amortises=bool(steps))
                found.append(Position(row | _market(batch, ordered), first, _customer(batch, contract)))
                schedules += steps
    flows.report_orphans(batch)
    if found:
        _report_units(batch, found)
    return found, schedules


def _report_units(batch: FireBatch, found: Sequence[Position]) -> None:
    unit = batch.book.settings["fire_rates"]
    if unit == "percent":
        message = say(
            "amounts are read in minor units such as cents, and rates as percentages. FIRE's delta is not used."
        )
    else:
        message = say("amounts are read in minor units such as cents, and rates as decimals. FIRE's delta is not used.")
    batch.report(Severity.NOTE, "readings", message)
    coupons = (each.record for each in found if each.row["product"] in ("swap", "fra", "cross_currency_swap", "cds"))
    high = next((leg for leg in coupons if leg.text("currency_code") in CALM and _looks_percent(leg)), None)
    if high and not unit:
        batch.query(
            high, "rate", say("Every rate is read as a decimal. If they are percentages, set fire_rates to percent.")
        )


def _looks_percent(leg: Record) -> bool:
    return leg.text("leg_type") != "floating" and abs(leg.number("rate") or 0) > _HIGHEST_DECIMAL


def _market(batch: FireBatch, legs: Sequence[Record]) -> Row:
    """Whether it is listed, and its level of the fair-value hierarchy. A swap's mic_code is only a trading venue."""
    first = legs[0]
    stating = max(legs, key=lambda leg: leg.number("fvh_level") or 0)
    level, venue = stating.number("fvh_level"), first.text("mic_code").upper() not in _NO_VENUE
    listed = first.text("type") == "future" or (first.text("type") == "option" and (venue or level == 1))
    if level and level != 3 and (level == 1) != listed:
        batch.query(stating, "fvh_level", say("Futures and listed options are level 1, and no other trade is."))
    return {"exchange_traded": "yes" if listed else "", "unobservable": "yes" if level == 3 else ""}


def _deals(batch: FireBatch) -> dict[str, Legs]:
    deals: dict[str, Legs] = defaultdict(list)
    seen = set()
    for leg in batch.records["derivative"]:
        identity = (leg.id, leg.text("currency_code"), leg.text("position"))
        if leg.text("purpose") == "reference":
            batch.report(Severity.NOTE, "reference", say("it only describes an underlying, and is left out."), leg)
        elif identity in seen:
            batch.report(Severity.ERROR, "twice", say("it is given twice, with different fields. Keep one."), leg)
        else:
            seen.add(identity)
            deals[leg.text("deal_id") or leg.id].append(leg)
    _join_stray_legs(batch, deals)
    return deals


def _join_stray_legs(batch: FireBatch, deals: dict[str, Legs]) -> None:
    """Two lone legs that match in everything but their deal_id, and match no other, are one swap."""
    strays: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, (leg, *others) in deals.items():
        is_fx = leg.text("asset_class") == "fx"
        two_legged = leg.text("type") in SWAPS or (is_fx and not leg.text("underlying_currency_code"))
        if two_legged and not others and not is_option(leg):
            size = () if is_fx else ("currency_code", "notional_amount")
            party = () if leg.text("mna_id") else ("customer_id",)
            strays[tuple(leg.text(field) for field in (*_SHARED_BY_LEGS, *size, *party))].append(name)
    for names in strays.values():
        if len(names) == 2 and {deals[name][0].text("position") for name in names} == {"long", "short"}:
            kept, joined = sorted(names, key=lambda name: (deals[name][0].text("leg_type") == "floating", name))
            (leg,) = deals.pop(joined)
            deals[kept].append(leg)
            message = say(
                "it is taken as the other leg of {id}, whose terms it shares. Give both one deal_id.", id=shown(kept)
            )
            batch.report(Severity.WARNING, "paired", message, leg)


def _contracts(legs: Legs) -> list[Legs]:
    """Each option of a structure is a trade, and so is each exchange of an FX swap."""
    options, others = [[leg] for leg in legs if is_option(leg)], [leg for leg in legs if not is_option(leg)]
    by_end: dict[str, Legs] = defaultdict(list)
    for leg in others:
        by_end[leg.day("end_date") if len(others) > 2 else ""].append(leg)
    return [*by_end.values(), *options]


def _value(batch: FireBatch, legs: Sequence[Record], valued: bool) -> Row:
    """The sum over the legs that state one. A deal often carries its whole value on one leg."""
    values: dict[str, float] = defaultdict(float)
    stated = {leg: value for leg in legs if (value := leg.market_value()) is not None}
    unsigned = all(value >= 0 for value in stated.values())
    for leg, value in stated.items():
        owed = unsigned and value > 0 and leg.text("asset_liability") == "liability"
        if owed:
            batch.query(leg, "asset_liability", say("Its market value has no sign, and is read as negative."))
        values[leg.need("currency_code")] += -value if owed else value
    if len(values) == 1 and not unsigned:
        _check_side(batch, list(stated), sum(values.values()))
    if len(values) == 1:
        ((currency, value),) = values.items()
        return {"mtm": figure(value), "mtm_currency": currency}
    return {"mtm": figure(sum(value * batch.rate(currency) for currency, value in values.items()))} if valued else {}


def _check_side(batch: FireBatch, legs: Sequence[Record], value: float) -> None:
    if value and {leg.text("asset_liability") for leg in legs} == {"liability" if value > 0 else "asset"}:
        batch.query(
            legs[0], "asset_liability", say("The sign of its market value says otherwise, and is used. Check both.")
        )


def _customer(batch: FireBatch, legs: Sequence[Record]) -> str:
    if len({(leg.text("mna_id"), leg.text("csa_id")) for leg in legs}) > 1:
        raise Unusable(say("its legs name different agreements. Give them one mna_id and one csa_id."))
    named = sorted({leg.text("customer_id") for leg in legs} - {""})
    if len(named) < 2:
        return "".join(named)
    known = [name for name in named if name in batch.known_customers]
    if len(known) != 1:
        message = say("its legs name different customers, {customers}. Give them one customer_id.")
        raise Unusable(message.format(customers=shown_together(named)))
    message = say(
        "its legs name different customers. {id} is used, as the only one that is described.", id=shown(known[0])
    )
    batch.report(Severity.WARNING, "customer", message, legs[0])
    return known[0]
