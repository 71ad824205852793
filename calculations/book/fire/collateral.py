"""FIRE's securities that are margin on derivatives."""

from calculations.book.fire.parties import rating_of
from calculations.book.fire.records import Batch, Position, Record, Row, Unusable, figure
from calculations.book.names import not_covered
from calculations.findings import Severity

_KINDS = {"variation_margin": "variation", "independent_collateral_amount": "independent"}
_ASSETS = {
    "cash": "cash",
    **dict.fromkeys(("equity", "share", "common"), "equity"),
    "main_index_equity": "index_equity",
    **dict.fromkeys(("abs", "mbs", "rmbs", "cmbs", "cdo", "clo", "securitisation"), "securitisation"),
    "treasury": "sovereign_bond",
}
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


def balances(batch: Batch) -> list[Position]:
    found = []
    underlyings = {leg.text("underlying_security_id") for leg in batch.records["derivative"]}
    others = 0
    for record in batch.of("security").values():
        with batch.converting(record):
            if reason := not_covered("sft" if record.text("sft_type") else record.text("purpose")):
                raise Unusable(reason)
            if record.text("purpose") in _KINDS:
                found.append(Position(_balance(batch, record), record, record.text("customer_id")))
            elif record.text("mna_id") or record.text("csa_id"):
                raise Unusable(
                    f"it is held under an agreement, but its purpose is not {' or '.join(_KINDS)}. Give one."
                )
            else:
                others += record.id not in underlyings
    if others:
        batch.report(
            Severity.NOTE, "ignored", f"{others:,} securities are neither margin nor an underlying, and are ignored."
        )
    return found


def _balance(batch: Batch, record: Record) -> Row:
    """Collateral received is a liability, since it must be returned. Its market value counts, not its nominal."""
    value = record.money("mtm_dirty" if record.text("mtm_dirty") else "balance")
    if value is None:
        raise Unusable("it has neither mtm_dirty nor balance. Give its market value.")
    side = record.text("asset_liability")
    if side not in ("asset", "liability"):
        raise Unusable("it may be posted or received. Give asset_liability as asset or liability.")
    issuer = batch.of("issuer").get(record.text("issuer_id"))
    asset = _ASSETS.get(record.text("type"), "other")
    if record.text("type") in _DEBT:
        asset = _PUBLIC_ISSUERS.get(issuer.text("type") if issuer else "", "corporate_bond")
    return {
        "kind": _KINDS[record.text("purpose")],
        "amount": figure(abs(value) if side == "liability" else -abs(value)),
        "currency": record.need("currency_code"),
        "asset": asset,
        "rating": rating_of(record) or rating_of(issuer),
        "end": record.day("maturity_date"),
        "segregated": "yes" if record.text("status") == "bankruptcy_remote" else "",
    }
