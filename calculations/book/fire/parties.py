"""FIRE's customers as counterparties, and their ties to the issuers of underlyings and collateral."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd

from calculations.book.fire.ratings import ratings_of
from calculations.book.fire.records import FireBatch, Position, Record, Row, Unusable, figure
from calculations.book.sheet import shown
from calculations.core.findings import Severity
from calculations.language import say, together

_TYPES = {
    ("sovereign", ""): "central_bank central_govt sovereign",
    ("regional_government", ""): "local_authority regional_govt",
    ("bank", ""): "building_society credit_institution credit_union federal_credit_union investment_firm national_bank "
    "non_member_bank state_credit_union state_member_bank state_owned_bank",
    ("qccp", ""): "qccp",
    ("ccp", "financial"): "ccp",
    ("public_sector_entity", ""): "other_pse pse",
    ("development_bank", ""): "mdb",
    ("international_organisation", ""): "intl_org",
    ("retail", ""): "individual natural_person",
    ("corporate", "financial"): "ciu deposit_broker financial financial_holding fund hedge_fund insurer mmkt_fund "
    "other_financial pension_fund private_equity_fund private_fund real_estate_fund sspe unincorp_inv_fund "
    "unregulated_financial",
    ("corporate", ""): "charity community_charity corporate housing_coop medium_sme micro_sme partnership property_spe "
    "small_sme sme supported_sme unincorporated_biz",
}
_CLASS_OF = {kind: classed for classed, kinds in _TYPES.items() for kind in kinds.split()}
# NACE's divisions, by the CVA sector (CRR Art. 384(2)) that names their section.
_DIVISIONS = {
    "materials": (*range(1, 34), *range(41, 44)),
    "consumer": (*range(45, 57), *range(77, 83)),
    "technology": tuple(range(58, 64)),
    "health": (*range(35, 40), *range(69, 76), *range(86, 89)),
}
_SECTOR_OF = {division: sector for sector, divisions in _DIVISIONS.items() for division in divisions}
_WEIGHTY = (
    "rating",
    "rating_2",
    "rating_3",
    "bank_grade",
    "pd",
    "irb_lgd",
    "cva_exemption",
    "incurred_cva",
    "defaulted",
    "sme",
)


def counterparties(
    batch: FireBatch, sets: Sequence[Row], trades: Sequence[Position], funds: Sequence[Row]
) -> list[Row]:
    """The customers that have derivatives, securities financing or a default fund.

    The book's own `counterparties` table wins."""
    book = batch.book
    used = {row.get("counterparty", "") for row in (*sets, *funds, *(trade.row for trade in trades))}
    used |= {*book["default_funds"]["counterparty"]}
    used |= {*book["netting_sets"]["counterparty"], *book["trades"]["counterparty"], *book["sfts"]["counterparty"]}
    masters: dict[str, set[str]] = defaultdict(set)
    for row in sets:
        masters[row["counterparty"]] |= {row["agreement"]} - {""}
    rows, own = [], {row["counterparty"]: row for row in book["counterparties"].to_dict("records")}
    for name in sorted(used & set(batch.of("customer"))):
        record = batch.of("customer")[name]
        with batch.converting(record):
            row = _counterparty(batch, record) | _incurred_cva(batch, record, sorted(masters[name]))
            if name in own:
                _report_replaced(batch, record, row, own[name])
            elif record.need("type") not in _CLASS_OF:
                kind = shown(record.text("type"))
                raise Unusable(
                    say("its type, {kind}, has no one exposure class. Give it a row in counterparties.csv.", kind=kind)
                )
            else:
                rows.append(row)
    return rows


def _counterparty(batch: FireBatch, record: Record) -> Row:
    kind = record.text("type")
    exposure_class, sector = _CLASS_OF.get(kind, ("", ""))
    non_financial = exposure_class == "corporate" and not sector
    division = re.search("[0-9]{2}", record.text("nace_code"))
    exemption = "non_financial" if non_financial and record.text("clearing_threshold") == "below" else ""
    return {
        "counterparty": record.id,
        "class": exposure_class,
        "sector": _SECTOR_OF.get(int(division[0]), "") if division and non_financial else sector,
        "reporting_sector": kind if kind in ("central_bank", "investment_firm") else "",
        "name": record.text("name") or record.text("legal_entity_name"),
        "lei": record.text("lei_code"),
        "national_code": record.text("national_reporting_code") or record.text("national_id"),
        "parent": record.text("ultimate_parent_id") or record.text("parent_id"),
        "country": record.text("country_code")[:2],
        **dict(zip(("rating", "rating_2", "rating_3"), ratings_of(batch, record), strict=False)),
        "bank_grade": record.text("scra").replace("a_plus", "a_strong"),
        "pd": figure(record.number("pd_irb")),
        "irb_lgd": figure(record.number("lgd_irb")),
        "annual_sales_eur": _sales_in_euros(batch, record),
        "sme": "yes" if kind.endswith("sme") else "",
        "defaulted": "yes" if _is_bankrupt(batch, record) else "",
        "large_financial": "yes" if kind == "unregulated_financial" else "",
        "cva_exemption": "intragroup" if record.flag("intra_group") else exemption,
    }


def _is_bankrupt(batch: FireBatch, record: Record) -> bool:
    """By the reporting date. It is a default (CRR Art. 178(3)(e)-(f))."""
    began = record.day("bankruptcy_date")
    return began <= batch.book.as_of.isoformat() if began else bool(record.text("bankruptcy_type"))


def is_financial(record: Record) -> bool:
    exposure_class, sector = _CLASS_OF.get(record.text("type"), ("", ""))
    return exposure_class == "bank" or sector == "financial"


def _sales_in_euros(batch: FireBatch, record: Record) -> str:
    if not record.states("turnover"):
        return ""
    if (currency := record.text("currency_code").upper()) and (
        currency == "EUR" or {currency, "EUR"} <= set(batch.rates)
    ):
        sales = record.money("turnover") or 0
        return figure(sales if currency == "EUR" else sales * batch.rate(currency) / batch.rate("EUR"))
    if batch.book.settings["risk_weight_method"] == "irb":
        batch.query(
            record, "turnover", say("It cannot be put into euros. Give its currency_code, and both exchange rates.")
        )
    return ""


def _incurred_cva(batch: FireBatch, customer: Record, masters: Sequence[str]) -> Row:
    """The customer's own figure, or else the sum over its master agreements."""
    stating = [(batch.of("agreement")[name], "base_currency_code") for name in masters]
    stating = [(customer, "currency_code")] if customer.text("incurred_cva") else stating
    amounts = [(each.money("incurred_cva", code), each.text(code)) for each, code in stating]
    if all(amount is None for amount, _ in amounts):
        return {}
    return {"incurred_cva": figure(sum(amount * batch.rate(code) for amount, code in amounts if amount))}


def _report_replaced(batch: FireBatch, record: Record, row: Row, own: Mapping[str, object]) -> None:
    if lost := [
        name for name in _WEIGHTY if row.get(name) and (own[name] == "" or own[name] is False or pd.isna(own[name]))
    ]:
        message = say(
            "its row in counterparties is used in its place, and leaves out {columns}. Add what applies.",
            columns=", ".join(lost),
        )
        batch.report(Severity.WARNING, "replaced", message, record)


def issuer_id(batch: FireBatch, record: Record) -> str:
    """Who issued a security, or a derivative's underlying."""
    security = batch.of("security").get(record.text("underlying_security_id"), record)
    named = (record.text("underlying_issuer_id"), security.text("underlying_issuer_id"), security.text("issuer_id"))
    return next(filter(None, named), "")


def report_connections(batch: FireBatch, sets: Sequence[Row], positions: Sequence[Position]) -> None:
    """FIRE has no field for wrong-way risk, but shows where an issuer and a counterparty are of one group."""
    own = batch.book["netting_sets"]
    owners = {row["netting_set"]: row["counterparty"] for row in (*sets, *own.to_dict("records"))}
    for position in positions:
        row, record = position.row, position.record
        party, issuer = row.get("counterparty") or owners.get(row["netting_set"]), issuer_id(batch, record)
        if not party or not issuer or not _group(batch, "customer", party) & _group(batch, "issuer", issuer):
            continue
        tie = say(
            "the issuer {issuer} is of one group with the counterparty {party}.",
            issuer=shown(issuer),
            party=shown(party),
        )
        if record.schema == "derivative":
            remedy = say("If that is specific wrong-way risk (CRR Art. 291), give it in trades.csv with wrong_way.")
            batch.report(Severity.WARNING, "connected", together([tie, remedy]), record)
        elif record.text("asset_liability") == "liability":
            remedy = say(
                "Its paper counts as collateral, but may not be eligible (CRR Art. 207(2)). If not, leave it out."
            )
            batch.report(Severity.WARNING, "connected", together([tie, remedy]), record)


def _group(batch: FireBatch, schema: str, name: str) -> set[str]:
    record = batch.of(schema).get(name)
    links = [record.text(field) for field in ("lei_code", "parent_id", "ultimate_parent_id")] if record else []
    return {name, *links} - {""}
