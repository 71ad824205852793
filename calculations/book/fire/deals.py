"""From FIRE's derivative legs to deals, so that a two-legged contract is one trade with one market value."""

from collections import defaultdict
from collections.abc import Sequence

from calculations.book.fire.products import is_option, terms
from calculations.book.fire.records import Batch, Position, Record, Row, Unusable, figure
from calculations.book.sheet import shown
from calculations.findings import Severity

_TWO_LEGGED = ("vanilla_swap", "ois", "xccy", "mtm_swap", "nds")
_SHARED_BY_LEGS = ("type", "asset_class", "trade_date", "start_date", "end_date", "mna_id", "csa_id")

Legs = list[Record]


def trades(batch: Batch) -> tuple[list[Position], list[Row]]:
    """The trades, and the notional schedules of those that amortise."""
    flows: dict[str, Legs] = defaultdict(list)
    for flow in batch.records["derivative_cash_flow"]:
        flows[flow.text("derivative_id")].append(flow)
    found, schedules = [], []
    for name, legs in _deals(batch).items():
        contracts = _contracts(legs)
        valued = any(leg.text("mtm_dirty") or leg.text("mtm_clean") for leg in legs)
        for contract in contracts:
            with batch.converting(contract[0]):
                row, first = terms(batch, contract)
                row |= {"trade_id": name if len(contracts) == 1 else contract[0].id, **_value(batch, contract, valued)}
                found.append(Position(row, first, _customer(batch, contract)))
                schedules += _schedule(row["trade_id"], first, flows[first.id])
            if contract[0].text("purpose") == "cva_hedge":
                message = (
                    "it hedges CVA, but is read only as a trade. List it in hedges for the CVA charge to count it."
                )
                batch.report(Severity.WARNING, "cva_hedge", message, contract[0])
    if found:
        message = "amounts are read in minor units such as cents, and rates as decimals. FIRE's delta is not used."
        batch.report(Severity.NOTE, "units", message)
    return found, schedules


def _deals(batch: Batch) -> dict[str, Legs]:
    deals: dict[str, Legs] = defaultdict(list)
    seen = set()
    for leg in batch.records["derivative"]:
        identity = (leg.id, leg.text("currency_code"), leg.text("position"))
        if leg.text("purpose") == "reference":
            batch.report(Severity.NOTE, "reference", "it only describes an underlying, and is left out.", leg)
        elif identity in seen:
            batch.report(Severity.ERROR, "twice", "it is given twice, with different fields. Keep one.", leg)
        else:
            seen.add(identity)
            deals[leg.text("deal_id") or leg.id].append(leg)
    _join_stray_legs(batch, deals)
    return deals


def _join_stray_legs(batch: Batch, deals: dict[str, Legs]) -> None:
    """Two lone legs that match in everything but their deal_id, and match no other, are one swap."""
    strays: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, (leg, *others) in deals.items():
        is_fx = leg.text("asset_class") == "fx"
        if (
            not others
            and not is_option(leg)
            and (leg.text("type") in _TWO_LEGGED or (is_fx and not leg.text("underlying_currency_code")))
        ):
            size = () if is_fx else ("currency_code", "notional_amount")
            party = () if leg.text("mna_id") else ("customer_id",)
            strays[tuple(leg.text(field) for field in (*_SHARED_BY_LEGS, *size, *party))].append(name)
    for names in strays.values():
        if len(names) == 2 and {deals[name][0].text("position") for name in names} == {"long", "short"}:
            kept, joined = sorted(names, key=lambda name: (deals[name][0].text("leg_type") == "floating", name))
            (leg,) = deals.pop(joined)
            deals[kept].append(leg)
            message = f"it is taken as the other leg of {shown(kept)}, whose terms it shares. Give both one deal_id."
            batch.report(Severity.WARNING, "paired", message, leg)


def _contracts(legs: Legs) -> list[Legs]:
    """Each option of a structure is a trade, and so is each exchange of an FX swap."""
    options, others = [[leg] for leg in legs if is_option(leg)], [leg for leg in legs if not is_option(leg)]
    by_end: dict[str, Legs] = defaultdict(list)
    for leg in others:
        by_end[leg.day("end_date") if len(others) > 2 else ""].append(leg)
    return [*by_end.values(), *options]


def _value(batch: Batch, legs: Sequence[Record], valued: bool) -> Row:
    """The sum over the legs that state one. A deal often carries its whole value on one leg."""
    values: dict[str, float] = defaultdict(float)
    for leg in legs:
        if leg.text("mtm_dirty"):
            values[leg.need("currency_code")] += leg.money("mtm_dirty") or 0
        elif leg.text("mtm_clean"):
            values[leg.need("currency_code")] += (leg.money("mtm_clean") or 0) + (leg.money("accrued_interest") or 0)
    if len(values) == 1:
        ((currency, value),) = values.items()
        return {"mtm": figure(value), "mtm_currency": currency}
    return {"mtm": figure(sum(value * batch.rate(currency) for currency, value in values.items()))} if valued else {}


def _customer(batch: Batch, legs: Sequence[Record]) -> str:
    if len({(leg.text("mna_id"), leg.text("csa_id")) for leg in legs}) > 1:
        raise Unusable("its legs name different agreements. Give them one mna_id and one csa_id.")
    named = sorted({leg.text("customer_id") for leg in legs} - {""})
    if len(named) < 2:
        return "".join(named)
    known = [name for name in named if name in batch.known_customers]
    if len(known) != 1:
        raise Unusable(f"its legs name different customers, {shown(' and '.join(named))}. Give them one customer_id.")
    message = f"its legs name different customers. {shown(known[0])} is used, as the only one that is described."
    batch.report(Severity.WARNING, "customer", message, legs[0])
    return known[0]


def _schedule(trade_id: str, leg: Record, flows: Sequence[Record]) -> list[Row]:
    """Cash flows are never trades. They only say how the notional changes."""
    periods = [
        flow
        for flow in flows
        if flow.text("purpose") != "principal" and flow.day("reset_date") and flow.text("notional_amount")
    ]
    steps = {flow.day("reset_date"): flow.fields["notional_amount"] for flow in periods}
    if all(amount == leg.fields.get("notional_amount") for amount in steps.values()):
        return []
    amounts = {
        day: Record("", "", {**leg.fields, "notional_amount": amount}).money("notional_amount")
        for day, amount in steps.items()
    }
    return [{"trade_id": trade_id, "date": day, "notional": figure(amount)} for day, amount in sorted(amounts.items())]
