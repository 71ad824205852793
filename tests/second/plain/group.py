"""A group's book from its members', row by row, as the manual describes it."""

from .book import Book

NAMES = {
    "netting_sets": ("netting_set", "margin_agreement", "part_of"),
    "trades": ("trade_id", "netting_set"),
    "notionals": ("trade_id",),
    "collateral": ("netting_set",),
    "hedges": ("hedge",),
}


def consolidated(own, members):
    """`members` are books by code, the parent first. Of a shared counterparty's data, the first member's is used."""
    book = Book(dict(own.settings), {"fx": own["fx"]})
    within = {member.settings["lei"] for member in members.values()}
    for code, member in members.items():
        rate = own.convert(1, member.currency)
        party = {
            row["counterparty"]: row.get("lei") or f"{code}:{row['counterparty']}" for row in member["counterparties"]
        }
        gone = {row["netting_set"] for row in member["netting_sets"] if party[row["counterparty"]] in within}

        def is_intragroup(row, party=party, gone=gone):
            return party.get(row.get("counterparty")) in within or row.get("netting_set") in gone

        gone |= {row["trade_id"] for row in member["trades"] if is_intragroup(row)}
        for row in (row for row in member["counterparties"] if not is_intragroup(row)):
            known = book.where("counterparties", counterparty=party[row["counterparty"]])
            merged = (
                known[0]
                if known
                else book.add(
                    "counterparties", **row | {"counterparty": party[row["counterparty"]], "incurred_cva": None}
                )
            )
            if "incurred_cva" in row:
                merged["incurred_cva"] = merged.get("incurred_cva", 0) + row["incurred_cva"] * rate
        for table, names in NAMES.items():
            for row in (row for row in member[table] if not is_intragroup(row) and row.get("trade_id") not in gone):
                changed = {name: f"{code}:{row[name]}" for name in names if name in row}
                changed["counterparty"] = party.get(row.get("counterparty"))
                book.add(table, **currencies(table, row, member.currency) | row | changed)
    return book


def currencies(table, row, home):
    """What the row's blanks mean in its own book."""
    if table == "notionals":
        return {}
    blanks = {"currency": home, "mtm_currency": home} if table == "trades" else {"currency": home}
    return blanks | ({"currency_2": home} if row.get("product", "").startswith(("fx_", "cross_")) else {})
