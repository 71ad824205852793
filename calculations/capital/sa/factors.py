"""Sensitivities as a bank writes them, placed on the rulebook's buckets and risk factors."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calculations.book.ratings import STEPS, UNRATED
from calculations.core.arrays import positions
from calculations.core.columns import distinct
from calculations.language import say
from calculations.market.credit.parties import credit_steps, in_member_state, is_multilateral
from calculations.rulebooks import Rulebook
from calculations.stages.calculation import Calculation

INFLATION = "inflation"
GRADES = ("investment_grade", "high_yield")
_GRADE_NAMES = {
    **dict.fromkeys(("ig", "investment_grade"), GRADES[0]),
    **dict.fromkeys(("hy", "sg", "nr", "hy_nr", "high_yield", "unrated", "not_rated"), GRADES[1]),
}
_TENOR = re.compile(r"(\d+(?:\.\d+)?) *(y|m|yr|years?|months?)?")


class Misplaced(ValueError):
    """A sensitivity that fits no risk factor."""

    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column


@dataclass(frozen=True)
class Entry:
    """What decides a sensitivity's place. `step` and `member_state` come from the counterparty that it names."""

    risk_class: str
    measure: str
    bucket: str
    tenor: str
    quality: str
    step: int
    member_state: bool


@dataclass(frozen=True)
class Factor:
    bucket: str
    weight: float
    gamma_row: str = ""  # its row in the correlations across buckets
    tenor: str = ""
    quality: str = ""
    by_name: bool = False
    fault: str = ""
    fault_column: str = ""


def place(calc: Calculation, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with a Factor's columns, and `name` and `group` where they tell risk factors apart."""
    parties = calc.portfolio.counterparties
    party = positions(rows["name"], parties["counterparty"])
    inflation = (rows["risk_class"] == "interest_rate") & rows["name"].str.lower().str.startswith("infl")
    entries = rows[["risk_class", "measure", "bucket", "tenor", "quality"]].astype("str")
    entries = entries.assign(
        tenor=entries["tenor"].mask(inflation, INFLATION),
        step=np.append(credit_steps(parties), UNRATED)[party],
        member_state=np.append(in_member_state(calc) & ~is_multilateral(calc.portfolio.counterparties), False)[party],
    )
    first, codes = distinct(*(pd.factorize(column)[0] for _, column in entries.items()))
    found = [_factor(Entry(*entry), calc) for entry in entries.take(first).itertuples(index=False)]
    factors = pd.DataFrame(map(vars, found)).take(codes)
    placed = rows.assign(
        **{name: factors[name].to_numpy() for name in factors if name != "fault"},
        fault=pd.Series([found[code].fault for code in codes], rows.index, object),  # so that phrases stay phrases
        risk_class=entries["risk_class"],
        measure=entries["measure"],
    )
    parent = pd.Series(np.append(parties["parent"].to_numpy(object), "")[party], rows.index)
    group = rows["group"].where(rows["group"] != "", parent.where(parent != "", rows["name"]))
    name = rows["name"].where(placed["by_name"], "")
    group = group.where(placed["by_name"], "").astype("str").groupby(name).transform("max")
    return placed.assign(name=name, group=group)


def tenor_years(tenor: str) -> float:
    """NaN if it is no tenor. A bare number is years."""
    found = _TENOR.fullmatch(tenor.lower())
    return float(found[1]) / (12 if (found[2] or "").startswith("m") else 1) if found else np.nan


def is_major(currency: str, calc: Calculation) -> bool:
    majors = *calc.rules["sa_cva.major_currencies"], *calc.rules["sa_cva.erm_bands"]
    return currency in (*majors, calc.book.reporting_currency)


def _factor(entry: Entry, calc: Calculation) -> Factor:
    try:
        match entry.risk_class:
            case "interest_rate":
                return _rate(entry, calc)
            case "fx":
                return _fx(entry, calc)
            case "equity" | "commodity":
                buckets = calc.rules[f"sa_cva.{entry.risk_class}_buckets"]
                bucket = buckets[_one_of(entry.bucket, list(buckets), calc.rules)]
                return Factor(entry.bucket, bucket[entry.measure], bucket["row"])
        return _spread(entry, calc.rules)
    except Misplaced as fault:
        return Factor(entry.bucket, np.nan, fault=str(fault), fault_column=fault.column)


def _currency(entry: Entry) -> str:
    if not re.fullmatch("[A-Za-z]{3}", entry.bucket):
        message = say("'{bucket}' is not a currency. Rates and FX have a bucket for each, such as USD.")
        raise Misplaced("bucket", message.format(bucket=entry.bucket))
    return entry.bucket.upper()


def _vertex(tenor: str, vertices: Sequence[str]) -> str:
    for vertex in vertices:
        if tenor_years(vertex) == tenor_years(tenor):
            return vertex
    message = say("'{tenor}' is not a tenor of this risk class. Use one of {tenors}.")
    raise Misplaced("tenor", message.format(tenor=tenor, tenors=", ".join(vertices)))


def _one_of(bucket: str, buckets: Sequence[str], rules: Rulebook) -> str:
    if bucket not in buckets:
        message = say("rulebook {rulebook} has no bucket '{bucket}' in this risk class. Use one of {buckets}.")
        raise Misplaced("bucket", message.format(rulebook=rules.name, bucket=bucket, buckets=", ".join(buckets)))
    return bucket


def _rate(entry: Entry, calc: Calculation) -> Factor:
    rules, currency = calc.rules, _currency(entry)
    tenor = INFLATION if entry.tenor.lower().startswith("infl") else ""
    if entry.measure == "vega":
        return Factor(currency, rules["sa_cva.vega_weight"], tenor=tenor)
    if not is_major(currency, calc):
        return Factor(currency, rules["sa_cva.other_rate_weight"], tenor=tenor)
    weights = {**rules["sa_cva.rate_weights"], INFLATION: rules["sa_cva.inflation_weight"]}
    tenor = tenor or _vertex(entry.tenor, list(weights))
    return Factor(currency, weights[tenor], tenor=tenor)


def _fx(entry: Entry, calc: Calculation) -> Factor:
    rules, currency, home = calc.rules, _currency(entry), calc.book.reporting_currency
    if currency == home:
        message = say("{currency} is the reporting currency. Name the other currency of the pair.", currency=home)
        raise Misplaced("bucket", message)
    if entry.measure == "vega":
        return Factor(currency, rules["sa_cva.vega_weight"])
    weight, pegged = rules["sa_cva.fx_weight"], home if currency == "EUR" else currency
    if "EUR" in (currency, home) and pegged in rules["sa_cva.erm_bands"]:
        band = rules["sa_cva.erm_bands"][pegged] if rules["sa_cva.use_erm_band"] else weight
        weight = min(weight / rules["sa_cva.erm_divisor"], band)
    return Factor(currency, weight)


def _spread(entry: Entry, rules: Rulebook) -> Factor:
    of_counterparty = entry.risk_class == "counterparty_spread"
    if of_counterparty and entry.measure == "vega":
        raise Misplaced("measure", say("counterparty spreads have no vega charge. Remove the row."))
    buckets = rules["sa_cva.counterparty_buckets" if of_counterparty else "sa_cva.reference_buckets"]
    step, stated = _quality(entry, rules)
    grade = stated or _grade(step, rules)
    name = _spread_bucket(entry, buckets, grade, rules)
    bucket = buckets[name]
    if grade not in bucket:
        (grade,) = (each for each in GRADES if each in bucket)
        if stated:
            message = say(
                "bucket {bucket} of rulebook {rulebook} holds {grade} names, and '{quality}' is not that. "
                "Check the bucket's number, or give the sector in its place.",
                bucket=name,
                rulebook=rules.name,
                grade=grade,
                quality=entry.quality,
            )
            raise Misplaced("quality", message)
    weight = bucket.get("step_1", bucket[grade]) if step == 1 else bucket[grade]
    pool, row = bucket.get("pool", name), bucket["row"]
    if entry.measure == "vega":
        weight = rules["sa_cva.vega_weight"]
    if bucket.get(GRADES[0]) == bucket.get(GRADES[1]):
        grade = ""  # the bucket takes any quality
    if entry.measure == "vega" or not (of_counterparty or rules["sa_cva.reference_by_name"]):
        return Factor(pool, weight, row, quality=grade)
    tenor = _vertex(entry.tenor, rules["sa_cva.spread_tenors"]) if of_counterparty or entry.tenor else ""
    return Factor(pool, weight, row, tenor, grade, by_name=True)


def _grade(step: int, rules: Rulebook) -> str:
    return GRADES[0] if step != UNRATED and step <= rules["ba_cva.worst_investment_step"] else GRADES[1]


def _quality(entry: Entry, rules: Rulebook) -> tuple[int, str]:
    """The credit quality step, and the grade if the row states one."""
    if entry.quality.upper() in STEPS:
        step = int(STEPS[entry.quality.upper()])
        return step, _grade(step, rules)
    word = re.sub(r"\W+", "_", entry.quality.lower())
    if word and word not in _GRADE_NAMES:
        message = say("'{quality}' is not a quality. Use IG, HY, NR or a rating such as BBB.", quality=entry.quality)
        raise Misplaced("quality", message)
    return entry.step, _GRADE_NAMES.get(word, "")


def _spread_bucket(entry: Entry, buckets: Mapping[str, Any], grade: str, rules: Rulebook) -> str:
    """The bucket that the row numbers, or that of its sector and quality."""
    sector = entry.bucket.lower()
    sectors = list(dict.fromkeys(bucket["sector"] for bucket in buckets.values()))
    if sector == "sovereign" and entry.member_state and "member_state" in sectors:
        sector = "member_state"
    fitting = [name for name, bucket in buckets.items() if bucket["sector"] == sector]
    if fitting:
        return max(fitting, key=lambda name: grade in buckets[name])
    return _one_of(sector, [*buckets, *sectors], rules)
