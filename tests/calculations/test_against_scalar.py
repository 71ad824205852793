"""Random small books against a separate calculation that takes one trade at a time and reads no rulebook."""

import random
from collections import defaultdict
from math import exp, log, sqrt
from statistics import NormalDist

import pytest

from tests.support import row, run_book

FX = {"USD": 1.0, "EUR": 1.1, "GBP": 1.3}  # the reporting currency is USD
STEP = {"AA": 0, "A": 1, "BBB": 2, "BB": 3, "B": 4, "CCC": 5, "": 6}
DATES = {"crr": "2020-12-31", "crr2": "2023-12-31", "crr3": "2026-09-30", "basel": "2026-09-30"}
SECTORS = {"financial": (0.05, 0.12), "health": (0.015, 0.05), "other": (0.05, 0.12), "sovereign": (0.005, 0.02)}
RATES, GROWING, FLAT = (0, 0.005, 0.015), (0.1, 0.12, 0.15), (0.1, 0.1, 0.1)
# product, underlying, subclass, hedging set, supervisory factor, correlation, option volatility, CEM factors
KINDS = [
    ("swap", "", "", "rates", 0.005, 0, 0, RATES),
    ("swaption", "", "", "rates", 0.005, 0, 0.5, RATES),
    ("fx_forward", "", "", "fx", 0.04, 1, 0, (0.01, 0.05, 0.075)),
    ("cds", "Firm", "BB", "credit", 0.0106, 0.5, 0, FLAT),
    ("cds_index", "Main", "IG", "credit", 0.0038, 0.8, 0, (0.05, 0.05, 0.05)),
    ("equity_option", "Share", "single", "equity", 0.32, 0.5, 1.2, (0.06, 0.08, 0.1)),
    ("equity_forward", "Index", "index", "equity", 0.2, 0.8, 0, (0.06, 0.08, 0.1)),
    ("commodity_swap", "Power", "electricity", "energy", 0.4, 0.4, 0, GROWING),
    ("commodity_forward", "Oil", "energy", "energy", 0.18, 0.4, 0, GROWING),
    ("commodity_forward", "Gold", "gold", "metals", 0.18, 0.4, 0, (0.01, 0.05, 0.075)),
]


def random_trade(rng, name, netting_set):
    kind = rng.choice(KINDS)
    currency, other = rng.sample(list(FX), 2)
    end = rng.choice([0.02, 0.5, 1, 3, 5, 12])
    terms = {"trade_id": name, "netting_set": netting_set, "direction": rng.choice(["long", "short"]), "end": f"{end}Y"}
    terms |= dict(zip(("product", "underlying", "subclass"), kind, strict=False))
    terms |= {"notional": rng.randrange(10**5, 10**7), "currency": currency, "mtm": rng.randrange(-(10**5), 10**5)}
    if kind[3] == "fx":
        terms |= {"currency_2": other, "notional_2": rng.randrange(10**5, 10**7)}
    if kind[6]:
        terms |= {"option_type": rng.choice(["call", "put"]), "expiry": f"{end / 2}Y", "strike": 0.03}
        terms |= {"underlying_price": rng.choice([0.02, 0.04]), "start": f"{end / 2}Y"}
    return terms, kind


def random_book(rng):
    book = defaultdict(list)
    for n, kind in enumerate(["bank", "corporate", "corporate", "sovereign", "qccp"]):
        party = {"counterparty": f"C{n}", "class": kind, "sector": rng.choice(list(SECTORS))}
        party |= {"rating": rng.choice(list(STEP)[: 6 if kind == "bank" else 7]), "incurred_cva": rng.randrange(10**4)}
        book["counterparties"].append(party | {"cva_exemption": "intragroup" if n == 2 else ""})
    for n in range(12):
        name = f"N{n}"
        terms = {"netting_set": name, "counterparty": f"C{n % 5}", "margined": n % 2, "enforceable": int(n != 6)}
        terms |= {"threshold": rng.choice([0, 10**6]), "mta": 10**4, "margin_frequency_days": rng.choice([1, 5])}
        book["netting_sets"].append(terms | {"illiquid": int(n == 3), "disputes": rng.choice([0, 3])})
        book["trades"] += [random_trade(rng, f"T{n}-{k}", name) for k in range(rng.randrange(2, 9))]
        for kind in ["independent", "variation"][: (1 + n % 2) * terms["enforceable"]]:
            item = {"netting_set": name, "kind": kind, "amount": rng.randrange(-(10**5), 10**5), "haircut": 0.02}
            book["collateral"].append(item | {"segregated": rng.randrange(2)})
    for n, relation in enumerate(["direct", "related"]):
        hedge = {"hedge": f"H{n}", "kind": "single", "counterparty": f"C{n}", "relation": relation}
        book["hedges"].append(hedge | {"notional": 10**5, "end": "3Y"})
    book["hedges"].append({"hedge": "I", "kind": "index", "notional": 10**5, "end": "5Y"})
    return book


def years(terms, column="end"):
    return float(terms.get(column, "0Y")[:-1])


def notional(terms):
    legs = [(terms["currency"], terms["notional"]), (terms.get("currency_2"), terms.get("notional_2"))]
    return max(FX[unit] * size for unit, size in legs if unit and (unit != "USD" or "currency_2" not in terms))


def addon(trades, mpor, basel):
    groups, correlation = defaultdict(lambda: defaultdict(float)), {}
    for terms, (_, part, _, group, factor, rho, volatility, _) in trades:
        end, size = years(terms), notional(terms) * (1 if terms["direction"] == "long" else -1)
        if volatility:
            spread = volatility * sqrt(years(terms, "expiry"))
            d = log(terms["underlying_price"] / terms["strike"]) / spread + spread / 2
            size *= NormalDist().cdf(d) - (terms["option_type"] == "put")
        if group in ("rates", "credit"):
            size *= max((exp(-0.05 * years(terms, "start")) - exp(-0.05 * end)) / 0.05, 0.04)
        size *= factor * (1.5 * sqrt(mpor / 250) if mpor else sqrt(min(max(end, 0.04), 1)))
        if group == "rates":
            group, part = terms["currency"], (end >= 1 if basel else end > 1) + (end > 5)
        elif group == "fx":
            group = frozenset((terms["currency"], terms["currency_2"]))
            size *= 1 if terms["currency"] == max(group) else -1
        groups[group][part] += size
        correlation[part] = rho
    total = 0
    for group, a in groups.items():
        if group in FX:
            total += sqrt(a[0] ** 2 + a[1] ** 2 + a[2] ** 2 + 1.4 * a[1] * (a[0] + a[2]) + 0.6 * a[0] * a[2])
        else:
            own = sum((1 - correlation[k] ** 2) * a[k] ** 2 for k in a)
            total += sqrt(sum(correlation[k] * a[k] for k in a) ** 2 + own)
    return total


def is_written(terms):
    return "option_type" in terms and terms["direction"] == "short"


def saccr(trades, terms, vm, nica, basel):
    value = sum(each["mtm"] for each, _ in trades)

    def ead(held, least, mpor):
        full = addon(trades, mpor, basel)
        return 1.4 * (max(value - held, least, 0) + full * (0.05 + 0.95 * exp(min(value - held, 0) / 1.9 / full)))

    if not terms["margined"]:
        allowed = nica >= 0 and not (basel and terms["enforceable"])
        return 0 if allowed and all(is_written(t) and t["mtm"] <= 0 for t, _ in trades) else ead(nica, 0, 0)
    floor, extra = 20 if terms["illiquid"] else 10, terms["margin_frequency_days"] - 1
    mpor = floor + extra + (floor + extra * basel) * (terms["disputes"] > 2)
    return min(ead(vm + nica, terms["threshold"] + terms["mta"] - nica, mpor), ead(nica, 0, 0))


def cem(trades, held):
    value, gross = sum(t["mtm"] for t, _ in trades), sum(max(t["mtm"], 0) for t, _ in trades)
    addons = sum(notional(t) * kind[7][(years(t) > 1) + (years(t) > 5)] for t, kind in trades if not is_written(t))
    return max(value - held, 0) + addons * (0.4 + 0.6 * (max(value, 0) / gross if gross else 1))


def set_figures(book, terms, basel):
    trades = [each for each in book["trades"] if each[0]["netting_set"] == terms["netting_set"]]
    held = {"variation": 0, "independent": 0}
    for item in (each for each in book["collateral"] if each["netting_set"] == terms["netting_set"]):
        if not (item["kind"] == "independent" and item["segregated"] and item["amount"] < 0):
            held[item["kind"]] += item["amount"] - 0.02 * abs(item["amount"])
    units = [trades] if terms["enforceable"] else [[each] for each in trades]
    return {
        "ead_saccr": sum(saccr(unit, terms, *held.values(), basel) for unit in units),
        "ead_cem": sum(cem(unit, sum(held.values())) for unit in units),
        "maturity": max(sum(notional(t) * years(t) for t, _ in trades) / sum(notional(t) for t, _ in trades), 1),
    }


def risk_weight(party, new):
    return {
        "sovereign": [0, 0.2, 0.5, 1, 1, 1.5, 1],
        "bank": [0.2, 0.3 if new else 0.5, 0.5, 1, 1, 1.5],
        "corporate": [0.2, 0.5, 0.75 if new else 1, 1, 1.5, 1.5, 1],
        "qccp": [0.02] * 7,
    }[party["class"]][STEP[party["rating"]]]


def annuity(maturity):
    return (1 - exp(-0.05 * maturity)) / 0.05


def combined(nets, index=0, mismatch=0):
    return sqrt((0.5 * sum(nets) - index) ** 2 + 0.75 * sum(net**2 for net in nets) + mismatch)


def cva_charges(parties, exposures):
    """The first two parties have a direct and a related hedge, and the index is unrated and has no sector."""
    steps, single, index = [STEP[party["rating"]] for party in parties], 10**5 * annuity(3), 10**5 * annuity(5)
    old = [
        [0.007, 0.008, 0.01, 0.02, 0.03, 0.1, 0.01][step] * (exposures[n] - single * (n == 0))
        for n, step in enumerate(steps)
    ]
    weights = [SECTORS[party["sector"]][step > 2] for party, step in zip(parties, steps, strict=True)]
    scva = [weight * exposure / 1.4 for weight, exposure in zip(weights, exposures, strict=True)]
    net = [scva[0] - weights[0] * single, scva[1] - 0.8 * weights[1] * single, *scva[2:]]
    hedged = combined(net, 0.7 * 0.12 * index, 0.36 * (weights[1] * single) ** 2)
    return {
        "k_cva_standardised": 2.33 * combined(old, 0.01 * index),
        "k_ba_cva_reduced": 0.65 * combined(scva),
        "k_ba_cva_full": 0.65 * (0.25 * combined(scva) + 0.75 * hedged),
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rulebook", DATES)
def test_a_random_book_agrees(rulebook, seed):
    book, basel = random_book(random.Random(f"{rulebook}{seed}")), rulebook == "basel"
    results = run_book(
        {"rulebook": rulebook, "as_of": DATES[rulebook], "reporting_currency": "USD"},
        **book | {"trades": [terms for terms, _ in book["trades"]]},
        fx=[{"currency": currency, "rate": rate} for currency, rate in FX.items() if currency != "USD"],
    )
    rwa, exposures = 0, []
    for party in book["counterparties"]:
        ead = exposure = 0
        for terms in (each for each in book["netting_sets"] if each["counterparty"] == party["counterparty"]):
            expected, found = set_figures(book, terms, basel), row(results, "netting_sets", terms["netting_set"])
            assert {name: found[name] for name in expected} == pytest.approx(expected), terms
            filed = expected["ead_cem" if rulebook == "crr" else "ead_saccr"]
            ead, exposure = ead + filed, exposure + filed * annuity(expected["maturity"])
        rwa += max(ead - party["incurred_cva"], 0) * risk_weight(party, rulebook in ("crr3", "basel"))
        exposures.append(exposure * (party["class"] != "qccp" and (basel or not party["cva_exemption"])))
    expected = {"rwa": rwa, "k_ccr": 0.08 * rwa} | cva_charges(book["counterparties"], exposures)
    assert {name: row(results, "summary", name)["value"] for name in expected} == pytest.approx(expected)
