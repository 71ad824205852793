"""FIRE's securities that are legs of repos, loans of securities and margin loans."""

from collections import defaultdict
from collections.abc import Sequence

from calculations.book.fire.collateral import description
from calculations.book.fire.records import FireBatch, Position, Record, Row, Unusable, figure
from calculations.book.sheet import shown, shown_together
from calculations.book.tables.sfts import GIVES_SECURITY
from calculations.core.findings import Severity
from calculations.language import say

_PRODUCTS = {
    **dict.fromkeys(("repo", "sell_buy_back", "term_funding_scheme"), "repo"),
    **dict.fromkeys(("rev_repo", "buy_sell_back"), "reverse_repo"),
    **dict.fromkeys(("bond_loan", "stock_loan"), "securities_lending"),
    **dict.fromkeys(("bond_borrow", "stock_borrow"), "securities_borrowing"),
    "margin_loan": "margin_loan",
}
_SHARED_BY_LEGS = ("sft_type", "customer_id", "mna_id", "start_date", "end_date")
_AT_COST = ("amortised_cost", "held_to_maturity", "loans_and_recs", "ntnd_cost_based")


def sfts(batch: FireBatch) -> tuple[list[Position], list[Row], list[Position]]:
    """The transactions, the rows of `sft_securities`, and each security with its transaction's row."""
    found, further, securities = [], [], []
    for name, legs in _deals(batch).items():
        with batch.converting(legs[0]):
            position, rows = _transaction(batch, name, sorted(map(batch.use, legs), key=lambda leg: not _is_cash(leg)))
            found.append(position)
            further += rows
            securities += [Position(position.row, leg, position.customer) for leg in legs if not _is_cash(leg)]
    return found, further, securities


def _deals(batch: FireBatch) -> dict[str, list[Record]]:
    """By `deal_id`. Legs without one are a deal if they agree in type, party and dates."""
    deals, strays = defaultdict(list), defaultdict(list)
    for leg in (each for each in batch.of("security").values() if each.is_financing):
        if name := leg.text("deal_id"):
            deals[name].append(leg)
        else:
            strays[tuple(map(leg.text, _SHARED_BY_LEGS))].append(leg)
    for legs in strays.values():
        first, *others = sorted(legs, key=lambda leg: (not _is_cash(leg), leg.id))
        with batch.converting(first):
            if any(map(_is_cash, others)):
                raise Unusable(
                    say("it has no deal_id, and shares its terms with another cash leg. Give each deal one.")
                )
            deals[first.id] += [first, *others]
            for leg in others:
                message = say(
                    "it is taken as a leg of {id}, whose terms it shares. Give both one deal_id.", id=shown(first.id)
                )
                batch.report(Severity.WARNING, "paired", message, leg)
    return deals


def _is_cash(leg: Record) -> bool:
    return leg.text("movement") == "cash" or leg.text("type") == "cash"


def _product(leg: Record) -> str:
    if (kind := leg.text("sft_type")) not in _PRODUCTS:
        message = say("its sft_type, {value}, is not known. Use one of {choices}.")
        raise Unusable(message.format(value=shown(kind), choices=", ".join(_PRODUCTS)))
    return _PRODUCTS[kind]


def _value(leg: Record) -> float:
    """A security's `balance` is not its market value."""
    value = leg.money("balance") if _is_cash(leg) else None
    if value is None and (value := leg.market_value()) is None:
        name = "balance" if _is_cash(leg) else "mtm_dirty"
        raise Unusable(say("its leg {id} has no {name}. Give its value.", id=shown(leg.id), name=name))
    return value


def _is_given(batch: FireBatch, leg: Record) -> bool:
    """What the institution has given is still its asset, and has a negative value."""
    side, value = leg.text("asset_liability"), _value(leg)
    if side == "liability" and value < 0:
        batch.query(leg, "asset_liability", say("It is read as received, although its value is negative. Check both."))
    if side in ("asset", "liability"):
        return side == "asset"
    return value < 0 or (_product(leg) in GIVES_SECURITY) != _is_cash(leg)


def _one(legs: Sequence[Record], name: str) -> str:
    if len(values := sorted({leg.text(name) for leg in legs} - {""})) > 1:
        raise Unusable(
            say("its legs differ in {name}: {values}. Give them one.", name=name, values=shown_together(values))
        )
    return "".join(values)


def _transaction(batch: FireBatch, name: str, legs: Sequence[Record]) -> tuple[Position, list[Row]]:
    """Cash comes first among the legs."""
    first, cash = legs[0], [leg for leg in legs if _is_cash(leg)]
    product = _product(first)
    gives_security = product in GIVES_SECURITY
    if any(_is_given(batch, leg) == gives_security for leg in cash):
        if gives_security:
            raise Unusable(say("the cash of a {product} is received. Check its sign and side.", product=product))
        raise Unusable(say("the cash of a {product} is given. Check its sign and side.", product=product))
    if any(_one(legs, link) != first.text(link) for link in ("mna_id", "csa_id")):
        raise Unusable(say("only some of its legs name their agreement. Give all one mna_id and one csa_id."))
    if not (end := max(leg.day("end_date") for leg in legs)):
        batch.query(
            first, "end_date", say("It is read as open, and as ending in a day. Give the end of its notice period.")
        )
    row = {
        "trade_id": name,
        "product": product,
        "end": end or "1D",
        "cash": figure(sum(abs(_value(leg)) for leg in cash)) if cash else "",
        "currency": _one(cash, "currency_code"),
        "trade_date": first.day("trade_date"),
        "trading_book": "yes" if all(leg.text("regulatory_book") == "trading_book" for leg in legs) else "",
        "fair_valued": "no" if first.text("accounting_treatment") in _AT_COST else "",
    }
    further, described = [], False
    for leg in legs[len(cash) :]:
        security, given = _security(batch, leg), _is_given(batch, leg)
        if described or given != gives_security:
            further.append({"trade_id": name, "side": "given" if given else "received", **security})
        else:
            row, described = row | security, True
    return Position(row, first, _one(legs, "customer_id")), further


def _security(batch: FireBatch, leg: Record) -> Row:
    row = description(batch, leg)
    return {
        "security_value": figure(abs(_value(leg))),
        "security_currency": row.pop("currency"),
        "security_end": row.pop("end"),
        **row,
    }
