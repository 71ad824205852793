"""The valuation adjustments' formulas, with their numbers."""

from collections.abc import Iterator

from calculations.catalog.schema import Unit
from reports.explain.model import Row, Step, amount, changed, known, notes, percent
from reports.quarter import Quarter
from reports.quarter.lookup import matching

_TERMS_SHOWN = 4
_LEVEL_REASONS = {
    "unobservable": "the book marks an input as unobservable",
    "listed": "it has a price on an exchange",
    "cleared": "it is cleared, and marked daily at observable prices",
    "unquoted_credit": "its set's CVA is significant, and not from the counterparty's own quotes",
    "observable": "its significant inputs can be observed",
}


def steps(quarter: Quarter, level: str, row: Row) -> Iterator[Step]:
    if level == "netting_set":
        yield from _netting_set(quarter, row)
    elif level == "counterparty":
        yield from _counterparty(quarter, row)
    elif level == "trade" and known(row["cva"]):
        whole = matching(quarter.results["netting_sets"], netting_set=row["netting_set"]).iloc[0]
        share = "marginal contribution" if whole["profile_source"] == "simulated" else "share by stand-alone exposure"
        yield Step(
            "CVA", f"its {share} in the set's CVA", f"of {amount(whole['cva'])}", row["cva"], article="IFRS 13.53"
        )
    if known(row.get("adjusted_value")) and (known(row["cva"]) or known(row["dva"])):
        cva, dva = (amount(row[name] if known(row[name]) else 0) for name in ("cva", "dva"))
        filled = f"{amount(row['mtm'])} − {cva} + {dva}"
        yield Step(
            "Adjusted fair value", "market value − CVA + DVA", filled, row["adjusted_value"], article="IFRS 13.56"
        )
    if reason := _LEVEL_REASONS.get(row.get("level_reason", "")):
        yield Step("Fair-value level", reason, "", row["fair_value_level"], Unit.COUNT, article="IFRS 13.72-90")


def _netting_set(quarter: Quarter, row: Row) -> Iterator[Step]:
    results, rules, key = quarter.results, quarter.rules, row["netting_set"]
    if not (known(row["cva"]) or known(row["dva"])):
        return
    periods = matching(results["cva_periods"], netting_set=key)
    party = matching(results["counterparties"], counterparty=row["counterparty"]).iloc[0]
    lgd = party["cva_lgd"]
    wrong_way = bool((periods["wrong_way_multiplier"] != 1).any())
    sides = {
        "cva": ("LGD × Σ PD × discounted EE", lgd, "default_probability", "discounted_ee"),
        "dva": (
            "own LGD × Σ own PD × discounted NEE",
            results.summary["own_lgd"],
            "own_default_probability",
            "discounted_nee",
        ),
    }
    for name, (formula, loss, probability, exposure) in sides.items():
        if not known(row[name]):
            continue
        correlated = wrong_way and name == "cva"
        terms = [
            f"{percent(period[probability])} × {amount(period[exposure])}"
            + (f" × {period['wrong_way_multiplier']:.3f}" if correlated else "")
            for period in periods.head(_TERMS_SHOWN).to_dict("records")
        ]
        terms += [f"… {len(periods) - _TERMS_SHOWN:,} more periods"] * (len(periods) > _TERMS_SHOWN)
        yield Step(
            name.upper(),
            formula + " × wrong-way factor" * correlated,
            f"{percent(loss)} × ({' + '.join(terms)})" if terms else "",
            row[name],
            article="IFRS 13.56",
            applied=notes(
                not matching(quarter.book["stated_results"], key=key, figure=name).empty
                and "An override replaces the calculated figure.",
                party["spread_source"] == "ccp_policy" and party["spread_reason"],
                changed(rules, "ifrs13.first_to_default", "ifrs13.period_exposure", "ifrs13.ccp_policy"),
            ),
        )
    if known(row["fva"]):
        benefit = amount(row["fba"] if known(row["fba"]) else 0)
        yield Step("FVA", "funding cost − funding benefit", f"{amount(row['fca'])} − {benefit}", row["fva"])


def _counterparty(quarter: Quarter, row: Row) -> Iterator[Step]:
    if known(row["market_pd"]):
        filled = f"curve {row['credit_curve']}, market LGD {percent(row['market_lgd'])}"
        rating = row["cva_rating"] and f"Chosen for its rating of {row['cva_rating']}."
        reason = notes(rating, row["spread_source"] != "own" and row["spread_reason"])
        yield Step(
            "One-year PD", "bootstrapped from par spreads", filled, row["market_pd"], Unit.PERCENT, applied=reason
        )
    if known(row["cva"]):
        sets = matching(quarter.results["netting_sets"], ["cva"], counterparty=row["counterparty"])
        parts = " + ".join(map(amount, sets["cva"].dropna())) if len(sets) <= _TERMS_SHOWN else f"{len(sets):,} sets"
        yield Step("CVA", "Σ CVA of its netting sets", parts, row["cva"])
    if known(row["limit_use"]):
        filled = f"{amount(row['peak_exposure'])} / {amount(row['limit'])}"
        applied = notes(row["limit_status"] == "breached" and "The limit is breached.")
        yield Step("Limit use", "peak exposure / limit", filled, row["limit_use"], Unit.PERCENT, applied=applied)
