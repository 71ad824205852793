"""FIRE's securities that are margin."""

from calculations.book.fire import default_funds
from calculations.book.fire.ratings import rating_of
from calculations.book.fire.records import MARGIN_KINDS, FireBatch, Position, Record, Row, Unusable, figure, first_ids
from calculations.book.sheet import either
from calculations.core.findings import Severity
from calculations.language import say

_SECURITISATIONS = "abs cdo clo cmbs mbs nha_mbs rmbs securitisation spv_mortgages spv_other"
_ASSETS = {
    "cash": "cash",
    **dict.fromkeys(("equity", "share", "common"), "equity"),
    "main_index_equity": "index_equity",
    **dict.fromkeys(_SECURITISATIONS.split(), "securitisation"),
}
_SUBTYPED = ("abs_", "cmbs_", "rmbs_")
_DEBT = (
    "bond",
    "covered_bond",
    "frn",
    "mtn",
    "emtn",
    "commercial_paper",
    "cd",
    "debt",
    "index_linked",
    "index_linked_gilt",
)
_PUBLIC_ISSUERS = {
    **dict.fromkeys(("central_govt", "central_bank", "sovereign"), "sovereign_bond"),
    **dict.fromkeys(("mdb", "intl_org", "regional_govt", "local_authority", "pse"), "agency_bond"),
}


def balances(batch: FireBatch) -> list[Position]:
    found, others = [], []
    underlyings = {leg.text("underlying_security_id") for leg in batch.records["derivative"]}
    for record in (each for each in batch.of("security").values() if not each.is_financing):
        with batch.converting(record):
            if record.text("purpose") == default_funds.PURPOSE:
                continue
            if record.is_margin:
                found.append(Position(_balance(batch, batch.use(record)), record, record.text("customer_id")))
            elif record.text("mna_id") or record.text("csa_id"):
                message = say("it is held under an agreement, but its purpose is not {purposes}. Give one.")
                raise Unusable(message.format(purposes=either(MARGIN_KINDS)))
            elif record.text("purpose") in ("collateral", "derivative_collateral"):
                consequence = say("It is left out. Margin has an mna_id and {purposes}.", purposes=either(MARGIN_KINDS))
                batch.query(record, "purpose", consequence)
            elif record.id not in underlyings and record.text("purpose") != "reference":
                others.append(record)
    if others:
        message = say(
            "{count:,} securities ({ids}) are neither margin nor an underlying, and are ignored.",
            count=len(others),
            ids=first_ids(others),
        )
        batch.report(Severity.WARNING, "ignored", message, subject="security")
    return found


def _balance(batch: FireBatch, record: Record) -> Row:
    """Collateral received is a liability, since it must be returned. Its market value counts, not its nominal."""
    value = record.market_value()
    if value is None and (value := record.money("balance")) is None:
        raise Unusable(say("it has none of mtm_dirty, mtm_clean and balance. Give its market value."))
    side, kind = record.text("asset_liability"), MARGIN_KINDS[record.text("purpose")]
    if side not in ("asset", "liability"):
        raise Unusable(say("it may be posted or received. Give asset_liability as asset or liability."))
    if side == "liability" and value < 0:
        batch.query(
            record, "asset_liability", say("It is read as received, although its value is negative. Check both.")
        )
    remote = record.text("status") == "bankruptcy_remote"
    if record.text("rehypothecation").lower() == "false" and kind == "independent" and not remote:
        batch.query(record, "rehypothecation", say("It counts as segregated only with the status bankruptcy_remote."))
    return {
        "kind": kind,
        "amount": figure(abs(value) if side == "liability" else -abs(value)),
        "segregated": "yes" if remote else "",
        **description(batch, record),
    }


def description(batch: FireBatch, record: Record) -> Row:
    """What decides a security's haircut, as columns of `collateral`."""
    issuer = batch.of("issuer").get(record.text("issuer_id"))
    asset = _asset(batch, record, issuer)
    return {
        "security": record.text("isin_code") or record.text("cusip") or record.text("sedol"),
        "currency": record.need("currency_code"),
        "asset": asset,
        "rating": rating_of(batch, record, None if asset == "securitisation" else issuer),
        "end": record.day("maturity_date"),
        "issuer_country": issuer.text("country_code")[:2] if issuer and asset == "sovereign_bond" else "",
    }


def _asset(batch: FireBatch, record: Record, issuer: Record | None) -> str:
    kind, public = record.text("type"), _PUBLIC_ISSUERS.get(issuer.text("type") if issuer else "")
    if kind in _DEBT or (kind == "treasury" and public):  # FIRE's treasury is an issuer's own shares
        if not (issuer and issuer.text("type")):
            batch.query(record, "type", say("No issuer record says who issued it, so it is read as a corporate bond."))
        return public or ("covered_bond" if kind == "covered_bond" else "corporate_bond")
    if asset := _ASSETS.get(kind) or _ASSETS.get(kind.split("_")[0] if kind.startswith(_SUBTYPED) else ""):
        return asset
    consequence = say(
        "It is read as another asset, which is not eligible. To count it, give it in a table of your own."
    )
    batch.query(record, "type", consequence)
    return "other"
