"""FIRE's agreements, as master agreements and netting sets."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from calculations.book.fire.records import FireBatch, Position, Record, Row, Unusable, figure
from calculations.book.sheet import shown, shown_together
from calculations.core.findings import Severity
from calculations.language import say

_BUSINESS_DAYS = {"": "", "daily": "1", "daily_settled": "1", "weekly": "5", "bi_weekly": "10", "monthly": "20"}
_MARGIN_FIELDS = (
    "credit_support_type",
    "margin_frequency",
    "threshold",
    "minimum_transfer_amount",
    "margin_period_of_risk",
)


def netting_sets(batch: FireBatch, trades: Sequence[Position], held: Sequence[Position]) -> tuple[list[Row], list[Row]]:
    """A set for each master agreement, in a part for each CSA under it. Writes each position's set into its row."""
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
    sets, own = [], set(batch.book["netting_sets"]["netting_set"])
    for name, positions in members.items():
        if name not in own:
            with batch.converting(positions[0].record):
                sets.append(_netting_set(batch, name, positions))
    _link(batch, sets, members)
    masters = {row["agreement"]: row["counterparty"] for row in sets if row["agreement"]}
    own = set(batch.book["agreements"]["agreement"])
    return sets, [_agreement(batch.of("agreement")[name], party) for name, party in masters.items() if name not in own]


def _link(batch: FireBatch, sets: Sequence[Row], members: dict[str, list[Position]]) -> None:
    """Tie together the parts of one master agreement (CRR Art. 274(4)), and the sets under one CSA."""
    uses, by_master = Counter(row["margin_agreement"] for row in sets), defaultdict(list)
    for row in sets:
        row["margin_agreement"] *= uses[row["margin_agreement"]] > 1
        if row["agreement"]:
            by_master[row["agreement"]].append(row)
    for name, parts in by_master.items():
        main, *others = sorted(parts, key=lambda row: row["netting_set"])
        if len({(row["counterparty"], row["enforceable"]) for row in parts}) == 1 and main["enforceable"] == "yes":
            for row in others:
                row["part_of"] = main["netting_set"]
        master = batch.of("agreement")[name]
        if not any("margined" in row for row in parts) and (term := next(filter(master.states, _MARGIN_FIELDS), "")):
            batch.query(master, term, say("No trade under it has a csa_id, so it is unmargined. Name the CSA in each."))
        for first in (members[row["netting_set"]][0].record for row in parts if others):
            if first.is_margin:  # trades come first, so this part has none
                batch.query(first, "mna_id", say("No trade under that agreement has the same csa_id. Check both."))


def _stand_alone(batch: FireBatch, position: Position) -> None:
    if position.record.is_margin:
        raise Unusable(say("it has no mna_id, so it secures nothing. Name its master agreement."))
    position.row["counterparty"] = _one_customer(batch, {position.customer})
    if position.record.text("ccr_approach") == "imm":
        batch.query(position.record, "ccr_approach", say("It is measured by the filed method, since it has no mna_id."))


def _one_customer(batch: FireBatch, named: set[str]) -> str:
    names = sorted(named - {""}) or [batch.book.settings["fire_customer"] or ""]
    if not names[0]:
        raise Unusable(say("it has no customer_id. Add one, or name a counterparty in the setting fire_customer."))
    if len(names) > 1:
        message = say("its master agreement is used with several customers, {customers}. Give each its own.")
        raise Unusable(message.format(customers=shown_together(names)))
    return names[0]


def _netting_set(batch: FireBatch, name: str, positions: Sequence[Position]) -> Row:
    first, agreements = positions[0].record, batch.of("agreement")
    master = agreements.get(first.text("mna_id"))
    if first.text("mna_id") and master is None:
        message = say("its master agreement {id} is missing. Add that record, or a row to netting_sets.csv.")
        raise Unusable(message.format(id=shown(first.text("mna_id"))))
    annex_id = max(position.record.text("csa_id") for position in positions)
    if annex_id and annex_id not in agreements:
        message = say(
            "its CSA {id} is missing, so {netting_set} is unmargined. Add that record if it exists.",
            id=shown(annex_id),
            netting_set=shown(name),
        )
        batch.report(Severity.WARNING, "no_csa", message, first)
    annex = agreements.get(annex_id)
    if master and not annex and _only_finances(positions) and any(map(master.states, _MARGIN_FIELDS)):
        annex = master  # a master repurchase agreement has its own margin terms
    terms = [batch.use(record) for record in (annex, master) if record]
    customers = {position.customer for position in positions} | {record.text("customer_id") for record in terms}
    row = {
        "netting_set": name,
        "counterparty": _one_customer(batch, customers),
        "agreement": master.id if master else "",
        "enforceable": "yes" if master and not any(record.text("netting_restriction") for record in terms) else "no",
        "margin_agreement": "",
        "currency": _currency(batch, terms, positions),
        "imm": "yes" if _is_modelled(batch, positions) else "",
    }
    if annex and master and annex is not master:
        _report_misplaced(batch, annex, master)
    return row | _margin_terms(annex, terms) if annex else row


def _only_finances(positions: Sequence[Position]) -> bool:
    records = [position.record for position in positions]
    return any(each.is_financing for each in records) and all(each.schema == "security" for each in records)


def _report_misplaced(batch: FireBatch, annex: Record, master: Record) -> None:
    """Each of these terms is read from one of the two agreements only."""
    for name in ("threshold", "minimum_transfer_amount", "margin_frequency"):
        if master.states(name) and not annex.text(name):
            batch.query(master, name, say("Only that of the CSA, {id}, is read. Give it there.", id=shown(annex.id)))
    if annex.states("incurred_cva") and not master.text("incurred_cva"):
        consequence = say("Only that of the master agreement, {id}, is read. Move it.", id=shown(master.id))
        batch.query(annex, "incurred_cva", consequence)


def _currency(batch: FireBatch, terms: Sequence[Record], positions: Sequence[Position]) -> str:
    """The CSA's, or else the master's. It needs a rate where there are amounts in it, or collateral to compare."""
    currency = next(filter(None, (record.text("base_currency_code").upper() for record in terms)), "")
    amounts = any(record.states(name) for record in terms[:1] for name in ("threshold", "minimum_transfer_amount"))
    needed = amounts or any(position.record.schema == "security" for position in positions)
    return currency if needed or currency in batch.rates else ""


def _is_modelled(batch: FireBatch, positions: Sequence[Position]) -> bool:
    legs = [position.record for position in positions if not position.record.is_margin]
    legs = [leg for leg in legs if not leg.is_financing] or legs
    marked = [leg for leg in legs if leg.text("ccr_approach") == "imm"]
    if len(marked) == len(legs) and (len(batch.book["exposures"]) or len(batch.book["models"])):
        return bool(marked)
    for leg in marked:
        consequence = say(
            "It is measured by the filed method: the internal model needs a whole netting set that is marked so, "
            "and exposures or models in the book."
        )
        batch.query(leg, "ccr_approach", consequence)
    return False


def _margin_terms(annex: Record, terms: Sequence[Record]) -> Row:
    def greatest(name: str) -> str:
        return figure(max((number for record in terms if (number := record.number(name)) is not None), default=None))

    frequency = annex.text("margin_frequency")
    return {
        "margined": "yes",
        "margin_agreement": annex.id,
        "threshold": figure(annex.money("threshold", "base_currency_code")),
        "mta": figure(annex.money("minimum_transfer_amount", "base_currency_code")),
        "margin_frequency_days": _BUSINESS_DAYS.get(frequency, frequency),
        "mpor_days": greatest("margin_period_of_risk"),
        "disputes": greatest("number_of_disputes"),
    }


def _agreement(master: Record, party: str) -> Row:
    form = master.text("type")
    form = "gmra" if form.startswith("icma") or form == "other_gmra" else form
    return {
        "agreement": master.id,
        "counterparty": party,
        "form": form if form in ("isda_1992", "isda_2002", "gmra", "gmsla", "") else "other",
        "signed": master.day("start_date"),
        "governing_law": master.text("country_code"),
    }
