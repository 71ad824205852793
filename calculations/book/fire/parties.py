"""FIRE's customers and agreements, as counterparties, master agreements and netting sets."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from calculations.book.fire.records import Batch, Position, Record, Row, Unusable, figure
from calculations.book.model import Book
from calculations.book.names import not_covered
from calculations.book.sheet import shown
from calculations.findings import Severity

_TYPES = {
    ("sovereign", ""): "central_bank central_govt sovereign",
    ("regional_government", ""): "local_authority regional_govt",
    ("bank", ""): "building_society credit_institution credit_union federal_credit_union investment_firm national_bank "
    "non_member_bank state_credit_union state_member_bank state_owned_bank",
    ("qccp", ""): "qccp",
    ("retail", ""): "individual natural_person",
    ("corporate", "financial"): "ccp ciu deposit_broker financial financial_holding fund hedge_fund insurer mmkt_fund "
    "other_financial pension_fund private_equity_fund private_fund real_estate_fund sspe unincorp_inv_fund "
    "unregulated_financial",
    ("corporate", ""): "charity community_charity corporate housing_coop medium_sme micro_sme partnership property_spe "
    "small_sme sme supported_sme unincorporated_biz",
}
_CLASS_OF = {kind: classed for classed, kinds in _TYPES.items() for kind in kinds.split()}
_BUSINESS_DAYS = {"": "", "daily": "1", "daily_settled": "1", "weekly": "5", "bi_weekly": "10", "monthly": "20"}


def rating_of(record: Record | None) -> str:
    texts = [record.text(name) for name in ("snp_lt", "fitch_lt", "moodys_lt", "cqs_standardised")] if record else []
    return next(filter(None, texts), "").replace("_plus", "+").replace("_minus", "-")


def netting_sets(
    batch: Batch, book: Book, trades: Sequence[Position], held: Sequence[Position]
) -> tuple[list[Row], list[Row]]:
    """A set for each master agreement, or for each CSA under it. Writes each position's set into its row."""
    annexes: dict[str, set[str]] = defaultdict(set)
    for position in (*trades, *held):
        if position.record.text("csa_id") or position.record.schema == "derivative":
            annexes[position.record.text("mna_id")].add(position.record.text("csa_id"))
    members: dict[str, list[Position]] = defaultdict(list)
    for position in (*trades, *held):
        master, annex = position.record.text("mna_id"), position.record.text("csa_id")
        name = "/".join(filter(None, (master, annex))) if len(annexes[master]) > 1 or not master else master
        position.row["netting_set"] = name
        if name:
            members[name].append(position)
        else:
            with batch.converting(position.record):
                _stand_alone(batch, position)
    sets, own = [], set(book["netting_sets"]["netting_set"])
    for name, positions in members.items():
        if name not in own:
            with batch.converting(positions[0].record):
                sets.append(_netting_set(batch, name, positions))
    uses = Counter(row["margin_agreement"] for row in sets)
    sets = [row | {"margin_agreement": ""} if uses[row["margin_agreement"]] == 1 else row for row in sets]
    masters = {row["agreement"]: row["counterparty"] for row in sets if row["agreement"]}
    own = set(book["agreements"]["agreement"])
    return sets, [_agreement(batch.of("agreement")[name], party) for name, party in masters.items() if name not in own]


def _stand_alone(batch: Batch, position: Position) -> None:
    if position.record.schema != "derivative":
        raise Unusable("it has no mna_id, so it secures nothing. Name its master agreement.")
    position.row["counterparty"] = _one_customer(batch, {position.customer})


def _one_customer(batch: Batch, named: set[str]) -> str:
    names = sorted(named - {""}) or [batch.default_customer]
    if not names[0]:
        raise Unusable("it has no customer_id. Add one, or name a counterparty in the setting fire_customer.")
    if len(names) > 1:
        raise Unusable(
            f"its master agreement is used with several customers, {shown(' and '.join(names))}. Give each its own."
        )
    return names[0]


def _netting_set(batch: Batch, name: str, positions: Sequence[Position]) -> Row:
    first, agreements = positions[0].record, batch.of("agreement")
    master = agreements.get(first.text("mna_id"))
    if first.text("mna_id") and master is None:
        raise Unusable(
            f"its master agreement {shown(first.text('mna_id'))} is missing. "
            "Add that record, or a row to netting_sets.csv."
        )
    if master and (reason := not_covered(master.text("type").removeprefix("other_"))):
        raise Unusable(reason)
    customers = {position.customer for position in positions} | {master.text("customer_id") if master else ""}
    row = {
        "netting_set": name,
        "counterparty": _one_customer(batch, customers),
        "agreement": master.id if master else "",
        "enforceable": "yes" if master and not master.text("netting_restriction") else "no",
        "margin_agreement": "",
    }
    annex = max(position.record.text("csa_id") for position in positions)
    if annex and annex not in agreements:
        message = (
            f"its CSA {shown(annex)} is missing, so {shown(name)} is taken as unmargined. Add that record if it exists."
        )
        batch.report(Severity.WARNING, "no_csa", message, first)
    return row | _margin_terms(agreements[annex]) if annex in agreements else row


def _margin_terms(annex: Record) -> Row:
    frequency = annex.text("margin_frequency")
    return {
        "margined": "yes",
        "margin_agreement": annex.id,
        "currency": annex.text("base_currency_code")
        if annex.number("threshold") or annex.number("minimum_transfer_amount")
        else "",
        "threshold": figure(annex.money("threshold", "base_currency_code")),
        "mta": figure(annex.money("minimum_transfer_amount", "base_currency_code")),
        "margin_frequency_days": _BUSINESS_DAYS.get(frequency, frequency),
        "mpor_days": figure(annex.number("margin_period_of_risk")),
        "disputes": figure(annex.number("number_of_disputes")),
    }


def _agreement(master: Record, party: str) -> Row:
    form = master.text("type")
    return {
        "agreement": master.id,
        "counterparty": party,
        "form": form if form in ("isda_1992", "isda_2002", "") else "other",
        "signed": master.day("start_date"),
        "governing_law": master.text("country_code"),
    }


def counterparties(batch: Batch, book: Book, sets: Sequence[Row], trades: Sequence[Position]) -> list[Row]:
    """The customers that have derivative business. The book's own `counterparties` table wins."""
    used = {row.get("counterparty", "") for row in (*sets, *(trade.row for trade in trades))}
    used |= {*book["netting_sets"]["counterparty"], *book["trades"]["counterparty"]}
    masters: dict[str, set[str]] = defaultdict(set)
    for row in sets:
        masters[row["counterparty"]] |= {row["agreement"]} - {""}
    rows = []
    for name in sorted(used & set(batch.of("customer")) - set(book["counterparties"]["counterparty"])):
        record = batch.of("customer")[name]
        with batch.converting(record):
            rows.append(_counterparty(record) | _incurred_cva(batch, sorted(masters[name])))
    return rows


def _counterparty(record: Record) -> Row:
    if record.need("type") not in _CLASS_OF:
        raise Unusable(
            f"its type, {shown(record.text('type'))}, has no one exposure class. Give it a row in counterparties.csv."
        )
    exposure_class, sector = _CLASS_OF[record.text("type")]
    return {
        "counterparty": record.id,
        "class": exposure_class,
        "sector": sector,
        "name": record.text("name"),
        "lei": record.text("lei_code"),
        "parent": record.text("ultimate_parent_id") or record.text("parent_id"),
        "country": record.text("country_code")[:2],
        "rating": rating_of(record),
    }


def _incurred_cva(batch: Batch, masters: Sequence[str]) -> Row:
    stating = [master for name in masters if (master := batch.of("agreement")[name]).text("incurred_cva")]
    amounts = [
        (master.money("incurred_cva", "base_currency_code"), master.text("base_currency_code")) for master in stating
    ]
    return (
        {"incurred_cva": figure(sum(amount * batch.rate(code) for amount, code in amounts if amount))}
        if stating
        else {}
    )
