"""Securities financing by the comprehensive method (Art. 162, 220, 223, 224, 226, 227, 382(2); CRE22)."""

from collections import defaultdict
from dataclasses import dataclass, field
from math import sqrt

from .book import step_of
from .haircuts import CURRENCY_MISMATCH, ten_day_haircut
from .netting import Unit


@dataclass
class Financing(Unit):
    """A master agreement, or one transaction. It has no derivative."""

    sfts: list = field(default_factory=list)
    margin: list = field(default_factory=list)

    @property
    def has_margin_loan(self):
        return any(sft["product"] == "margin_loan" for sft in self.sfts)


def units(book, sets_with_derivatives):
    parties = {row["counterparty"]: row for row in book["counterparties"]}
    rows = {row["netting_set"]: row for row in book["netting_sets"]}
    by_set, found = defaultdict(list), []
    for sft in book["sfts"]:
        if book.years(sft["end"]) > 0 and "excluded" not in sft:
            by_set[sft.get("netting_set", sft["trade_id"])].append(sft)
    for name, sfts in by_set.items():
        terms = rows.get(name, {})
        party = parties[terms.get("counterparty") or sfts[0]["counterparty"]]
        margin = [] if name in sets_with_derivatives else book.where("collateral", netting_set=name)
        margin = [i for i in margin if not (i["kind"] == "independent" and i.get("segregated") and i["amount"] < 0)]
        if terms.get("enforceable", True):
            found.append(Financing(name, party, terms, [], name not in rows, sfts=sfts, margin=margin))
            continue
        found += [Financing(name, party, terms, [], True, sfts=[sft]) for sft in sfts]
        if posted := [item for item in margin if item["amount"] < 0]:
            found.append(Financing(name, party, {}, [], True, margin=posted))
    return found


def items(book, unit):
    """Each as a row of `collateral` in the reporting currency, with what is given positive."""
    for sft in unit.sfts:
        sign = 1 if sft["product"] in ("repo", "securities_lending") else -1
        currency = sft.get("currency", book.currency)
        if sft.get("cash"):
            yield {"currency": currency, "given": -sign * book.convert(sft["cash"], currency)}
        for row in (sft, *book.where("sft_securities", trade_id=sft["trade_id"])):
            if row.get("security_value"):
                own = row.get("security_currency", currency)
                value = {"given": 1, "received": -1}.get(row.get("side"), sign) * book.convert(
                    row["security_value"], own
                )
                in_trading_book = sft.get("trading_book") and sft["product"] != "margin_loan"
                yield row | {"currency": own, "end": row.get("security_end"), "given": value, "any": in_trading_book}
    for item in unit.margin:
        currency = item.get("currency", book.currency)
        yield item | {"currency": currency, "given": -book.convert(item["amount"], currency)}


def revaluation(unit):
    usual = unit.terms.get("margin_frequency_days", 1)
    return max((sft.get("revaluation_days", usual) for sft in unit.sfts), default=1)


def liquidation(unit):
    terms = unit.terms
    days = 10 if unit.has_margin_loan else 5
    spared = unit.party["class"] == "qccp" and not terms.get("disputes")
    is_large = terms.get("peak_trades", 0) > 5000 and not unit.stands_alone and not spared
    if is_large or terms.get("illiquid") or any(sft.get("illiquid") for sft in unit.sfts):
        days = 20
    return days * (2 if terms.get("disputes", 0) > 2 else 1)


def has_zero_haircut(unit, held):
    is_core = unit.party["class"] in ("bank", "qccp") or unit.party.get("core_market_participant")
    riskless = all(
        item.get("asset", "cash") == "cash" or (item["asset"] == "sovereign_bond" and step_of(item.get("rating")) == 1)
        for item in held
    )
    claimed = unit.sfts and all(sft.get("zero_haircut") for sft in unit.sfts)
    one_currency = len({item["currency"] for item in held}) == 1
    return claimed and is_core and riskless and one_currency and (liquidation(unit), revaluation(unit)) == (5, 1)


def ead(book, unit):
    held, period = list(items(book, unit)), liquidation(unit)
    scale = sqrt(period / 10) * sqrt((revaluation(unit) + period - 1) / period) / 100
    scale *= not has_zero_haircut(unit, held)
    counted = []
    for item in held:
        percent = ten_day_haircut(book, item)
        if item["given"] < 0 and (item.get("connected") or (percent is None and not item.get("any"))):
            continue
        percent = ten_day_haircut(book, {"asset": "equity"}) if percent is None else percent
        counted.append(item | {"h": percent * scale})
    formula = alone if unit.stands_alone else under_a_master_agreement
    return max(formula(book, unit, counted, CURRENCY_MISMATCH * scale), 0)


def alone(book, unit, held, fx_haircut):
    """Art. 223. The generated ones give a single currency."""
    given = [item for item in held if item["given"] > 0]
    currencies = {item["currency"] for item in given}
    return sum(item["given"] * (1 + item["h"]) for item in given) + sum(
        item["given"] * max(1 - item["h"] - fx_haircut * (item["currency"] not in currencies), 0)
        for item in held
        if item["given"] < 0
    )


def under_a_master_agreement(book, unit, held, fx_haircut):
    """Art. 220."""
    by_currency, net, haircut = defaultdict(float), defaultdict(float), {}
    for place, item in enumerate(held):
        by_currency[item["currency"]] += item["given"]
        if item.get("asset", "cash") != "cash":
            net[item.get("security", place)] += item["given"]
            haircut[item.get("security", place)] = item["h"]
    by_currency.pop(unit.terms.get("currency", book.currency), None)
    securities = sum(abs(value) * haircut[name] for name, value in net.items())
    if book.is_basel_3_final and securities:
        count = sum(abs(value) >= max(map(abs, net.values())) / 10 for value in net.values())
        securities = 0.4 * abs(sum(value * haircut[name] for name, value in net.items())) + 0.6 * securities / sqrt(
            count
        )
    return sum(item["given"] for item in held) + securities + fx_haircut * sum(map(abs, by_currency.values()))


def weighted_maturity(book, unit):
    def notional(sft):
        values = [item["given"] for item in items(book, Financing("", {}, {}, [], sfts=[sft]))]
        larger_side = max(sum(max(sign * value, 0) for value in values) for sign in (1, -1))
        return book.convert(sft.get("cash", 0), sft.get("currency")) or larger_side

    total = sum(map(notional, unit.sfts))
    return sum(notional(sft) * book.years(sft["end"]) for sft in unit.sfts) / total if total else 0


def irb_maturities(book, unit):
    """M without an own LGD, and with one."""
    foundation = 2.5 if unit.has_margin_loan and book.rulebook != "crr3" else 0.5
    floor = 1 if unit.stands_alone else (10 if unit.has_margin_loan else 5) / 365
    is_daily = unit.sfts and all(sft.get("daily_margin") for sft in unit.sfts) and revaluation(unit) == 1
    if is_daily and (book.is_eu or unit.stands_alone):
        floor = 1 / 365
    return foundation, min(max(weighted_maturity(book, unit), floor), 5)


def is_chargeable(book, unit):
    fair_valued = any(sft.get("fair_valued", True) for sft in unit.sfts)
    return bool(book.settings.get("sft_cva_material")) and (fair_valued or not book.is_basel_3_final)


def with_financing(book, derivatives):
    """The measured units of both kinds. A set without a derivative leaves its collateral to its financing."""
    financing = units(book, {unit.name for unit in derivatives if unit.trades})
    for unit in financing:
        exposure = ead(book, unit)
        unit.figures = {"ead": exposure, "ead_sft": exposure, "maturity": max(weighted_maturity(book, unit), 1)}
        unit.irb_maturities, unit.outside_cva = irb_maturities(book, unit), not is_chargeable(book, unit)
    taken = {unit.name for unit in financing} - {unit.name for unit in derivatives if unit.trades}
    return [unit for unit in derivatives if unit.name not in taken] + financing
