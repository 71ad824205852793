"""FIRE's securities that are contributions to default funds, with the figures that their CCPs publish."""

from collections import defaultdict

from calculations.book.fire.records import FireBatch, Record, Row, Unusable, figure
from calculations.language import say

PURPOSE = "default_fund"
_PUBLISHED = ("k_ccp", "df_ccp", "df_cm")


def default_funds(batch: FireBatch) -> list[Row]:
    """A row for each CCP, in the reporting currency. What is called_up is unfunded, and the rest is paid in."""
    sums: dict[str, dict[str, float]] = defaultdict(lambda: {"contribution": 0.0, "unfunded": 0.0})
    own = set(batch.book["default_funds"]["counterparty"])
    for record in (each for each in batch.of("security").values() if each.text("purpose") == PURPOSE):
        with batch.converting(record):
            house = batch.use(record).text("customer_id") or record.text("issuer_id")
            if not house:
                raise Unusable(say("it is a default-fund contribution, and names no CCP. Give its customer_id."))
            if house in own:
                raise Unusable(say("its CCP is in the table default_funds too, and it would count twice. Keep one."))
            if record.text("asset_liability") == "liability" and record.text("status") != "called_up":
                raise Unusable(
                    say("it is a default-fund contribution that we hold, and not one that we made. Leave it out.")
                )
            amount = _value(batch, record)
            sums[house]["unfunded" if record.text("status") == "called_up" else "contribution"] += amount
    return [
        {"counterparty": house, **{name: figure(each) for name, each in amounts.items()}, **_published(batch, house)}
        for house, amounts in sorted(sums.items())
    ]


def _value(batch: FireBatch, record: Record) -> float:
    value = record.market_value()
    if value is None and (value := record.money("balance")) is None:
        raise Unusable(say("it has none of mtm_dirty, mtm_clean and balance. Give its amount."))
    return abs(value) * batch.rate(record.need("currency_code"))


def _published(batch: FireBatch, house: str) -> Row:
    found: Row = {}
    if customer := batch.of("customer").get(house):
        with batch.converting(customer):
            for name in _PUBLISHED:
                if (amount := customer.money(name)) is not None:
                    found[name] = figure(amount and amount * batch.rate(customer.need("currency_code")))
    return found
