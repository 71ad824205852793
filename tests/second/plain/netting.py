"""What nets with what (Art. 274(1) and (4), 291(5)(a), 295)."""

from collections import defaultdict
from dataclasses import dataclass, field

from .trades import live_trades


@dataclass
class Part:
    """The trades and collateral under one margin agreement, or under none."""

    terms: dict
    trades: list
    collateral: list = field(default_factory=list)

    @property
    def is_margined(self):
        """Where only we post, nothing can be called (CRE52.2)."""
        return bool(self.terms.get("margined")) and not self.terms.get("one_way")


@dataclass
class Unit:
    """A netting set in law. The book's row `name` shows the sum of its units."""

    name: str
    party: dict
    terms: dict
    parts: list
    stands_alone: bool = False
    figures: dict = field(default_factory=dict)
    irb_maturities: tuple = ()  # without an own LGD and with one, where they are not those of derivatives
    outside_cva: bool = False

    @property
    def trades(self):
        return [trade for part in self.parts for trade in part.trades]

    @property
    def value(self):
        return sum(trade.value for trade in self.trades)

    @property
    def is_margined(self):
        return any(part.is_margined for part in self.parts)

    @property
    def agreement(self):
        return (
            self.parts[0].terms.get("margin_agreement")
            if self.is_margined and (self.trades or any(self.collateral))
            else None
        )

    @property
    def collateral(self):
        """Each item with its part, but for what we posted beyond the counterparty's bankruptcy (Art. 276(1)(g))."""
        for part in self.parts:
            for item in part.collateral:
                if not (item["kind"] == "independent" and item.get("segregated") and item["amount"] < 0):
                    yield part, item

    @property
    def is_cleared(self):
        through_a_member = self.parts[0].terms.get("client_cleared")
        return (self.party["class"] == "qccp" or through_a_member) and not any(
            part.terms.get("one_way") for part in self.parts
        )

    @property
    def is_cleared_as_client(self):
        """A wrong-way trade is weighted as an unsecured one, however it is cleared (Art. 291(5)(e))."""
        return "ccp_client" in self.terms and not self.is_wrong_way

    @property
    def is_wrong_way(self):
        return any(trade["wrong_way"] == "specific" for trade in self.trades)

    @property
    def longest(self):
        return max((trade.life for trade in self.trades), default=0)

    @property
    def weighted_maturity(self):
        """Art. 162(2)(b)."""
        total = sum(trade.peak_notional for trade in self.trades)
        return sum(trade.peak_notional * trade.life for trade in self.trades) / total if total else 0


def units(book):
    parties = {row["counterparty"]: row for row in book["counterparties"]}
    rows = {row["netting_set"]: row for row in book["netting_sets"]}
    found, netted = [], defaultdict(list)
    for trade in live_trades(book):
        terms = rows.get(
            trade["netting_set"], {"netting_set": trade["trade_id"], "counterparty": trade["counterparty"]}
        )
        main = main_row(terms, rows)
        if trade["netting_set"] and nets(terms, rows) and trade["wrong_way"] != "specific":
            netted[terms["netting_set"]].append(trade)
        else:
            found.append(Unit(main["netting_set"], parties[main["counterparty"]], main, [Part({}, [trade])], True))
    joined = {}
    for name, terms in rows.items():
        main, items = main_row(terms, rows), book.where("collateral", netting_set=name)
        if not nets(terms, rows):  # what we hold cannot be set off, but what we posted can still be lost
            terms, items = {"currency": terms.get("currency", book.currency)}, [i for i in items if i["amount"] < 0]
        apart = book.rulebook == "crr2" and terms.get("margined")  # its Art. 274(4) took each margin agreement alone
        empty = Unit(main["netting_set"], parties[main["counterparty"]], main, [])
        joined.setdefault((empty.name, name if apart else None), empty).parts.append(Part(terms, netted[name], items))
    return found + list(joined.values())


def nets(terms, rows):
    return terms.get("enforceable", True) and rows.get(terms.get("part_of"), {}).get("enforceable", True)


def main_row(terms, rows):
    return rows[terms["part_of"]] if "part_of" in terms else terms


def sharing_an_agreement(unit, all_units):
    """The units under this one's margin agreement, if it covers several (Art. 275(3))."""
    sharing = [other for other in all_units if other.agreement == unit.agreement] if unit.agreement else []
    return sharing if len(sharing) > 1 else []
