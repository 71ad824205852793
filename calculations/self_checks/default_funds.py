"""Every contribution to a default fund is charged, and within what the rules allow."""

from collections.abc import Iterator

import numpy as np

from calculations.core.arrays import lookup, one_of, positions
from calculations.self_checks.bound import Finished, Range, flags, numbers, sum_of_parts, sum_to_total


def funds_are_charged(run: Finished) -> Iterator[Range]:
    given, table = run.book["default_funds"], "default_funds"
    funds, whole = run.results[table], run.results.summary["rwa_default_fund"]
    names, rwa = funds["counterparty"], numbers(funds, "rwa_default_fund")
    yield sum_to_total("summary", "rwa_default_fund", whole, rwa)
    if given.empty:
        return
    parties = run.results["counterparties"]
    rate = lookup(given["currency"], run.book.fx_rates)
    for name in ("contribution", "unfunded"):
        yield sum_to_total(table, name, numbers(funds, name).sum(), numbers(given, name) * rate)
    by_party, owner = numbers(parties, "rwa_default_fund"), positions(names, parties["counterparty"])
    yield sum_of_parts("counterparties", "rwa_default_fund", parties["counterparty"], by_party, owner, rwa)

    rules, paid = run.rules, numbers(funds, "contribution")
    in_full = (paid + numbers(funds, "unfunded")) * rules["default_fund.non_qualifying"]
    floor = paid * rules["risk_weight.capital_ratio"] * rules["default_fund.floor_weight"]
    least = np.where(flags(funds, "qualifying"), floor, in_full)
    bounded = one_of(funds["basis"], "share", "floor", "non_qualifying")
    yield Range(table, "k_uncapped", names, numbers(funds, "k_uncapped"), least, where=bounded)
