"""Small books whose exposures are stated, so that a test of capital depends on no exposure method."""

import math

from tests.support import run_book, trade


def party(name="CP", kind="corporate", **columns):
    return {"counterparty": name, "class": kind, **columns}


def exposed(name="CP", ead=1000, years=5, netting_set=None, trade_date="", **columns):
    return {
        "set": {"netting_set": netting_set or f"N-{name}", "counterparty": name, **columns},
        "ead": ead,
        "trade": {"end": f"{years}Y", "trade_date": trade_date},
    }


def tables_of(parties, exposures=None):
    exposures = exposures or [exposed(each["counterparty"]) for each in parties]
    names = [each["set"]["netting_set"] for each in exposures]
    return {
        "counterparties": parties,
        "netting_sets": [each["set"] for each in exposures],
        "trades": [trade(f"T-{n}", netting_set=n, **each["trade"]) for n, each in zip(names, exposures, strict=True)],
        "stated_results": [
            {"figure": "ead", "key": n, "value": e["ead"]} for n, e in zip(names, exposures, strict=True)
        ],
    }


def run(parties, exposures=None, settings=None, stated=(), **tables):
    given = tables_of(parties, exposures)
    given["stated_results"] += stated
    return run_book(settings, **given, **tables)


def codes(results):
    return set(results["findings"]["code"])


def column(results, table, name):
    """A column by the table's first."""
    frame = results[table]
    return dict(zip(frame.iloc[:, 0], frame[name], strict=True))


def annuity(years):
    """M times the supervisory discount factor."""
    return (1 - math.exp(-0.05 * years)) / 0.05
